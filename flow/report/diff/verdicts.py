"""The verdicts that flip, in words and with their largest cause."""

from collections.abc import Callable
from dataclasses import replace

from flow.analysis.diff.changes import Change
from flow.analysis.diff.flips import Flip
from flow.engine.compare.differences import AFTER, BEFORE
from flow.project.edition import RATIO
from flow.report.diff.words import Wording
from flow.text.messages import Message, _, listing, sentences


def flip_messages(words: Wording) -> list[Message]:
    """Objects that cross their limit in several variants are named once."""
    say = {
        "optimal_variant": _optimal,
        "cost_effective": _cost_effective,
        "best_within_limits": _best_within_limits,
        "meets_limits": _meets_limits,
    }
    messages = []
    crossings: dict[Flip, list[str | None]] = {}
    for flip in words.comparison.flips:
        if flip.objects:
            crossings.setdefault(replace(flip, variant=None), []).append(flip.variant)
        else:
            messages.append(say[flip.verdict](words, flip))
    return [*messages, *(_above_limit(flip, variants) for flip, variants in crossings.items())]


def _optimal(words: Wording, flip: Flip) -> Message:
    before, after = str(flip.before), str(flip.after)
    message = _('The optimal variant changes from "{before}" to "{after}".', before=before, after=after)
    if not {before, after} <= set(words.comparison.variants):
        return message

    def advantage(change: Change) -> float:
        return change.effects[before]["cost_plus_risk"] - change.effects[after]["cost_plus_risk"]

    return sentences(message, _largest_cause(words, advantage))


def _cost_effective(words: Wording, flip: Flip) -> Message:
    variant = flip.variant or ""
    values = {
        "variant": variant,
        "before": words.result(BEFORE, variant, RATIO),
        "after": words.result(AFTER, variant, RATIO),
    }
    if flip.after is None:
        return _('The variant "{variant}" now costs nothing, so it has no ratio; it was {before}.', **values)
    if flip.before is None:
        return _('The variant "{variant}" cost nothing and had no ratio; it is now {after}.', **values)
    rises = _('The variant "{variant}" now pays: its ratio rises from {before} to {after}.', **values)
    falls = _('The variant "{variant}" no longer pays: its ratio falls from {before} to {after}.', **values)
    cause = _largest_cause(words, lambda change: change.effects[variant][RATIO] * (1 if flip.after else -1))
    return sentences(rises if flip.after else falls, cause)


def _largest_cause(words: Wording, push: Callable[[Change], float]) -> Message | None:
    cause = max(words.comparison.changes, key=push, default=None)
    if cause is None or push(cause) <= 0:
        return None
    return _("The largest cause is {name} ({sort}).", name=words.name(cause), sort=words.sort(cause))


def _best_within_limits(_words: Wording, flip: Flip) -> Message:
    if flip.after is None:
        return _(
            'No variant meets the individual limits any more; "{before}" was the best that did.', before=flip.before
        )
    if flip.before is None:
        return _('No variant met the individual limits; "{after}" is now the best that does.', after=flip.after)
    return _(
        'The best variant that meets the individual limits changes from "{before}" to "{after}".',
        before=flip.before,
        after=flip.after,
    )


def _meets_limits(_words: Wording, flip: Flip) -> Message:
    if flip.after:
        return _('The variant "{variant}" now meets the individual limits.', variant=flip.variant)
    return _('The variant "{variant}" no longer meets the individual limits.', variant=flip.variant)


def _above_limit(flip: Flip, variants: list[str | None]) -> Message:
    values = {"variants": listing(variants), "ids": listing(flip.objects)}
    if flip.before is None:
        return _("New in the project, and above the individual limit in {variants}: {ids}.", **values)
    if flip.after is None:
        return _("Removed from the project while above the individual limit in {variants}: {ids}.", **values)
    if flip.after:
        return _("Now above the individual limit in {variants}: {ids}.", **values)
    return _("No longer above the individual limit in {variants}: {ids}.", **values)

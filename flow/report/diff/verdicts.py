"""The verdicts that flip, in words and with their largest cause."""

from collections.abc import Callable
from dataclasses import replace

from flow.analysis.diff.changes import CHANGED, Change
from flow.analysis.diff.flips import Flip
from flow.analysis.verdicts import REQUIRED, Verdict
from flow.engine.compare.differences import AFTER, BEFORE
from flow.project.edition import RATIO
from flow.report.diff.words import Wording, is_of_verdicts
from flow.text.messages import Message, _, listing, sentences


def flip_messages(words: Wording) -> list[Message]:
    """The recommended variant comes first. Objects that cross their limit in several variants are named once."""
    say = {
        "optimal_variant": _optimal,
        "cost_effective": _cost_effective,
        "best_within_limits": _recommended,
        "meets_limits": _meets_limits,
    }
    messages = []
    crossings: dict[Flip, list[str | None]] = {}
    for flip in sorted(words.comparison.flips, key=lambda flip: flip.verdict != "best_within_limits"):
        if flip.objects:
            crossings.setdefault(replace(flip, variant=None), []).append(flip.variant)
        else:
            messages.append(say[flip.verdict](words, flip))
    return [*messages, *(_above_limit(flip, variants) for flip, variants in crossings.items())]


def _verdicts(words: Wording) -> list[Verdict]:
    return [side.verdict for side in words.comparison.sides if side.verdict]


def _optimal(words: Wording, flip: Flip) -> Message:
    values = {"before": str(flip.before), "after": str(flip.after)}
    message = _('The economic optimum changes from "{before}" to "{after}".', **values)
    said = any(own.verdict == "best_within_limits" for own in words.comparison.flips)
    if not said and all(verdict.is_clear for verdict in _verdicts(words)):
        message = _('The recommended variant, and the economic optimum, change from "{before}" to "{after}".', **values)
    return sentences(message, _why_ahead(words, "economic_optimum", **values))


def _why_ahead(words: Wording, verdict: str, before: str, after: str) -> Message | None:
    """The cause that does most to put one variant ahead of another in cost plus risk."""
    if not {before, after} <= set(words.comparison.variants):
        return None
    old, new = _verdicts(words)

    def burden(change: Change, variant: str) -> float:
        effects, required = change.effects[variant], (old.required[variant] + new.required[variant]) / 2
        return effects["cost_plus_risk"] + (required - 1) * effects["annual_cost"]

    def of_required(variant: str) -> float:
        cost = sum(own.results[variant]["annual_cost"] or 0.0 for own in (old, new)) / 2
        return (new.required[variant] - old.required[variant]) * cost

    return _largest_cause(
        words,
        verdict,
        lambda change: burden(change, before) - burden(change, after),
        of_required(before) - of_required(after),
    )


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
    old, new = (verdict.required[variant] for verdict in _verdicts(words))
    if old == new and values["before"] != values["after"]:
        rises = _('The variant "{variant}" now pays: its ratio rises from {before} to {after}.', **values)
        falls = _('The variant "{variant}" no longer pays: its ratio falls from {before} to {after}.', **values)
        message = rises if flip.after else falls
    else:
        message = sentences(
            _('The variant "{variant}" now pays.', **values)
            if flip.after
            else _('The variant "{variant}" no longer pays.', **values),
            _("Its ratio is {after} on both sides.", **values)
            if values["before"] == values["after"]
            else _("Its ratio goes from {before} to {after}.", **values),
            _("The required ratio goes from {before} to {after}.", before=old, after=new) if old != new else None,
        )
    sign = 1 if flip.after else -1
    cause = _largest_cause(words, "pays", lambda change: sign * change.effects[variant][RATIO], sign * (old - new))
    return sentences(message, cause)


def _largest_cause(
    words: Wording, verdict: str, push: Callable[[Change], float], of_required: float = 0.0
) -> Message | None:
    """`push` is what a change does towards a flip through the results, and `of_required` what the required ratio does.

    If neither does anything, the cause is a change to the verdict's own equations.
    """
    changes, editions = words.comparison.changes, [side.edition for side in words.comparison.sides]
    rules = [own for own in changes if is_of_verdicts(own) and verdict in own.downstream]
    rules.sort(key=lambda own: (own.kind != CHANGED, own.name != REQUIRED))
    behind = {name for own in editions if REQUIRED in own.dimensions for name in (REQUIRED, *own.upstream([REQUIRED]))}
    pushes = [(push(own), own) for own in changes] + [(of_required, own) for own in rules if own.name in behind]
    size, cause = max(pushes, key=lambda pair: pair[0], default=(0.0, None))
    if size <= 0:
        cause = next((own for own in rules if own.kind == CHANGED), None)
    if cause is None:
        return None
    return _("The largest cause is {name} ({sort}).", name=words.name(cause), sort=words.sort(cause))


def _recommended(words: Wording, flip: Flip) -> Message:
    values = {"before": str(flip.before), "after": str(flip.after)}
    if flip.after is None:
        message = _('"{before}" was recommended. Now no variant meets the individual limits.', **values)
    elif flip.before is None:
        message = _('No variant met the individual limits. Now "{after}" is recommended.', **values)
    else:
        message = _('The recommended variant changes from "{before}" to "{after}".', **values)
    crossing = {(flip.before, False), (flip.after, True)}
    for own in words.comparison.flips:
        if own.verdict == "meets_limits" and (own.variant, own.after) in crossing:
            return sentences(message, _why_it_crosses(words, own))
    return sentences(message, _why_ahead(words, "recommended", **values) if flip.before and flip.after else None)


def _meets_limits(words: Wording, flip: Flip) -> Message:
    if flip.after:
        message = _('The variant "{variant}" now meets the individual limits.', variant=flip.variant)
    else:
        message = _('The variant "{variant}" no longer meets the individual limits.', variant=flip.variant)
    return sentences(message, _why_it_crosses(words, flip))


def _why_it_crosses(words: Wording, flip: Flip) -> Message | None:
    variant, sign = flip.variant or "", -1 if flip.after else 1
    return _largest_cause(words, "meets_limits", lambda own: sign * own.effects[variant]["objects_above_limit"])


def _above_limit(flip: Flip, variants: list[str | None]) -> Message:
    values = {"variants": listing(variants), "ids": listing(flip.objects)}
    if flip.before is None:
        return _("New in the project, and above the individual limit in {variants}: {ids}.", **values)
    if flip.after is None:
        return _("Removed from the project while above the individual limit in {variants}: {ids}.", **values)
    if flip.after:
        return _("Now above the individual limit in {variants}: {ids}.", **values)
    return _("No longer above the individual limit in {variants}: {ids}.", **values)

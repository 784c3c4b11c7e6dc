"""The words with which the site and the PDF open: what is recommended, how sure that is, and what it hangs on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from flow.analysis.audit.review import Audit, audit_of
from flow.analysis.break_even import BreakEvens, break_even_values, change_text, nearest_first
from flow.analysis.diff.changes import TEXTS
from flow.analysis.limits import limits_of
from flow.analysis.own_edition import against_shipped
from flow.analysis.uncertainty.stored import Uncertainty, has_uncertainty
from flow.project.edition import BASELINE, RATIO
from flow.report.wording import Wording
from flow.runs.run import Run, once_a_run
from flow.text.messages import Message, _, in_language, listing, ngettext

_MOST_HINGES = 2


@once_a_run
def break_evens_of(run: Run) -> BreakEvens:
    return BreakEvens(Uncertainty(run).break_even) if has_uncertainty(run) else break_even_values(run)


@dataclass(frozen=True)
class Recommendation:
    words: Wording
    variant: Callable[[str, str], Any]
    """From a variant and the verdict that picks it to its name, which a page makes a link."""
    ratio: Callable[[str], Any]

    @property
    def headline(self) -> Message:
        verdict, limit = self.words.verdict, self._limit()
        if verdict.recommended is None:
            return _("No variant is recommended, because none keeps everyone within {limit}.", limit=limit)
        if verdict.recommended == BASELINE:
            return _("No measure is recommended: even without one, everyone is within {limit}.", limit=limit)
        chosen = verdict.recommended
        values = {"variant": self.variant(chosen, "recommended"), "limit": limit}
        if verdict.results[chosen][RATIO] is None:
            return _("{variant} is recommended: it keeps everyone within {limit}, and costs nothing.", **values)
        values |= {"ratio": self.ratio(chosen), "required": verdict.required[chosen]}
        if verdict.pays(chosen):
            return _(
                "{variant} is recommended: it keeps everyone within {limit}, and it pays, with a benefit-cost ratio "
                "of {ratio} where {required} is required.",
                **values,
            )
        return _(
            "{variant} is recommended: it keeps everyone within {limit}, though it does not pay, with a benefit-cost "
            "ratio of {ratio} where {required} is required.",
            **values,
        )

    def grounds(self) -> Iterator[Message]:
        verdict = self.words.verdict
        yield from verdict.grounds(self.variant)
        if (best := verdict.featured) != verdict.recommended and verdict.results[best][RATIO] is not None:
            yield _(
                "{variant} has a benefit-cost ratio of {ratio}, where {required} is required.",
                variant=self.variant(best, "pays"),
                ratio=self.ratio(best),
                required=verdict.required[best],
            )

    @property
    def certainty(self) -> Message:
        run, verdict, language = self.words.run, self.words.verdict, self.words.language
        found = Uncertainty(run) if has_uncertainty(run) else None
        if not found or not found.inputs or "probability_recommended" not in found.probabilities:
            return _("That is not known: no ranges of the values were sampled.")
        values = {
            "variant": self.words.name("variant", verdict.featured),
            "recommended": found.probability_text("probability_recommended", verdict.featured, language),
            "pays": found.probability_text("probability_cost_effective", verdict.featured, language),
            "samples": found.samples,
        }
        if verdict.featured == BASELINE:
            within = found.probability_text("probability_within_limits", BASELINE, language)
            return _("Of {samples} samples, {within} meet the limits.", samples=found.samples, within=within)
        return _("Of {samples} samples, {variant} is recommended in {recommended} and pays in {pays}.", **values)

    @property
    def hinges(self) -> Message | None:
        verdict, variant = self.words.verdict, self.words.verdict.featured
        if verdict.results[variant][RATIO] is None:
            return None
        values = nearest_first(break_evens_of(self.words.run).values, variant)
        changes = [
            f"{self.words.label(own.input)} {change_text(own, self.words.language)}"
            for own in values[:_MOST_HINGES]
            if own.factor is not None
        ]
        named = {"variant": self.words.name("variant", variant), "changes": changes}
        if not changes:
            return _("No single input that was varied turns whether {variant} pays.", **named)
        if verdict.pays(variant):
            return _("{variant} stops paying if all values of one of these inputs change so: {changes}.", **named)
        return _("{variant} starts to pay if all values of one of these inputs change so: {changes}.", **named)

    def departures(self) -> Iterator[Message]:
        return departure_sentences(self.words, audit_of(self.words.run))

    def edition(self) -> Iterator[Message]:
        return edition_sentences(self.words)

    def _limit(self) -> Message:
        limits = limits_of(self.words.run)
        if not limits:
            return _("the individual limits")
        if len(limits) == 1:
            return _("the individual limit of {limit} a year", limit=limits[0])
        return _("individual limits from {lowest} to {highest} a year", lowest=limits[0], highest=limits[-1])


def departure_sentences(words: Wording, audit: Audit) -> Iterator[Message]:
    verdict, reset, count = words.verdict, audit.all_reset, len(audit.departures)
    if audit.left_out and not count:
        yield _("None of the values that were looked at departs from a default.")
    elif audit.left_out:
        yield ngettext(
            "At least {count} value departs from a default.",
            "At least {count} values depart from a default.",
            count,
        )
    elif count:
        yield ngettext("{count} value departs from a default.", "{count} values depart from a default.", count)
    else:
        yield _("No value departs from a default.")
        return
    chosen = verdict.recommended
    if chosen and reset.recommended == chosen and verdict.pays(chosen) and not reset.results[chosen]["pays"]:
        name = words.name("variant", chosen)
        yield _("With the defaults, {variant} would still be recommended, but would not pay.", variant=name)
    elif reset.recommended == chosen:
        yield _("With the defaults, the recommendation would be the same.")
    elif reset.recommended is None:
        yield _("With the defaults, no variant would be recommended.")
    elif reset.recommended == BASELINE:
        yield _("With the defaults, no measure would be recommended.")
    else:
        name = words.name("variant", reset.recommended)
        yield _("With the defaults, {variant} would be recommended.", variant=name)
    turned = [key for key, own in reset.results.items() if bool(own["pays"]) != verdict.pays(key)]
    for variant in dict.fromkeys([verdict.featured, *turned[:_MOST_HINGES]]):
        now, then = (words.brief(RATIO, variant, own[variant][RATIO]) for own in (verdict.results, reset.results))
        if now != then:
            name = words.name("variant", variant)
            yield _("The ratio of {variant} would be {then} in place of {now}.", variant=name, then=then, now=now)


def edition_sentences(words: Wording) -> Iterator[Message]:
    """Nothing, if the equations are a shipped edition's."""
    if (comparison := against_shipped(words.run)) is None:
        return
    (shipped, own), language = comparison.sides, words.language
    yield _("These equations are not those of a shipped edition.")
    changed = [
        in_language(change.label, language) or change.name
        for change in comparison.changes
        if not TEXTS.issuperset(change.aspects) or change.kind != "changed"
    ]
    names = {"own": own.name, "shipped": shipped.name}
    if changed:
        yield _("The edition {own} differs from {shipped} in: {changes}.", changes=listing(changed, 6), **names)
    else:
        yield _("The edition {own} computes as {shipped} does.", **names)
    if shipped.verdict is None:
        yield _("The project cannot be computed under {shipped}, so the effect is not known.", **names)
        return
    variant = words.verdict.featured
    node = "collective_risk" if own.variants[variant][RATIO] is None else RATIO
    then, now = (words.brief(node, variant, side.variants[variant][node]) for side in (shipped, own))
    yield _(
        "{result} of {variant}: {then} under {shipped}, and {now} here.",
        result=words.label(node),
        variant=words.name("variant", variant),
        then=then,
        now=now,
        **names,
    )
    if comparison.flips:
        yield _("A verdict differs under {shipped}.", **names)

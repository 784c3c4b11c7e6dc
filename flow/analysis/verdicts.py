"""The verdict of a run in words, as every summary says it; and results written so that rounding hides no verdict."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from flow.engine.model import Model
from flow.project.edition import BASELINE, RATIO
from flow.project.futures import LIFETIME_RATIO
from flow.runs.run import Run, once_a_run
from flow.runs.verdicts import Results, has_verdicts
from flow.text.messages import Message, _, ngettext
from flow.text.numbers import beside, significant

REQUIRED = "required_ratio"
WEIGHTED_RATIO = "weighted_benefit_cost_ratio"
RATIOS = (RATIO, WEIGHTED_RATIO, LIFETIME_RATIO)

Name = Callable[[str, str], Any]
"""From a variant and the verdict that picks it to what a text calls the variant."""
Number = Callable[[str, str], Any]
"""From a node and a variant to the value as a text shows it."""


@dataclass(frozen=True)
class Verdict:
    """What a run concludes. It outlasts the run's file."""

    recommended: str | None
    optimum: str
    results: Results
    verdicts: Results
    required: Mapping[str, float]
    """By variant, the ratio from which it pays."""

    @property
    def featured(self) -> str:
        """The variant that the verdict, the maps and the charts show: the leading one, or else the best measure."""
        ratios = {variant: ratio for variant, own in sorted(self.results.items()) if (ratio := own[RATIO]) is not None}
        if self.leading != BASELINE:
            return self.leading
        return self.optimum if self.optimum in ratios else max(ratios, key=ratios.__getitem__, default=BASELINE)

    @property
    def leading(self) -> str:
        """The variant that a summary speaks of: the recommended one, or else the economic optimum."""
        return self.recommended or self.optimum

    @property
    def is_clear(self) -> bool:
        """Whether a variant is recommended, and the economic optimum is no other."""
        return self.recommended == self.optimum

    @property
    def threshold(self) -> float | None:
        """The required ratio, if it is the same for all variants that have a ratio."""
        ratios = {own for variant, own in self.required.items() if self.results[variant][RATIO] is not None}
        return None if len(ratios) > 1 else next(iter(ratios), self.required[BASELINE])

    @property
    def rule(self) -> Message:
        """When a variant pays."""
        if self.threshold is None:
            return _("A variant pays if its benefit-cost ratio is at least the one that the edition requires of it.")
        return _("A variant pays if its benefit-cost ratio is at least {required}.", required=self.threshold)

    @property
    def weighting(self) -> Message | None:
        """What "cost plus risk" means, where that is not their plain sum."""
        if self.threshold == 1:
            return None
        return _("In that comparison, each cost is multiplied by the required ratio.")

    @property
    def ranking(self) -> list[str]:
        """The variants by cost plus risk, each cost multiplied by the required ratio."""

        def burden(variant: str) -> float:
            own = self.results[variant]
            return (own["cost_plus_risk"] or 0.0) + (self.required[variant] - 1) * (own["annual_cost"] or 0.0)

        return sorted(self.results, key=lambda variant: (burden(variant), variant))

    def pays(self, variant: str) -> bool:
        return bool(self.verdicts[variant]["pays"])

    def text(self, name: str, variant: str, value: float | None, language: str, digits: int = 4) -> str:
        """A ratio gets as many digits as keep it on its side of the required one."""
        if name in RATIOS and variant in self.required:
            return beside(value, self.required[variant], language, digits)
        return significant(value, language, digits)

    def limits_turn(self, others: Results) -> bool:
        """Whether other variants meet the limits by these verdicts."""
        return any(own["meets_limits"] != self.verdicts[variant]["meets_limits"] for variant, own in others.items())

    def headline(self, name: Name) -> Message:
        if self.recommended is None:
            return _("No variant is recommended, because none meets the individual limits.")
        return _("Recommended variant: {variant}", variant=name(self.recommended, "recommended"))

    def lines(self, name: Name, language: str) -> list[Message]:
        """The headline with its grounds, for a medium without links."""

        def number(node: str, variant: str) -> str:
            return self.text(node, variant, self.results[variant][node], language)

        return [self.headline(name), *self.grounds(name, number)]

    def grounds(self, name: Name, number: Number | None = None) -> Iterator[Message]:
        """Without `number`, they leave out what a recommendation says of the limits and the ratio."""
        if self.recommended == BASELINE and number:
            yield _("Even without measures, no object is above its limit.")
        elif self.recommended not in (None, BASELINE):
            yield _("Of the variants that meet the individual limits, it has the least cost plus risk.")
            yield from filter(None, [self.weighting])
            if number:
                yield self._whether_it_pays(self.leading, number)
        if len(self.results) == 1:
            yield _("The project has no measure to appraise.")
        elif not self.is_clear:
            yield ngettext(
                "The economic optimum is {variant}, which leaves {count} object above its individual limit.",
                "The economic optimum is {variant}, which leaves {count} objects above their individual limit.",
                int(self.results[self.optimum]["objects_above_limit"] or 0),
                variant=name(self.optimum, "economic_optimum"),
            )
        elif self.optimum != BASELINE:
            yield _("It is also the economic optimum.")
        elif not any(map(self.pays, self.results)):
            yield _("No variant pays.")

    def _whether_it_pays(self, variant: str, number: Number) -> Message:
        if self.results[variant][RATIO] is None:
            return _("It pays, because it costs nothing.") if self.pays(variant) else _("It does not pay.")
        values = {"ratio": number(RATIO, variant), "required": self.required[variant]}
        if self.pays(variant):
            return _("It pays: its benefit-cost ratio is {ratio}, and {required} is required.", **values)
        return _("It does not pay: its benefit-cost ratio is {ratio}, and {required} is required.", **values)


@once_a_run
def verdict_of(run: Run) -> Verdict:
    def required(variant: str) -> float:
        if not states_required_ratio(run.edition):
            return 1.0
        return run.tracer.value(run.tracer.address(REQUIRED, {"variant": variant}))

    ratios = {variant: required(variant) for variant in run.variants}
    return Verdict(run.recommended_variant, run.optimal_variant, run.variants, run.verdicts, ratios)


def states_required_ratio(edition: Model) -> bool:
    """One that does not is judged as the default edition judges: by a ratio of 1."""
    return has_verdicts(edition) and REQUIRED in edition.dimensions


def with_weighted_ratio(nodes: Iterable[str], *editions: Model) -> list[str]:
    """Some columns of results, with the ratio under aversion after the plain one if an edition has it."""
    has_it = any(WEIGHTED_RATIO in edition.definition.results["variant_results"] for edition in editions)
    return [own for node in nodes for own in ((RATIO, WEIGHTED_RATIO) if node == RATIO and has_it else [node])]

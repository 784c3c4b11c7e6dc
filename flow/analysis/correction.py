"""Each variant's results under both rules of integration between the scenarios."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from flow.analysis.variation import ChangedEvaluation, variant_results
from flow.engine.arithmetic import Array
from flow.project.edition import RATIO
from flow.runs.blocks import ProjectBlock, Variation
from flow.runs.run import Run, once_a_run
from flow.text.messages import Message, _, sentences

CORRECTION = "linear_correction"
COMPARED = ("collective_risk", RATIO)


@dataclass(frozen=True)
class OtherRule:
    """What a run would give with its linear correction switched over."""

    corrected: bool
    """Whether the run itself has the correction."""
    results: Mapping[str, Mapping[str, float | None]]
    """By variant."""

    @property
    def columns(self) -> list[tuple[str, bool]]:
        """Each result, without the correction and with it."""
        return [(name, with_it) for name in COMPARED for with_it in (False, True)]

    @staticmethod
    def heading(label: str, with_it: bool) -> Message:
        return _("{name}, with correction", name=label) if with_it else _("{name}, without correction", name=label)

    @property
    def note(self) -> Message:
        return sentences(
            _(
                "Without the linear correction, a scenario’s damage holds up to the next rarer scenario, as in "
                "EconoMe. With it, the damage rises evenly from one to the next."
            ),
            _("This run and its verdicts have the correction.")
            if self.corrected
            else _("This run and its verdicts do not have the correction."),
        )


def is_corrected(run: Run) -> bool:
    return CORRECTION in run.edition.inputs and bool(run.tracer.value(run.tracer.address(CORRECTION, {})))


@once_a_run
def other_rule(run: Run) -> OtherRule | None:
    """None where there is no ratio, or no correction that bears on it."""
    if len(run.variants) == 1 or CORRECTION not in run.edition.upstream([RATIO]):
        return None

    def switched(_block: ProjectBlock, name: str, values: Array) -> Array:
        return 1.0 - values if name == CORRECTION else values

    found = variant_results(run.project, Variation(), COMPARED, evaluation=partial(ChangedEvaluation, switched))
    results = {
        variant: {name: None if math.isnan(value := float(found[name][row, 0])) else value for name in COMPARED}
        for row, variant in enumerate(run.outline.axes["variant"])
    }
    return OtherRule(is_corrected(run), results)

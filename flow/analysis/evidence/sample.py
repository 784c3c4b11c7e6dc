"""A weighted sample of a large project's objects, on which the evidence is estimated in bounded time."""

from dataclasses import dataclass

import numpy as np

from flow.analysis.breakdown import Numbers, breakdown_of
from flow.engine.layout import Indices
from flow.project.project import Project
from flow.project.subset import with_only
from flow.runs.run import Run

FEWEST_OBJECTS = 500


@dataclass(frozen=True)
class Sample:
    project: Project
    """Cut down to the chosen objects. Its parameter rows keep their indices."""
    weights: Numbers | None
    """How many objects each one stands for; None if all that carry risk are there."""


def sample_of(run: Run, most_cases: float) -> Sample:
    """A case is one object in one scenario, situation and variant."""
    project, outline, rows = run.project, run.outline, run.project.intensities
    first = (np.diff(rows.object, prepend=-1) != 0) | (np.diff(rows.hazard, prepend=-1) != 0)
    periods = np.array([len(hazard.return_periods) for hazard in outline.sorted_hazards], np.float64)
    cases = (periods[rows.hazard[first]].sum() + len(project.objects)) * len(outline.variants)
    cases *= len(outline.axes["situation"])
    if cases <= most_cases:
        return Sample(project, None)
    risks = np.abs(breakdown_of(run).objects["collective_risk"])
    totals = risks.sum(axis=1, keepdims=True)
    sizes = (risks / np.where(totals > 0, totals, 1)).sum(axis=0)
    count = max(FEWEST_OBJECTS, int(most_cases / cases * np.count_nonzero(sizes)))
    chosen, weights = proportional_sample(sizes, project.objects.type.astype(np.intp), count)
    # The other pieces of a whole are computed too, since they share its events, and are given no weight.
    drawn, chosen = chosen, project.with_their_pieces(chosen)
    weights = np.bincount(np.searchsorted(chosen, drawn), weights, len(chosen)).astype(np.float64)
    return Sample(with_only(project, chosen), weights if (weights != 1).any() else None)


def proportional_sample(sizes: Numbers, strata: Indices, count: int) -> tuple[Indices, Numbers]:
    """About `count` positions, ascending, with their weights. Each has a chance in proportion to its size.

    They are taken at even steps through the sizes, ordered by stratum and size. So no random number is needed, and
    every stratum has its share. A size of more than one step is certain, and has the weight 1.
    """
    weights = (sizes > 0).astype(np.float64)
    if np.count_nonzero(weights) > count:
        small, step = sizes > 0, 0.0
        for _round in range(10):
            step = sizes[small].sum() / max(1, count - np.count_nonzero(weights) + np.count_nonzero(small))
            small &= sizes < step
        order = np.flatnonzero(small)
        order = order[np.lexsort((sizes[order], strata[order]))]
        passed = np.floor(np.cumsum(sizes[order]) / step + 0.5)
        weights[order] = np.diff(passed, prepend=0) * step / sizes[order]
    chosen = np.flatnonzero(weights)
    return chosen, weights[chosen]

"""How much of a run its site shows in full."""

from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from flow.analysis.breakdown import breakdown_of
from flow.runs.run import Run
from flow.tables.arrays import sums_by

WHOLE = (500, 6_000)
"""Up to so many objects and cases, a site shows every object. A case is an object in one scenario and variant."""
PART = (150, 3_000)
"""Of a larger run, it shows so many."""
MOST_SCENARIOS = (600, 60)
"""How many scenarios times variants have their totals derived, in a whole site and in a partial one."""


@dataclass(frozen=True, eq=False)
class Extent:
    objects: dict[str, int]
    """Those that have pages, with their positions in the project, in the order of the user's table."""
    hazards: tuple[str, ...]
    """Those whose totals are derived."""
    left_out: int
    """How many objects have no page."""


def extent_of(run: Run) -> Extent:
    objects, cases = run.project.objects, cases_of(run)
    shows_all = len(objects) <= WHOLE[0] and cases.sum() <= WHOLE[1]
    chosen = np.arange(len(objects)) if shows_all else _weightiest(run, cases)
    chosen = chosen[np.lexsort((objects.provenance.row[chosen], objects.provenance.origin[chosen]))]
    return Extent(
        {objects.id(position): position for position in chosen.tolist()},
        _hazards(run, MOST_SCENARIOS[0 if shows_all else 1]),
        len(objects) - len(chosen),
    )


def cases_of(run: Run) -> NDArray[np.float64]:
    """For each object."""
    outline, rows = run.outline, run.project.intensities
    first = (np.diff(rows.object, prepend=-1) != 0) | (np.diff(rows.hazard, prepend=-1) != 0)
    periods = np.array([len(hazard.return_periods) for hazard in outline.sorted_hazards])
    scenarios = np.bincount(rows.object[first], periods[rows.hazard[first]], len(run.project.objects))
    return np.asarray((scenarios + 1.0) * len(outline.variants) * len(outline.axes["situation"]))


def _weightiest(run: Run, cases: NDArray[np.float64]) -> NDArray[np.intp]:
    """Those with the highest collective and individual risk, taken in turn from each variant."""
    most = min(PART[0], len(cases))
    rankings = []
    breakdown = breakdown_of(run)
    for risks in (*breakdown.objects["collective_risk"], *breakdown.against_limit[0]):
        candidates = np.flatnonzero((risks >= np.partition(risks, -most)[-most]) & (risks > 0))
        rankings.append(candidates[np.argsort(-risks[candidates], kind="stable")][:most].tolist())
    in_turn = [position for rank in zip_longest(*rankings) for position in rank if position is not None]
    ranked = np.array(list(dict.fromkeys(in_turn))[:most] or [0], np.intp)
    return ranked[: max(1, int((np.cumsum(cases[ranked]) <= PART[1]).sum()))]


def _hazards(run: Run, most: int) -> tuple[str, ...]:
    """All, or else those with the highest risk, in the project's order."""
    hazards = run.outline.hazards
    sizes = {hazard.id: len(hazard.return_periods) * len(run.variants) for hazard in hazards}
    if sum(sizes.values()) <= most:
        return tuple(sizes)
    risks = hazard_risks(run)
    ranked = sorted(sizes, key=lambda hazard: -risks.get((next(iter(run.variants)), hazard), 0.0))
    kept = ranked[: max(1, int((np.cumsum([sizes[hazard] for hazard in ranked]) <= most).sum()))]
    return tuple(hazard for hazard in sizes if hazard in kept)


def hazard_risks(run: Run) -> dict[tuple[str, str], float]:
    """The collective risk by variant and hazard, added up from the stored results."""
    return sums_by(run.table("scenario_results"), ["variant", "hazard"], "collective_risk")

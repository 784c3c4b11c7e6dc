"""What each variant claims: the intensities and the values that it changes, and the benefit that each object brings."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from flow.analysis.breakdown import breakdown_of
from flow.defaults.terms import CLASSES
from flow.engine.arithmetic import Mask
from flow.project.edition import BASELINE
from flow.project.intensities import Hit
from flow.project.magnitudes import magnitude_unit
from flow.runs.run import Run
from flow.runs.values import UsedValue


@dataclass(frozen=True)
class IntensityChange:
    hazard: str
    return_period: float
    before: Hit
    after: Hit
    source: str | None
    magnitudes: tuple[float | None, float | None] = (None, None)
    """Before and after, where they are known."""
    unit: str = ""

    @property
    def is_bold(self) -> bool:
        """Whether nothing at all is said to be left of a high intensity."""
        return not self.after and CLASSES[-1] in dict(self.before)


@dataclass(frozen=True)
class ObjectClaim:
    object: str
    benefit: float
    intensities: Sequence[IntensityChange]
    values: Sequence[UsedValue]


@dataclass(frozen=True)
class Claim:
    values: Sequence[UsedValue]
    """Those that it changes for more than one object."""
    objects: Sequence[ObjectClaim]
    """Those that it changes, or whose risk changes; the largest benefit or loss first."""
    unlisted_benefit: float
    """That of the objects which were not looked at."""

    @property
    def bold(self) -> list[ObjectClaim]:
        return [own for own in self.objects if any(change.is_bold for change in own.intensities)]


def claims_of(run: Run, used: Iterable[UsedValue], looked_at: Mask) -> dict[str, Claim]:
    values: dict[tuple[str, int | None], list[UsedValue]] = defaultdict(list)
    for own in used:
        if (variant := dict(own.origin.scope).get("variant")) and own.in_baseline != (own.value,):
            values[str(variant), own.object].append(own)
    intensities, risks = _intensity_changes(run, looked_at), breakdown_of(run).objects["collective_risk"]

    def claim(variant: str, benefits: np.ndarray) -> Claim:
        listed = benefits != 0
        listed[[position for own, position in (*values, *intensities) if own == variant and position is not None]] = (
            True
        )
        positions = np.flatnonzero(listed & looked_at)
        objects = [
            ObjectClaim(
                run.project.objects.id(position),
                float(benefits[position]),
                intensities.get((variant, position), ()),
                values.get((variant, position), ()),
            )
            for position in positions[np.argsort(-np.abs(benefits[positions]), kind="stable")].tolist()
        ]
        return Claim(values.get((variant, None), ()), objects, float(benefits[~looked_at].sum()))

    return {key: claim(key, risks[0] - own) for key, own in zip(run.variants, risks, strict=True) if key != BASELINE}


def _intensity_changes(run: Run, looked_at: Mask) -> dict[tuple[str, int], list[IntensityChange]]:
    outline, rows = run.outline, run.project.intensities
    indices = np.flatnonzero(looked_at[rows.object])
    columns = (column[indices].tolist() for column in (rows.hazard, rows.object, rows.variant, rows.period))
    baseline: dict[tuple[int, int, int], int] = {}
    found = defaultdict(list)
    # The rows are sorted, so that the baseline's come before those of the variants.
    for index, hazard, position, variant, period in zip(indices.tolist(), *columns, strict=True):
        if not variant:
            baseline[hazard, position, period] = index
            continue
        pair = baseline.get((hazard, position, period)), index
        before, after = map(rows.hit, pair)
        values = rows.magnitude_of(pair[0]), rows.magnitude_of(index)
        in_cells = rows.cells and pair[0] is not None and rows.cells.take(np.array(pair))
        if before != after or values[0] != values[1] or (in_cells and in_cells.differ(*np.array([[0], [1]]))[0]):
            own, note = outline.sorted_hazards[hazard], None if rows.notes is None else rows.notes[index].as_py()
            change = IntensityChange(
                own.id,
                own.return_periods[period],
                before,
                after,
                note,
                values,
                magnitude_unit(run.project.parameters, own),
            )
            found[outline.axes["variant"][variant], position].append(change)
    return found

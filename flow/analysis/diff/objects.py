"""The objects and the intensity rows of two projects, each held against the other's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.analysis.diff.changes import Detail, Scope, Value
from flow.analysis.diff.values import NO_PARTNER
from flow.defaults.terms import CLASSES
from flow.engine.arithmetic import Mask
from flow.engine.compare.differences import AFTER, BEFORE, SIDES
from flow.engine.layout import Indices
from flow.project.intensities import MEASURED, Cells, joined_magnitudes, same_magnitudes
from flow.project.project import Project
from flow.project.wholes import PART_OF, part_of
from flow.tables.arrays import text_array, text_scalar, to_arrow, to_numpy
from flow.text.numbers import plain

ABSENT = -1


def codes_in(labels: Sequence[object], among: Sequence[object]) -> Indices:
    positions = {label: position for position, label in enumerate(among)}
    return np.array([positions.get(label, ABSENT) for label in labels], np.intp)


@dataclass(frozen=True, eq=False)
class ObjectPair:
    """Its arrays run over the objects of either side, sorted by id."""

    projects: tuple[Project, Project]

    @cached_property
    def ids(self) -> pa.Array:
        ids = pa.concat_arrays([project.objects.ids for project in self.projects]).unique()
        return ids.take(pc.sort_indices(ids))

    @cached_property
    def positions(self) -> list[Indices]:
        """Where each object of a side stands among those of either."""
        return [to_numpy(pc.index_in(project.objects.ids, value_set=self.ids)) for project in self.projects]

    @cached_property
    def type_ids(self) -> list[str]:
        return sorted({name for project in self.projects for name in project.outline.axes["type"]})

    @cached_property
    def types(self) -> NDArray[np.intp]:
        """By side, each object's position in `type_ids`, or `ABSENT`."""
        types = np.full((2, len(self.ids)), ABSENT, np.intp)
        for side, project in enumerate(self.projects):
            types[side, self.positions[side]] = codes_in(project.outline.axes["type"], self.type_ids)[
                project.objects.type
            ]
        return types

    @cached_property
    def kept(self) -> Mask:
        """The objects that both have, as the same type. Another type gives a quantity and a value another meaning."""
        kept: Mask = self.types[BEFORE] == self.types[AFTER]
        return kept

    @cached_property
    def columns(self) -> dict[str, NDArray[np.float64]]:
        """By input and side; NaN where a cell is empty."""
        columns: dict[str, NDArray[np.float64]] = {}
        for side, project in enumerate(self.projects):
            for name, cells in project.objects.values.items():
                columns.setdefault(name, np.full((2, len(self.ids)), np.nan))[side, self.positions[side]] = cells
        return columns

    @cached_property
    def wholes(self) -> list[pa.Array]:
        """By side, each object's `part_of`, or null."""
        found = []
        for side, project in enumerate(self.projects):
            rows = np.full(len(self.ids), ABSENT, np.intp)
            rows[self.positions[side]] = np.arange(len(project.objects))
            found.append(part_of(project.objects).take(to_arrow(rows, rows == ABSENT)))
        return found

    @cached_property
    def regrouped(self) -> Mask:
        """The kept objects whose `part_of` differs."""
        before, after = (pc.fill_null(texts, text_scalar("")) for texts in self.wholes)
        regrouped: Mask = self.kept & to_numpy(pc.not_equal(before, after))
        return regrouped

    def whole_detail(self, position: int, scope: Scope = ()) -> Detail:
        before, after = (texts[int(position)].as_py() for texts in self.wholes)
        return Detail(PART_OF, before, after, scope)

    def differing_cells(self, name: str) -> Mask:
        if name not in self.columns:
            return np.zeros(len(self.ids), np.bool_)
        before, after = self.columns[name]
        differing: Mask = (before != after) & ~(np.isnan(before) & np.isnan(after))
        return differing

    def id(self, position: int) -> str:
        return str(self.ids[int(position)].as_py())

    def title(self, position: int) -> str:
        side = BEFORE if self.types[AFTER, position] == ABSENT else AFTER
        return self.projects[side].objects.title(int(np.searchsorted(self.positions[side], position)))

    def type_detail(self, position: int, scope: Scope = ()) -> Detail:
        before, after = (None if code == ABSENT else self.type_ids[code] for code in self.types[:, position])
        return Detail("type", before, after, scope)

    def cell_detail(self, name: str, position: int, scope: Scope, sides: Sequence[int] = SIDES) -> Detail:
        cells = self.columns[name][:, position].tolist()
        before, after = (cells[side] if side in sides and not np.isnan(cells[side]) else None for side in SIDES)
        return Detail("value", before, after, scope)


@dataclass(frozen=True, eq=False)
class IntensityRows:
    """The rows of both sides, sorted as a project's are. The axes hold the labels of either side, in their order."""

    hazards: list[str]
    variants: list[str]
    periods: list[float]
    side: NDArray[np.int8]
    hazard: Indices
    object: Indices
    variant: Indices
    period: Indices
    intensity: NDArray[np.int8]
    measured: NDArray[np.float64] | None
    magnitude: NDArray[np.float64] | None
    cells: Cells | None

    @cached_property
    def partners(self) -> Indices:
        """The other side's row for the same place."""
        same = np.logical_and.reduce(
            [np.diff(axis) == 0 for axis in (self.hazard, self.object, self.variant, self.period)]
        )
        first = np.flatnonzero(same)
        partners = np.full(len(self.side), NO_PARTNER, np.intp)
        partners[first], partners[first + 1] = first + 1, first
        return partners

    @cached_property
    def differing(self) -> Mask:
        """In the baseline, a row that says `none` is the same as no row."""
        alone = self.partners == NO_PARTNER
        unlike = self.intensity != self.intensity[self.partners]
        if self.measured is not None:
            unlike |= (self.intensity == MEASURED) & (self.measured != self.measured[:, self.partners]).any(axis=0)
        if self.magnitude is not None:
            unlike |= ~same_magnitudes(self.magnitude, self.magnitude[self.partners])
        if self.cells is not None:
            unlike |= self.cells.differ(np.arange(len(alone)), self.partners)
        return np.asarray(np.where(alone, (self.intensity != 0) | (self.variant != 0), unlike))

    def details(self, chosen: Mask, objects: ObjectPair, most: int) -> tuple[list[Detail], int]:
        """The first of the chosen places, and their number."""
        rows = np.flatnonzero(chosen & ((self.side == BEFORE) | (self.partners == NO_PARTNER)))
        details = []
        for row in rows[:most].tolist():
            scope: Scope = (
                ("object", objects.id(self.object[row])),
                ("hazard", self.hazards[self.hazard[row]]),
                ("return_period", self.periods[self.period[row]]),
                *([("variant", self.variants[self.variant[row]])] if self.variant[row] else []),
            )
            sides = (row, self.partners[row]) if self.side[row] == BEFORE else (NO_PARTNER, row)
            details.append(Detail("intensity", self._says(sides[BEFORE]), self._says(sides[AFTER]), scope))
        return details, len(rows)

    def _says(self, row: int) -> Value:
        if row == NO_PARTNER:
            return None
        if self.measured is None or self.intensity[row] != MEASURED:
            whole = ("none", *CLASSES)[self.intensity[row]]
            return whole + _in_brackets(np.nan if self.magnitude is None else self.magnitude[row], "")
        cells = self.cells.take(np.array([row])) if self.cells else Cells.none(1)
        parts = zip(CLASSES, self.measured[:, row], cells.mean(cells.magnitude)[:, 0], strict=True)
        said = (f"{name} {_number(quantity)}{_in_brackets(mean, 'Ø ')}" for name, quantity, mean in parts if quantity)
        return "; ".join(said) or "none"


def _number(value: float) -> str:
    return plain(float(f"{value:.10g}"))


def _in_brackets(magnitude: float, lead: str) -> str:
    return "" if np.isnan(magnitude) else f" ({lead}{_number(magnitude)})"


def intensity_rows(objects: ObjectPair) -> IntensityRows:
    outlines = [project.outline for project in objects.projects]
    hazards = sorted({name for outline in outlines for name in outline.axes["hazard"]})
    variants = [outlines[0].axes["variant"][0], *sorted({name for own in outlines for name in own.axes["variant"][1:]})]
    periods = sorted({period for outline in outlines for own in outline.hazards for period in own.return_periods})
    parts = []
    for side, (outline, project) in enumerate(zip(outlines, objects.projects, strict=True)):
        rows = project.intensities
        period_codes = np.zeros((len(outline.hazards), len(periods)), np.intp)
        for position, hazard in enumerate(outline.sorted_hazards):
            period_codes[position, : len(hazard.return_periods)] = codes_in(hazard.return_periods, periods)
        parts.append(
            [
                np.full(len(rows), side, np.int8),
                codes_in(outline.axes["hazard"], hazards)[rows.hazard],
                objects.positions[side][rows.object],
                codes_in(outline.axes["variant"], variants)[rows.variant],
                period_codes[rows.hazard, rows.period],
                rows.intensity,
            ]
        )
    sides, hazard_codes, targets, variant_codes, period, intensity = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((sides, period, variant_codes, targets, hazard_codes))
    measured = None
    if any(project.intensities.measured is not None for project in objects.projects):
        own = [project.intensities for project in objects.projects]
        quantities = [np.zeros((len(CLASSES), len(rows))) if rows.measured is None else rows.measured for rows in own]
        measured = np.concatenate(quantities, axis=1)[:, order]
    columns = [column[order] for column in (sides, hazard_codes, targets, variant_codes, period, intensity)]
    magnitude, cells = joined_magnitudes([project.intensities for project in objects.projects])
    beyond_classes = None if magnitude is None else magnitude[order], cells and cells.take(order)
    return IntensityRows(hazards, variants, periods, *columns, measured, *beyond_classes)  # type: ignore[arg-type, call-arg]


def is_among(column: pa.ChunkedArray, labels: Sequence[str]) -> Mask:
    return to_numpy(pc.is_in(column, value_set=text_array(list(labels))))

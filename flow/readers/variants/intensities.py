"""The intensities that hold in each variant. A cell is an object in a scenario, where any variant has a row."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.engine.arithmetic import Floats, Mask
from flow.engine.layout import Indices
from flow.project.intensities import MEASURED, Intensities, same_magnitudes
from flow.project.parameters import inherited_notes
from flow.project.project import Project
from flow.readers.variants.holding import NO_ROW, UNSTATED, Holding, Rows
from flow.tables.arrays import text_array, to_arrow
from flow.text.messages import Message, _

_REDRAWN = 1e-3
"""Two maps give the same length or area if they differ by less than this share of it: coordinates are rounded."""
_RESAMPLED = 1e-6
"""The same for two magnitudes, which rasters store with seven digits."""


class HeldIntensities(Holding):
    def __init__(self, project: Project) -> None:
        super().__init__(project)
        rows = self.rows = project.intensities
        first = (np.diff(rows.object, prepend=np.int32(-1)) != 0) | (np.diff(rows.hazard, prepend=np.int32(-1)) != 0)
        periods = int(rows.period.max(initial=0)) + 1
        slots = (np.cumsum(first) - 1) * periods + rows.period
        named = np.full(np.count_nonzero(first) * periods, -1, np.int32)
        named[slots[rows.variant > 0]] = np.flatnonzero(rows.variant > 0)
        self._cell_of_row = np.where(named >= 0, np.cumsum(named >= 0, dtype=np.int32) - 1, np.int32(-1))[slots]
        self.example: Rows = named[named >= 0]
        """For each cell, some row that names its hazard, object and period."""
        self.baseline = self.placed(0)

    def own(self, variant: str) -> Rows:
        """A variant's own map speaks for every object of its scenario, also for those that it has no row for."""
        own = self.placed(self.outline.axes["variant"].index(variant), UNSTATED)
        for hazard, period in self._mapped.get(variant, ()):
            shown = (self.rows.hazard[self.example] == hazard) & (self.rows.period[self.example] == period)
            own = np.where(shown & (own == UNSTATED), self.baseline, own)
        return own

    def same(self, first: Rows, second: Rows, cells: Mask) -> Mask:
        same: Mask = cells & (self.classes(first) == self.classes(second))
        if self.rows.measured is not None:
            at = np.flatnonzero(cells & ((self.classes(first) == MEASURED) | (self.classes(second) == MEASURED)))
            one, other = self._amounts(first[at], at), self._amounts(second[at], at)
            tolerance = np.where(self.is_typed(first[at]) & self.is_typed(second[at]), 1e-12, _REDRAWN)
            same[at] = np.abs(one - other).max(axis=0) <= tolerance * one.sum(axis=0)
        at = self._with_magnitudes(first, second, same)
        same[at] = same_magnitudes(self._magnitudes(first[at]), self._magnitudes(second[at]), _RESAMPLED).all(axis=0)
        return same

    def differing(self, first: Rows, second: Rows) -> Mask:
        return ~self.same(first, second, np.ones(len(self.example), np.bool_))

    def cells_of(self, rows: Rows) -> Rows:
        return self._cell_of_row[rows]

    def worse(self, first: Rows, second: Rows, cells: Mask) -> Mask:
        """Those of the cells in which the first row has more than the second in some class and those above it."""
        worse: Mask = cells & (self.classes(first) > self.classes(second))
        if self.rows.measured is not None:
            at = np.flatnonzero(cells & ((self.classes(first) == MEASURED) | (self.classes(second) == MEASURED)))
            one, other = (np.cumsum(self._amounts(rows[at], at)[::-1], axis=0) for rows in (first, second))
            worse[at] = ~(one <= other + _REDRAWN * other[-1]).all(axis=0)
        at = self._with_magnitudes(first, second, cells & (self.classes(first) == self.classes(second)))
        # The mean within a class rises if its shallow end falls dry, so only the highest is compared.
        worse[at] |= self._magnitudes(first[at])[0] > self._magnitudes(second[at])[0] * (1 + _RESAMPLED)
        return worse

    def classes(self, rows: Rows) -> NDArray[np.int8]:
        return np.where(rows >= 0, self.rows.intensity[np.maximum(rows, 0)], np.int8(0))

    def is_typed(self, rows: Rows) -> Mask:
        typed: Mask = (rows >= 0) & (self.rows.provenance.origin[np.maximum(rows, 0)] >= 0)
        return typed

    def hitting(self, variant: str | None = None) -> Indices:
        """The rows that hit their object in a variant, or in any."""
        if variant is None:
            return np.flatnonzero(self.rows.hits())
        holds, held = self._cell_of_row < 0, self.held(variant)
        holds[held[held >= 0]] = True
        return np.flatnonzero(holds & self.rows.hits())

    def copies(self, variant: str) -> Iterator[Intensities]:
        """The inherited rows, as rows of the variant."""
        inherited, axis = self.inherited(variant), self.outline.axes["variant"]
        # The map of a later stage may spare an object that the baseline spares too, which needs no row.
        if len(chosen := inherited[inherited >= 0]):
            rows = self.rows.take(chosen)
            notes = pa.nulls(len(rows), pa.string()) if rows.notes is None else rows.notes
            notes = inherited_notes(notes, text_array(axis).take(to_arrow(rows.variant)))
            yield replace(rows, variant=np.full(len(rows), axis.index(variant), np.int16), notes=notes)

    def cite(self, row: int) -> Message:
        """Where a row stands, or what its map says."""
        if row >= 0 and (place := self.rows.provenance.at(row)):
            return place.message()
        note = self.rows.notes[int(row)].as_py() if row >= 0 and self.rows.notes is not None else None
        return _("From a map: {source}", source=note) if note else _("its map")

    def placed(self, variant: int, elsewhere: int = NO_ROW) -> Rows:
        """For each cell, the row of the variant at a position."""
        own = np.flatnonzero((self.rows.variant == variant) & (self._cell_of_row >= 0))
        placed = np.full(len(self.example), elsewhere, np.int32)
        placed[self._cell_of_row[own]] = own
        return placed

    def _with_magnitudes(self, first: Rows, second: Rows, cells: Mask) -> Indices:
        """Any two simulations differ a little in every cell, which is no change unless a result reads magnitudes."""
        if self.rows.magnitude is None:
            return np.empty(0, np.intp)
        counts = self.project.reads_magnitudes | (self.is_typed(first) & self.is_typed(second))
        return np.flatnonzero(cells & counts & (first >= 0) & (second >= 0))

    def _magnitudes(self, rows: Rows) -> Floats:
        """For each row the highest; and below it, if any row has cells, the mean in each class."""
        if self.rows.magnitude is None:
            return np.full((1, len(rows)), np.nan)
        cells = self.rows.cells and self.rows.cells.take(rows)
        return np.vstack([self.rows.magnitude[rows], *(cells.mean(cells.magnitude) if cells else ())])

    def _amounts(self, rows: Rows, cells: Indices) -> Floats:
        """The quantity in each class. That of a whole object is NaN unless the objects' table gives it."""
        assert self.rows.measured is not None
        classes, quantities = self.classes(rows), self.project.objects.values.get("quantity")
        whole = np.nan if quantities is None else quantities[self.rows.object[self.example[cells]]]
        in_one = np.where(classes == np.arange(1, 4)[:, np.newaxis], whole, 0.0)
        return np.where(classes == MEASURED, self.rows.measured[:, np.maximum(rows, 0)], in_one)

    @cached_property
    def _mapped(self) -> dict[str, list[tuple[int, int]]]:
        """By variant, the positions of the hazard and the period of each scenario that it has a whole map of."""
        found: dict[str, list[tuple[int, int]]] = {}
        attached = self.project.attachments
        zones, lowered = (self.outline.scenarios_in(attached.get(name)) for name in ("map_zones", "map_areas"))
        for hazard, period, variant in sorted(zones - lowered):
            found.setdefault(self.outline.axes["variant"][variant], []).append((hazard, period))
        return found

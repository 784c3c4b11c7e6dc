"""The values of one input that hold in each variant, and the rows that say so under the usual rule of ranks."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.engine.arithmetic import Mask
from flow.engine.curves import NO_CURVE
from flow.engine.layout import Indices
from flow.project.edition import KINDS
from flow.project.inputs import Inputs
from flow.project.parameters import inherited_notes
from flow.project.project import Project
from flow.readers.variants.cells import AXES, INTENSITY, MEASURE, OBJECT, SCENARIO, SITUATION, Cells, along
from flow.readers.variants.holding import UNSTATED, Holding, Rows
from flow.tables.arrays import text_array, to_arrow, to_numpy, whole
from flow.text.messages import Message

_NARROWING = {
    OBJECT: (("type",), ("object",)),
    SCENARIO: (("hazard",), ("hazard", "return_period")),
    INTENSITY: (("intensity",),),
    SITUATION: (("situation",),),
    MEASURE: (("measure",),),
}
"""The scopes by which a row can be narrowed along each axis, the widest first."""


class HeldValues(Holding):
    def __init__(self, project: Project, inputs: Inputs, name: str) -> None:
        super().__init__(project)
        self.name, self.cells, self._kinds = name, Cells(project, name), inputs.kinds_using(name)
        self._general = self.cells.rows_of(None)
        self.baseline = self.cells.winners(self._general)
        self._own: dict[str, Rows] = {}

    def own(self, variant: str) -> Rows:
        if variant not in self._own:
            rows = self.cells.rows_of(variant)
            winners = self.cells.winners(np.append(self._general, rows)) if len(rows) else self.baseline
            self._own[variant] = np.where((winners != self.baseline) & self.has(variant), winners, np.int32(UNSTATED))
        return self._own[variant]

    def same(self, first: Rows, second: Rows, cells: Mask) -> Mask:
        values, curves = self.cells.values, self.cells.curves
        same_curve = (curves[first] == curves[second]) & (curves[first] != NO_CURVE)
        same: Mask = cells & ((first == second) | (values[first] == values[second]) | same_curve)
        return same

    def has(self, variant: str) -> Mask:
        """A variant's costs are those of its own measures, and say nothing of any other."""
        if "measure" not in self.cells.dimensions:
            return along(MEASURE, np.ones(1, np.bool_))
        return along(MEASURE, np.isin(self.outline.axes["measure"], self.outline.variant(variant).measures))

    def at_hits(self, chosen: Mask, hits: Indices) -> tuple[Mask, Indices]:
        """Those of some cells that one of the intensity rows `hits` reads, and the objects of these rows."""
        if "measure" in self.cells.dimensions or not chosen.any():
            return chosen, hits[:0]
        rows = self.project.intensities
        hits = hits[np.isin(KINDS, self._kinds)[self.project.kinds[rows.object[hits]]]]
        objects, scenarios = self.positions(hits)
        read, reads = np.zeros(self.cells.shape, np.bool_), np.zeros(len(hits), np.bool_)
        somewhere = np.asarray(chosen.any(axis=(SITUATION, MEASURE)))
        for level in range(3):
            own = rows.intensity[hits] == level + 1
            own |= False if rows.measured is None else rows.measured[level, hits] > 0
            at = objects[own], scenarios[own], min(level, self.cells.shape[INTENSITY] - 1)
            read[at] = True
            reads[own] |= somewhere[at]
        return chosen & read, rows.object[hits[reads]].astype(np.intp)

    def positions(self, hits: Indices) -> tuple[Indices, Indices]:
        """Those of some intensity rows, along the axes of the objects and of the scenarios."""
        rows, axes = self.project.intensities, self.cells.axes
        scenarios = self._first_scenarios[rows.hazard[hits]] + rows.period[hits]
        objects = axes[OBJECT].position.take(rows.object[hits], mode="clip")
        return objects, axes[SCENARIO].position.take(scenarios, mode="clip")

    def copies(self, variant: str) -> Iterator[pa.Table]:
        """The inherited rows, as rows of the variant.

        One that would outrank a row that has to hold, such as a wider one of the variant's own, is cut down to where
        it holds itself.
        """
        held, has = self.held(variant), self.has(variant)
        inherited = np.where(has, self.inherited(variant), np.int32(UNSTATED))
        intact = np.unique(inherited[inherited >= 0]).astype(np.intp)
        while len(intact):
            winners = self.cells.winners(np.concatenate([self._general, intact, self.cells.rows_of(variant)]))
            wrong = np.isin(intact, winners[(winners != held) & has])
            if not wrong.any():
                yield self._relabelled(self.project.parameters.table.take(to_arrow(intact)), variant)
                break
            intact = intact[~wrong]
        if (cut := (inherited >= 0) & ~np.isin(inherited, intact)).any():
            yield self._relabelled(self._pieces(np.where(cut, inherited, np.int32(UNSTATED))), variant)

    def cite(self, row: int) -> Message | str:
        place = self.project.parameters.place(row)
        return place.message() if place else self.name

    def _pieces(self, rows: Rows) -> pa.Table:
        """A row for each cell, or for each type or hazard whose cells are all alike."""
        labels: dict[int, dict[str, pa.Array]] = {}
        for axis in AXES:
            own = self.cells.axes[axis]
            if (rows == rows.take([0], axis)).all():
                rows = rows.take([0], axis)
                continue
            *wider, narrowest = _NARROWING[axis]
            for (scope,) in wider:
                groups = to_numpy(pc.dictionary_encode(own.labels[scope]).indices)
                first = np.unique(groups, return_index=True)[1]
                if (rows == rows.take(first[groups], axis)).all():
                    rows, labels[axis] = rows.take(first, axis), {scope: own.labels[scope].take(to_arrow(first))}
                    break
            else:
                rows = rows.take(own.position, axis)
                labels[axis] = {scope: self.cells.every[axis][scope] for scope in narrowest}
        at = np.nonzero(rows >= 0)
        table = self.project.parameters.table.take(to_arrow(rows[at]))
        for axis, scopes in labels.items():
            for scope, cells in scopes.items():
                table = _with(table, scope, cells.take(to_arrow(at[axis])))
        return table

    def _relabelled(self, table: pa.Table, variant: str) -> pa.Table:
        table = _with(table, "source", inherited_notes(whole(table["source"]), whole(table["variant"])))
        return _with(table, "variant", text_array([variant]).take(to_arrow(np.zeros(len(table), np.int8))))

    @cached_property
    def _first_scenarios(self) -> Indices:
        return np.cumsum([0, *(len(hazard.return_periods) for hazard in self.outline.sorted_hazards)])


def _with(table: pa.Table, name: str, cells: pa.Array) -> pa.Table:
    return table.set_column(table.schema.get_field_index(name), name, cells)

"""The cases that the rows of one input tell apart, and the row that wins in each of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.store import SCOPES
from flow.defaults.terms import CLASSES
from flow.engine.curves import NO_CURVE
from flow.engine.layout import Indices
from flow.project.parameters import COLUMN_RANK
from flow.project.project import Project
from flow.readers.variants.holding import NO_ROW, Rows
from flow.tables.arrays import is_valid, text_array, to_arrow, to_numpy, whole

OBJECT, SCENARIO, INTENSITY, SITUATION, MEASURE = AXES = range(5)


@dataclass(frozen=True)
class Axis:
    labels: Mapping[str, pa.Array]
    """For each scope that a row can pick positions by, what each position has in it."""
    position: Indices
    """That of each object, scenario and so on. Those that no row tells apart share one."""
    first: Indices
    """For each position, the first object, scenario and so on that has it."""

    def __len__(self) -> int:
        return len(self.first)


class Cells:
    """A table with the `AXES`. Beside the parameter rows, a cell of the objects' column counts as a row."""

    def __init__(self, project: Project, name: str) -> None:
        self.project, self.name, self.dimensions = project, name, project.edition.dimensions[name]
        parameters, definition = project.parameters, project.edition.definition
        self._span = parameters.spans[name]
        self._table = parameters.table.slice(self._span.start, len(self._span))
        self._filled = {scope: is_valid(whole(self._table[scope])) for scope in SCOPES}
        self._column = project.objects.values.get(name) if "object" in self.dimensions else None
        self.every = self._every_label()
        self.axes = [self._axis(axis, labels) for axis, labels in enumerate(self.every)]
        self.shape = tuple(map(len, self.axes))

        chain = text_array([definition.name, *definition.values_of])
        distance = to_numpy(pc.index_in(whole(self._table["edition"]), value_set=chain), null=len(chain))
        self._readable = ~self._filled["edition"] | (distance < len(chain))
        self._strength = parameters.ranks[self._span.start : self._span.stop] * (len(chain) + 1) - distance
        self._column_strength = COLUMN_RANK * (len(chain) + 1) - len(chain)
        neutral = project.edition.inputs[name].neutral
        cells = np.empty(0) if self._column is None else self._column[self.axes[OBJECT].first]
        self.values = np.concatenate([parameters.values, cells, [np.nan, np.nan if neutral is None else neutral]])
        """By row. It can be indexed with `NO_ROW` and `UNSTATED`."""
        self.curves = np.append(parameters.curve_codes, np.full(len(cells) + 2, NO_CURVE))
        """Likewise, the position of each row's curve."""

    def rows_of(self, variant: str | None) -> Indices:
        """The rows that name a variant, or that name none."""
        named = to_numpy(pc.equal(self._table["variant"], text_array([variant or ""])[0]))
        return np.flatnonzero(named if variant else ~self._filled["variant"]) + self._span.start

    def winners(self, rows: Indices) -> Rows:
        """Which of some rows and the column wins in each cell, whatever variant they name."""
        rows = rows[self._readable[rows - self._span.start]] - self._span.start
        winners = np.full(self.shape, NO_ROW, np.int32)
        strengths = self._strength[rows]
        for strength in np.unique(np.append(strengths, self._column_strength)).tolist():
            if len(alike := rows[strengths == strength]):
                matched = self._matched(alike)
                winners = np.where(matched >= 0, matched + np.int32(self._span.start), winners)
            elif self._column is not None:
                cells = np.arange(self.shape[OBJECT], dtype=np.int32) + len(self.project.parameters)
                winners = np.where(along(OBJECT, np.isnan(self.values[cells])), winners, along(OBJECT, cells))
        return winners

    def _matched(self, rows: Indices) -> Rows:
        """Of rows that fill the same scopes, the one that matches each cell."""
        of_rows, of_cells = np.zeros(len(rows), np.int64), np.zeros([1] * len(AXES), np.int64)
        for scope in (each for each in SCOPES if self._filled[each][rows[0]] and each not in ("variant", "edition")):
            axis = next((axis for axis in AXES if scope in self.axes[axis].labels), None)
            if axis is None:
                return np.full(of_cells.shape, NO_ROW, np.int32)
            named = pc.dictionary_encode(whole(self._table[scope]).take(to_arrow(rows)))
            size = len(named.dictionary)
            found = to_numpy(pc.index_in(self.axes[axis].labels[scope], value_set=named.dictionary), null=size)
            of_rows = of_rows * (size + 1) + to_numpy(named.indices)
            of_cells = of_cells * (size + 1) + along(axis, found)
        order = np.argsort(of_rows, kind="stable")
        nearest = order[np.searchsorted(of_rows[order][:-1], of_cells)]
        return np.where(of_rows[nearest] == of_cells, rows[nearest], NO_ROW).astype(np.int32)

    def _every_label(self) -> Sequence[Mapping[str, pa.Array]]:
        """For each axis that the input has, the labels of all objects, scenarios and so on."""
        outline, objects = self.project.outline, self.project.objects
        scenarios = [(hazard, period) for hazard in outline.sorted_hazards for period in hazard.return_periods]
        types = to_arrow(objects.type)
        labels = {
            "object": {
                "type": text_array(outline.axes["type"]).take(types),
                "kind": text_array([entry.kind for entry in outline.types]).take(types),
                "object": objects.ids,
            },
            "hazard": {
                "hazard": text_array([hazard.id for hazard, _period in scenarios]),
                "process": text_array([hazard.process for hazard, _period in scenarios]),
                "return_period": to_arrow(np.array([period for _hazard, period in scenarios], np.float64)),
            },
            "intensity": {"intensity": text_array(CLASSES)},
            "situation": {"situation": text_array(outline.axes["situation"])},
            "measure": {
                "type": text_array([measure.type for measure in outline.sorted_measures]),
                "measure": text_array(outline.axes["measure"]),
            },
        }
        if "return_period" not in self.dimensions:
            del labels["hazard"]["return_period"]
        return [own if dimension in self.dimensions else {} for dimension, own in labels.items()]

    def _axis(self, axis: int, labels: Mapping[str, pa.Array]) -> Axis:
        """Objects of one type share a position, unless a row or their column tells them apart."""
        count = len(next(iter(labels.values()), [0]))
        if axis == OBJECT and labels:
            keys = self.project.objects.type.astype(np.int64)
            if self._column is not None:
                keys += np.unique(self._column, return_inverse=True)[1] * len(self.project.outline.types)
            named = to_numpy(pc.is_in(labels["object"], value_set=whole(self._table["object"]).drop_null()))
            keys[named] = -1 - np.flatnonzero(named)
        elif axis == MEASURE or any(self._filled[scope].any() for scope in labels):
            keys = np.arange(count)
        else:
            keys = np.zeros(count, np.int64)
        _keys, first, position = np.unique(keys, return_index=True, return_inverse=True)
        return Axis({scope: own.take(to_arrow(first)) for scope, own in labels.items()}, position, first)


def along(axis: int, values: NDArray[Any]) -> NDArray[Any]:
    return values.reshape([-1 if each == axis else 1 for each in AXES])

"""Gathers the tables of results, a block at a time."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from flow.engine import expression as ex
from flow.engine.arithmetic import Array, number
from flow.engine.evaluate import Evaluator
from flow.engine.expression import Expression
from flow.engine.model import Model
from flow.engine.sweep import Visit
from flow.project.edition import LAYOUT, TABLES
from flow.runs.space import ProjectSpace
from flow.tables.arrays import text_array, to_arrow

_SPARSE = ("scenario_results", "damage_matrix")
"""These leave out the rows that hold nothing but zeros."""


def result_expression(edition: Model, table: str, name: str) -> Expression:
    """A node as a table holds it: summed over the dimensions for which the table has no key."""
    over = tuple(axis for axis in LAYOUT.axes if axis in edition.dimensions[name] and axis not in TABLES[table])
    return ex.Reduce("sum", ex.Name(name), over) if over else ex.Name(name)


@dataclass
class ResultTable:
    name: str
    space: ProjectSpace
    batches: list[pa.RecordBatch] = field(default_factory=list)

    def __post_init__(self) -> None:
        edition = self.space.project.edition
        self.keys = TABLES[self.name]
        self.columns = {
            name: result_expression(edition, self.name, name) for name in edition.definition.results[self.name]
        }
        keys = [(key, pa.float64() if key == "return_period" else pa.string()) for key in self.keys]
        self.schema = pa.schema([*keys, *((name, pa.float64()) for name in self.columns)])

    def visit(self) -> Visit:
        edition = self.space.project.edition
        totals = [edition.total(column) for column in self.columns.values() if isinstance(column, ex.Reduce)]
        return Visit(LAYOUT.level(self.keys), tuple(self.columns), self._add, tuple(filter(None, totals)))

    def table(self) -> pa.Table:
        return pa.Table.from_batches(self.batches, self.schema)

    def _add(self, evaluator: Evaluator) -> None:
        block = evaluator.block
        shape = LAYOUT.shape({key: block.size(key) for key in self.keys})
        if 0 in shape:
            return
        values = [number(evaluator.evaluate(column)) for column in self.columns.values()]
        kept = evaluator.members(self.keys)
        if self.name in _SPARSE:
            some = np.zeros(shape, np.bool_)
            for column in values:
                some |= column != 0
            kept = kept & some
        rows = None if kept.all() else np.flatnonzero(np.broadcast_to(kept, shape))

        def flat(array: Array) -> Array:
            cells = np.broadcast_to(array, shape).ravel()
            return cells if rows is None else cells[rows]

        keys = [
            self._labels(key, evaluator).take(
                to_arrow(flat(evaluator.along(key, np.arange(block.size(key), dtype=np.int32))))
            )
            for key in self.keys
        ]
        cells = [to_arrow(column, np.isnan(column)) for column in map(flat, values)]
        self.batches.append(pa.RecordBatch.from_arrays([*keys, *cells], schema=self.schema))

    def _labels(self, key: str, evaluator: Evaluator) -> pa.Array:
        block = evaluator.block
        if key == "object" and block.rows is not None:
            return self.space.project.objects.ids.take(to_arrow(block.rows))
        if key == "hazard" and block.group is not None:
            return text_array([str(self.space.label(key, block.group))])
        labels = self.space.labels(key, block.group)
        return to_arrow(np.array(labels, np.float64)) if key == "return_period" else text_array(list(map(str, labels)))

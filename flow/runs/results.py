"""The tables of results, a block at a time."""

from collections.abc import Iterator
from functools import cached_property
from typing import cast

import numpy as np
import pyarrow as pa

from flow.engine import expression as ex
from flow.engine.arithmetic import Array, number
from flow.engine.evaluate import Evaluator
from flow.engine.expression import Expression
from flow.engine.model import Model
from flow.engine.sweep import Evaluation
from flow.project.edition import LAYOUT, TABLES
from flow.runs.space import ProjectSpace
from flow.tables.arrays import text_array, to_arrow

_SPARSE = ("scenario_results", "damage_matrix")
"""These leave out the rows that hold nothing but zeros."""


def result_expression(edition: Model, table: str, name: str) -> Expression:
    """A node as a table holds it: summed over the dimensions for which the table has no key."""
    over = tuple(axis for axis in LAYOUT.axes if axis in edition.dimensions[name] and axis not in TABLES[table])
    return ex.Reduce("sum", ex.Name(name), over) if over else ex.Name(name)


class ResultTable:
    """Its rows are made when they are read, so that a large table can be stored without ever being whole in memory."""

    def __init__(self, name: str, evaluation: Evaluation) -> None:
        self.name, self.evaluation, self.space = name, evaluation, cast(ProjectSpace, evaluation.space)
        edition = evaluation.model
        self.keys = TABLES[name]
        self.columns = {node: result_expression(edition, name, node) for node in edition.definition.results[name]}
        keys = [(key, pa.float64() if key == "return_period" else pa.string()) for key in self.keys]
        self.schema = pa.schema([*keys, *((node, pa.float64()) for node in self.columns)])
        totals = (edition.total(column) for column in self.columns.values() if isinstance(column, ex.Reduce))
        self.totals = [*filter(None, totals), *edition.totals_behind(self.columns)]

    def batches(self) -> Iterator[pa.RecordBatch]:
        for block in self.space.blocks(LAYOUT.level(self.keys)):
            if all(map(block.size, self.keys)):
                yield self._batch(self.evaluation.evaluator(block))

    @cached_property
    def whole(self) -> pa.Table:
        return pa.Table.from_batches(self.batches(), self.schema)

    def _batch(self, evaluator: Evaluator) -> pa.RecordBatch:
        block = evaluator.block
        shape = LAYOUT.shape({key: block.size(key) for key in self.keys})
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
        return pa.RecordBatch.from_arrays([*keys, *cells], schema=self.schema)

    def _labels(self, key: str, evaluator: Evaluator) -> pa.Array:
        block = evaluator.block
        if key == "object" and block.rows is not None:
            return self.space.project.objects.ids.take(to_arrow(block.rows))
        if key == "hazard" and block.group is not None:
            return text_array([str(self.space.label(key, block.group))])
        labels = self.space.labels(key, block.group)
        return to_arrow(np.array(labels, np.float64)) if key == "return_period" else text_array(list(map(str, labels)))

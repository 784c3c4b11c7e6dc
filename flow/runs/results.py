"""The tables of results, a block at a time."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TypeAlias, cast

import numpy as np
import pyarrow as pa

from flow.engine import expression as ex
from flow.engine.arithmetic import Array, everywhere, number
from flow.engine.evaluate import Evaluator
from flow.engine.expression import Expression
from flow.engine.layout import Block
from flow.engine.model import Model
from flow.engine.sweep import Evaluation, Visit
from flow.project.edition import LAYOUT, TABLES
from flow.runs.space import ProjectSpace
from flow.tables.arrays import text_array, to_arrow

_Rows: TypeAlias = list[Array]
"""Those of one block: its keys, and then its results."""
_BATCH_ROWS = 50_000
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
        self._kept: list[_Rows] | None = None

    def keeping(self) -> Visit:
        """It keeps the rows during a sweep, so that no block is evaluated again for them."""
        kept = self._kept = list[_Rows]()
        level = LAYOUT.level(self.keys)
        return Visit(level, tuple(self.columns), lambda own: kept.extend(self._rows(own)), tuple(self.totals))

    def batches(self) -> Iterator[pa.RecordBatch]:
        """The rows of small blocks are joined, since each batch has a cost of its own."""
        blocks = self.space.blocks(LAYOUT.level(self.keys))
        made = (rows for block in blocks for rows in self._rows(self.evaluation.evaluator(block)))
        waiting, count = list[_Rows](), 0
        for rows in made if self._kept is None else self._kept:
            waiting.append(rows)
            if (count := count + len(rows[0])) >= _BATCH_ROWS:
                yield self._batch(waiting)
                waiting, count = [], 0
        if waiting:
            yield self._batch(waiting)

    @cached_property
    def whole(self) -> pa.Table:
        return pa.Table.from_batches(self.batches(), self.schema)

    def _rows(self, evaluator: Evaluator) -> Iterator[_Rows]:
        block = evaluator.block
        if not all(sizes := [block.size(key) for key in self.keys]):
            return
        shape = LAYOUT.shape(dict(zip(self.keys, sizes, strict=True)))
        values = [number(evaluator.evaluate(column)) for column in self.columns.values()]
        kept = evaluator.members(self.keys)
        if self.name in _SPARSE:
            some = np.zeros(shape, np.bool_)
            for column in values:
                some |= column != 0
            kept = kept & some

        def flat(array: Array) -> Array:
            return (array if array.shape == shape else np.full(shape, array)).ravel()

        rows = slice(None) if everywhere(kept) else np.flatnonzero(flat(kept))
        keys = [evaluator.along(key, self._keys_in(block, key)) for key in self.keys]
        yield [flat(column)[rows] for column in (*keys, *values)]

    def _keys_in(self, block: Block, key: str) -> Array:
        """Positions in the project; but the return periods themselves, since each hazard has its own."""
        if key == "return_period":
            return np.array(self.space.labels(key, block.group), np.float64)
        if key == "object" and block.rows is not None:
            return block.rows.astype(np.int32)
        return np.array([block.group], np.int32) if key == "hazard" else np.arange(block.size(key), dtype=np.int32)

    def _batch(self, parts: Sequence[_Rows]) -> pa.RecordBatch:
        columns = parts[0] if len(parts) == 1 else [np.concatenate(column) for column in zip(*parts, strict=True)]
        keys = [
            to_arrow(column) if key == "return_period" else self._labels[key].take(to_arrow(column))
            for key, column in zip(self.keys, columns, strict=False)
        ]
        cells = [to_arrow(column, np.isnan(column)) for column in columns[len(keys) :]]
        return pa.RecordBatch.from_arrays([*keys, *cells], schema=self.schema)

    @cached_property
    def _labels(self) -> dict[str, pa.Array]:
        named = (key for key in self.keys if key not in ("object", "return_period"))
        labels = {key: text_array(list(map(str, self.space.labels(key)))) for key in named}
        return labels | {"object": self.space.project.objects.ids}

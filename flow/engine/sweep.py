"""Evaluates a model over all the data, block by block, and keeps the totals that reach across blocks."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from flow.engine.arithmetic import Array
from flow.engine.evaluate import EMPTY, Evaluator, finish
from flow.engine.layout import Block, Indices, Level, Space
from flow.engine.model import Model, Total

_COMBINE: dict[str, np.ufunc] = {"sum": np.add, "max": np.maximum}


@dataclass(frozen=True)
class Visit:
    """Work to do in each block of a level, once the nodes that it reads can be evaluated."""

    level: Level
    names: tuple[str, ...]
    work: Callable[[Evaluator], None]
    totals: tuple[Total, ...] = ()
    """Those that it reads itself."""


class Evaluation:
    def __init__(self, model: Model, space: Space) -> None:
        self.model = model
        self.space = space
        self._totals: dict[Total, dict[int | None, Array]] = {}

    def evaluator(self, block: Block) -> Evaluator:
        return Evaluator(self.model, block, self._total_in)

    def total(self, total: Total, group: int | None = None) -> Array:
        """A total with each of its dimensions at full length; of one group, if it still has that dimension."""
        return finish(total.operator, self.unfinished(total, group))

    def unfinished(self, total: Total, group: int | None = None) -> Array:
        """As `total`, with a maximum of no terms still at minus infinity, so that it can enter a further maximum."""
        if total not in self._totals:
            self.sweep(totals=[total])
        return self._totals[total][group]

    def sweep(self, visits: Sequence[Visit] = (), totals: Iterable[Total] = ()) -> None:
        """Work out the totals and make the visits, in as few passes over the blocks as their dependencies allow."""
        asked = [*totals, *(total for visit in visits for total in visit.totals)]
        behind = self.model.totals_behind(
            [*(total.name for total in asked), *(n for visit in visits for n in visit.names)]
        )
        stages: dict[Total, int] = {}

        def stage(names: Iterable[str]) -> int:
            return max((stages.get(total, -1) + 1 for total in self.model.totals_behind(names)), default=0)

        for total in dict.fromkeys([*behind, *asked]):
            if total not in self._totals:
                stages[total] = stage([total.name])
        passes: dict[int, dict[Level, list[Callable[[Evaluator], None]]]] = defaultdict(lambda: defaultdict(list))
        running: dict[Total, dict[int | None, Array]] = {}
        for total, turn in stages.items():
            first = self._by_row(total)
            if first not in self._totals and first not in running:
                running[first] = self._start(first)
                passes[turn][self.model.level(total.name)].append(partial(self._add, first, running[first]))
        for visit in visits:
            turn = max([stage(visit.names), *(stages.get(total, -1) + 1 for total in visit.totals)])
            passes[turn][visit.level].append(visit.work)

        for turn in sorted({*passes, *stages.values()}):
            for level, works in passes[turn].items():
                for block in self.space.blocks(level):
                    evaluator = self.evaluator(block)
                    for work in works:
                        work(evaluator)
            for total in (total for total in stages if stages[total] == turn):
                self._finish(total, running)

    def _by_row(self, total: Total) -> Total:
        """A grand total is first kept for each row, so that it does not depend on how the rows fall into blocks."""
        layout = self.model.layout
        if layout.groups in self.model.dimensions[total.name] - total.over:
            return total
        return Total(total.operator, total.name, total.over - {layout.rows})

    def _start(self, total: Total) -> dict[int | None, Array]:
        layout = self.model.layout
        kept = (self.model.dimensions[total.name] - total.over) | {layout.samples}
        groups = range(self.space.size(layout.groups)) if layout.groups in kept else [None]
        full = kept - {layout.groups}
        shapes = {
            group: [self.space.size(axis, group) if axis in full else 1 for axis in layout.axes] for group in groups
        }
        empty = EMPTY[total.operator]
        return {group: np.full(shape, empty) if empty else np.zeros(shape) for group, shape in shapes.items()}

    def _add(self, total: Total, running: dict[int | None, Array], evaluator: Evaluator) -> None:
        layout, block, combine = self.model.layout, evaluator.block, _COMBINE[total.operator]
        part = evaluator.reduce(total.operator, evaluator.value(total.name), total.over - layout.level(total.over))
        target = running[None if None in running else block.group]
        if layout.rows in total.over:
            part = combine.reduce(evaluator.widen(part, layout.rows), axis=layout.axis(layout.rows), keepdims=True)
        if block.rows is None or layout.rows in total.over:
            combine(target, part, out=target)
        else:
            index = self._rows(block.rows)
            target[index] = combine(target[index], part)

    def _finish(self, total: Total, running: dict[Total, dict[int | None, Array]]) -> None:
        first = self._by_row(total)
        if first in running:
            self._totals[first] = running.pop(first)
        if first != total:
            axis = self.model.layout.axis(self.model.layout.rows)
            by_row = self._totals[first][None]
            whole = _COMBINE[total.operator].reduce(by_row, axis=axis, keepdims=True, initial=EMPTY[total.operator])
            self._totals[total] = {None: whole}

    def _total_in(self, total: Total, block: Block) -> Array:
        kept = self.model.dimensions[total.name] - total.over
        values = self.unfinished(total, block.group if self.model.layout.groups in kept else None)
        if self.model.layout.rows in kept and block.rows is not None:
            values = values[self._rows(block.rows)]
        return finish(total.operator, values)

    def _rows(self, rows: Indices) -> tuple[slice | Indices, ...]:
        first, last = int(rows[0]), int(rows[-1])
        index = slice(first, last + 1) if last - first + 1 == len(rows) else rows
        return (slice(None),) * self.model.layout.axis(self.model.layout.rows) + (index,)

"""What the engine makes of each cell: the row that gives an input its value, and the value of every node.

The values are saved beside the formulas, for the viewers that do not calculate.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from flow.engine.arithmetic import Array
from flow.engine.layout import Positions
from flow.engine.model import Total
from flow.engine.sweep import Evaluation
from flow.export.formulas.grid import Axes, Grid, Sheet
from flow.project.edition import LAYOUT
from flow.project.parameters import PROJECT_LAYER
from flow.runs.blocks import ProjectBlock
from flow.runs.resolve import NOT_GIVEN

_OBJECTS = LAYOUT.axis("object")
FACTOR = "*"
"""After an input's name among the winners: the row of a future whose factor multiplies it."""


class Row(NamedTuple):
    values: Mapping[str, float]
    winners: Mapping[str, int]
    """Of the inputs that the intensities do not set."""


class _Part(NamedTuple):
    """Some nodes in one block. The array has the axes of their sheet, and then one for the nodes."""

    nodes: Sequence[str]
    values: Array

    def at(self, index: tuple[int, ...]) -> dict[str, Any]:
        return dict(zip(self.nodes, self.values[index].tolist(), strict=False))


class Computed:
    def __init__(self, grid: Grid) -> None:
        self.grid, self._evaluation = grid, Evaluation(grid.edition, grid.space)
        self._parts: dict[tuple[Axes, int | None, int | None], tuple[_Part, _Part, int]] = {}
        chosen = np.zeros(len(grid.project.objects), np.bool_)
        chosen[grid.objects] = True
        sheets = [sheet for sheet in grid.sheets.values() if sheet.keys]
        for level in dict.fromkeys(LAYOUT.level(sheet.axes) for sheet in sheets):
            for block in grid.space.blocks(level):
                if len(kept := np.zeros(1, np.intp) if block.rows is None else np.flatnonzero(chosen[block.rows])):
                    self._keep(block, kept, [sheet for sheet in sheets if LAYOUT.level(sheet.axes) == level])

    def row(self, axes: Axes, at: Positions) -> Row:
        values, winners, index = self._find(axes, at)
        return Row(values.at(index), winners.at(index))

    def value(self, node: str, at: Positions) -> float:
        values, _winners, index = self._find(self.grid.axes[node], at)
        return float(values.values[index][values.nodes.index(node)])

    def winners(self, axes: Axes, at: Positions) -> Mapping[str, int]:
        _values, winners, index = self._find(axes, at)
        return winners.at(index)

    def winner(self, name: str, at: Positions) -> int:
        _values, winners, index = self._find(self.grid.axes[name], at)
        return int(winners.values[index][winners.nodes.index(name)])

    def factor(self, name: str, at: Positions) -> int:
        return self.winners(self.grid.axes[name], at).get(name + FACTOR, NOT_GIVEN)

    def is_stated(self, name: str, at: Positions) -> bool:
        return bool(self.grid.space.resolver.layers[self.winner(name, at)] == PROJECT_LAYER)

    def total(self, total: Total, at: Positions) -> float:
        """Over all objects of the project."""
        kept = self.grid.edition.dimensions[total.name] - total.over
        return LAYOUT.pick(self._evaluation.total(total, at["hazard"] if "hazard" in kept else None), at)

    def _find(self, axes: Axes, at: Positions) -> tuple[_Part, _Part, tuple[int, ...]]:
        row, hazard = at["object"] if "object" in axes else None, at["hazard"] if "hazard" in axes else None
        values, winners, position = self._parts[axes, row, hazard]
        return values, winners, tuple([position if axis == "object" else at[axis] for axis in axes if axis != "hazard"])

    def _keep(self, block: ProjectBlock, kept: Array, sheets: list[Sheet]) -> None:
        evaluator, inputs = self._evaluation.evaluator(block), self.grid.edition.inputs

        def part(arrays: Mapping[str, Array], axes: Axes, dtype: type) -> _Part:
            sizes = {axis: len(kept) if axis == "object" else block.size(axis) for axis in axes}
            values: Array = np.empty((*LAYOUT.shape(sizes), len(arrays)), dtype)
            for column, array in enumerate(arrays.values()):
                values[..., column] = array.take(kept, _OBJECTS) if array.shape[_OBJECTS] > 1 else array
            own = [LAYOUT.axis(axis) for axis in axes if axis != "hazard"]
            values = np.moveaxis(values, own, range(len(own)))
            return _Part(list(arrays), values.reshape(*values.shape[: len(own)], len(arrays)))

        for sheet in sheets:
            values = part({node: evaluator.value(node) for node in sheet.nodes}, sheet.axes, np.float64)
            given = [node for node in sheet.nodes if node in inputs and inputs[node].set_by != "intensities"]
            factors = {name + FACTOR: rows for name in given if (rows := block.factors(name)) is not None}
            winners = part({name: block.winners(name) for name in given} | factors, sheet.axes, np.int32)
            for position, own in enumerate([None] if block.rows is None else block.rows[kept].tolist()):
                self._parts[sheet.axes, own, block.group] = values, winners, position

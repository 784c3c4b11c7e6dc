"""What the engine makes of each cell: the row that gives an input its value, and the value of every node.

The values are saved beside the formulas, for the viewers that do not calculate.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from flow.engine.arithmetic import Array, number
from flow.engine.layout import Positions
from flow.engine.model import Total
from flow.engine.sweep import Evaluation
from flow.export.formulas.grid import Axes, Grid, Sheet
from flow.project.edition import LAYOUT
from flow.project.parameters import PROJECT_LAYER
from flow.runs.blocks import ProjectBlock

_OBJECTS = LAYOUT.axis("object")


@dataclass(frozen=True)
class Row:
    values: Mapping[str, Array]
    winners: Mapping[str, Array]
    index: tuple[int, ...]

    def value(self, node: str) -> float:
        return float(self.values[node][self.index])

    def winner(self, name: str) -> int:
        return int(self.winners[name][self.index])


class Computed:
    def __init__(self, grid: Grid) -> None:
        self.grid, self._evaluation = grid, Evaluation(grid.edition, grid.space)
        self._parts: dict[tuple[Axes, int | None, int | None], tuple[dict[str, Array], dict[str, Array], int]] = {}
        chosen = np.zeros(len(grid.project.objects), np.bool_)
        chosen[grid.objects] = True
        sheets = [sheet for sheet in grid.sheets.values() if sheet.keys]
        for level in dict.fromkeys(LAYOUT.level(sheet.axes) for sheet in sheets):
            for block in grid.space.blocks(level):
                if len(kept := np.zeros(1, np.intp) if block.rows is None else np.flatnonzero(chosen[block.rows])):
                    self._keep(block, kept, [sheet for sheet in sheets if LAYOUT.level(sheet.axes) == level])

    def row(self, axes: Axes, at: Positions) -> Row:
        own = {axis: at[axis] for axis in axes}
        values, winners, position = self._parts[axes, own.pop("object", None), own.pop("hazard", None)]
        own["object"] = position
        return Row(values, winners, tuple(own.get(axis, 0) for axis in LAYOUT.axes))

    def value(self, node: str, at: Positions) -> float:
        return self.row(self.grid.axes[node], at).value(node)

    def is_stated(self, name: str, at: Positions) -> bool:
        winner = self.row(self.grid.axes[name], at).winner(name)
        return bool(self.grid.space.resolver.layers[winner] == PROJECT_LAYER)

    def total(self, total: Total, at: Positions) -> float:
        """Over all objects of the project."""
        kept = self.grid.edition.dimensions[total.name] - total.over
        return LAYOUT.pick(self._evaluation.total(total, at["hazard"] if "hazard" in kept else None), at)

    def _keep(self, block: ProjectBlock, kept: Array, sheets: list[Sheet]) -> None:
        evaluator, inputs = self._evaluation.evaluator(block), self.grid.edition.inputs

        def cut(array: Array, axes: Axes) -> Array:
            array = array.take(kept, _OBJECTS) if array.shape[_OBJECTS] > 1 else array
            shape = LAYOUT.shape({axis: len(kept) if axis == "object" else block.size(axis) for axis in axes})
            return np.broadcast_to(array, np.broadcast_shapes(array.shape, shape))

        for sheet in sheets:
            values = {node: cut(number(evaluator.value(node)), sheet.axes) for node in sheet.nodes}
            given = [node for node in sheet.nodes if node in inputs and inputs[node].set_by != "intensities"]
            winners = {name: cut(block.winners(name), sheet.axes) for name in given}
            for position, own in enumerate([None] if block.rows is None else block.rows[kept].tolist()):
                self._parts[sheet.axes, own, block.group] = values, winners, position

"""The one evaluator: a node's values in one block."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, reduce

import numpy as np

from flow.engine import expression as ex
from flow.engine.arithmetic import Array, Mask, anywhere, apply, choose, maybe_false, maybe_true, number, scalar
from flow.engine.curves import in_range
from flow.engine.expression import Expression
from flow.engine.layout import Block
from flow.engine.model import Model, Total


class Evaluator:
    """Evaluates nodes as they are asked for, and each once."""

    def __init__(
        self,
        model: Model,
        block: Block,
        totals: Callable[[Total, Block], Array],
        known: Mapping[str, Array] | None = None,
    ) -> None:
        """`known` has the values of nodes that are not to be evaluated."""
        self.model = model
        self.block = block
        self._totals = totals
        self._axes = len(model.layout.axes)
        self._values: dict[str, Array] = dict(known or {})
        self._given: dict[str, Array] = {}
        self._conditions: dict[int, Array] = {}

    def value(self, name: str) -> Array:
        if name not in self._values:
            if name in self.model.inputs:
                value, neutral = self.read(name), self.model.inputs[name].neutral
                self._values[name] = value if neutral is None else np.where(np.isnan(value), neutral, value)
            else:
                rule = self.model.rule(name, self.block.case)
                self._values[name] = self.evaluate(rule.expression if rule else ex.Undefined())
        return self._values[name]

    def read(self, name: str) -> Array:
        """An input as it is given, before its neutral value fills the gaps."""
        if name not in self._given:
            self._given[name] = self.block.read(name, self.value)
        return self._given[name]

    def condition(self, expression: Expression) -> Array:
        """Kept, because following which values were needed asks for each condition again."""
        if id(expression) not in self._conditions:
            self._conditions[id(expression)] = self.evaluate(expression)
        return self._conditions[id(expression)]

    def evaluate(self, expression: Expression) -> Array:
        if isinstance(expression, ex.Name):
            return self.value(expression.name)
        layout = self.model.layout
        match expression:
            case ex.Number(value) | ex.Use(_, value):
                return scalar(value, self._axes)
            case ex.Operation("and" | "or" as operator, operands):
                undecided = maybe_true if operator == "and" else maybe_false
                parts = []
                for operand in operands:
                    parts.append(self.condition(operand))
                    if not anywhere(undecided(parts[-1])):
                        break
                return apply(operator, parts)
            case ex.Operation(operator, operands):
                return apply(operator, [self.evaluate(operand) for operand in operands])
            case ex.Choice(test, then, otherwise):
                return choose(self.condition(test), lambda: self.evaluate(then), lambda: self.evaluate(otherwise))
            case ex.Given(name, stated):
                given: Array = self.block.stated(name) if stated else ~np.isnan(self.read(name))
                return given if stated else reduce(np.logical_or, self.block.rests_on(name).values(), given)
            case ex.OnCurve(name, x):
                values = self.value(name) * self.block.on_curve(name, number(self.condition(x)))
                return in_range(values, self.model.inputs[name])
            case ex.Whole(name):
                return self.pooled(self.pieces.value(name))
            case ex.Own(name):
                return self._aside(self.value(name), *self.model.dimensions[name])
            case ex.HasNext():
                count = self.block.size(layout.ordered)
                return self.along(layout.ordered, np.arange(count) < count - 1)
            case ex.Next(name):
                values = self.widen(number(self.value(name)), layout.ordered)
                return self.shifted(values, -1, np.nan)
            case ex.At(name, dimension, label):
                return self.take(self.value(name), dimension, layout.fixed_labels[dimension].index(label))
            case ex.Reduce(operator, operand, over, where, pairs):
                if total := self.model.total(expression):
                    return self._totals(total, self.block)
                if where is None:
                    terms = self.evaluate(operand)
                else:
                    nothing = scalar(EMPTY[operator], self._axes)
                    terms = choose(self.condition(where), lambda: self.evaluate(operand), lambda: nothing)
                reduced = self.reduce(operator, terms, over)
                return self._aside(reduced, *over) if pairs else reduced
        return scalar(np.nan, self._axes)

    def reduce(self, operator: str, values: Array, over: Iterable[str]) -> Array:
        """Term by term, so that the result is the same to the last bit in a block of any size."""
        values = number(values)
        for dimension in sorted(over, key=self.model.layout.axis, reverse=True):
            if (members := self.block.members(dimension)) is not None:
                values = np.where(members, values, EMPTY[operator])
            terms = [self.take(values, dimension, i) for i in range(self.block.size(dimension))]
            values = apply(STEP[operator], terms) if terms else scalar(EMPTY[operator], self._axes)
        return finish(operator, values)

    @property
    def pieces(self) -> "Evaluator":
        """That of the block with all the pieces of this one's wholes."""
        return self._wider or self

    @cached_property
    def _wider(self) -> "Evaluator | None":
        block = self.block.with_pieces()
        return None if block is self.block else Evaluator(self.model, block, self._totals)

    def pooled(self, values: Array) -> Array:
        """For each row of this block, the sum over its whole of some values of `pieces`."""
        pieces, rows = self.pieces, self.model.layout.rows
        if (wholes := pieces.block.wholes()) is None or pieces.block.rows is None or self.block.rows is None:
            return number(values)
        axis, order = self.model.layout.axis(rows), np.argsort(wholes, kind="stable")
        known, starts = np.unique(wholes[order], return_index=True)
        sums = np.add.reduceat(pieces.widen(number(values), rows).take(order, axis), starts, axis)
        own = wholes[np.searchsorted(pieces.block.rows, self.block.rows)]
        return sums.take(np.searchsorted(known, own), axis)

    def _aside(self, values: Array, dimension: str) -> Array:
        """To set each position against every other, one of the two is moved to an axis that is unused, and back."""
        layout = self.model.layout
        return values.swapaxes(layout.axis(dimension), layout.axis(layout.ordered))

    def members(self, dimensions: Iterable[str]) -> Mask:
        """The positions of these dimensions that exist."""
        masks = [mask for mask in map(self.block.members, dimensions) if mask is not None]
        return reduce(np.logical_and, masks, scalar(True, self._axes))

    def index(self, dimension: str, part: slice) -> tuple[slice, ...]:
        return (slice(None),) * self.model.layout.axis(dimension) + (part,)

    def take(self, values: Array, dimension: str, position: int) -> Array:
        varies = values.shape[self.model.layout.axis(dimension)] > 1
        return values[self.index(dimension, slice(position, position + 1))] if varies else values

    def shifted(self, values: Array, by: int, filler: float) -> Array:
        """By one position of the ordered dimension, forwards or back."""
        earlier, later = (self.index(self.model.layout.ordered, part) for part in (slice(-1), slice(1, None)))
        moved = np.full(values.shape, filler, values.dtype)
        moved[later if by > 0 else earlier] = values[earlier if by > 0 else later]
        return moved

    def along(self, dimension: str, values: Array) -> Array:
        return values.reshape(self.model.layout.shape({dimension: -1}))

    def widen(self, values: Array, *dimensions: str) -> Array:
        """With these dimensions at their full length. It is no copy."""
        axes = zip(self.model.layout.axes, values.shape, strict=True)
        shape = tuple([self.block.size(axis) if axis in dimensions else size for axis, size in axes])
        return values if shape == values.shape else np.broadcast_to(values, shape)


EMPTY = {"sum": 0.0, "max": -np.inf, "min": np.inf}
STEP = {"sum": "+", "max": "max", "min": "min"}


def finish(operator: str, values: Array) -> Array:
    """The maximum or minimum of no terms is 0."""
    return values if operator == "sum" else np.where(values == EMPTY[operator], 0.0, values)

"""Which values a result rests on: those on the branches that its formulas took."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from flow.engine import expression as ex
from flow.engine.arithmetic import Array, Mask, anywhere, everywhere, maybe_false, maybe_true
from flow.engine.evaluate import Evaluator
from flow.engine.expression import Expression


@dataclass
class Needs:
    """Where, in one block, each node is needed."""

    evaluator: Evaluator
    needed: dict[str, Mask] = field(default_factory=dict)
    asked: dict[str, Mask] = field(default_factory=dict)
    """Where a formula asks whether an input is given."""
    on_curves: list[tuple[str, Array, Mask]] = field(default_factory=list)
    """Each `curve(input, x)` that is needed: the input, the values of x, and where."""
    _undefined: dict[str, Mask] = field(default_factory=dict)

    def lacking(self, name: str) -> Mask | None:
        """Where a needed node has no finite value, if anywhere: a missing input, or arithmetic that failed."""
        value = self.evaluator.value(name)
        if value.dtype == bool or np.isfinite(value.sum()):
            return None
        lacking: Mask = self.needed[name] & ~np.isfinite(value) & ~self._undefined.get(name, np.False_)
        return lacking if lacking.any() else None

    def _need(self, name: str, mask: Mask) -> None:
        model = self.evaluator.model
        if mask.size > 1:
            mask = self._anywhere(mask, set(model.layout.axes) - model.dimensions[name] - {model.layout.samples})
        self.needed[name] = self.needed[name] | mask if name in self.needed else mask

    def _anywhere(self, mask: Mask, dimensions: Iterable[str]) -> Mask:
        axes = tuple(axis for axis in map(self.evaluator.model.layout.axis, dimensions) if mask.shape[axis] > 1)
        return np.asarray(mask.any(axis=axes, keepdims=True)) if axes else mask

    def _follow(self, owner: str, expression: Expression, mask: Mask) -> None:
        if not anywhere(mask):
            return
        evaluator, layout = self.evaluator, self.evaluator.model.layout
        match expression:
            case ex.Name(name):
                self._need(name, mask)
            case ex.Given(name):
                self.asked[name] = self.asked[name] | mask if name in self.asked else mask
                given = _both(mask, evaluator.condition(expression))
                self._follow(owner, ex.Name(expression.name), given)
            case ex.OnCurve(name, x):
                self._need(name, mask)
                self._follow(owner, x, mask)
                self.on_curves.append((name, evaluator.condition(x), mask))
            case ex.Whole(name):
                self._need(name, evaluator.pooled(mask) > 0)
            case ex.Own(name):
                self._need(name, self._anywhere(mask, evaluator.model.dimensions[name]))
            case ex.Undefined():
                self._undefined[owner] = self._undefined.get(owner, np.False_) | mask
            case ex.Next(name):
                self._need(name, evaluator.shifted(evaluator.widen(mask, layout.ordered), 1, False))
            case ex.At(name, dimension, label):
                there = np.arange(evaluator.block.size(dimension)) == layout.fixed_labels[dimension].index(label)
                self._need(name, self._anywhere(mask, [dimension]) & evaluator.along(dimension, there))
            case ex.Choice(test, then, otherwise):
                self._follow(owner, test, mask)
                self._follow(owner, then, _both(mask, maybe_true(evaluator.condition(test))))
                if not isinstance(otherwise, ex.Number):
                    self._follow(owner, otherwise, _both(mask, maybe_false(evaluator.condition(test))))
            case ex.Operation("and" | "or" as operator, operands):
                undecided = maybe_true if operator == "and" else maybe_false
                for operand in operands:
                    self._follow(owner, operand, mask)
                    if not anywhere(mask := _both(mask, undecided(evaluator.condition(operand)))):
                        break
            case ex.Operation(_, operands):
                for operand in operands:
                    if not isinstance(operand, ex.Number):
                        self._follow(owner, operand, mask)
            case ex.Reduce(_, operand, over, where) if not evaluator.model.total(expression):
                mask = self._anywhere(mask, over) & evaluator.members(over)
                if where is not None and anywhere(mask):
                    self._follow(owner, where, mask)
                    mask = _both(mask, maybe_true(evaluator.condition(where)))
                self._follow(owner, operand, mask)


def find_needs(evaluator: Evaluator, results: Iterable[str]) -> Needs:
    """Where a condition is unknown both of its branches count, so that one round names every missing value.

    The terms of a total across blocks are not followed: the caller lists them among the results of their own level.
    """
    model = evaluator.model
    needs = Needs(evaluator)
    for name in results:
        if all(evaluator.block.size(dimension) for dimension in model.dimensions[name]):
            needs.needed[name] = evaluator.members(model.dimensions[name])
    for name in reversed(model.order):
        if name in needs.needed and name in model.rules and (rule := model.rule(name, evaluator.block.case)):
            needs._follow(name, rule.expression, needs.needed[name])
    for name in [name for name in needs.needed if name in model.inputs]:
        for other, where in evaluator.block.rests_on(name).items():
            if (where := where & needs.needed[name]).any():
                needs._need(other, where)
                needs._undefined[name] = where & np.isnan(evaluator.value(other))
    return needs


def _both(first: Mask, second: Mask) -> Mask:
    """Keeps a mask small for as long as it is the same everywhere."""
    return first if everywhere(second) else first & second

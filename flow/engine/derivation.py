"""Derivations: how one value came about, a step at a time and only when asked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, reduce
from itertools import product
from operator import is_

import numpy as np

from flow.engine import expression as ex
from flow.engine.arithmetic import Array, apply
from flow.engine.evaluate import EMPTY, STEP, Evaluator, finish
from flow.engine.expression import Address, Expression, Label
from flow.engine.layout import CurveReading, Indices, Origin, Positions
from flow.engine.model import Rule, Total
from flow.engine.sweep import Evaluation

MOST_TERMS = 100


@dataclass(frozen=True)
class Condition:
    """A condition that chose a branch: as it is written, with the numbers put in, and whether it held."""

    written: Expression
    worked: Expression
    holds: bool


_Notes = list[Condition | Origin]
"""What is met on the way through a formula: its conditions, and the curves that it reads."""


@dataclass(frozen=True)
class Step:
    """One value and how it follows from its inputs. That of an input has an `origin` in place of a formula."""

    address: Address
    value: float
    case: str | None = None
    rule: Rule | None = None
    taken: Expression | None = None
    """The formula without the branches that were not taken."""
    worked: Expression | None = None
    """`taken` with its sums written out and a `Use` for each name. It evaluates to `value`."""
    conditions: tuple[Condition, ...] = ()
    inputs: tuple[ex.Use, ...] = ()
    over: tuple[str, ...] = ()
    """If it is nothing but a sum or maximum, the dimensions in which its inputs differ."""
    remainder: tuple[int, float] | None = None
    """How many small terms are not listed, and their sum or maximum."""
    origin: Origin | None = None
    """Of an input; also why a sum has no terms."""
    curves: tuple[Origin, ...] = ()
    """Each curve that was read for it, as an origin with a `curve` and a `reading`.

    For an input that is its own origin. In an equation, `worked` has each `curve(input, x)` written out as arithmetic.
    """


class Tracer:
    """Makes steps with the evaluator that made the results, on the smallest block that holds each."""

    def __init__(self, evaluation: Evaluation, most_terms: int = MOST_TERMS, most_selected: int | None = None) -> None:
        """A sum over rows lists `most_terms` of them, or `most_selected` if it is a selection."""
        self.evaluation = evaluation
        self.model, self.space, self.layout = evaluation.model, evaluation.space, evaluation.model.layout
        self.most_terms, self.most_selected = most_terms, most_selected or most_terms
        self._evaluator = lru_cache(2048)(lambda row, group: evaluation.evaluator(self.space.block_at(row, group)))
        self._spread = lru_cache(64)(self._evaluate_group)
        self._terms_by_row = lru_cache(256)(self._rows_with_terms)
        self._reduction = cache(self._only_reduction)
        self.step = lru_cache(100_000)(self._step)
        self._use_at, self._positions = lru_cache(100_000)(self._use_of), lru_cache(100_000)(self._find)
        self._axes = {
            name: tuple(axis for axis in self.layout.axes if axis in own) for name, own in self.model.dimensions.items()
        }

    def address(self, name: str, labels: Mapping[str, Label]) -> Address:
        """The address of a node, with those of the labels that it has a dimension for or that select among its terms.

        Those are the terms over a dimension that is left out, and those of a node that is nothing but a total.
        """
        kept, selections = self.model.dimensions[name], self.space.selections
        at = [(axis, labels[axis]) for axis in self._axes[name] if axis in labels]
        if not selections.keys().isdisjoint(labels):
            over = set(kept.difference(labels))
            if over <= {self.layout.rows} and (total := self._reduction(name)):
                over |= total.over
            at += [(key, labels[key]) for key, among in selections.items() if key in labels and among in over]
        return Address(name, tuple(at))

    def value(self, address: Address) -> float:
        """The value of a step, without the work of its derivation."""
        if self._left_out(address):
            return self._sum(address, "sum").value
        if self._selections(address):
            return self.step(address).value
        at = self._positions(address)
        return self.layout.pick(self._evaluator_at(at).value(address.name), at)

    def _step(self, address: Address) -> Step:
        if self._left_out(address):
            return self._sum(address, "sum")
        at = self._positions(address)
        evaluator = self._evaluator_at(at)
        case, chosen = evaluator.block.case, self._selections(address)
        value = np.nan if chosen else self.layout.pick(evaluator.value(address.name), at)
        if address.name in self.model.inputs:
            return self._input(address, value, at)
        rule = self.model.rule(address.name, case)
        if rule is None:
            return Step(address, value, case)
        if isinstance(whole := rule.expression, ex.Reduce) and isinstance(whole.operand, ex.Name) and not whole.where:
            operand = self._address(whole.operand.name, _without(at, whole.over))
            terms = self._sum(operand._replace(at=(*operand.at, *chosen.items())), whole.operator)
            value = terms.value if chosen else value
            return replace(terms, address=address, value=value, case=case, rule=rule, taken=whole)
        notes: _Notes = []
        taken, worked = self._work(rule.expression, at, notes)
        conditions = tuple([note for note in notes if isinstance(note, Condition)])
        curves = tuple(dict.fromkeys([note for note in notes if isinstance(note, Origin)]))
        trees = [worked, *[condition.worked for condition in conditions]]
        inputs = {use.address: use for tree in trees for use in ex.shape(tree)[1]}
        return Step(address, value, case, rule, taken, worked, conditions, tuple(inputs.values()), curves=curves)

    def _input(self, address: Address, value: float, at: Positions) -> Step:
        block, origin = self._evaluator_at(at).block, self.space.origin(address.name, at)
        if origin.curve and self.model.inputs[address.name].curve_unit is not None:
            value = np.nan
        others = [name for name, where in block.rests_on(address.name).items() if self.layout.pick(where, at)]
        inputs = tuple(self._use(name, at) for name in others)
        return Step(
            address, value, block.case, inputs=inputs, origin=origin, curves=(origin,) if origin.reading else ()
        )

    def _work(self, expression: Expression, at: Positions, notes: _Notes) -> tuple[Expression, Expression]:
        """The branches taken, as written and with the numbers put in."""
        layout = self.layout
        match expression:
            case ex.Name(name):
                return expression, self._use(name, at)
            case ex.Number():
                pass
            case ex.Operation(operator, operands) if operator not in ("and", "or"):
                taken, worked = zip(*[self._work(operand, at, notes) for operand in operands], strict=True)
                is_whole = all(map(is_, taken, operands))
                return expression if is_whole else ex.Operation(operator, taken), ex.Operation(operator, worked)
            case ex.Choice(test, then, otherwise):
                return self._work(then if self._decide(test, at, notes) else otherwise, at, notes)
            case ex.Next(name):
                return expression, self._use(name, {**at, layout.ordered: at[layout.ordered] + 1})
            case ex.At(name, dimension, label):
                return expression, self._use(name, {**at, dimension: layout.fixed_labels[dimension].index(label)})
            case ex.Own(name):
                return expression, self._use(name, dict.fromkeys(self.model.dimensions[name], at[layout.ordered]))
            case ex.OnCurve(name, x):
                if (origin := self.space.origin(name, at)).curve is None:
                    return expression, self._use(name, at)
                value = self.layout.pick(self._evaluator_at(at).condition(x), at)
                notes.append(replace(origin, reading=CurveReading((value,), input=name)))
                x_taken, x_worked = self._work(x, at, notes)
                return ex.OnCurve(name, x_taken), origin.curve.worked(value, x_worked)
            case ex.Whole(name):
                uses = [self._use(name, {**at, layout.rows: row}) for row in self._pieces(name, at)]
                return expression, _join("sum", uses)
            case ex.Given() | ex.HasNext() | ex.Operation():
                return expression, ex.Number(float(self._decide(expression, at, notes)))
            case ex.Reduce("sum", ex.Name(name), over) if self.model.total(expression):
                return expression, self._use(name, _without(at, over))
            case ex.Reduce(operator, ex.Name(name), over) if self.model.total(expression):
                return expression, self._sum(self._address(name, _without(at, over)), operator).worked or expression
            case ex.Reduce(operator, operand, over, where, pairs):
                at = {**at, layout.ordered: at[over[0]]} if pairs else at  # as the evaluator sets it aside
                places = [p for p in self._members(over, at) if where is None or self._decide(where, p, notes)]
                return expression, _join(operator, [self._work(operand, place, notes)[1] for place in places])
        return expression, expression

    def _decide(self, test: Expression, at: Positions, notes: _Notes) -> bool:
        if isinstance(test, ex.Operation) and test.operator in ("and", "or"):
            outcomes = (self._decide(operand, at, notes) for operand in test.operands)
            return all(outcomes) if test.operator == "and" else any(outcomes)
        holds = self.layout.pick(self._evaluator_at(at).condition(test), at) != 0
        if isinstance(test, ex.Given) and holds:
            worked: Expression = self._use(test.name, at)
        else:
            worked = test if isinstance(test, ex.Given | ex.HasNext) else self._work(test, at, notes)[1]
        notes.append(Condition(test, worked, holds))
        return holds

    def _sum(self, address: Address, operator: str) -> Step:
        """A node reduced over the dimensions that its address leaves out: over the rows first, then over the rest."""
        layout, name, labels = self.layout, address.name, dict(address.at)
        left_out, chosen = self._left_out(address), self._selections(address)
        remainder = None
        if layout.rows in left_out:
            over: tuple[str, ...] = (layout.rows,)
            if chosen:
                rows, by_row = self._selected_terms(address, operator)
            else:
                by_row = self._by_row(address, operator)
                rows = np.flatnonzero(by_row != -np.inf)
                by_row = by_row[rows]
            value = _combine(operator, by_row)
            listed = largest(by_row, self.most_selected if chosen else self.most_terms)
            if len(listed) < len(by_row):
                remainder = len(by_row) - len(listed), _combine(operator, np.delete(by_row, listed))
            addresses = (
                self.address(name, {**labels, layout.rows: self.space.label(layout.rows, row)})
                for row in rows[listed].tolist()
            )
            terms = [ex.Use(term, float(by_row[row])) for term, row in zip(addresses, listed, strict=True)]
            if operator == "max" and len(left_out) > 1:
                # An address that leaves a dimension out stands for a sum, so each row is shown by its largest term.
                terms = [max(self._sum(term.address, "max").inputs, key=lambda use: use.value) for term in terms]
        else:
            over = tuple(axis for axis in layout.axes if axis in left_out)
            terms = [self._use(name, at) for at in self._places(address, over)]
            value = _combine(operator, np.array([term.value for term in terms]))
        known = self._positions(address)
        return Step(
            address,
            value,
            self._evaluator(known.get(layout.rows), None).block.case,
            taken=ex.Reduce(operator, ex.Name(name), over),
            worked=_join(operator, [*terms, *([ex.Number(remainder[1])] if remainder else [])]),
            inputs=tuple(terms),
            over=over,
            remainder=remainder,
            origin=None if terms else self.space.why_empty(next(iter(chosen), over[0]), known),
        )

    def _places(self, address: Address, over: Sequence[str]) -> Iterator[Positions]:
        layout, chosen = self.layout, self._selections(address)
        for group in self._groups(address):
            at = self._positions(address, group)
            for place in self._members([axis for axis in over if axis != layout.groups], at):
                if all(
                    place[self.space.selections[key]]
                    in self.space.selected(key, label, group, place.get(layout.ordered))
                    for key, label in chosen.items()
                ):
                    yield place

    def _groups(self, address: Address) -> Sequence[int | None]:
        """The groups that a sum takes in. A label of the ordered dimension picks those that have it."""
        layout, labels, known = self.layout, dict(address.at), self._positions(address)
        if layout.groups not in self._left_out(address):
            return [known.get(layout.groups)]
        groups = (
            self.space.groups_of(known[layout.rows]) if layout.rows in known else range(self.space.size(layout.groups))
        )
        if (selected := self._selected(address, layout.groups)) is not None:
            groups = np.intersect1d(np.array(groups, np.intp), selected).tolist()
        if layout.ordered not in labels:
            return groups
        return [
            group for group in groups if self.space.position(layout.ordered, labels[layout.ordered], group) is not None
        ]

    def _members(self, over: Sequence[str], at: Positions) -> Iterator[Positions]:
        evaluator = self._evaluator_at(at)
        members = evaluator.members(over)
        for positions in product(*(range(evaluator.block.size(dimension)) for dimension in over)):
            place = {**at, **dict(zip(over, positions, strict=True))}
            if self.layout.pick(members, place):
                yield place

    def _by_row(self, address: Address, operator: str) -> Array:
        layout, left_out = self.layout, self._left_out(address)
        selected_among = {self.space.selections[key] for key in self._selections(address)}
        if selected_among - left_out and (total := self._reduction(address.name)):
            return finish(total.operator, self._by_row(address._replace(name=total.name), total.operator))
        if not selected_among and not {layout.groups, layout.ordered} & dict(address.at).keys():
            totals = self.evaluation.unfinished(Total(operator, address.name, left_out - {layout.rows}))
            return self._select(totals, self._positions(address)).ravel()
        by_row = np.full(self.space.size(layout.rows), EMPTY[operator])
        over = left_out - layout.level(left_out) - selected_among
        for group in self._groups(address):
            at, selected = self._positions(address, group), self._selected(address, layout.ordered, group)
            places = [at] if selected is None else [{**at, layout.ordered: own} for own in selected.tolist()]
            for (rows, values), place in product(self._spread(address.name, operator, over, group), places):
                by_row[rows] = apply(STEP[operator], [by_row[rows], self._select(values, place).ravel()])
        return by_row

    def _selected_terms(self, address: Address, operator: str) -> tuple[Indices, Array]:
        """The terms of all rows are worked out once, however many selections of rows ask for theirs."""
        selections, among = self.space.selections, self.layout.rows
        of_all = address._replace(at=tuple(pair for pair in address.at if selections.get(pair[0]) != among))
        rows, values = self._terms_by_row(of_all, operator)
        if (selected := self._selected(address, among)) is None or not len(rows):
            return rows, values
        found = np.searchsorted(rows, selected).clip(max=len(rows) - 1)
        found = found[rows[found] == selected]
        return rows[found], values[found]

    def _rows_with_terms(self, address: Address, operator: str) -> tuple[Indices, Array]:
        by_row = self._by_row(address, operator)
        rows = np.flatnonzero(by_row != EMPTY[operator])
        return rows, by_row[rows]

    def _selections(self, address: Address) -> dict[str, Label]:
        return {key: label for key, label in address.at if key in self.space.selections}

    def _selected(self, address: Address, dimension: str, group: int | None = None) -> Indices | None:
        """The positions that all of an address's selections keep. None if none selects in this dimension."""
        space = self.space
        parts = [
            space.selected(key, label, group) for key, label in address.at if space.selections.get(key) == dimension
        ]
        return reduce(np.intersect1d, parts) if parts else None

    def _only_reduction(self, name: str) -> Total | None:
        """The total that a node is in every case, if it is nothing else."""
        formulas = [rule.expression for rule in self.model.rules.get(name, {}).values()]
        alike = formulas and all(own == formulas[0] for own in formulas)
        return self.model.total(formulas[0]) if alike and isinstance(formulas[0], ex.Reduce) else None

    def _evaluate_group(
        self, name: str, operator: str, over: frozenset[str], group: int | None
    ) -> list[tuple[Indices | None, Array]]:
        evaluators = map(self.evaluation.evaluator, self.space.blocks(self.model.level(name), group))
        return [(each.block.rows, each.reduce(operator, each.value(name), over)) for each in evaluators]

    def _pieces(self, name: str, at: Positions) -> list[int]:
        """The rows of a whole for which a node exists."""
        layout = self.layout
        group = at.get(layout.groups) if layout.groups in self.model.dimensions[name] else None
        rows = self._evaluator(at[layout.rows], group).pieces.block.rows
        return [] if rows is None else rows.tolist()

    def _use(self, name: str, at: Positions) -> ex.Use:
        return self._use_at(name, at.get(self.layout.groups), *map(at.get, self._axes[name]))

    def _use_of(self, name: str, group: int | None, *positions: int | None) -> ex.Use:
        named = zip((self.layout.groups, *self._axes[name]), (group, *positions), strict=True)
        rows, at = self.layout.rows, {axis: position for axis, position in named if position is not None}
        if rows in at and self.model.is_whole(name, self._evaluator(at[rows], None).block.case):
            # It is derived once, for the first piece, and not once for each.
            at = {**at, rows: self._pieces(name, at)[0]}
        address = self._address(name, at)
        if self.model.dimensions[name] <= at.keys():
            return ex.Use(address, self.layout.pick(self._evaluator_at(at).value(name), at))
        return ex.Use(address, self.value(address))

    def _address(self, name: str, at: Positions) -> Address:
        group, label = at.get(self.layout.groups), self.space.label
        return Address(name, tuple([(axis, label(axis, at[axis], group)) for axis in self._axes[name] if axis in at]))

    def _find(self, address: Address, group: int | None = None) -> Positions:
        layout, labels = self.layout, dict(address.at)
        if layout.groups in labels:
            group = self.space.position(layout.groups, labels[layout.groups])
        at = {} if group is None else {layout.groups: group}
        for dimension, label in address.at:
            if dimension not in self.space.selections and (dimension != layout.ordered or group is not None):
                if (position := self.space.position(dimension, label, group)) is None:
                    raise KeyError(address)
                at[dimension] = position
        return at

    def _left_out(self, address: Address) -> frozenset[str]:
        return self.model.dimensions[address.name].difference(dict(address.at))

    def _evaluator_at(self, at: Positions) -> Evaluator:
        return self._evaluator(at.get(self.layout.rows), at.get(self.layout.groups))

    def _select(self, values: Array, at: Positions) -> Array:
        sizes = zip(self.layout.axes, values.shape, strict=True)
        return values[
            tuple(slice(at[axis], at[axis] + 1) if axis in at and size > 1 else slice(None) for axis, size in sizes)
        ]


def _without(at: Positions, dimensions: Sequence[str]) -> Positions:
    return {dimension: position for dimension, position in at.items() if dimension not in dimensions}


def _join(operator: str, terms: Sequence[Expression]) -> Expression:
    return ex.Operation(STEP[operator], tuple(terms)) if len(terms) > 1 else terms[0] if terms else ex.Number(0.0)


def _combine(operator: str, terms: Array) -> float:
    if operator == "sum" or not len(terms):
        return float(terms.sum())
    return float(terms.max() if operator == "max" else terms.min())


def largest(values: Array, count: int) -> list[int]:
    """The positions of the largest values, the largest first; of equal ones, the earlier."""
    size = np.abs(values)
    candidates = np.arange(len(size))
    if len(size) > count:
        smallest = np.partition(size, -count)[-count]
        larger = np.flatnonzero(size > smallest)
        candidates = np.concatenate([larger, np.flatnonzero(size == smallest)[: count - len(larger)]])
    return [int(row) for row in candidates[np.argsort(-size[candidates], kind="stable")]]

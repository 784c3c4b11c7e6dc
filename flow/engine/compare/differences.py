"""Where the formulas of two models differ. They are compared as parsed expressions, case by case."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from functools import cached_property

from flow.engine import expression as ex
from flow.engine.declarations import OTHER, for_case
from flow.engine.expression import Expression
from flow.engine.model import Model, Rule
from flow.engine.parse import FormulaError, Template, parse

BEFORE, AFTER = SIDES = (0, 1)
_CHAINS = ("+", "*", "and", "or")


@dataclass(frozen=True)
class Formulas:
    """A node's formula on both sides, for the cases that share them. None where a side has none."""

    cases: tuple[str, ...]
    before: Expression | None
    after: Expression | None
    read: tuple[bool, bool] = (True, True)
    """False on a side whose results read the node, but not in these cases."""


@dataclass(frozen=True, eq=False)
class ModelPair:
    models: tuple[Model, Model]
    _parsed: dict[tuple[str, int, frozenset[str]], Expression] = field(default_factory=dict)

    @cached_property
    def functions(self) -> frozenset[str]:
        """The functions that both declare for as many arguments, and that differ."""
        before, after = (model.definition.functions for model in self.models)
        return frozenset(
            name
            for name in before.keys() & after.keys()
            if len(before[name].arguments) == len(after[name].arguments)
            and self.body(BEFORE, name, "_") != self.body(AFTER, name, "_")
        )

    def body(self, side: int, name: str, prefix: str | None = None) -> Expression | None:
        """A function's formula; with `prefix`, its arguments are numbered. None if it is absent or cannot be read."""
        function = self.models[side].definition.functions.get(name)
        if function is None:
            return None
        arguments = [own if prefix is None else f"{prefix}{i}" for i, own in enumerate(function.arguments)]
        try:
            return parse(f"f({', '.join(arguments)})", {"f": Template(function.arguments, function.formula)})
        except FormulaError:
            return None

    def callers(self, side: int, function: str) -> list[str]:
        call = re.compile(rf"\b{re.escape(function)}\s*\(")
        equations = self.models[side].equations
        return [
            name
            for name, own in equations.items()
            if any(map(call.search, [*own.formula.values(), *own.when.values()]))
        ]

    def rule(self, side: int, name: str, case: str) -> Rule | None:
        return self.models[side].rule(name, case) if name in self.models[side].rules else None

    def mixed_rule(self, side: int, name: str, case: str, later: frozenset[str]) -> Rule | None:
        """One side's rule, with the second side's version of the functions `later` and the first's of the others."""
        rule = self.rule(side, name, case)
        if rule is None or later == (self.functions if side == AFTER else frozenset()):
            return rule
        equation = self.models[side].equations[name]
        formula, when = for_case(equation.formula, case) or "0", for_case(equation.when, case)
        return Rule(self._parse(formula, side, later), self._parse(when, side, later) if when else None, rule.source)

    def alike(self, name: str, case: str) -> bool:
        """Whether a node has the same formula on both sides, once the functions are written out."""
        before, after = (_expression(self.rule(side, name, case)) for side in SIDES)
        return before == after

    def differs(self, name: str, case: str) -> bool:
        """Whether the node's own formula differs, and not only a function that it calls."""
        try:
            return not self.alike(name, case) and any(
                _expression(self.mixed_rule(BEFORE, name, case, later))
                != _expression(self.mixed_rule(AFTER, name, case, later))
                for later in (frozenset(), self.functions)
            )
        except FormulaError:
            return True

    def formulas(self, name: str) -> list[Formulas]:
        """Those of a node that differ."""
        found: dict[Formulas, list[str]] = {}
        for case in self.models[BEFORE].layout.cases:
            if self.differs(name, case):
                before, after = (_expression(self.rule(side, name, case)) for side in SIDES)
                first, second = (name in read[case] or name not in read[OTHER] for read in self._read)
                found.setdefault(Formulas((), before, after, (first, second)), []).append(case)
        return [replace(formulas, cases=tuple(cases)) for formulas, cases in found.items()]

    @cached_property
    def _read(self) -> list[dict[str, set[str]]]:
        """By side and case, the nodes that a result or a check reads; under `OTHER`, in any case."""
        return [
            {
                case or OTHER: model.upstream([*model.results, *model.checks], case)
                for case in (*model.layout.cases, None)
            }
            for model in self.models
        ]

    def _parse(self, text: str, side: int, later: frozenset[str]) -> Expression:
        if (text, side, later) not in self._parsed:
            functions = dict(self.models[side].definition.functions)
            functions |= {name: self.models[name in later].definition.functions[name] for name in self.functions}
            templates = {name: Template(own.arguments, own.formula) for name, own in functions.items()}
            self._parsed[text, side, later] = parse(text, templates)
        return self._parsed[text, side, later]


def _expression(rule: Rule | None) -> Expression | None:
    return rule.expression if rule else None


def changed_terms(before: Expression, after: Expression) -> tuple[list[Expression], list[Expression]]:
    """The smallest parts of each formula that the other does not have in their place."""
    pairs = list(_unlike(before, after))
    return [part for part, _other in pairs if part], [part for _other, part in pairs if part]


def _unlike(before: Expression, after: Expression) -> Iterator[tuple[Expression | None, Expression | None]]:
    if before == after:
        return
    old, new = ex.children(before), ex.children(after)
    for operator in _CHAINS:
        terms = _terms(before, operator), _terms(after, operator)
        if not set(terms[BEFORE]).isdisjoint(terms[AFTER]):
            yield from _unlike_terms(*terms)
            return
    if before in new and len(set(new)) > 1:
        yield from ((None, part) for part in new if part != before)
    elif after in old and len(set(old)) > 1:
        yield from ((part, None) for part in old if part != after)
    elif old and len(old) == len(new) and _head(before) == _head(after):
        for pair in zip(old, new, strict=True):
            yield from _unlike(*pair)
    else:
        yield before, after


def _unlike_terms(
    before: list[Expression], after: list[Expression]
) -> Iterator[tuple[Expression | None, Expression | None]]:
    """A term that only moved is marked only if nothing else differs."""
    gone, come = Counter(before) - Counter(after), Counter(after) - Counter(before)
    if gone or come:
        before, after = [part for part in before if part in gone], [part for part in after if part in come]
    for _tag, start, end, first, last in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        if end - start == last - first:
            for pair in zip(before[start:end], after[first:last], strict=True):
                yield from _unlike(*pair)
        else:
            yield from ((part, None) for part in before[start:end])
            yield from ((None, part) for part in after[first:last])


def _terms(expression: Expression, operator: str) -> list[Expression]:
    if isinstance(expression, ex.Operation) and expression.operator == operator:
        return [term for operand in expression.operands for term in _terms(operand, operator)]
    return [expression]


def _head(expression: Expression) -> tuple[object, ...]:
    return type(expression), getattr(expression, "operator", None), getattr(expression, "over", None)

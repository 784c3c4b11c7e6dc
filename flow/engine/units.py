"""Checks that each formula gives the unit that its node declares.

Nothing is converted in a calculation, so units have to agree in scale too: metres plus kilometres is an error.
"""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import pint

from flow.engine import expression as ex
from flow.engine.declarations import OTHER, for_case
from flow.engine.expression import Expression
from flow.engine.model import Model
from flow.engine.parse import FormulaError, fixed_value
from flow.text.messages import _
from flow.text.problems import Problem

# pint evaluates the powers in a unit, so only a small whole one is let through, and none on a bracket.
_FACTOR = r"\(*(?:1|%|[^\W\d]+(?:(?:\*\*|\^)-?\d)?)\)*"
_UNIT = re.compile(rf"{_FACTOR}(?:[*/]{_FACTOR}){{0,11}}")
_BASE = re.compile(r"\[\w+\]")
_ANY = None
"""The unit of 0, and of a bare number that something is compared with."""


def check_units(model: Model) -> list[Problem]:
    meanings = {name: unit.means.get(OTHER, "") for name, unit in model.definition.units.items() if name.isidentifier()}
    registry = _registry(tuple(f"{name} = {means}" for name, means in meanings.items() if _BASE.fullmatch(means)))
    used = model.upstream([*model.results, *model.checks])
    found: dict[tuple[str, str], Problem] = {}
    for case in model.layout.cases:
        checker = _Checker(model, registry, case)
        reached = model.upstream([*model.results, *model.checks], case)
        for name in model.order:
            if name in reached or name not in used:
                try:
                    checker.check(name)
                except FormulaError as error:
                    found.setdefault((name, error.message.render()), Problem(error.message, model.place(name)))
    return list(found.values())


@lru_cache(8)
def _registry(base_units: tuple[str, ...]) -> Any:
    """It takes a fifth of a second to make."""
    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for definition in base_units:
        registry.define(definition)
    return registry


class _Checker:
    def __init__(self, model: Model, registry: Any, case: str) -> None:
        self.model, self.registry, self.case = model, registry, case
        self.one = registry.dimensionless
        self.declared: dict[str, Any] = {}

    def check(self, name: str) -> None:
        self.declared[name] = self.parse(self.model.unit(name, self.case))
        rule = self.model.rule(name, self.case) if name in self.model.rules else None
        if rule is not None:
            found = self.loose(rule.expression)
            if found is not _ANY and not self.same(found, self.declared[name]):
                raise FormulaError(
                    _(
                        "The formula gives {found}, and the node is declared in {declared}. Mend one of them.",
                        found=self.show(found),
                        declared=self.show(self.declared[name]),
                    )
                )

    def parse(self, text: str) -> Any:
        def meaning(word: str) -> str | None:
            unit = self.model.definition.units.get(word)
            means = unit and for_case(unit.means, self.case)
            return means if means and not _BASE.fullmatch(means) else None

        written = meaning(text) or re.sub(r"[^\W\d]+", lambda word: meaning(word[0]) or word[0], text)
        written = "".join(written.split())
        try:
            if len(written) <= 100 and _UNIT.fullmatch(written):
                return self.registry.parse_units(written)
        except Exception:  # pint's parser raises errors of many classes.
            pass
        raise FormulaError(
            _('"{unit}" is not a unit. Write 1 for a pure number, or declare it under [units].', unit=text)
        )

    def show(self, unit: Any) -> str:
        return f"{unit:C}" if unit != self.one else "1"

    def same(self, first: Any, second: Any) -> bool:
        factor, rest = self.registry.get_root_units(first / second)
        return bool(rest == self.one and math.isclose(factor, 1, rel_tol=1e-12))

    def common(self, units: Iterable[Any], expression: Expression) -> Any:
        known = [unit for unit in units if unit is not _ANY]
        for unit in known[1:]:
            if not self.same(known[0], unit):
                raise FormulaError(
                    _(
                        '"{part}" mixes {first} with {second}. Give a number its unit as constant(number, "unit").',
                        part=ex.write(expression),
                        first=self.show(known[0]),
                        second=self.show(unit),
                    )
                )
        return known[0] if known else _ANY

    def loose(self, expression: Expression) -> Any:
        bare = isinstance(expression, ex.Number) and expression.unit is None
        return _ANY if bare else self.of(expression)

    def of(self, expression: Expression) -> Any:
        match expression:
            case ex.Number(value, unit):
                return self.parse(unit) if unit else self.one if value else _ANY
            case ex.Name(name) | ex.Next(name) | ex.At(name) | ex.Whole(name) | ex.Own(name):
                return self.declared.get(name, _ANY)
            case ex.OnCurve(name, x):
                self.common([self.parse(self.model.inputs[name].curve_unit or ""), self.loose(x)], expression)
                return self.declared.get(name, _ANY)
            case ex.Given() | ex.HasNext():
                return self.one
            case ex.Choice(test, then, otherwise):
                self.of(test)
                return self.common(map(self.loose, (then, otherwise)), expression)
            case ex.Reduce(_operator, operand, _over, where):
                self.of(where or ex.HasNext())
                return self.of(operand)
            case ex.Operation(operator, operands) if operator in (*ex.COMPARISONS, "min", "max"):
                unit = self.common(map(self.loose, operands), expression)
                return self.one if operator in ex.COMPARISONS else unit
            case ex.Operation():
                return self.operation(expression, [self.of(operand) for operand in expression.operands])
        return _ANY

    def operation(self, expression: ex.Operation, units: list[Any]) -> Any:
        operator = expression.operator
        if operator in ("+", "-", "negative", "abs"):
            return self.common(units, expression)
        if operator in ("and", "or", "not"):
            return self.one
        exponent = 0.5 if operator == "sqrt" else fixed_value(expression.operands[1]) if operator == "**" else None
        if operator in ("*", "/") or exponent is not None:
            if any(unit is _ANY for unit in units):
                return _ANY
            return (
                units[0] * units[1]
                if operator == "*"
                else units[0] / units[1]
                if operator == "/"
                else units[0] ** exponent
            )
        return self.common([self.one, *units], expression)

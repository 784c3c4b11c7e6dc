"""From a parsed expression to a spreadsheet formula, with only the functions that Excel and LibreOffice share.

Every cell holds a number or an error. An error is handed on by every operator, as the engine hands on a missing value.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product

from flow.engine import expression as ex
from flow.engine.expression import Expression
from flow.engine.layout import Positions
from flow.export.formulas.computed import Computed
from flow.export.formulas.grid import Grid, cell
from flow.project.edition import LAYOUT
from flow.text.numbers import NO_VALUE, plain

_LOOSE, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}
_SPELLING = {"==": "=", "!=": "<>", "log": "LN"}
# Excel takes 8,192 characters, 64 levels of functions and 255 arguments. A formula joins up to three such parts.
_LONGEST, _MOST_BRACKETS, _MOST_ARGUMENTS = 2000, 50, 24
_NO_TERM = {"SUM": "0", "MAX": "-1E+307", "MIN": "1E+307"}
_OWN = "own"
"""Among the positions of a term, that of the result which it is for."""


@dataclass(frozen=True)
class Formula:
    text: str
    binding: int = _ATOM
    truth: bool = False
    """Excel leaves TRUE out of a sum and holds it greater than any number, so it has to become 1 first."""
    value: float | None = None
    """What it comes to, where that is known."""


_TRUE, _FALSE = Formula("TRUE()", truth=True), Formula("FALSE()", truth=True)
_MISSING, _ZERO = Formula("NA()"), Formula("0")


@dataclass(frozen=True)
class Translator:
    """For the formulas of one sheet."""

    grid: Grid
    computed: Computed
    sheet: str
    given: Callable[[str, Positions], str]
    """The condition that an input has a value at a place."""
    on_curve: Callable[[str, Positions, str], str]
    """An input at a place, with its curve read at some x."""
    set_aside: Callable[[Sequence[Formula | float]], str]
    """Puts parts that do not fit into a formula in consecutive cells elsewhere, and returns their range."""

    dashed: Collection[str]
    """The nodes that show a dash where they have no value."""

    def formula(self, expression: Expression, at: Positions, dash: bool = False) -> str:
        """With `dash`, a value that is not defined is shown as a dash."""
        return self._number(expression, at, dash).text

    def condition(self, expression: Expression, at: Positions) -> str:
        return self._any(expression, at).text

    def reference(self, node: str, at: Positions) -> str:
        sheet = self.grid.sheet_of(node)
        return cell(sheet.columns[node], sheet.row(at), None if sheet.name == self.sheet else sheet.name)

    def _number(self, expression: Expression, at: Positions, dash: bool = False) -> Formula:
        return _as_number(self._any(expression, at, dash))

    def _any(self, expression: Expression, at: Positions, dash: bool = False) -> Formula:
        return self._fitted(self._translate(expression, at, dash))

    def _fitted(self, part: Formula) -> Formula:
        return part if fits(part.text) else Formula(self.set_aside([part]), truth=part.truth)

    def _translate(self, expression: Expression, at: Positions, dash: bool) -> Formula:
        match expression:
            case ex.Number(value):
                return Formula(plain(value).upper(), _LOOSE if value < 0 else _ATOM)
            case ex.Name(name) if dash:
                return Formula(self.reference(name, at))
            case ex.Name(name):
                return self._read(name, at)
            case ex.At(name, dimension, label):
                return self._read(name, {**at, dimension: LAYOUT.fixed_labels[dimension].index(label)})
            case ex.Next(name) if self._has_next(at):
                return self._read(name, {**at, LAYOUT.ordered: at[LAYOUT.ordered] + 1})
            case ex.HasNext():
                return _TRUE if self._has_next(at) else _FALSE
            case ex.Own(name):
                return self._read(name, {**at, **dict.fromkeys(self.grid.axes[name], at[_OWN])})
            case ex.OnCurve(name, x):
                # The formula of a curve holds its x four times.
                where = self._number(x, at)
                is_short = len(where.text) <= _LONGEST // 5
                return Formula(self.on_curve(name, at, where.text if is_short else self.set_aside([where])))
            case ex.Whole(name):
                return self._over_cells("SUM", name, self.grid.pieces(name, at))
            case ex.Given(name, True):
                return _TRUE if self.computed.is_stated(name, at) else _FALSE
            case ex.Given(name):
                return Formula(self.given(name, at), truth=True)
            case ex.Choice(test, then, otherwise):
                condition = self._any(test, at)
                if condition in (_TRUE, _FALSE):
                    return self._any(then if condition == _TRUE else otherwise, at, dash)
                return _if(condition, self._number(then, at, dash), self._number(otherwise, at, dash))
            case ex.Operation("and" | "or" as operator, operands):
                return self._logic(operator, [self._any(operand, at) for operand in operands])
            case ex.Operation("not", (operand,)):
                return Formula(f"NOT({self._any(operand, at).text})", truth=True)
            case ex.Operation(operator, operands):
                return self._operation(operator, [self._number(operand, at) for operand in operands])
            case ex.Reduce():
                return self._reduce(expression, at)
            case ex.Undefined() if dash:
                return Formula(f'"{NO_VALUE}"')
            case ex.Undefined() | ex.Next():
                return _MISSING
        raise TypeError(expression)

    def _read(self, node: str, at: Positions) -> Formula:
        """A comparison would hold a dash to be greater than any number."""
        own = self.reference(node, at)
        return Formula(f"IF(ISNUMBER({own}),{own},NA())" if node in self.dashed else own)

    def _has_next(self, at: Positions) -> bool:
        return at[LAYOUT.ordered] + 1 < len(self._positions(LAYOUT.ordered, at))

    def _positions(self, axis: str, at: Positions) -> Sequence[int]:
        return self.grid.positions(axis, at.get("hazard"))

    def _logic(self, operator: str, operands: Sequence[Formula]) -> Formula:
        """AND and OR read every operand, and would fail on a missing value that is not needed."""
        deciding, neutral = (_FALSE, _TRUE) if operator == "and" else (_TRUE, _FALSE)
        if deciding in operands:
            return deciding

        def join(rest: Formula, first: Formula) -> Formula:
            branches = (rest, deciding) if operator == "and" else (deciding, rest)
            return self._fitted(replace(_if(first, *branches), truth=True))

        return replace(reduce(join, [own for own in reversed(operands) if own != neutral] or [neutral]), truth=True)

    def _operation(self, operator: str, operands: Sequence[Formula]) -> Formula:
        spelt = _SPELLING.get(operator, operator.upper())
        if operator in ex.FUNCTIONS:
            return self._call(spelt, [*operands, _ZERO] if operator == "round" else operands)
        # A spreadsheet reads -2^2 as (-2)^2 and 2^3^2 as (2^3)^2, so neither is ever left to its precedence.
        if operator == "negative":
            return Formula(f"-{_within(operands[0], _ATOM)}", _LOOSE)
        if operator == "**":
            return Formula("^".join(_within(operand, _ATOM) for operand in operands), _POWER)
        if operator in ex.COMPARISONS:
            return Formula(spelt.join(_within(operand, _SUM) for operand in operands), _LOOSE, truth=True)
        binding = _BINDING[operator]

        def join(left: Formula, right: Formula) -> Formula:
            return self._fitted(Formula(_within(left, binding) + operator + _within(right, binding + 1), binding))

        return reduce(join, operands)

    def _call(self, function: str, arguments: Sequence[Formula]) -> Formula:
        listed = ",".join(argument.text for argument in arguments)
        fits = len(arguments) <= _MOST_ARGUMENTS and len(listed) <= 2 * _LONGEST
        return Formula(f"{function}({listed if fits else self.set_aside(arguments)})")

    def _reduce(self, reduction: ex.Reduce, at: Positions) -> Formula:
        operand, over, where, function = reduction.operand, reduction.over, reduction.where, reduction.operator.upper()
        at = {**at, _OWN: at[over[0]]} if reduction.pairs else at
        if self.grid.partial and "object" in over and (total := self.grid.edition.total(reduction)):
            return Formula(self.set_aside([self.computed.total(total, at)]))
        if isinstance(operand, ex.Name) and where is None:
            places = self.grid.sheet_of(operand.name).along(over, at)
        else:
            choices = product(*(self._positions(axis, at) for axis in over))
            places = [{**at, **dict(zip(over, choice, strict=True))} for choice in choices]
        if not (places := [place for place in places if "measure" not in over or self.grid.exists(place)]):
            return _ZERO
        if isinstance(operand, ex.Name) and where is None:
            return self._over_cells(function, operand.name, places)
        terms = [self._number(operand, place) for place in places]
        if where is None:
            return self._call(function, terms)
        conditions = [self._any(where, place) for place in places]
        otherwise = Formula(_NO_TERM[function])
        whole = self._call(function, [_if(*pair, otherwise) for pair in zip(conditions, terms, strict=True)])
        if function == "SUM":
            return whole
        some = self._call("MAX", [_as_number(replace(condition, truth=True)) for condition in conditions])
        return _if(self._fitted(some), self._fitted(whole), _ZERO)

    def _over_cells(self, function: str, node: str, places: Sequence[Positions]) -> Formula:
        sheet = self.grid.sheet_of(node)
        first, last = sheet.row(places[0]), sheet.row(places[-1])
        if len(places) > 1 and last - first + 1 == len(places):
            return Formula(f"{function}({self.reference(node, places[0])}:{cell(sheet.columns[node], last)})")
        # With the name of its sheet, a reference holds wherever it is put.
        cells = [
            Formula(cell(sheet.columns[node], sheet.row(place), sheet.name), value=self.computed.value(node, place))
            for place in places
        ]
        return self._call(function, cells)


def fits(text: str) -> bool:
    return len(text) <= _LONGEST and text.count("(") <= _MOST_BRACKETS


def _if(condition: Formula, then: Formula, otherwise: Formula) -> Formula:
    return Formula(f"IF({condition.text},{then.text},{otherwise.text})")


def _as_number(part: Formula) -> Formula:
    return _if(part, Formula("1"), _ZERO) if part.truth else part


def _within(part: Formula, binding: int) -> str:
    return part.text if part.binding >= binding else f"({part.text})"

"""From the text of a formula to an expression. Nothing in a formula is ever run as Python."""

import ast
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field

from flow.engine import expression as ex
from flow.engine.arithmetic import apply, scalar
from flow.engine.expression import Expression
from flow.text.messages import Message, _, mend, sentences

MOST_CHARACTERS = 2000
MOST_PARTS = 1000
MOST_DEPTH = 40
LARGEST_POWER = 100
MOST_NESTED_POWERS = 2

_SIGNS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.And: "and",
    ast.Or: "or",
    ast.Not: "not",
    ast.USub: "negative",
}
_USAGE = {
    "sum": "sum(x, over=dimension, where=condition)",
    "max": "max(a, b), max(x, over=dimension)",
    "min": "min(a, b), min(x, over=dimension)",
    "given": "given(input)",
    "stated": "stated(input)",
    "whole": "whole(name)",
    "own": "own(name)",
    "curve": "curve(input, x)",
    "next": "next(name)",
    "has_next": "has_next()",
    "at": 'at(name, dimension="label")',
    "constant": 'constant(number, "unit")',
    **{name: f"{name}(x)" for name, count in ex.FUNCTIONS.items() if count == 1},
}
BUILT_IN = tuple(_USAGE)
RESERVED = frozenset(BUILT_IN) - {"stated", "whole", "own", "round", "curve"}
"""No node can have these names. The others were free when editions were first written, and stay so."""


class FormulaError(Exception):
    def __init__(self, message: Message) -> None:
        super().__init__(str(message))
        self.message = message


@dataclass(frozen=True)
class Template:
    """A function that an edition declares. It is written out where it is called, and can call no other."""

    arguments: tuple[str, ...]
    formula: str


def parse(text: str, templates: Mapping[str, Template] | None = None) -> Expression:
    expression = _limited(_Reader(templates or {}).read(_syntax(text), 0))
    _check_powers(expression, 0)
    return expression


def fixed_value(expression: Expression) -> float | None:
    """The value of an expression of numbers alone, such as an exponent; None if it has other parts."""
    if isinstance(expression, ex.Number):
        return expression.value
    if not isinstance(expression, ex.Operation):
        return None
    values = [fixed_value(operand) for operand in expression.operands]
    if None in values:
        return None
    return float(apply(expression.operator, [scalar(value, 1) for value in values if value is not None])[0])


def _syntax(text: str) -> ast.expr:
    if len(text) > MOST_CHARACTERS:
        raise FormulaError(
            _("The formula is longer than {most} characters. Split it into several nodes.", most=MOST_CHARACTERS)
        )
    if "#" in text:
        raise FormulaError(
            _("A formula cannot hold a comment. Put it on a line of its own, outside the quotation marks.")
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(" ".join(text.split()), mode="eval").body
    except (SyntaxError, ValueError) as error:
        raise FormulaError(
            _('The formula "{formula}" cannot be read. Check its brackets and operators.', formula=text)
        ) from error
    except (RecursionError, MemoryError) as error:
        raise _too_deep() from error


def _too_deep() -> FormulaError:
    return FormulaError(_("The formula is nested more than {most} deep. Split it into several nodes.", most=MOST_DEPTH))


def _check_powers(expression: Expression, enclosing: int) -> None:
    if isinstance(expression, ex.Operation) and expression.operator == "**":
        enclosing += 1
        exponent = fixed_value(expression.operands[1])
        if enclosing > MOST_NESTED_POWERS or (exponent is not None and not abs(exponent) <= LARGEST_POWER):
            raise FormulaError(
                _(
                    "A fixed exponent can be at most {largest}, and powers can be nested at most {most} deep.",
                    largest=LARGEST_POWER,
                    most=MOST_NESTED_POWERS,
                )
            )
    for child in ex.children(expression):
        _check_powers(child, enclosing)


@dataclass(frozen=True)
class _Reader:
    templates: Mapping[str, Template]
    bound: Mapping[str, Expression] = field(default_factory=dict)

    def read(self, node: ast.expr, level: int) -> Expression:
        if level > MOST_DEPTH:
            raise _too_deep()

        def inner(part: ast.expr) -> Expression:
            return self.read(part, level + 1)

        match node:
            case ast.Constant(None):
                return ex.Undefined()
            case ast.Constant(int() | float() as value) if not isinstance(value, bool):
                if not (abs(value) < 1e300 and math.isfinite(value)):
                    raise FormulaError(_("A number in the formula is too large."))
                return ex.Number(float(value))
            case ast.Name(name):
                return self.bound.get(name, ex.Name(name))
            case ast.UnaryOp(ast.UAdd(), operand):
                return inner(operand)
            case ast.UnaryOp(sign, operand) if type(sign) in _SIGNS:
                return ex.Operation(_SIGNS[type(sign)], (inner(operand),))
            case ast.BinOp(left, sign, right) if type(sign) in _SIGNS:
                return ex.Operation(_SIGNS[type(sign)], (inner(left), inner(right)))
            case ast.BinOp(_, ast.BitXor(), _):
                raise FormulaError(_("Write a power as ** and not as ^."))
            case ast.BoolOp(sign, operands):
                return ex.Operation(_SIGNS[type(sign)], tuple(map(inner, operands)))
            case ast.Compare(left, signs, others) if all(type(sign) in _SIGNS for sign in signs):
                sides = [inner(side) for side in (left, *others)]
                links = [ex.Operation(_SIGNS[type(sign)], (sides[i], sides[i + 1])) for i, sign in enumerate(signs)]
                return links[0] if len(links) == 1 else ex.Operation("and", tuple(links))
            case ast.IfExp(test, then, otherwise):
                return ex.Choice(inner(test), inner(then), inner(otherwise))
            case ast.Call(ast.Name("constant"), [number, ast.Constant(str() as unit)], []):
                if isinstance(literal := inner(number), ex.Number):
                    return ex.Number(literal.value, unit)
            case ast.Call(ast.Name(name), arguments, keywords):
                return self._call(name, [inner(argument) for argument in arguments], keywords, level)
        raise FormulaError(
            _(
                '"{part}" is not allowed in a formula. Use numbers, names, arithmetic, comparisons, "a if c else b" '
                "and the functions {functions}.",
                part=_excerpt(node),
                functions=list(BUILT_IN),
            )
        )

    def _call(self, name: str, arguments: list[Expression], keywords: list[ast.keyword], level: int) -> Expression:
        options = {keyword.arg: keyword.value for keyword in keywords}
        match name, arguments, keywords:
            case _, _, [] if (
                name not in RESERVED
                and name in self.templates
                and len(arguments) == len(self.templates[name].arguments)
            ):
                template = self.templates[name]
                bound = dict(zip(template.arguments, arguments, strict=True))
                return _limited(_Reader({}, bound).read(_syntax(template.formula), level))
            case "given" | "stated", [ex.Name(target)], []:
                return ex.Given(target, name == "stated")
            case "next", [ex.Name(target)], []:
                return ex.Next(target)
            case "whole", [ex.Name(target)], []:
                return ex.Whole(target)
            case "own", [ex.Name(target)], []:
                return ex.Own(target)
            case "curve", [ex.Name(target), x], []:
                return ex.OnCurve(target, x)
            case "has_next", [], []:
                return ex.HasNext()
            case "at", [ex.Name(target)], [ast.keyword(str() as dimension, ast.Constant(str() as label))]:
                return ex.At(target, dimension, label)
            case "sum" | "max" | "min", [operand], _ if "over" in options and set(options) <= {"over", "where"}:
                listed = options["over"].elts if isinstance(options["over"], ast.Tuple) else [options["over"]]
                over = tuple(dict.fromkeys(part.id for part in listed if isinstance(part, ast.Name)))
                if over and len(over) == len(listed):
                    where = self.read(options["where"], level + 1) if "where" in options else None
                    parts = ex.walk(ex.Reduce(name, operand, over, where))
                    return ex.Reduce(name, operand, over, where, any(isinstance(part, ex.Own) for part in parts))
            case _, _, [] if name in ex.FUNCTIONS and len(arguments) == (ex.FUNCTIONS[name] or max(2, len(arguments))):
                return ex.Operation(name, tuple(arguments))
        usage = {**_USAGE, **{key: f"{key}({', '.join(own.arguments)})" for key, own in self.templates.items()}}
        if name in usage:
            raise FormulaError(_("{name} is written {usage}.", name=name, usage=usage[name]))
        raise FormulaError(sentences(_('"{name}" is not a function.', name=name), mend(name, usage)))


def _limited(expression: Expression) -> Expression:
    """Calls inside calls multiply a formula's size, so it is counted after each, and only up to the limit."""
    for count, _part in enumerate(ex.walk(expression)):
        if count >= MOST_PARTS:
            raise FormulaError(
                _("The formula has more than {most} parts. Split it into several nodes.", most=MOST_PARTS)
            )
    if ex.depth(expression) > MOST_DEPTH:
        raise _too_deep()
    return expression


def _excerpt(node: ast.expr) -> str:
    try:
        return ast.unparse(node)[:80]
    except (RecursionError, ValueError):
        return "…"

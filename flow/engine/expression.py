"""The parsed form of a formula, from which its value, its derivation and its typeset form all come."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from flow.text.numbers import plain

Label: TypeAlias = str | float
"""What a position in a dimension is called."""


class Address(NamedTuple):
    """One value of a node: its name and its coordinates.

    A dimension left out is summed over. A coordinate that is one of the space's `selections` keeps a part of that sum.
    """

    name: str
    at: tuple[tuple[str, Label], ...] = ()


@dataclass(frozen=True)
class Number:
    value: float
    unit: str | None = None


@dataclass(frozen=True)
class Undefined:
    """`None`: the node has no value here, as a ratio whose divisor is 0."""


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Given:
    """Whether an input has a value; with `stated`, one that is no default."""

    name: str
    stated: bool = False


@dataclass(frozen=True)
class Whole:
    """The sum of a node over the rows that are pieces of the same whole as this one. Most rows are a whole alone."""

    name: str


@dataclass(frozen=True)
class Own:
    """Within a reduction, a node at the position that the result is for, while other names run through all."""

    name: str


@dataclass(frozen=True)
class Next:
    """A node at the next position of the ordered dimension."""

    name: str


@dataclass(frozen=True)
class HasNext:
    """Whether the ordered dimension has a further position."""


@dataclass(frozen=True)
class At:
    """A node at one named position of a dimension."""

    name: str
    dimension: str
    label: str


@dataclass(frozen=True)
class OnCurve:
    """The curve that an input has here, read at `x`. Where the input has a number, that holds at any `x`."""

    name: str
    x: "Expression"


@dataclass(frozen=True)
class Operation:
    """An operator or a function of `OPERATORS` or `FUNCTIONS`. `+`, `and` and `or` take any number of operands."""

    operator: str
    operands: tuple["Expression", ...]


@dataclass(frozen=True)
class Choice:
    test: "Expression"
    then: "Expression"
    otherwise: "Expression"


@dataclass(frozen=True)
class Reduce:
    """The `sum`, `max` or `min` over dimensions, of the positions at which `where` holds. Of none, it is 0."""

    operator: str
    operand: "Expression"
    over: tuple[str, ...]
    where: "Expression | None" = None
    pairs: bool = False
    """Whether it holds an `Own`, and so has a value for each position of the dimension that it runs over."""


@dataclass(frozen=True)
class Use:
    """In a derivation, a value that was put in for a name."""

    address: Address
    value: float


Reference: TypeAlias = Name | Given | Next | At | Whole | Own | OnCurve
Expression: TypeAlias = Number | Undefined | Reference | HasNext | Operation | Choice | Reduce | Use

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
OPERATORS = {
    "or": 2,
    "and": 3,
    "not": 4,
    **dict.fromkeys(COMPARISONS, 5),
    "+": 6,
    "-": 6,
    "*": 7,
    "/": 7,
    "negative": 8,
    "**": 9,
}
"""Each operator with its precedence; a choice has 1."""
FUNCTIONS = {"min": None, "max": None, "abs": 1, "round": 1, "sqrt": 1, "exp": 1, "log": 1, "log10": 1}
"""Each function with its number of arguments; None for two or more."""
_ATOM = 10


def children(expression: Expression) -> tuple[Expression, ...]:
    match expression:
        case Operation(_, operands):
            return operands
        case OnCurve(_, x):
            return (x,)
        case Choice(test, then, otherwise):
            return test, then, otherwise
        case Reduce(_, operand, _, where):
            return (operand,) if where is None else (operand, where)
    return ()


def walk(expression: Expression) -> Iterator[Expression]:
    waiting = [expression]
    while waiting:
        yield (part := waiting.pop())
        if not isinstance(part, Use):
            waiting += reversed(children(part))


def shape(expression: Expression) -> tuple[tuple[object, ...], list[Use]]:
    """What it shares with those that are written alike but for the values that were put in; and those, in order."""
    key: list[object] = []
    uses, waiting = [], [expression]
    while waiting:
        if isinstance(part := waiting.pop(), Use):
            key.append(part.value < 0)
            uses.append(part)
        elif isinstance(part, Operation):
            key += part.operator, len(part.operands)
            waiting += reversed(part.operands)
        else:
            key.append(part)
            waiting += reversed(children(part))
    return tuple(key), uses


def names(expression: Expression) -> tuple[str, ...]:
    """The nodes that an expression reads, in the order in which they first appear."""
    return tuple(dict.fromkeys(part.name for part in walk(expression) if isinstance(part, Reference)))


def depth(expression: Expression) -> int:
    return 1 + max((depth(child) for child in children(expression)), default=0)


def precedence(expression: Expression) -> int:
    match expression:
        case Choice():
            return 1
        case Operation(operator) if operator in OPERATORS:
            return OPERATORS[operator]
        case Number(value) | Use(_, value) if value < 0:
            return OPERATORS["negative"]
    return _ATOM


def needs_brackets(parent: Operation, position: int) -> bool:
    """Whether an operand has to stand in brackets to keep its place in the tree."""
    inner, outer = precedence(parent.operands[position]), OPERATORS[parent.operator]
    leads = position == 0 and parent.operator not in ("**", *COMPARISONS)
    return inner < outer or (inner == outer and not leads)


def write(expression: Expression, used: Callable[[float], str] = plain, units: bool = True) -> str:
    """The formula as text, in one spelling whatever the spacing and brackets that it was typed with.

    `used` writes the values that a derivation put in; `units` says whether a constant is written with its unit.
    """

    def inner(part: Expression) -> str:
        return write(part, used, units)

    match expression:
        case Use(_, value):
            return used(value)
        case Number(value, unit):
            return f'constant({plain(value)}, "{unit}")' if unit and units else plain(value)
        case Undefined():
            return "None"
        case Name(name):
            return name
        case Given(name, stated):
            return f"{'stated' if stated else 'given'}({name})"
        case Next(name) | Whole(name) | Own(name):
            return f"{type(expression).__name__.lower()}({name})"
        case OnCurve(name, x):
            return f"curve({name}, {inner(x)})"
        case HasNext():
            return "has_next()"
        case At(name, dimension, label):
            return f'at({name}, {dimension}="{label}")'
        case Choice(test, then, otherwise):
            first, condition = (_bracket(inner(part), isinstance(part, Choice)) for part in (then, test))
            return f"{first} if {condition} else {inner(otherwise)}"
        case Reduce(operator, operand, over, where):
            dimensions = _bracket(", ".join(over), len(over) > 1)
            return f"{operator}({inner(operand)}, over={dimensions}{f', where={inner(where)}' if where else ''})"
        case Operation(operator, operands) if operator in FUNCTIONS:
            return f"{operator}({', '.join(map(inner, operands))})"
        case Operation(operator, operands):
            parts = [_bracket(inner(part), needs_brackets(expression, i)) for i, part in enumerate(operands)]
            prefix = {"negative": "-", "not": "not "}.get(operator)
            return prefix + parts[0] if prefix else f" {operator} ".join(parts)
    raise TypeError(expression)


def _bracket(text: str, needed: bool) -> str:
    return f"({text})" if needed else text

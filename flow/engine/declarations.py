"""What an edition declares, once its files and those that it extends are merged. This is the form that a run stores."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, FiniteFloat, InstanceOf
from pydantic_core import PydanticKnownError

from flow.text.problems import Place, Problem
from flow.text.validation import added_later

FORMAT = 1
OTHER = "other"
"""The key of a text that holds for every case without one of its own."""

T = TypeVar("T")


def spread_cases(value: Any) -> Any:
    """`"x"` holds for every case; in a table, a key may list several cases: `{"a, b" = "x"}`."""
    if isinstance(value, str):
        return {OTHER: value}
    if isinstance(value, Mapping):
        return {case.strip(): text for cases, text in value.items() for case in cases.split(",")}
    return value


def _text_or_table(value: Any) -> Any:
    """`unit = 1` lacks its quotation marks far more often than it is meant as a table."""
    if not isinstance(value, str | Mapping):
        raise PydanticKnownError("string_type")
    return value


ByCase = Annotated[dict[str, str], BeforeValidator(spread_cases), BeforeValidator(_text_or_table)]
ByLanguage = Annotated[
    dict[str, str],
    BeforeValidator(lambda value: {"en": value} if isinstance(value, str) else value),
    BeforeValidator(_text_or_table),
]


def for_case(texts: Mapping[str, T], case: str | None) -> T | None:
    return texts.get(case or OTHER, texts.get(OTHER))


def node_place(name: str, file: str) -> Place:
    return Place(file, section=f"[{name}]")


class _Declaration(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class _Node(_Declaration):
    unit: ByCase
    label: ByLanguage = {}
    symbol: str = ""
    """In LaTeX; `D_mat` is short for an upright subscript."""
    help: ByLanguage = {}
    source: ByCase = {}
    reading: ByLanguage = {}
    """How a passage on which the source is silent or illegible was read."""
    file: str = ""


class Usual(BaseModel):
    """The range in which an input usually lies. Any further key names the labels for which it holds."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)
    __pydantic_extra__: dict[str, tuple[str, ...]]

    minimum: FiniteFloat = 0.0
    maximum: FiniteFloat | None = None
    per: str | None = None
    """An input by which the value is divided first."""
    source: str


class Input(_Node):
    dimensions: tuple[str, ...] = ()
    """What it may differ by."""
    minimum: FiniteFloat | None = None
    above: FiniteFloat | None = None
    """A lower bound that is itself not permitted."""
    maximum: FiniteFloat | None = None
    neutral: FiniteFloat | None = None
    """The value that it takes unless given. Without one, a value that is needed and not given is an error."""
    usually_by: tuple[str, ...] = ()
    """What it usually differs by: how forms, templates and messages ask for it."""
    alternative: str | None = None
    """An input that can be given in its place."""
    set_by: str | None = None
    """The part of a project that sets it, if it is no parameter."""
    usual: tuple[Usual, ...] = added_later(())
    """The first that holds for a place counts."""
    measure_can_change: bool = added_later(True)
    curve_unit: str | None = added_later(None)
    """For an input that formulas read with `curve(input, x)`: the unit of that x."""


class Equation(_Node):
    formula: ByCase
    when: ByCase = {}
    """Where this condition does not hold the node is 0, and the formula needs no input."""
    additive: tuple[str, ...] = ()
    """The dimensions over which its values add up to a total of the same name."""
    severity: Literal["error", "serious", "warning"] | None = None
    """Makes it a check: where the formula is true, `message` is reported."""
    message: ByLanguage = {}
    about: str | None = None
    """The input whose place in the user's files a check's message points to."""


class Function(_Declaration):
    arguments: tuple[str, ...]
    formula: str
    source: str = ""
    file: str = ""


class Unit(_Declaration):
    means: ByCase = {}
    """Its definition in pint's terms, if pint does not know it; `[name]` makes it a base unit."""
    label: ByLanguage = {}
    file: str = ""


class Definition(_Declaration):
    format: int = FORMAT
    name: str
    title: ByLanguage = {}
    description: ByLanguage = {}
    notice: ByLanguage = {}
    """Said with every result of the edition."""
    values_of: tuple[str, ...] = ()
    """The editions whose values hold for this one too, nearest first."""
    results: dict[str, tuple[str, ...]] = {}
    """The nodes that each table of results holds."""
    units: dict[str, Unit] = {}
    functions: dict[str, Function] = {}
    inputs: dict[str, Input] = {}
    equations: dict[str, Equation] = {}
    findings: tuple[InstanceOf[Problem], ...] = Field((), exclude=True)
    """What reading its files gave to query. They are stored with a run's own."""

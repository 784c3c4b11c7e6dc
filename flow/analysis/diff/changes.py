"""One difference between two sides, as a reviewer reads it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from flow.engine import expression as ex
from flow.engine.compare.differences import Formulas
from flow.engine.expression import Label
from flow.text.messages import Words, in_language
from flow.text.numbers import plain

ADDED, REMOVED, CHANGED = "added", "removed", "changed"
NODE, FUNCTION = "node", "function"
VALUES = frozenset({"value", "default", "placeholder"})
"""The aspects that are values of an input, by their layer."""
MOST_DETAILS = 50
"""Of one change. The rest are counted."""

Value: TypeAlias = str | float | Words | None
Scope: TypeAlias = tuple[tuple[str, Label], ...]


TEXTS = frozenset({"source", "symbol", "label", "help", "reading", "message", "usually_by"})
"""The aspects that no number rests on."""


class Key(NamedTuple):
    """Tells a change from all others: a hazard and a variant can have the same id."""

    family: str
    name: str


@dataclass(frozen=True)
class Detail:
    aspect: str
    """What differs: a key of the declaration such as `unit` or `source`, `default`, `value`, `intensity`, …"""
    before: Value
    after: Value
    scope: Scope = ()

    def to_json(self, language: str) -> dict[str, Any]:
        before, after = (_in_language(value, language) for value in (self.before, self.after))
        return {"aspect": self.aspect, "scope": dict(self.scope), "before": before, "after": after}


@dataclass(frozen=True)
class Change:
    key: Key
    subject: str
    """`equation`, `input`, `check`, `function`, `unit` or `edition`; or a part of a project, such as `object`."""
    kind: str
    """`added`, `removed` or `changed`."""
    label: Words = field(default_factory=dict)
    formulas: tuple[Formulas, ...] = ()
    details: tuple[Detail, ...] = ()
    unlisted: int = 0
    """How many further details there are."""
    downstream: tuple[str, ...] = ()
    """The results that rest on it."""
    counted_with: tuple[Key, ...] = ()
    """The changes in whose effect its own lies, because it cannot stand without them."""
    effects: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By variant and result. A group's effect stands once, with its first member."""

    @property
    def name(self) -> str:
        return self.key.name

    @property
    def count(self) -> int:
        """Of all its details."""
        return len(self.details) + self.unlisted

    @property
    def has_effect(self) -> bool:
        return any(effect for results in self.effects.values() for effect in results.values())

    @property
    def aspects(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*["formula"] * bool(self.formulas), *(detail.aspect for detail in self.details)]))

    def to_json(self, language: str = "en") -> dict[str, Any]:
        formulas = [Detail("formula", _written(own.before), _written(own.after), _kinds(own)) for own in self.formulas]
        details = [*formulas, *self.details]
        if self.key.family == NODE:
            foremost = formulas or [own for own in details if own.aspect in VALUES] or details
        else:
            foremost = formulas or [own for own in details if own.aspect not in (*VALUES, "intensity")] or details
        return {
            "name": self.name,
            "kind": self.kind,
            "before": None if self.kind == ADDED else _summary(foremost, "before", language),
            "after": None if self.kind == REMOVED else _summary(foremost, "after", language),
            "effects": {variant: dict(results) for variant, results in self.effects.items()},
            "subject": self.subject,
            "details": [detail.to_json(language) for detail in details],
            "unlisted_details": self.unlisted,
            "downstream": list(self.downstream),
            "counted_with": [key.name for key in self.counted_with],
        }


def kind_of(before: bool, after: bool) -> str:
    """By the sides that have it."""
    return CHANGED if before == after else REMOVED if before else ADDED


def _written(formula: ex.Expression | None) -> str | None:
    return None if formula is None else ex.write(formula)


def _kinds(formulas: Formulas) -> Scope:
    return (("kind", ", ".join(formulas.cases)),) if formulas.cases else ()


def _in_language(value: Value, language: str) -> str | float | None:
    return in_language(value, language) if isinstance(value, Mapping) else value


def _summary(details: list[Detail], side: str, language: str) -> str | float | None:
    """One side of a single detail as it is; of several, a line for each."""
    values = [_in_language(getattr(detail, side), language) for detail in details]
    if len(values) == 1:
        return values[0]
    lines = []
    for detail, value in zip(details, values, strict=True):
        about = " ".join(_typed(label) for _column, label in detail.scope) or detail.aspect
        lines += [] if value is None else [f"{about}: {_typed(value)}"]
    return "\n".join(lines) or None


def _typed(value: str | float) -> str:
    return value if isinstance(value, str) else plain(value)

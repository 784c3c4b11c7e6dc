"""A set of default values on its own, outside any project."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from flow.defaults.store import SCOPES
from flow.defaults.terms import terms
from flow.engine.curves import Curve
from flow.project.inputs import Inputs
from flow.text.problems import Place, Problem

OF_A_PROJECT = ("variant", "object", "measure", "situation", "hazard")
Scope: TypeAlias = Mapping[str, str | float]


@dataclass(frozen=True)
class Default:
    name: str
    scope: Scope
    """The filled scope columns, in order of rank."""
    value: float | None
    """None for a row with a curve."""
    minimum: float | None
    maximum: float | None
    grade: str
    source: str | None
    place: Place | None
    curve: Curve | None = None

    @property
    def key(self) -> tuple[object, ...]:
        return self.name, *self.scope.items()


@dataclass(frozen=True)
class DefaultSet:
    name: str
    values: tuple[Default, ...]
    inputs: Inputs
    warnings: tuple[Problem, ...] = ()
    curves: tuple[Curve, ...] = ()
    """Those of which the set has the points, whether or not its rows name them."""


def in_order(value: Default) -> tuple[object, ...]:
    """By name and scope, with types, processes and classes in the order of the official tables' template."""
    ranked = []
    for scope in SCOPES:
        label = value.scope.get(scope)
        known = list(terms(scope)) if scope in ("type", "kind", "process", "intensity") else []
        position = known.index(label) if label in known else len(known)
        ranked.append(() if label is None else (position, label))
    return value.name, *ranked

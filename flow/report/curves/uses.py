"""The curves of a run with the rows that name them, and the class values that a default curve replaces."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from flow.defaults.store import SCOPES
from flow.defaults.terms import CLASSES
from flow.engine.curves import NO_CURVE, Curve
from flow.engine.layout import Origin
from flow.project.edition import CLASS_BOUNDS
from flow.project.parameters import PROJECT_LAYER
from flow.runs.resolve import Resolver
from flow.runs.run import Run, once_a_run


@dataclass(frozen=True)
class CurveUse:
    """A curve as that of one input."""

    name: str
    curve: Curve
    rows: tuple[int, ...]
    used: tuple[int, ...]
    """Those of the rows that a result rests on."""


@dataclass(frozen=True)
class Replacement:
    """Default rows with one curve, without which the same class values would hold."""

    name: str
    curve: Curve
    values: tuple[tuple[float, str] | None, ...]
    """By class, with its grade."""
    bounds: tuple[float, float] | None
    origins: tuple[Origin, ...]
    is_used: bool

    def labels(self, scope: str) -> list[Any]:
        return list(dict.fromkeys(own[scope] for origin in self.origins if scope in (own := dict(origin.scope))))


@once_a_run
def curve_uses(run: Run) -> list[CurveUse]:
    """Those that a result rests on come first."""
    parameters, found = run.project.parameters, []
    for name in run.edition.inputs:
        rows = np.array(parameters.spans.get(name, ()), np.intp)
        codes = parameters.curve_codes[rows]
        for code in np.unique(codes[codes != NO_CURVE]).tolist():
            own, curve = rows[codes == code], list(parameters.curves.values())[code]
            found.append(CurveUse(name, curve, tuple(own.tolist()), tuple(own[run.used[own]].tolist())))
    return sorted(found, key=lambda use: not use.used)


def replacements(run: Run) -> list[Replacement]:
    """Those that a result rests on come first."""
    found = []
    parameters, resolver = run.project.parameters, Resolver(run.project)
    kinds = {own.id: own.kind for own in run.outline.types}
    numbers: dict[str, list[tuple[int, dict[str, Any]]]] = {}

    def holding(name: str, scope: Mapping[str, Any], below: float = np.inf) -> dict[str, Any] | None:
        """The strongest row with a number that holds in all of a scope."""
        if name not in numbers:
            rows = resolver.rows_of(name)[0].tolist()[::-1] if name in run.edition.inputs else []
            numbers[name] = [(row, parameters.row(row)) for row in rows if parameters.curve_codes[row] == NO_CURVE]
        matching = (
            own
            for row, own in numbers[name]
            if parameters.ranks[row] < below
            and all(own[key] in (None, scope.get(key)) for key in SCOPES if key != "edition")
        )
        return next(matching, None)

    for use in curve_uses(run):
        alike: dict[tuple[Any, ...], list[int]] = {}
        for row in (row for row in use.rows if parameters.layers[row] < PROJECT_LAYER):
            scope = parameters.row(row)
            scope["kind"] = scope["kind"] or kinds.get(scope["type"])
            below = (
                holding(use.name, scope | {"intensity": own}, parameters.ranks[row])
                if scope["intensity"] in (None, own)
                else None
                for own in CLASSES
            )
            values = tuple(own and (own["value"], own["grade"]) for own in below)
            lower, upper = (holding(name, scope) if any(values) else None for name in CLASS_BOUNDS)
            alike.setdefault((values, lower and upper and (lower["value"], upper["value"])), []).append(row)
        for (values, bounds), rows in alike.items():
            origins = tuple(map(parameters.origin, rows))
            found.append(Replacement(use.name, use.curve, values, bounds, origins, bool(run.used[rows].any())))
    return sorted(found, key=lambda own: not own.is_used)

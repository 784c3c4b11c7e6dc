"""Formulas that differ from row to row only in the cells that they name, and so are translated once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from flow.engine import expression as ex
from flow.engine.layout import Positions
from flow.export.formulas.grid import Axes
from flow.export.formulas.translate import Formula, Translator, fits
from flow.export.formulas.xlsx import letters

_Gap: TypeAlias = tuple[Axes | str, tuple[tuple[str, int], ...]]
"""A sheet's dimensions for the number of a row there, or an input for whether it is given. With it, the positions
that replace those of the row that is being written."""
_DIFFERING = {"object", "hazard", "measure"}
"""A sum over one of these has other terms in each row."""


class _NeedsPlaceError(Exception):
    pass


@dataclass(frozen=True)
class _WithGaps(Translator):
    """Knows of a place only which scenario of how many it is, and writes `{n}` for what depends on more."""

    periods: int = 0
    gaps: dict[_Gap, int] = field(default_factory=dict)

    def reference(self, node: str, at: Positions) -> str:
        sheet = self.grid.sheet_of(node)
        name = "" if sheet.name == self.sheet else f"'{sheet.name}'!"
        return f"{name}{letters(sheet.columns[node])}{self._gap(sheet.axes, at)}"

    def _gap(self, what: Axes | str, at: Positions) -> str:
        return f"{{{self.gaps.setdefault((what, tuple(at.items())), len(self.gaps))}}}"

    def _translate(self, expression: ex.Expression, at: Positions, dash: bool) -> Formula:
        match expression:
            case ex.Given(name, False):
                return Formula(self._gap(name, at), truth=True)
            case ex.Given() | ex.OnCurve() | ex.Whole() | ex.Reduce(operand=ex.Name(), where=None):
                raise _NeedsPlaceError
            case ex.Reduce(over=over, pairs=pairs) if pairs or _DIFFERING & {*over}:
                raise _NeedsPlaceError
        return super()._translate(expression, at, dash)

    def _positions(self, axis: str, at: Positions) -> Sequence[int]:
        return range(self.periods) if axis == "return_period" else super()._positions(axis, at)


def _too_long(_parts: object) -> str:
    raise _NeedsPlaceError


class Patterns:
    """Those of one sheet. `write` translates the formula that a node has for a kind of object, at a place."""

    def __init__(self, translator: Translator, write: Callable[[Translator, str, str | None, Positions], str]) -> None:
        self._translator, self._write, self._grid = translator, write, translator.grid
        self._known: dict[tuple[object, ...], tuple[_WithGaps, dict[str, str | None]]] = {}

    def at(self, at: Positions) -> Callable[[str], str]:
        """The formula of each node in one row."""
        kind, scenario = self._grid.kind(at), {axis: at[axis] for axis in ("return_period",) if axis in at}
        periods = len(self._grid.positions("return_period", at["hazard"])) if "hazard" in at else 0
        if (key := (kind, periods, *scenario.values())) not in self._known:
            self._known[key] = _WithGaps(**vars(self._translator) | {"set_aside": _too_long}, periods=periods), {}
        (general, patterns), filled = self._known[key], list[object]()

        def formula(node: str) -> str:
            if node not in patterns:
                try:
                    patterns[node] = None if "measure" in at else self._write(general, node, kind, scenario)
                except _NeedsPlaceError:
                    patterns[node] = None
            if (pattern := patterns[node]) is not None:
                if len(filled) < len(general.gaps):
                    filled.extend([self._fill(what, {**at, **dict(own)}) for what, own in general.gaps][len(filled) :])
                if fits(text := pattern.format(*filled)):
                    return text
            return self._write(self._translator, node, kind, at)

        return formula

    def _fill(self, what: Axes | str, at: Positions) -> int | str:
        return self._translator.given(what, at) if isinstance(what, str) else self._grid.sheets[what].row(at) + 1

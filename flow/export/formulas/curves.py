"""The sheet of the curves' points, and the formula that reads a curve."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from flow.defaults.literature import cautions_of
from flow.engine.curves import Curve
from flow.engine.declarations import Input
from flow.export.formulas.book import Book, Column
from flow.export.formulas.grid import FIRST_ROW, cell
from flow.text.messages import _, sentences
from flow.text.numbers import plain

_X, _Y, _UNIT, _CHECKED, _SLOPE, _SOURCE = range(1, 7)


class Curves:
    def __init__(self, book: Book, sheet: Any, uses: Iterable[tuple[Curve, str]]) -> None:
        """`uses` has each curve with an input that is read on it."""
        self.book, self.sheet = book, sheet
        self._inputs: dict[Curve, list[Input]] = {}
        for curve, name in sorted(set(uses), key=lambda use: (use[0].name, use[1])):
            self._inputs.setdefault(curve, []).append(book.grid.edition.inputs[name])
        starts = np.cumsum([FIRST_ROW, *(len(curve.points) for curve in self._inputs)]).tolist()
        self._rows: Mapping[str, range] = {
            curve.name: range(start, start + len(curve.points))
            for curve, start in zip(self._inputs, starts, strict=False)
        }

    def at(self, curve: Curve, x: str) -> str:
        """From the last point that is not beyond `x`. The slope after the last point is 0."""
        rows = self._rows[curve.name]
        within = f"MAX({x},{cell(_X, rows[0], self.sheet.name)})"
        y, slope, start = (
            f"LOOKUP({within},{self._range(_X, rows)},{self._range(column, rows)})" for column in (_CHECKED, _SLOPE, _X)
        )
        return f"({y}+{slope}*({within}-{start}))"

    def write(self) -> None:
        book, sheet = self.book, self.sheet
        columns = [
            *(Column(_("Curve"), 34), Column("x", 11), Column("y", 11), Column(_("Unit of x"), 11)),
            *(Column(_("Checked value"), 14), Column(_("Slope to the next point"), 14), Column(_("Source"), 90)),
            Column(_("Caution"), 90),
        ]
        title = _("A curve is linear between its points, and level beyond them. Its x have to rise.")
        book.head(sheet, title, columns, sum(map(len, self._rows.values())), frozen=1)
        for curve, inputs in self._inputs.items():
            rows = self._rows[curve.name]
            sound, slopes = self._is_sound(rows, inputs), [*(np.diff(curve.y) / np.diff(curve.x)).tolist(), 0.0]
            for row, point, slope in zip(rows, curve.points, slopes, strict=True):
                book.texts(sheet, row, [curve.name], "key")
                book.texts(sheet, row, [point.x, point.y], "entry", _X)
                book.texts(sheet, row, [curve.unit], "key", _UNIT)
                book.formula(sheet, row, _CHECKED, f"IF({sound},{cell(_Y, row)},NA())", point.y)
                rise, run = (f"({cell(column, row + 1)}-{cell(column, row)})" for column in (_CHECKED, _X))
                book.formula(sheet, row, _SLOPE, "0" if row == rows[-1] else f"{rise}/{run}", slope)
                place = point.place.message().render(book.language) if point.place else None
                cautions = sentences(*cautions_of(curve)) if row == rows[0] and curve.is_shipped else None
                book.texts(sheet, row, [": ".join(filter(None, [place, point.source])), cautions], first=_SOURCE)

    def _is_sound(self, rows: range, inputs: Iterable[Input]) -> str:
        """What the reader of a project sees to."""
        x, y = self._range(_X, rows), self._range(_Y, rows)
        rules = [
            f"COUNT({x},{y})={2 * len(rows)}",
            f"SUMPRODUCT(1*({self._range(_X, rows[1:])}<={self._range(_X, rows[:-1])}))=0",
        ]
        for own in inputs:
            bounds = {f"MIN({y})>=": own.minimum, f"MIN({y})>": own.above, f"MAX({y})<=": own.maximum}
            rules += [rule + plain(at).upper() for rule, at in bounds.items() if at is not None]
        return f"AND({','.join(dict.fromkeys(rules))})"

    def _range(self, column: int, rows: range) -> str:
        return f"{cell(column, rows[0], self.sheet.name)}:{cell(column, rows[-1])}"

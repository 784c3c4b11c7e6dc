"""The formulas that put magnitudes through curves, and the sheet of the raster cells along lines and over areas."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from flow.defaults.terms import CLASSES
from flow.engine.curves import Curve
from flow.engine.layout import Positions
from flow.export.formulas.book import Book, Column
from flow.export.formulas.computed import Computed
from flow.export.formulas.curves import Curves
from flow.export.formulas.grid import FIRST_ROW, SCENARIOS, cell
from flow.export.formulas.hits import Hits
from flow.project.curves import CLASS_MAGNITUDE
from flow.project.intensities import Cells
from flow.text.messages import _

_CLASS, _QUANTITY, _MAGNITUDE, _FIRST_CURVE = range(len(SCENARIOS) + 1, len(SCENARIOS) + 5)


class Readings:
    def __init__(self, book: Book, computed: Computed, hits: Hits, curves: Curves, sheet: Any) -> None:
        """`sheet` is None if the objects have no cells."""
        self.book, self.grid, self.computed, self.hits, self.curves = book, book.grid, computed, hits, curves
        self.sheet, self._indices = sheet, self.grid.rows_with_cells
        every = self.grid.project.intensities.cells
        self._cells = every.take(self._indices) if every else Cells.none(0)
        self._turns = {index: turn for turn, index in enumerate(self._indices.tolist())}
        self._columns: dict[Curve, int] = {}
        self._asked: dict[int, set[Curve]] = defaultdict(set)
        """By row of the sheet, the curves that some formula wants there."""

    def formula(self, curve: Curve | None, at: Positions) -> str:
        """A curve at the magnitudes of one place and class. Without a curve, the magnitude itself."""
        x = self.hits.read_at(at)
        single = self.curves.at(curve, x) if curve else x
        baseline, own = (self._mean(curve, index, at["intensity"]) or single for index in self.hits.indices(at))
        if at["variant"] and baseline != own:
            own = f"IF({self.hits.is_empty(at)},{baseline},{own})"
        return single if own == single else f"IF({self.hits.is_measured(at)},{own},{single})"

    def write(self) -> None:
        """After all formulas, which say what they want of it."""
        book, table, cells = self.book, self.grid.project.intensities, self._cells
        columns = [
            *book.key_columns(SCENARIOS),
            *(
                Column(book.term("column", "intensity"), 11),
                Column(_("Length or area"), 12),
                Column(_("Magnitude"), 12),
            ),
            *(Column(_("On the curve {name}", name=curve.name), 18) for curve in self._columns),
        ]
        title = _("The raster cells along lines and over areas. Within a class, a curve is averaged over them.")
        book.head(self.sheet, title, columns, len(cells.quantity), frozen=len(SCENARIOS))
        parts = (self._indices[cells.rows], cells.intensity - 1, cells.quantity, cells.magnitude)
        for row, (index, level, quantity, x) in enumerate(
            zip(*(own.tolist() for own in parts), strict=True), FIRST_ROW
        ):
            keys = (int(own[index]) for own in (table.variant, table.object, table.hazard, table.period))
            at = dict(zip(SCENARIOS, keys, strict=True), intensity=level)
            book.keys(self.sheet, row, SCENARIOS, at)
            book.texts(self.sheet, row, [book.term("intensity", CLASSES[level])], "key", _CLASS)
            book.texts(self.sheet, row, [quantity], "number", _QUANTITY)
            if math.isnan(x):
                x = self.computed.value(CLASS_MAGNITUDE, at)
                book.formula(self.sheet, row, _MAGNITUDE, self.grid.reference(CLASS_MAGNITUDE, at), x, "fetched")
            else:
                book.texts(self.sheet, row, [x], "number", _MAGNITUDE)
            for curve, column in self._columns.items():
                if curve in self._asked[row]:
                    book.formula(
                        self.sheet, row, column, self.curves.at(curve, cell(_MAGNITUDE, row)), float(curve.at(x))
                    )

    def _mean(self, curve: Curve | None, index: int | None, level: int) -> str | None:
        """None if that row of the intensities has no cell in the class."""
        if index not in self._turns:
            return None
        start, end = self._cells.starts[self._turns[index] :][:2]
        rows = (FIRST_ROW + start + np.flatnonzero(self._cells.intensity[start:end] == level + 1)).tolist()
        if not rows:
            return None
        column = _MAGNITUDE
        if curve:
            column = self._columns.setdefault(curve, _FIRST_CURVE + len(self._columns))
            for row in rows:
                self._asked[row].add(curve)
        values, weights = (
            f"{cell(own, rows[0], self.sheet.name)}:{cell(own, rows[-1])}" for own in (column, _QUANTITY)
        )
        return f"SUMPRODUCT({values},{weights})/SUM({weights})"

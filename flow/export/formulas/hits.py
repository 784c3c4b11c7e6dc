"""The sheet of intensities. As in a project, a row gives a class or three quantities, and a variant what differs."""

import math
from typing import Any

import numpy as np

from flow.defaults.terms import CLASSES
from flow.engine.layout import Positions
from flow.export.formulas.book import Book, Column
from flow.export.formulas.grid import SCENARIOS, Sheet, cell
from flow.project.intensities import MEASURED
from flow.runs.units import type_unit
from flow.text.messages import _

CLASS = len(SCENARIOS) + 1
_QUANTITIES, _UNIT, _CODE, _IN_EFFECT, _SOURCE = CLASS + 1, CLASS + 4, CLASS + 5, CLASS + 6, CLASS + 9


class Hits:
    def __init__(self, book: Book, sheet: Any) -> None:
        self.book, self.sheet = book, sheet
        self.rows = Sheet(sheet.name, SCENARIOS, (), book.grid.keys(SCENARIOS))
        self._words = [book.term("intensity", name) for name in ("none", *CLASSES)]

    def formula(self, name: str, at: Positions) -> str:
        """Of an input that the intensities set."""
        row, position = self.rows.row(at), at["intensity"]
        code, quantity = (cell(column, row, self.sheet.name) for column in (_CODE, _IN_EFFECT + position))
        if name == "in_class":
            return f"IF(IF({code}={MEASURED},{quantity}>0,{code}={position + 1}),1,0)"
        return f"IF({code}={MEASURED},{quantity},NA())"

    def write(self) -> None:
        book, project, count = self.book, self.book.grid.project, len(self.rows.keys)
        columns = [
            *book.key_columns(SCENARIOS),
            Column(book.term("column", "intensity"), 11, "", "intensity"),
            *(Column(_("Quantity: {intensity}", intensity=self._words[i + 1]), 11, "", CLASSES[i]) for i in range(3)),
            Column(_("Unit"), 11),
            Column(_("Class in effect (0 to 3; -1: by quantities)"), 16),
            *(Column(_("In effect: {intensity}", intensity=word), 11) for word in self._words[1:]),
            Column(_("Source"), 70),
        ]
        title = _("Give a class, or else all three quantities. A variant's row that is empty follows the baseline's.")
        book.head(self.sheet, title, columns, count, frozen=len(SCENARIOS))
        table = project.intensities
        indices = np.flatnonzero(np.isin(table.object, book.grid.objects))
        keys = np.array([own[indices] for own in (table.variant, table.object, table.hazard, table.period)])
        stated = dict(zip(map(tuple, keys.T.tolist()), indices.tolist(), strict=True))
        for key, at in zip(self.rows.keys, self.rows.places(), strict=True):
            self._write_row(at, stated.get(key), stated.get((0, *key[1:])))
        if count:
            first = self.rows.row(next(self.rows.places()))
            self.sheet.data_validation(
                first, CLASS, first + count - 1, CLASS, {"validate": "list", "source": self._words}
            )

    def _write_row(self, at: Positions, own: int | None, baseline: int | None) -> None:
        book, project, row = self.book, self.book.grid.project, self.rows.row(at)
        index, table = baseline if own is None else own, project.intensities
        code = 0 if index is None else int(table.intensity[index])
        measured = table.measured[:, index].tolist() if code == MEASURED and table.measured is not None else None
        entered = [None, *measured] if measured else [self._words[code], None, None, None]
        book.keys(self.sheet, row, SCENARIOS, at)
        book.texts(self.sheet, row, [None] * 4 if own is None and at["variant"] else entered, "entry", CLASS)
        book.texts(self.sheet, row, [type_unit(project.type_of(at["object"]), book.language)], "key", _UNIT)

        named, quantities = cell(CLASS, row), f"{cell(_QUANTITIES, row)}:{cell(_UNIT - 1, row)}"
        words = ",".join(f'"{word}"' for word in self._words)
        formulas = [
            f"IF(ISBLANK({named}),IF(AND(COUNT({quantities})=3,MIN({quantities})>=0),{MEASURED},NA()),"
            f"IF(COUNTA({quantities})=0,MATCH({named},{{{words}}},0)-1,NA()))",
            *(f"IF({cell(_CODE, row)}={MEASURED},{cell(_QUANTITIES + i, row)},NA())" for i in range(3)),
        ]
        for column, (formula, value) in enumerate(
            zip(formulas, [code, *(measured or [math.nan] * 3)], strict=True), _CODE
        ):
            if at["variant"]:
                followed = cell(column, self.rows.row({**at, "variant": 0}))
                formula = f"IF(COUNTA({named}:{cell(_UNIT - 1, row)})=0,{followed},{formula})"
            book.formula(self.sheet, row, column, formula, value, "number" if column == _CODE else "faint")
        if own is not None:
            note = None if table.notes is None else table.notes[own].as_py()
            place = table.provenance.at(own)
            source = ": ".join(filter(None, [place.message().render(book.language) if place else None, note]))
            book.texts(self.sheet, row, [source], first=_SOURCE)

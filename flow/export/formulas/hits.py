"""The sheet of intensities. As in a project, a row gives a class or three quantities, and a variant what differs."""

import math

import numpy as np

from flow.defaults.terms import CLASSES
from flow.engine.layout import Positions
from flow.export.formulas.book import Book, Column
from flow.export.formulas.computed import Computed
from flow.export.formulas.grid import SCENARIOS, Sheet, cell
from flow.export.formulas.xlsx import Worksheet
from flow.project.curves import CLASS_MAGNITUDE
from flow.project.edition import MAGNITUDE
from flow.project.intensities import MEASURED
from flow.runs.class_bounds import class_bounds
from flow.runs.units import type_unit
from flow.text.messages import _, sentences
from flow.text.numbers import plain

CLASS = len(SCENARIOS) + 1
_QUANTITIES, _UNIT, _CODE, _IN_EFFECT = CLASS + 1, CLASS + 4, CLASS + 5, CLASS + 6
_MAGNITUDE, _MAGNITUDE_IN_EFFECT, _READ_AT = CLASS + 9, CLASS + 10, CLASS + 11
"""These are there only if an input is read at the magnitudes."""


class Hits:
    def __init__(self, book: Book, computed: Computed, sheet: Worksheet) -> None:
        self.book, self.computed, self.sheet = book, computed, sheet
        table = book.grid.project.intensities
        indices = np.flatnonzero(np.isin(table.object, book.grid.objects))
        keys = np.array([own[indices] for own in (table.variant, table.object, table.hazard, table.period)])
        self._stated = dict(zip(map(tuple, keys.T.tolist()), indices.tolist(), strict=True))
        self._bounds = class_bounds(book.grid.project) if book.grid.reads_magnitudes else []
        self.rows = Sheet(sheet.name, SCENARIOS, (), book.grid.keys(SCENARIOS))
        self._words = [book.term("intensity", name) for name in ("none", *CLASSES)]

    def formula(self, name: str, at: Positions) -> str:
        """Of an input that the intensities set."""
        row, position = self.rows.row(at), at["intensity"]
        code, quantity = (cell(column, row, self.sheet.name) for column in (_CODE, _IN_EFFECT + position))
        if name == "in_class":
            return f"IF(IF({code}={MEASURED},{quantity}>0,{code}={position + 1}),1,0)"
        return f"IF({code}={MEASURED},{quantity},NA())"

    def indices(self, at: Positions) -> tuple[int | None, int | None]:
        """Among the project's intensities: the row of the baseline, and that of the variant itself."""
        variant, *place = (at[axis] for axis in SCENARIOS)
        return self._stated.get((0, *place)), self._stated.get((variant, *place))

    def read_at(self, at: Positions) -> str:
        """The object's magnitude in its own class, and otherwise that of the class."""
        return cell(_READ_AT + at["intensity"], self.rows.row(at), self.sheet.name)

    def is_measured(self, at: Positions) -> str:
        return f"{cell(_CODE, self.rows.row(at), self.sheet.name)}={MEASURED}"

    def is_empty(self, at: Positions) -> str:
        row = self.rows.row(at)
        magnitude = f",{cell(_MAGNITUDE, row, self.sheet.name)}" if self._bounds else ""
        return f"COUNTA({cell(CLASS, row, self.sheet.name)}:{cell(_UNIT - 1, row)}{magnitude})=0"

    def write(self) -> None:
        book, count = self.book, len(self.rows.keys)
        of_magnitudes = [
            Column(_("Magnitude"), 11, "", MAGNITUDE),
            Column(_("Magnitude in effect"), 11),
            *(Column(_("Read at: {intensity}", intensity=word), 11) for word in self._words[1:]),
        ]
        columns = [
            *book.key_columns(SCENARIOS),
            Column(book.term("column", "intensity"), 11, "", "intensity"),
            *(Column(_("Quantity: {intensity}", intensity=self._words[i + 1]), 11, "", CLASSES[i]) for i in range(3)),
            Column(_("Unit"), 11),
            Column(_("Class in effect (0 to 3; -1: by quantities)"), 16),
            *(Column(_("In effect: {intensity}", intensity=word), 11) for word in self._words[1:]),
            *(of_magnitudes if self._bounds else ()),
            Column(_("Source"), 70),
        ]
        title = _("Give a class, or else all three quantities. A variant's row that is empty follows the baseline's.")
        if self._bounds:
            title = sentences(title, _("A magnitude gives the class, and holds for all of the object."))
        book.head(self.sheet, title, columns, count, frozen=len(SCENARIOS))
        for at in self.rows.places():
            self._write_row(at, *self.indices(at))
        if count:
            first = self.rows.row(next(self.rows.places()))
            self.sheet.layout.data_validation(
                first, CLASS, first + count - 1, CLASS, {"validate": "list", "source": self._words}
            )

    def _write_row(self, at: Positions, baseline: int | None, own: int | None) -> None:
        book, project, row = self.book, self.book.grid.project, self.rows.row(at)
        index, table = baseline if own is None else own, project.intensities
        code = 0 if index is None else int(table.intensity[index])
        measured = table.measured[:, index].tolist() if code == MEASURED and table.measured is not None else None
        entered = [None, *measured] if measured else [self._words[code], None, None, None]
        magnitude = math.nan
        if self._bounds and table.magnitude is not None and code > 0:
            magnitude = float(table.magnitude[index])
        bounds = self._bounds[at["hazard"]] if self._bounds else None
        if bounds and magnitude > 0:
            # A map may have bounds of its own, and then the class is given beside the magnitude.
            bounds = bounds if 1 + (magnitude >= bounds[0]) + (magnitude > bounds[1]) == code else None
            entered = [None] * 4 if bounds else entered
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
        if self._bounds:
            formulas[0] = _with_magnitude(formulas[0], row, bounds)
        values = [code, *(measured or [math.nan] * 3)]
        for column, (formula, value) in enumerate(zip(formulas, values, strict=True), _CODE):
            self._write_in_effect(at, column, formula, value)
        if self._bounds:
            self._write_magnitudes(at, code, magnitude, own is not None)
        if own is not None:
            note = None if table.notes is None else table.notes[own].as_py()
            place = table.provenance.at(own)
            source = ": ".join(filter(None, [place.message().render(book.language) if place else None, note]))
            book.texts(self.sheet, row, [source], first=_READ_AT + 3 if self._bounds else _MAGNITUDE)

    def _write_in_effect(self, at: Positions, column: int, formula: str, value: float) -> None:
        if at["variant"]:
            formula = f"IF({self.is_empty(at)},{cell(column, self.rows.row({**at, 'variant': 0}))},{formula})"
        style = "number" if column == _CODE else "faint"
        self.book.formula(self.sheet, self.rows.row(at), column, formula, value, style)

    def _write_magnitudes(self, at: Positions, code: int, magnitude: float, is_stated: bool) -> None:
        book, row = self.book, self.rows.row(at)
        typed, in_effect = cell(_MAGNITUDE, row), cell(_MAGNITUDE_IN_EFFECT, row)
        book.texts(self.sheet, row, [magnitude if is_stated and magnitude > 0 else None], "entry", _MAGNITUDE)
        self._write_in_effect(at, _MAGNITUDE_IN_EFFECT, f"IF(ISNUMBER({typed}),{typed},NA())", magnitude)
        for level in range(3):
            place = {**at, "intensity": level}
            is_own = f"AND({cell(_CODE, row)}={level + 1},ISNUMBER({in_effect}))"
            formula = f"IF({is_own},{in_effect},{book.grid.reference(CLASS_MAGNITUDE, place)})"
            value = magnitude if code == level + 1 and magnitude > 0 else self.computed.value(CLASS_MAGNITUDE, place)
            book.formula(self.sheet, row, _READ_AT + level, formula, value, "faint")


def _with_magnitude(stated: str, row: int, bounds: tuple[float, float] | None) -> str:
    """The code of a row's class. As in a project, a class beside a magnitude has to agree with it."""
    x, others = cell(_MAGNITUDE, row), f"COUNTA({cell(CLASS, row)}:{cell(_UNIT - 1, row)})"
    given = f"IF({stated}>0,{stated},NA())"
    if bounds:
        follows = f"IF({x}<{plain(bounds[0]).upper()},1,IF({x}>{plain(bounds[1]).upper()},3,2))"
        given = f"IF(IF({others}=0,TRUE(),{stated}={follows}),{follows},NA())"
    return f"IF(ISBLANK({x}),{stated},IF(AND(ISNUMBER({x}),{x}>=0),IF({x}=0,IF({others}=0,0,NA()),{given}),NA()))"

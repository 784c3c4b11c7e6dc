"""The standard and the missing values, as the official tables lay them out: types down and classes across."""

from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

from flow.defaults.terms import CLASSES, terms, vocabulary
from flow.editing.edited_project import STANDARD
from flow.editing.files.table import entered, entered_period
from flow.editing.grids.grid import UNUSED, Cell, Column, Grid, pasted_cells, refuse_doubtful, shown_number, with_error
from flow.editing.manual_values import ManualValues, Scope
from flow.editing.standard_values import source_of
from flow.editing.view import View
from flow.export.defaults_template import RETURN_PERIODS
from flow.readers.defaults.template import INPUTS
from flow.readers.stated_units import check_stated_units
from flow.runs.missing import Missing
from flow.runs.units import type_unit
from flow.tables.cells import PER_CENT, is_multiple
from flow.tables.headers import meaning
from flow.tables.table import table_from_rows
from flow.text.messages import _, listing, ngettext
from flow.text.problems import InputError, Place, Problems

SHEETS = ("objects", "vulnerability", "lethality", "spatial_probability", "measures")
"""Those of the template."""
BY_CLASS = ("type", "process", "intensity")
_TITLE = "title"


class _ValueGrid(Grid):
    table = "parameters"

    def __init__(self, view: View) -> None:
        super().__init__(view)
        self.down: dict[str, Scope] = {}
        self.across: dict[str, tuple[str, Scope]] = {}

    def add_column(
        self, name: str, title: str, group: str = "", unit: str = "", width: int = 120, **scope: Any
    ) -> None:
        self.across[key := " ".join(map(str, [name, *scope.values()]))] = name, scope
        self.columns.append(Column(key, title, unit, self.view.help(name), group, width, is_number=True))

    def enter(self, manual: ManualValues, row: str, texts: Mapping[str, str]) -> None:
        values = manual.of_table(self.table)
        for key, text in texts.items():
            if key in self.across:
                values.set(self.across[key][0], {**self.down[row], **self.across[key][1]}, text)


class StandardGrid(_ValueGrid):
    """One sheet of the standard values. A row's key is a type or a process."""

    table = STANDARD

    def __init__(self, view: View, sheet: str, process: str) -> None:
        super().__init__(view)
        self.group = {"spatial_probability": "process", "measures": "measure_type"}.get(sheet, "type")
        self.by = "process" if self.group == "process" else "type"
        keys = [*terms(self.group), *(view.types if self.group == "type" else ())]
        self.down = {key: {self.by: key} for key in keys if self.group != "type" or key in view.types}
        self.columns = [Column(_TITLE, view.term("column", self.by), width=300, is_pinned=True)]
        for name in (name for name in INPUTS.get(sheet, [sheet]) if name in view.edition.inputs):
            if sheet in INPUTS:
                self.add_column(name, view.label(name), unit=view.unit(name), width=170)
            elif self.group == "process":
                for period in RETURN_PERIODS:
                    self.add_column(name, view.title("return_period", period), return_period=period)
                self.add_column(name, view.term("template_column", "other_periods"))
            else:
                for level in CLASSES:
                    self.add_column(name, view.term("column", level), process=process, intensity=level)

    def rows(self) -> dict[str, list[Cell]]:
        view, values = self.view, self.view.manual.of_table(STANDARD)

        def cell(row: str, name: str, scope: Scope) -> Cell:
            if given := values.get(name, {**self.down[row], **scope}):
                made = Cell(given.text, shown_number(given.text, view.language), "manual", given.reason)
                return with_error(made, view.errors_at(given.places))
            return Cell() if self.group != "type" or view.is_used(name, view.types[row]) else UNUSED

        def title(row: str) -> str:
            per_unit = "unit_value" in self.across
            return view.title(self.by, row) + (f" [{type_unit(view.types[row], view.language)}]" if per_unit else "")

        return {
            row: [Cell("", title(row), "fixed"), *(cell(row, *own) for own in self.across.values())]
            for row in self.down
        }

    def enter(self, manual: ManualValues, row: str, texts: Mapping[str, str]) -> None:
        table = manual.edited.tables[STANDARD]
        before, source = len(table.rows), source_of(self.view.edited)
        super().enter(manual, row, texts)
        for index in range(before, len(table.rows)):
            table.set(index, "source", source)

    def paste(self, manual: ManualValues, text: str, rows: Sequence[str], column: str) -> None:
        """Rows that bring their names are matched by them: the official tables have another order, and more types."""
        lines = [cells for cells in pasted_cells(text) if any(cells)]
        if not lines or len(lines[0]) < 2 or all(_is_value(cells[0]) for cells in lines):
            if column in (_TITLE, ""):
                raise InputError(_("Nothing was pasted: copy the names too, or click the cell of the first value."))
            return super().paste(manual, text, rows, column)
        keys, left_out = [(key, "") for key in self.across], list[str]()
        if headers := self._take_headers(lines):
            keys = [self._column_of(cell) for cell in headers]
            left_out += [cell for cell, (key, _unit) in zip(headers, keys, strict=True) if cell and not key]
            if any(
                _is_value(cell) and cell and not h for own in lines for h, cell in zip(headers, own[1:], strict=True)
            ):
                raise InputError(_("Nothing was pasted: each column needs a header of its own."))
        elif any(any(cells[len(keys) + 1 :]) for cells in lines):
            raise InputError(_("Nothing was pasted: it has more columns than there are from this cell on."))
        if len(named := [key for key, _unit in keys if key]) > len(set(named)):
            raise InputError(_("Nothing was pasted: each column needs a header of its own."))
        block: dict[str, dict[str, str]] = {}
        for name, *cells in lines:
            if (row := self._row_of(name)) in block:
                raise InputError(_('Nothing was pasted: the id "{text}" is in it twice.', text=row))
            if row is None:
                left_out.append(name)
                continue
            pairs = zip(keys, cells, strict=False)
            block[row] = {
                key: cell.removesuffix(unit) + unit for (key, unit), cell in pairs if key and cell.strip("-–")
            }
        refuse_doubtful([cell for texts in block.values() for cell in texts.values()])
        for row, texts in block.items():
            self.enter(manual, row, texts)
        notes = manual.edited.notes
        notes.append(ngettext("{count} row was pasted.", "{count} rows were pasted.", len(block)))
        if left_out:
            notes.append(_("These are not known here, and were left out: {names}.", names=listing(left_out, 40)))
        return None

    def _take_headers(self, lines: list[list[str]]) -> list[str]:
        """Takes the lines above the values off, and gives the headers of the columns after the names, if any."""
        above = list(takewhile(self._is_heading, lines))
        del lines[: len(above)]
        known = [cells for cells in above if any(self._column_of(cell)[0] for cell in cells[1:])]
        if len(known) > 1 or (not known and any(any(cells[1:]) for cells in above)):
            message = _(
                "Nothing was pasted: its headers are not clear. Put one row of these above the values: {names}.",
                names=listing([own.title for own in self.columns[1:]]),
            )
            raise InputError(message)
        if not known:
            return []
        # A table that is copied from a page may lack the empty cell above the names.
        return known[0][:-1] if self._column_of(known[0][0])[0] and not known[0][-1] else known[0][1:]

    def _is_heading(self, cells: list[str]) -> bool:
        has_values = any(cell and _is_value(cell) and not self._column_of(cell)[0] for cell in cells[1:])
        return not has_values and not self._row_of(cells[0])

    def _row_of(self, text: str) -> str | None:
        key, unit = meaning(text, vocabulary(self.group))
        if unit and key and key in self.view.types and vocabulary("unit").find(unit) != self.view.types[key].unit:
            # "Garage (Parkeinheit)" or "Stall [m²]" may not be counted as the type of that name is.
            return None
        return key or (text if text in self.down else None)

    def _column_of(self, header: str) -> tuple[str, str]:
        """Its key, and the sign that its cells need if they are in per cent."""
        inputs = self.view.edited.inputs
        word, unit = meaning(header, vocabulary("intensity") | vocabulary("template_column"))
        if word is None:
            word, unit = meaning(header, inputs.headers)
        for key, (name, scope) in self.across.items():
            own = scope.get("intensity") or scope.get("return_period")
            if (word or entered_period(header)) == (own or ("other_periods" if self.group == "process" else name)):
                if is_multiple(unit or ""):
                    message = _(
                        'The header gives the unit "{unit}". Write the numbers out in full, and remove it.', unit=unit
                    )
                    raise InputError(message)
                if unit and not scope and self.group != "process":
                    self._check_unit(name, unit)
                return key, "%" if PER_CENT.search(unit or "") and not inputs.in_percent(name) else ""
        return "", ""

    def _check_unit(self, name: str, unit: str) -> None:
        inputs, place, problems = self.view.edited.inputs, Place(self.view.say(_("Pasted cells"))), Problems()
        check_stated_units(
            table_from_rows([{f"{name} [{unit}]": 1}], place, inputs.headers, problems), inputs, problems
        )
        problems.raise_errors()


def _is_value(text: str) -> bool:
    return not isinstance(entered(text.removesuffix("%")), str)


def is_by_class(gap: Missing) -> bool:
    return {column for column, _label in gap.scope} == set(BY_CLASS)


class MissingGrid(_ValueGrid):
    """A row for each type and process that lacks a value by class. It stays once it is filled."""

    def __init__(self, view: View) -> None:
        super().__init__(view)
        gaps = [(gap.name, dict(gap.scope)) for gap in view.assessment.missing if is_by_class(gap)]
        self._needed = {(name, *(scope[key] for key in BY_CLASS)) for name, scope in gaps}
        cases = [*self._needed, *view.manual.with_scope(BY_CLASS)]
        cases = [case for case in cases if case[0] in view.edition.inputs and case[1] in view.types]
        pairs = sorted({(process, own) for _name, own, process, _level in cases})
        self.down = {f"{process} {own}": {"type": own, "process": process} for process, own in pairs}
        self.columns = [Column(key, view.term("column", key), width=165, is_pinned=True) for key in ("process", "type")]
        names = {case[0] for case in cases}
        for name in (name for name in view.edition.inputs if name in names):
            for level in CLASSES:
                self.add_column(name, view.term("column", level), view.label(name), width=85, intensity=level)

    def rows(self) -> dict[str, list[Cell]]:
        view, automatic = self.view, self.view.assessment.automatic
        lacking = Cell(style="needed", note=view.say(_("A result needs this value.")))

        def cell(name: str, scope: Scope) -> Cell:
            if given := view.manual.get(name, scope):
                made = self.value_cell(given.text, given.reason, None, automatic.find(name, scope, default=True))
                return with_error(made, view.errors_at(given.places))
            if (name, *(scope[key] for key in BY_CLASS)) in self._needed:
                return lacking
            if not view.is_used(name, view.types[scope["type"]]):
                return UNUSED
            return self.value_cell("", "", automatic.find(name, scope), None)

        return {
            key: [
                *(Cell("", view.title(column, row[column]), "fixed") for column in ("process", "type")),
                *(cell(name, {**row, **scope}) for name, scope in self.across.values()),
            ]
            for key, row in self.down.items()
        }

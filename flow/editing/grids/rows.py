"""The parameters, curves or intensities row by row, as their table has them. Any row can be reached and mended here."""

from collections.abc import Mapping, Sequence

from flow.defaults.literature import shipped_curves
from flow.defaults.store import SCOPES
from flow.defaults.terms import CLASSES, curve_headers, vocabulary
from flow.editing.edited_project import STANDARD
from flow.editing.files.stores import NUMBER_COLUMNS
from flow.editing.files.table import UNREAD, text_of
from flow.editing.grids.grid import (
    Cell,
    Column,
    Grid,
    cell_errors,
    pasted_cells,
    refuse_doubtful,
    shown_number,
    with_error,
)
from flow.editing.manual_values import ManualValues
from flow.editing.view import View
from flow.project.default_set import OF_A_PROJECT
from flow.text.messages import _
from flow.text.problems import InputError

_USUAL = {
    "parameters": ("name", "value", "factor", "future", "curve", "source", *SCOPES, "minimum", "maximum"),
    "intensities": (
        "object",
        "hazard",
        "return_period",
        "variant",
        "future",
        "intensity",
        "magnitude",
        *CLASSES,
        "source",
    ),
    "curves": ("curve", "x", "y", "unit", "source"),
}
_USUAL[STANDARD] = tuple(key for key in _USUAL["parameters"] if key not in OF_A_PROJECT)
_FIRST_WRITTEN = {"parameters": 2, STANDARD: 2, "curves": 3}
"""How many of the usual columns a new table starts with."""
_WIDTHS = {"name": 210, "curve": 170, "source": 200}


class RowGrid(Grid):
    """A row's key is its index in the table. With `future`, it has only the rows that name that one."""

    def __init__(self, view: View, table_key: str, future: str = "") -> None:
        super().__init__(view)
        self.table_key, self.table, self.future = table_key, view.edited.tables[table_key], future
        is_offered = table_key != STANDARD and bool(view.edited.entries("futures"))
        usual = [key for key in _USUAL[table_key] if is_offered or key not in ("future", "factor")]
        usual[:0] = ("name", "value", "factor", "hazard", "type", "object", "variant", "source") if future else ()
        self._numbers = (*NUMBER_COLUMNS, *(["factor"] if is_offered else []))
        headers = curve_headers()
        choices = {
            **{key: view.titles(key) for key in ("variant", "future", "measure", "situation")},
            "hazard": view.titles("hazard") | view.computed_hazards(),
            **{key: view.choices(key) for key in ("kind", "process", "intensity", "grade")},
            "type": {key: view.title("type", key) for key in (*view.types, *view.choices("measure_type"))},
            "name": {name: view.label(name) for name in view.givable()} if "value" in _USUAL[table_key] else {},
        }
        if table_key != "curves":
            own = (text_of(row.get("curve")) for _index, row in view.edited.tables["curves"].items())
            known = view.assessment.project.parameters.curves if view.assessment.project else {}
            choices["curve"] = {name: name for name in (*own, *known, *shipped_curves()) if name}
        self.columns = [
            Column(
                key,
                view.say(headers.labels[key]) if key in headers.labels else view.term("column", key),
                width=_WIDTHS.get(key, 125),
                is_number=key in self._numbers,
                choices=choices.get(key, {}),
            )
            for key in dict.fromkeys([*usual, *self.table.headers])
            if key[:1] != UNREAD and not (future and key in ("future", "measure", "edition"))
        ]

    def rows(self) -> dict[str, list[Cell]]:
        errors, style = cell_errors(self.view, self.table), "fixed" if self.table.locked else ""

        def cell(index: int, column: Column) -> Cell:
            text = self.table.text(index, column.key)
            shown = shown_number(text, self.view.language) if column.is_number else column.choices.get(text, text)
            error = errors.get((index, column.key)) or (errors.get((index, None)) if text else None)
            return with_error(Cell(text, text if error else shown, style), error)

        shown = (index for index, _row in self.table.items() if self.future in ("", self.table.text(index, "future")))
        rows = {str(index): [cell(index, column) for column in self.columns] for index in shown}
        return rows if style else rows | {str(len(self.table.rows)): [Cell(style="new")] * len(self.columns)}

    def enter(self, manual: ManualValues, row: str, texts: Mapping[str, str]) -> None:
        table, inputs, index = manual.edited.tables[self.table_key], manual.edited.inputs, int(row)
        if index >= len(table.rows):
            if not any(texts.values()):
                return
            index = table.append(dict.fromkeys(_USUAL[self.table_key][: _FIRST_WRITTEN.get(self.table_key, 0)]))
            table.set(index, "future", self.future)
        for key, text in texts.items():
            if key not in self._numbers:
                table.set(index, key, text.strip())
                continue
            name = inputs.find(table.text(index, "name"))
            table.set_number(index, key, text, key != "factor" and name is not None and inputs.in_percent(name))

    def paste(self, manual: ManualValues, text: str, rows: Sequence[str], column: str) -> None:
        """Rows under headers are added. So is what does not fit into the rows that are there."""
        lines, keys = pasted_cells(text), [own.key for own in self.columns]
        known = curve_headers() if self.table_key == "curves" else vocabulary("column")
        if len(lines) > 1 and (named := [known.find(cell) for cell in lines[0]]) and {*named} <= {*keys}:
            if len(named) > len({*named}):
                raise InputError(_("Nothing was pasted: each column needs a header of its own."))
            block = [dict(zip(map(str, named), cells, strict=True)) for cells in lines[1:]]
            refuse_doubtful([cell for texts in block for key, cell in texts.items() if key in self._numbers])
            for texts in block:
                self.enter(manual, str(len(manual.edited.tables[self.table_key].rows)), texts)
            return
        end = str(len(manual.edited.tables[self.table_key].rows) + text.count("\n") + 1)
        super().paste(manual, text, [*rows, *[end] * (text.count("\n") + 1)], column)

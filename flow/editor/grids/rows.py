"""The parameters or the intensities row by row, as their table has them. Any row can be reached and mended here."""

from collections.abc import Mapping, Sequence

from flow.defaults.store import SCOPES
from flow.defaults.terms import CLASSES
from flow.editor.grids.cells import Cell, Column, Grid, cell_errors, shown_number, with_error
from flow.editor.manual import Manual
from flow.editor.sheets import UNREAD
from flow.editor.stores import NUMBER_COLUMNS
from flow.editor.view import View

_USUAL = {
    "parameters": ("name", "value", "source", *SCOPES, "minimum", "maximum"),
    "intensities": ("object", "hazard", "return_period", "variant", "intensity", *CLASSES, "source"),
}
_WIDTHS = {"name": 210, "source": 200}


class RowGrid(Grid):
    """A row's key is its index in the sheet."""

    def __init__(self, view: View, table: str) -> None:
        super().__init__(view)
        self.table, self.sheet = table, view.working.sheets[table]
        choices = {
            **{key: view.titles(key) for key in ("variant", "hazard", "measure", "situation")},
            **{key: view.choices(key) for key in ("kind", "process", "intensity", "grade")},
            "type": {key: view.title("type", key) for key in (*view.types, *view.choices("measure_type"))},
            "name": {name: view.label(name) for name in view.givable()} if table == "parameters" else {},
        }
        self.columns = [
            Column(
                key,
                view.term("column", key),
                width=_WIDTHS.get(key, 125),
                is_number=key in NUMBER_COLUMNS,
                choices=choices.get(key, {}),
            )
            for key in dict.fromkeys([*_USUAL[table], *self.sheet.headers])
            if key[:1] != UNREAD
        ]

    def rows(self) -> dict[str, list[Cell]]:
        errors, style = cell_errors(self.view, self.sheet), "fixed" if self.sheet.locked else ""

        def cell(index: int, column: Column) -> Cell:
            text = self.sheet.text(index, column.key)
            shown = shown_number(text, self.view.language) if column.is_number else column.choices.get(text, text)
            error = errors.get((index, column.key)) or (errors.get((index, None)) if text else None)
            return with_error(Cell(text, text if error else shown, style), error)

        rows = {str(index): [cell(index, column) for column in self.columns] for index, _row in self.sheet.items()}
        return rows if style else rows | {str(len(self.sheet.rows)): [Cell(style="new")] * len(self.columns)}

    def enter(self, manual: Manual, row: str, texts: Mapping[str, str]) -> None:
        sheet, inputs, index = manual.working.sheets[self.table], manual.working.inputs, int(row)
        if index >= len(sheet.rows):
            if not any(texts.values()):
                return
            index = sheet.append(dict.fromkeys(_USUAL[self.table][:2] if self.table == "parameters" else ()))
        for key, text in texts.items():
            if key not in NUMBER_COLUMNS:
                sheet.set(index, key, text.strip())
                continue
            name = inputs.find(sheet.text(index, "name"))
            sheet.set_number(index, key, text, name is not None and inputs.in_percent(name))

    def paste(self, manual: Manual, text: str, rows: Sequence[str], column: str) -> None:
        """What does not fit into the rows that are there becomes new ones."""
        end = str(len(manual.working.sheets[self.table].rows) + text.count("\n") + 1)
        super().paste(manual, text, [*rows, *[end] * (text.count("\n") + 1)], column)

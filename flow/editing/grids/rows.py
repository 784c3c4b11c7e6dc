"""The parameters or the intensities row by row, as their table has them. Any row can be reached and mended here."""

from collections.abc import Mapping, Sequence

from flow.defaults.store import SCOPES
from flow.defaults.terms import CLASSES
from flow.editing.edited_project import STANDARD
from flow.editing.files.stores import NUMBER_COLUMNS
from flow.editing.files.table import UNREAD
from flow.editing.grids.grid import Cell, Column, Grid, cell_errors, shown_number, with_error
from flow.editing.manual_values import ManualValues
from flow.editing.view import View
from flow.project.default_set import OF_A_PROJECT

_USUAL = {
    "parameters": ("name", "value", "source", *SCOPES, "minimum", "maximum"),
    "intensities": ("object", "hazard", "return_period", "variant", "intensity", "magnitude", *CLASSES, "source"),
}
_USUAL[STANDARD] = (
    "name",
    "value",
    "source",
    *(key for key in SCOPES if key not in OF_A_PROJECT),
    "minimum",
    "maximum",
)
_WIDTHS = {"name": 210, "source": 200}


class RowGrid(Grid):
    """A row's key is its index in the table."""

    def __init__(self, view: View, table_key: str) -> None:
        super().__init__(view)
        self.table_key, self.table = table_key, view.edited.tables[table_key]
        choices = {
            **{key: view.titles(key) for key in ("variant", "measure", "situation")},
            "hazard": view.titles("hazard") | view.computed_hazards(),
            **{key: view.choices(key) for key in ("kind", "process", "intensity", "grade")},
            "type": {key: view.title("type", key) for key in (*view.types, *view.choices("measure_type"))},
            "name": {name: view.label(name) for name in view.givable()} if "value" in _USUAL[table_key] else {},
        }
        self.columns = [
            Column(
                key,
                view.term("column", key),
                width=_WIDTHS.get(key, 125),
                is_number=key in NUMBER_COLUMNS,
                choices=choices.get(key, {}),
            )
            for key in dict.fromkeys([*_USUAL[table_key], *self.table.headers])
            if key[:1] != UNREAD
        ]

    def rows(self) -> dict[str, list[Cell]]:
        errors, style = cell_errors(self.view, self.table), "fixed" if self.table.locked else ""

        def cell(index: int, column: Column) -> Cell:
            text = self.table.text(index, column.key)
            shown = shown_number(text, self.view.language) if column.is_number else column.choices.get(text, text)
            error = errors.get((index, column.key)) or (errors.get((index, None)) if text else None)
            return with_error(Cell(text, text if error else shown, style), error)

        rows = {str(index): [cell(index, column) for column in self.columns] for index, _row in self.table.items()}
        return rows if style else rows | {str(len(self.table.rows)): [Cell(style="new")] * len(self.columns)}

    def enter(self, manual: ManualValues, row: str, texts: Mapping[str, str]) -> None:
        table, inputs, index = manual.edited.tables[self.table_key], manual.edited.inputs, int(row)
        if index >= len(table.rows):
            if not any(texts.values()):
                return
            index = table.append(dict.fromkeys(_USUAL[self.table_key][:2] if self.table_key != "intensities" else ()))
        for key, text in texts.items():
            if key not in NUMBER_COLUMNS:
                table.set(index, key, text.strip())
                continue
            name = inputs.find(table.text(index, "name"))
            table.set_number(index, key, text, name is not None and inputs.in_percent(name))

    def paste(self, manual: ManualValues, text: str, rows: Sequence[str], column: str) -> None:
        """What does not fit into the rows that are there becomes new ones."""
        end = str(len(manual.edited.tables[self.table_key].rows) + text.count("\n") + 1)
        super().paste(manual, text, [*rows, *[end] * (text.count("\n") + 1)], column)

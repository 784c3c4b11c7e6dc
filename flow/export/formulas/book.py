"""The look of the workbook's sheets, and writing to them a row at a time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from flow.analysis.verdicts import RATIOS
from flow.defaults.terms import term
from flow.engine.layout import Positions
from flow.export.formulas.grid import FIRST_ROW, Axes, Grid, cell, sheet_name
from flow.export.formulas.translate import Formula
from flow.export.formulas.xlsx import Workbook, Worksheet, content
from flow.runs.run import Run
from flow.runs.units import unit_text
from flow.tables.write import HEADER_STYLE, RED, SHEET_ROWS
from flow.text.messages import Message, _, in_language

_NUMBER_FORMATS = {
    "number": "General",
    "money": "[=0]0;[>=0.01]#,##0.00;0.00E+00",
    "balance": "#,##0.00",
    "rate": "[=0]0;0.000E+00",
}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 13, "font_color": "#1F3A5F"},
    "alarm": {"bold": True, "font_color": RED},
    "stamp": {"bold": True, "font_size": 13, "font_color": RED},
    "header": {**HEADER_STYLE, "align": "center"},
    "subheader": {"bg_color": "#DDE4EE", "font_size": 9, "shrink": True, "align": "center"},
    **{name: {"num_format": own, "align": "right"} for name, own in _NUMBER_FORMATS.items()},
    "ratio": {"num_format": "0.000000", "align": "right", "bold": True, "bg_color": "#EEF2F6"},
    "fetched": {"align": "right", "font_color": "#1B5E8C"},
    "entry": {"bg_color": "#FFF6CC", "border": 1, "border_color": "#D9D2A8", "align": "right"},
    "key": {"align": "left", "indent": 1},
    "wrapped": {"text_wrap": True, "valign": "top"},
    "faint": {"font_color": "#9AA0A6"},
}
_OWN_REFERENCE = re.compile(r"'[^']*'![A-Z]+\d+(?::[A-Z]+\d+)?|(?<![\w.])([A-Z]+\d+(?::[A-Z]+\d+)?)(?![\w(])")


class TooManyRowsError(Exception):
    pass


@dataclass(frozen=True)
class Column:
    label: Message | str
    width: float = 14
    unit: str = ""
    name: str = ""


class Book:
    def __init__(self, workbook: Workbook, run: Run, grid: Grid) -> None:
        self.workbook, self.run, self.grid, self.language = workbook, run, grid, grid.language
        self.styles = {name: workbook.add_style(style) for name, style in _STYLES.items()}
        self._faint, self._key = workbook.layout.add_format(_STYLES["faint"]), cache(self._key_at)
        self.stamp = _("Not for submission").render(self.language) if run.not_for_submission else ""

    def add_sheet(self, name: Message | str) -> Worksheet:
        return self.workbook.add_sheet(sheet_name(name, self.language), self.stamp)

    def head(self, sheet: Worksheet, title: Message, columns: Sequence[Column], rows: int, frozen: int = 0) -> None:
        """Fills the rows above `FIRST_ROW`."""
        if rows + FIRST_ROW > SHEET_ROWS:
            raise TooManyRowsError
        words = title.render(self.language)
        self.texts(sheet, 0, [f"{self.stamp} · {words}" if self.stamp else words], "alarm" if self.stamp else None)
        sheet.heights[1] = 48
        self.texts(sheet, 1, [column.label for column in columns], "header")
        self.texts(sheet, 2, [column.unit for column in columns], "subheader")
        self.texts(sheet, 3, [column.name for column in columns], "subheader")
        for position, column in enumerate(columns):
            sheet.layout.set_column(position, position, column.width)
        sheet.layout.freeze_panes(FIRST_ROW, frozen)
        sheet.layout.repeat_rows(1, FIRST_ROW - 1)
        sheet.layout.ignore_errors(dict.fromkeys(("number_stored_as_text", "formula_differs"), f"A1:XFD{SHEET_ROWS}"))

    def fade_errors(self, sheet: Worksheet, first: int, last: int, rows: int) -> None:
        """In these columns, #N/A is a value that is not given, and mostly not needed either."""
        if rows:
            rule = {"type": "errors", "format": self._faint}
            sheet.layout.conditional_format(FIRST_ROW, first, FIRST_ROW + rows - 1, last, rule)

    def texts(self, sheet: Worksheet, row: int, cells: Sequence[Any], style: str | None = None, first: int = 0) -> None:
        number = self.styles[style] if style else 0
        for column, own in enumerate(cells, first):
            sheet.put(row, column, own.render(self.language) if isinstance(own, Message) else own, number)

    def formula(
        self, sheet: Worksheet, row: int, column: int, text: str, value: float | str | None, style: str = "number"
    ) -> None:
        """Without a value, the cell is calculated when the file is opened."""
        sheet.formula(row, column, text, "" if value is None else value, self.styles[style])

    def style_of(self, node: str) -> str:
        if node in (*RATIOS, "benefit"):
            return "balance" if node == "benefit" else "ratio"
        unit = self.grid.edition.unit(node)
        return "money" if unit.startswith("CHF") else "rate" if unit.endswith("/year") else "number"

    def label(self, node: str) -> str:
        return in_language(self.grid.edition.label(node), self.language)

    def term(self, group: str, key: str) -> str:
        return term(group, key, self.language)

    def node_column(self, node: str) -> Column:
        return Column(self.label(node), 15, unit_text(self.grid.edition, node, self.language), node)

    def key_columns(self, axes: Axes) -> list[Column]:
        columns = [
            Column(_("Scenario") if axis == "return_period" else self.term("column", axis), 13, "", axis)
            for axis in axes
        ]
        return [*columns, Column(self.term("column", "kind"), 19, "", "kind")] if "object" in axes else columns

    def keys(self, sheet: Worksheet, row: int, axes: Axes, at: Positions) -> None:
        for column, axis in enumerate(axes):
            sheet.add(row, column, self._key(axis, at[axis], at["hazard"] if axis == "return_period" else None))
        if "object" in axes:
            sheet.add(row, len(axes), self._key("kind", at["object"], None))

    def _key_at(self, axis: str, position: int, hazard: int | None) -> str:
        label = (
            self.grid.kind({"object": position}) if axis == "kind" else self.grid.space.label(axis, position, hazard)
        )
        return content(self.term(axis, str(label)) if axis in ("kind", "intensity") else label, self.styles["key"])


class Terms:
    """The sheet for what does not fit into one formula. It is added, as the last one, when it is first needed."""

    def __init__(self, book: Book) -> None:
        self.book, self._row = book, FIRST_ROW
        self._sheet: Worksheet | None = None
        self.owner: tuple[str, int, int] = ("", 0, 0)
        """The sheet, the column and the row of the formula that is being written."""

    def add(self, parts: Sequence[Formula | float]) -> str:
        book, (sheet, column, row) = self.book, self.owner
        if self._sheet is None:
            self._sheet = book.add_sheet(_("Terms"))
            title = _("The terms of long sums, and parts of long formulas")
            book.head(self._sheet, title, [Column(_("Part of"), 44), Column(_("Value"), 18)], 0)
        if self._row + len(parts) > SHEET_ROWS:
            raise TooManyRowsError
        first = self._row

        def anchored(match: re.Match[str]) -> str:
            return f"'{sheet}'!{match[1]}" if match[1] else match[0]

        for part in parts:
            book.texts(self._sheet, self._row, [f"{sheet}, {cell(column, row)}"])
            if isinstance(part, Formula):
                book.formula(self._sheet, self._row, 1, _OWN_REFERENCE.sub(anchored, part.text), part.value)
            else:
                fixed = _("A fixed number from the run, over all objects. It does not follow a change.")
                book.texts(self._sheet, self._row, [part, fixed], first=1)
            self._row += 1
        return cell(1, first, self._sheet.name) + (f":{cell(1, self._row - 1)}" if len(parts) > 1 else "")

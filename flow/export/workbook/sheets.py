"""How the sheets of a project workbook look."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from flow.defaults.terms import object_types
from flow.export.workbook.columns import Column, range_of
from flow.project.inputs import Inputs
from flow.readers.workbook.terms import word
from flow.runs.units import unit_text
from flow.tables import limits
from flow.tables.headers import column_letters
from flow.tables.write import HEADER_STYLE, SHEET_ROWS, fit_row, new_sheet, write_cells
from flow.text.messages import Message, _, in_language
from flow.text.problems import Place

_HEADER = 1
"""The header's row, from 0: below a line of help."""
_LAST_ROW = SHEET_ROWS - 1
_LINE = {"border": 1, "border_color": "#C8CED3"}
_STYLES: dict[str, dict[str, Any]] = {
    "hint": {"font_color": "#44505A", "italic": True, "text_wrap": True, "valign": "vcenter"},
    "required": HEADER_STYLE | _LINE | {"indent": 1},
    "optional": HEADER_STYLE | _LINE | {"indent": 1, "bg_color": "#DDE6EE", "font_color": "#1F2933"},
    "text": {"num_format": "@", "indent": 1},
    "label": _LINE | {"bg_color": "#F2F5F8", "valign": "top"},
    "entry": _LINE | {"num_format": "@", "text_wrap": True, "valign": "top"},
    "help": {"font_color": "#44505A", "text_wrap": True, "valign": "top", "indent": 1},
    "wrapped": {"text_wrap": True, "valign": "top"},
}
_OPEN_LISTS = ("objects type", "measures type", "parameters type", "parameters name", "edition", "language", "defaults")
"""These take other entries too, such as a type of the user's own."""
_DECLARED_IN = {key: f"{key}s" for key in ("object", "hazard", "measure", "situation", "future")}

_FILE = _("Optional: a file that stands in for the sheet, relative to this workbook.")
_SETTINGS: dict[str, Message | None] = {
    "name": _("The title of the report."),
    "language": _("Of the report: en, de, fr or it."),
    "edition": _("The version of the method, or the folder of your own."),
    "linear_correction": _("Interpolates damage between scenarios. EconoMe does not."),
    "defaults": _(
        'A file or a sheet of default values; repeat the row for more, later ones winning. "placeholder" fills the '
        "gaps with model-estimated values, for a first estimate only."
    ),
    **dict.fromkeys(("office", "author", "client", "municipality", "date", "remarks")),
    "group_by": _("Optional: a column of the objects by which the risks and benefits are added up."),
    "objects": _(
        "Optional: a file that stands in for the sheet, relative to this workbook. Repeat this row and the next for "
        "more files."
    ),
    "object_options": _("Optional, for the file above, as in TOML: {example}", example='layer = "buildings"'),
    "intensities": _FILE,
    "parameters": _FILE,
    "format": _("The version of this workbook's layout. Leave it as it is."),
    "background": _("Optional: a GeoTIFF, relative to this workbook, that is drawn behind the maps."),
    "background_credit": _("Optional: whose picture that is. The maps say so."),
    "curves": _FILE,
    "currency": _("Optional: the label of every amount, if not CHF. Nothing is converted, so no shipped amount holds."),
    "year": _("Only for futures: the year of today's state, from which they count."),
    "boundaries": _(
        "Optional: a file of polygons that fill the column to group by, or its keys as in TOML: {example}",
        example='path = "boundaries.gpkg", name = "NAME"',
    ),
}


class Book:
    def __init__(self, workbook: Any, language: str, choices: Mapping[str, Sequence[str]]) -> None:
        self.workbook, self.language, self.choices = workbook, language, choices
        self.styles = {name: workbook.add_format(style) for name, style in _STYLES.items()}

    def sheet(self, name: str, hint: Message, widths: Sequence[float]) -> Any:
        sheet = new_sheet(self.workbook, name)
        sheet.set_header("&L&A&R&F")
        sheet.repeat_rows(_HEADER)
        sheet.ignore_errors({"number_stored_as_text": f"A1:{column_letters(len(widths))}{SHEET_ROWS}"})
        spanned = next((count for count in range(2, len(widths)) if sum(widths[:count]) > 130), len(widths))
        sheet.merge_range(0, 0, 0, spanned - 1, hint.render(self.language), self.styles["hint"])
        fit_row(sheet, 0, (hint.render(self.language), sum(widths[:spanned])))
        return sheet

    def drop_down(self, name: str | None) -> dict[str, Any] | None:
        if name and name in self.choices:
            letters = column_letters(list(self.choices).index(name))
            source = f"={self._quoted('lists')}!${letters}$1:${letters}${len(self.choices[name])}"
            return {"validate": "list", "source": source, "show_error": name not in _OPEN_LISTS}
        if name == "variant":
            variants, measures = self._ids("variants"), self._ids("measures")
            source = f"=IF(COUNTA({self._quoted('variants')}!$A:$A)>{_HEADER + 1},{variants},{measures})"
        elif name in _DECLARED_IN:
            source = f"={self._ids(_DECLARED_IN[name])}"
        else:
            return None
        return {"validate": "list", "source": source, "show_error": False}

    def _ids(self, part: str) -> str:
        """The ids that a sheet has at the moment."""
        sheet = self._quoted(part)
        return f"OFFSET({sheet}!$A${_HEADER + 1},1,0,MAX(1,COUNTA({sheet}!$A:$A)-{_HEADER + 1}),1)"

    def _quoted(self, part: str) -> str:
        return f"'{word('sheet', part, self.language)}'"


def write_table(book: Book, name: str, hint: Message, columns: Sequence[Column], table: pa.Table) -> None:
    limits.check_shape(Place(name), len(table) + _HEADER + 1, len(columns), limits.SHEET_CELLS)
    sheet = book.sheet(name, hint, [column.width for column in columns])
    sheet.set_row(_HEADER, 48 if any(column.declaration for column in columns) else 20)
    sheet.freeze_panes(_HEADER + 1, 1)
    sheet.autofilter(_HEADER, 0, _HEADER + len(table), len(columns) - 1)
    for position, column in enumerate(columns):
        # In a column of texts, 007 stays 007 and 3-4 does not become a date.
        sheet.set_column(position, position, column.width, None if column.is_number else book.styles["text"])
        write_cells(
            sheet, _HEADER, [column.header], book.styles["required" if column.required else "optional"], position
        )
        if column.help:
            size = {"width": 300, "height": 40 + 18 * (len(column.help) // 40), "font_size": 10}
            sheet.write_comment(_HEADER, position, column.help, size)
        if rule := book.drop_down(column.choices) or _permitted(column, book.language):
            sheet.data_validation(_HEADER + 1, position, _LAST_ROW, position, rule)
        if column.key in table.column_names:
            for row, cell in enumerate(table[column.key].to_pylist(), _HEADER + 1):
                write_cells(sheet, row, [cell], None, position)


def _permitted(column: Column, language: str) -> dict[str, Any] | None:
    """A guard for typing only: pasting passes it by, and the reader checks every value."""
    declared = column.declaration
    if declared is None or (message := range_of(declared)) is None:
        return None
    rule: dict[str, Any] = {"criteria": ">=", "value": declared.minimum}
    if declared.minimum is not None and declared.maximum is not None:
        rule = {"criteria": "between", "minimum": declared.minimum, "maximum": declared.maximum}
    elif declared.above is not None:
        rule = {"criteria": ">", "value": declared.above}
    return rule | {"validate": "decimal", "error_message": message.render(language)}


def write_settings(book: Book, values: Mapping[str, Sequence[Any]]) -> None:
    language, widths = book.language, (26, 44, 80)
    hint = _(
        "A hazardflow project. Go through the sheets from left to right, replacing any example rows. Dark headers mark "
        'the columns to fill in; point at a header for help. Then save, and give the file to "hazardflow run".'
    )
    sheet = book.sheet(word("sheet", "project", language), hint, widths)
    sheet.hide_gridlines(2)
    for position, (key, width) in enumerate(zip(("setting", "value", "help"), widths, strict=True)):
        sheet.set_column(position, position, width)
        write_cells(sheet, _HEADER, [word("column", key, language)], book.styles["required"], position)
    rows = [(key, value) for key in _SETTINGS for value in values.get(key, [None])]
    # Each file of objects has its options in the row below it.
    files = [at for at, (key, _value) in enumerate(rows) if key in ("objects", "object_options")]
    listed = rows[files[0] : files[-1] + 1]
    rows[files[0] : files[-1] + 1] = [row for at in range(len(files) // 2) for row in listed[at :: len(files) // 2]]
    for row, (key, value) in enumerate(rows, _HEADER + 1):
        write_cells(sheet, row, [word("setting", key, language)], book.styles["label"])
        sheet.write_blank(row, 1, None, book.styles["entry"])
        write_cells(sheet, row, [value], book.styles["entry"], 1)
        if (text := _SETTINGS[key]) and rows[row - _HEADER - 2][0] != key:
            write_cells(sheet, row, [text.render(language)], book.styles["help"], 2)
        fit_row(sheet, row, (value, widths[1]), (text.render(language) if text else None, widths[2]))
        if key in book.choices:
            sheet.data_validation(row, 1, row, 1, book.drop_down(key))


def write_reference(book: Book, inputs: Inputs) -> None:
    """What the types and inputs mean; and, hidden, the entries of the drop-down lists."""
    language, widths = book.language, (44, 30, 20, 90)

    def headers(*keys: str) -> list[str]:
        return [word("column", key, language) for key in keys]

    hint = _(
        "The object types and the inputs of {edition}. This sheet is not read.", edition=inputs.edition.definition.name
    )
    sheet = book.sheet(word("sheet", "reference", language), hint, widths)
    for position, width in enumerate(widths):
        sheet.set_column(position, position, width, book.styles["wrapped"])
    sheet.repeat_rows(0)
    write_cells(sheet, _HEADER, headers("type", "id", "unit", "kind"), book.styles["required"])
    for row, each in enumerate(object_types().values(), _HEADER + 1):
        cells = [each.label[language], each.id, word("unit", each.unit, language), word("kind", each.kind, language)]
        write_cells(sheet, row, cells)
    first = _HEADER + len(object_types()) + 2
    write_cells(sheet, first, headers("name", "id", "unit", "help"), book.styles["required"])
    free = {name: declared for name, declared in inputs.edition.inputs.items() if not declared.set_by}
    for row, (name, declared) in enumerate(free.items(), first + 1):
        label, text = in_language(declared.label, language), in_language(declared.help, language)
        write_cells(sheet, row, [label, name, unit_text(inputs.edition, name, language) or None, text])
        fit_row(sheet, row, (label, widths[0]), (text, widths[3]))

    lists = book.workbook.add_worksheet(word("sheet", "lists", language))
    lists.hide()
    for position, choices in enumerate(book.choices.values()):
        for row, choice in enumerate(choices):
            write_cells(lists, row, [choice], None, position)

"""Writes the empty workbook into which an office types or pastes its default values."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from flow.defaults.store import NEWEST_FORMAT
from flow.defaults.terms import CLASSES, object_types, terms
from flow.readers.defaults.template import FORMAT_KEY, INPUTS
from flow.tables.files import new_file
from flow.text.messages import Message, _

RETURN_PERIODS = (10, 30, 100, 300, 1000)
WITH_PEOPLE = ("fixed", "road", "cableway", "railway")
FURTHER_COLUMNS = (
    *("name", "type", "kind", "process", "return_period", "intensity", "edition"),
    *("value", "minimum", "maximum", "curve", "source"),
)
_KINDS_OF = {"people_per_unit": ("fixed",), "presence": ("fixed",), "vehicle_occupancy": WITH_PEOPLE[1:]}
_HEADER = 3
"""The header's row, from 0: below the title, the help and the processes."""
_SPARE_ROWS = 6

_CELL = {"border": 1, "border_color": "#C8CED3"}
_HEAD = _CELL | {"bold": True, "bg_color": "#DDE6EE", "text_wrap": True, "valign": "vcenter"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "help": {"font_color": "#44505A"},
    "paragraph": {"text_wrap": True, "valign": "top"},
    "head": _HEAD,
    "head_centred": _HEAD | {"align": "center"},
    "name": _CELL | {"bg_color": "#F2F5F8"},
    "entry": _CELL,
    "first_entry": _CELL | {"left_color": "#44505A"},
    "unused": _CELL | {"bg_color": "#D9D9D9"},
}


@dataclass(frozen=True)
class _Book:
    workbook: Workbook
    language: str
    styles: dict[str, Any]

    def label(self, group: str, term: str) -> str:
        return terms(group)[term].label[self.language]

    def text(self, message: Message) -> str:
        return message.render(self.language)


def write_template(path: Path, language: str = "en") -> None:
    """Write the template. It holds no value, so that everything read from it is the user's own."""
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as workbook:
        book = _Book(workbook, language, {name: workbook.add_format(style) for name, style in _STYLES.items()})
        _about(book)
        _objects(book)
        vulnerability = _("The share of its value that an object loses when it is hit, from 0 to 1.")
        _by_intensity(book, "vulnerability", vulnerability, terms("kind"))
        lethality = _("The probability that a person who is there dies when the object is hit, from 0 to 1.")
        _by_intensity(book, "lethality", lethality, WITH_PEOPLE)
        _spatial_probability(book)
        _measures(book)
        _further(book)
        _curves(book)
    with new_file(path) as draft:
        draft.write_bytes(buffer.getvalue())


def _about(book: _Book) -> None:
    sheet = book.workbook.add_worksheet(book.label("template_sheet", "about"))
    _set_up(sheet)
    sheet.set_column(0, 0, 18)
    sheet.set_column(1, 1, 90)
    sheet.write_string(0, 0, book.text(_("Your default values for hazardflow")), book.styles["title"])
    sheet.write_string(2, 0, book.label("column", "source"), book.styles["head"])
    sheet.write_blank(2, 1, None, book.styles["entry"])
    paragraphs = [
        _("Above, name the document and the version that the values come from. A row can name a source of its own."),
        _(
            "Type or paste the values into the following sheets. The official tables are on the documentation pages "
            "of econome.ch and riskko.ch. When you paste, check the order of the rows and columns, and the units."
        ),
        _(
            "Leave a cell empty where you have no value: the shipped value then holds, if there is one. "
            "An empty cell is never read as 0."
        ),
        _("You can reorder, add and delete rows. Keep the names of the sheets, and their headings."),
        _(
            'Name this file under "defaults" in a project. '
            '"hazardflow defaults show" with the name of this file lists what is read from it.'
        ),
    ]
    for row, paragraph in enumerate(paragraphs, 4):
        sheet.merge_range(row, 0, row, 1, book.text(paragraph), book.styles["paragraph"])
        sheet.set_row(row, 15 * (len(book.text(paragraph)) // 100 + 1) + 8)
    sheet.write_row(5 + len(paragraphs), 0, [FORMAT_KEY, str(NEWEST_FORMAT)], book.styles["help"])
    sheet.ignore_errors({"number_stored_as_text": "B1:B20"})


def _objects(book: _Book) -> None:
    headers = [book.label("template_column", key) for key in ("unit", *INPUTS["objects"])]
    headers[1] += " [CHF]"
    hint = _("Presence is the share of the time that a person is there, from 0 to 1. Grey cells do not apply.")
    sheet = _matrix(book, "objects", hint, "type", headers, width=24)
    last = _rows(book, sheet, "type", object_types(), len(headers))
    for row, each in enumerate(object_types().values(), _HEADER + 1):
        sheet.write_string(row, 1, book.label("unit", each.unit), book.styles["name"])
        for column, name in enumerate(INPUTS["objects"], 2):
            if name in _KINDS_OF and each.kind not in _KINDS_OF[name]:
                sheet.write_blank(row, column, None, book.styles["unused"])
    for column, name in enumerate(INPUTS["objects"], 2):
        _permit(book, sheet, column, column, last, share=name == "presence")


def _by_intensity(book: _Book, name: str, hint: Message, kinds: Iterable[str]) -> None:
    headers = [book.label("intensity", intensity) for intensity in CLASSES] * len(terms("process"))
    sheet = _matrix(book, name, hint, "type", headers, width=9)
    last = _rows(book, sheet, "type", [each.id for each in object_types().values() if each.kind in kinds], len(headers))
    sheet.set_row(_HEADER - 1, 32)
    for first, process in zip(range(1, len(headers), len(CLASSES)), terms("process"), strict=True):
        label = book.label("process", process)
        sheet.merge_range(_HEADER - 1, first, _HEADER - 1, first + 2, label, book.styles["head_centred"])
        for row in range(_HEADER + 1, last + 1):
            sheet.write_blank(row, first, None, book.styles["first_entry"])
    _permit(book, sheet, 1, len(headers), last, share=True)
    sheet.set_print_scale(62)
    sheet.repeat_columns(0)
    sheet.set_v_pagebreaks(list(range(13, len(headers), 12)))


def _spatial_probability(book: _Book) -> None:
    headers: list[str | int] = [*RETURN_PERIODS, book.label("template_column", "other_periods")]
    hint = _("From 0 to 1, by return period in years. Insert a column for any further return period.")
    sheet = _matrix(book, "spatial_probability", hint, "process", headers, width=14)
    last = _rows(book, sheet, "process", terms("process"), len(headers), spare=0)
    _permit(book, sheet, 1, len(headers), last, share=True)


def _measures(book: _Book) -> None:
    units = [book.text(_("years")), "%", "%", "%"]
    headers = [
        f"{book.label('template_column', name)} [{unit}]" for name, unit in zip(INPUTS["measures"], units, strict=True)
    ]
    hint = _("Running costs are in per cent of the investment, each year: write 1.5 for 1.5 %.")
    sheet = _matrix(book, "measures", hint, "type", headers, width=22)
    last = _rows(book, sheet, "measure_type", terms("measure_type"), len(headers))
    _permit(book, sheet, 1, len(headers), last, share=False)


def _further(book: _Book) -> None:
    hint = _("Any other input, one value a row. Leave a column empty where the value does not depend on it.")
    headers = [book.label("column", key) for key in FURTHER_COLUMNS[1:-1]]
    sheet = _matrix(book, "further", hint, "name", headers, width=19)
    _rows(book, sheet, "type", [], len(headers), spare=20)


def _curves(book: _Book) -> None:
    hint = _("Optional: a row for each point of a curve, with x rising. A row of the further values names the curve.")
    headers = [book.label("curve_column", key) for key in ("x", "y", "unit")]
    sheet = _matrix(book, "curves", hint, "curve", headers, width=14)
    _rows(book, sheet, "type", [], len(headers), spare=20)


def _matrix(book: _Book, content: str, hint: Message, down: str, headers: Sequence[str | int], width: int) -> Any:
    title = book.label("template_sheet", content)
    sheet = book.workbook.add_worksheet(title)
    _set_up(sheet)
    sheet.write_string(0, 0, title, book.styles["title"])
    sheet.write_string(1, 0, book.text(hint), book.styles["help"])
    sheet.write_string(_HEADER, 0, book.label("column", down), book.styles["head"])
    sheet.write_row(_HEADER, 1, headers, book.styles["head_centred"])
    sheet.write_string(_HEADER, len(headers) + 1, book.label("column", "source"), book.styles["head"])
    sheet.set_column(0, 0, 38)
    sheet.set_column(1, len(headers), width)
    sheet.set_column(len(headers) + 1, len(headers) + 1, 36)
    sheet.freeze_panes(_HEADER + 1, 1)
    return sheet


def _set_up(sheet: Any) -> None:
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.set_paper(9)  # A4
    sheet.fit_to_pages(1, 1)


def _rows(book: _Book, sheet: Any, group: str, ids: Iterable[str], columns: int, spare: int = _SPARE_ROWS) -> int:
    """Write the rows' names and their empty cells. Gives the last row."""
    names = [*(book.label(group, term) for term in ids), *[None] * spare]
    for row, name in enumerate(names, _HEADER + 1):
        sheet.write(row, 0, name, book.styles["name" if name else "entry"])
        sheet.write_row(row, 1, [None] * (columns + 1), book.styles["entry"])
    return _HEADER + len(names)


def _permit(book: _Book, sheet: Any, left: int, right: int, last: int, share: bool) -> None:
    """A guard for typing only: pasting passes it by, and the reader checks every value."""
    if share:
        rule = {"criteria": "between", "minimum": 0, "maximum": 1}
        message = _("Write a number from 0 to 1, or leave the cell empty.")
    else:
        rule = {"criteria": ">=", "value": 0}
        message = _("Write a number that is not negative, or leave the cell empty.")
    options = rule | {"validate": "decimal", "error_message": book.text(message)}
    sheet.data_validation(_HEADER + 1, left, last, right, options)

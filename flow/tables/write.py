"""Writing tables so that a spreadsheet takes no text for a formula, and the reader gives every cell back."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from flow.tables.arrays import text_array, text_scalar
from flow.tables.columns import is_number
from flow.tables.table import number_text
from flow.text.messages import _
from flow.text.problems import InputError, Place

SHEET_ROWS = 1_048_576
CELL_CHARACTERS = 32_767
HEADER_STYLE = {"bold": True, "bg_color": "#1F3A5F", "font_color": "#FFFFFF", "text_wrap": True, "valign": "vcenter"}
RED = "#B3261E"

_FORMULA_START = r"^('*[-=+@])"
_BATCH = 50_000


def write_csv(table: pa.Table, path: Path) -> None:
    """UTF-8 with the mark that Excel needs. A text that starts like a formula gets an apostrophe before it."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        file.write(",".join(_csv_cells(text_array(table.column_names)).to_pylist()) + "\r\n")
        for batch in table.to_batches(_BATCH):
            lines = pc.binary_join_element_wise(*map(_csv_cells, batch.columns), text_scalar(","))
            file.writelines(f"{line}\r\n" for line in lines.to_pylist())


def _csv_cells(column: pa.Array) -> pa.Array:
    cells = column.cast(pa.string())
    if is_number(column):
        # A further zero keeps 1.125 from being taken for 1125.
        cells = pc.replace_substring_regex(cells, r"^(-?[1-9][0-9]{0,2}\.[0-9]{3})$", r"\10")
    else:
        cells = pc.replace_substring(pc.replace_substring_regex(cells, _FORMULA_START, r"'\1"), '"', '""')
        cells = pc.replace_substring_regex(cells, r'(?s)^(.*[",;\t\r\n].*)$', r'"\1"')
    return cells.fill_null(text_scalar(""))


@contextmanager
def new_workbook(path: Path, row_by_row: bool = False) -> Iterator[Any]:
    """An XlsxWriter workbook. Write its cells through `write_cells`; `row_by_row` keeps one row in memory."""
    import xlsxwriter

    options = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    with path.open("wb") as file:
        book = xlsxwriter.Workbook(file, options | {"constant_memory": row_by_row})
        yield book
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def new_sheet(book: Any, name: str, stamp: str = "") -> Any:
    """One that prints on the width of A4 landscape, under its name. A stamp marks each printed page, and the tab."""
    sheet = book.add_worksheet(name)
    sheet.set_landscape()
    sheet.set_paper(9)  # A4
    sheet.fit_to_pages(1, 0)
    sheet.set_header(f"&L&A&R&B{stamp}" if stamp else "&L&A")
    if stamp:
        sheet.set_tab_color(RED)
    return sheet


def write_cells(sheet: Any, row: int, cells: Sequence[Any], style: Any = None, first_column: int = 0) -> None:
    """Write a row. XlsxWriter's own `write` takes `{=…}` for a formula, and drops what does not fit in silence."""
    if row >= SHEET_ROWS:
        message = _("A sheet holds at most {rows} rows. Choose CSV or Parquet for so large a table.", rows=SHEET_ROWS)
        raise InputError(message, Place(sheet.name))
    for column, cell in enumerate(cells, first_column):
        if cell is None:
            continue
        if isinstance(cell, bool):
            sheet.write_boolean(row, column, cell, style)
        elif isinstance(cell, int | float) and math.isfinite(cell):
            sheet.write_number(row, column, _AllDigits(cell), style)
        elif len(text := str(cell)) > CELL_CHARACTERS:
            message = _("A cell holds at most {count} characters. Shorten the text.", count=CELL_CHARACTERS)
            raise InputError(message, Place(sheet.name, row=row + 1))
        elif text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would copy such a text into the file as XML.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], *([style] if style else []))
        else:
            sheet.write_string(row, column, text, style)


def fit_row(sheet: Any, row: int, *texts: tuple[str | None, float]) -> None:
    """Make a row high enough for its wrapped texts, each with its column's width. LibreOffice does not on opening."""
    lines = max(sum(len(line) // int(width) + 1 for line in (text or "").split("\n")) for text, width in texts)
    sheet.set_row(row, min(400, 15 * lines + 3))


class _AllDigits(float):
    """XlsxWriter formats a number to 16 digits, and some need 17 to read back the same."""

    def __format__(self, _specification: str) -> str:
        return number_text(self).upper()

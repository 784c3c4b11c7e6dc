"""Writes the workbook's file. XlsxWriter makes its styles and layout, and the cells are put in as XML.

XlsxWriter takes 20 times as long for a cell as it takes to spell it out, and a workbook has up to millions.
"""

import math
import re
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, lru_cache
from io import BytesIO
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from flow.tables.table import number_text
from flow.tables.write import CELL_CHARACTERS, new_sheet

letters = cache(xl_col_to_name)
_IN_MEMORY = 8_000_000
"""Bytes of a sheet. A larger one waits in a temporary file."""
_CELLS = re.compile(r"<sheetData/>|<sheetData>.*</sheetData>", re.DOTALL)
_NOT_IN_XML = "\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff"
_SPELT_OUT = re.compile(f"_(?=x[0-9a-fA-F]{{4}}[_{_NOT_IN_XML}])|[{_NOT_IN_XML}]")
"""What XML cannot hold is written as `_x001F_`, and so is the start of a text that looks like that."""


class Worksheet:
    """Its cells are written row by row, from left to right. `style` is a number that `Workbook.add_style` gave."""

    def __init__(self, layout: Any, file: IO[bytes]) -> None:
        self.layout, self.name = layout, str(layout.name)
        """XlsxWriter's sheet, for all but cells and the heights of rows."""
        self.heights: dict[int, float] = {}
        self._file, self._own = file, f"'{self.name}'!"
        self._cells: list[str] = []
        self._row, self._number, self._column, self._widest = -1, "", 0, 0

    def put(self, row: int, column: int, value: float | str | None, style: int) -> None:
        if style or (value is not None and value != ""):
            self.add(row, column, content(value, style))

    def formula(self, row: int, column: int, text: str, value: float | str, style: int) -> None:
        """`value` is saved for the viewers that do not calculate. Only a formula that gives a text holds any."""
        text = _escaped(text.replace(self._own, ""))
        if isinstance(value, str):
            rest = f' s="{style}" t="str"><f>{_spelt_out(text)}</f><v>{_spelt_out(_escaped(value))}</v></c>'
        elif math.isfinite(value):
            rest = f' s="{style}"><f>{text}</f><v>{value}</v></c>'
        else:
            rest = f' s="{style}" t="e"><f>{text}</f><v>#N/A</v></c>'
        self.add(row, column, rest)

    def add(self, row: int, column: int, rest: str) -> None:
        """`rest` is what `content` gives."""
        if row != self._row:
            assert row > self._row, "rows are written in order"
            self._end_row()
            self._row, self._number = row, str(row + 1)
        else:
            assert column > self._column, "cells are written in order"
        self._column = column
        self._cells.append(f'<c r="{letters(column)}{self._number}"{rest}')

    def _end_row(self) -> None:
        if self._cells:
            height = f' ht="{self.heights[self._row]}" customHeight="1"' if self._row in self.heights else ""
            self._file.write(f'<row r="{self._number}"{height}>{"".join(self._cells)}</row>'.encode())
            self._cells, self._widest = [], max(self._widest, self._column)

    @property
    def is_huge(self) -> bool:
        """Whether it needs the archive's form for parts of 2 GB, which not every reader knows."""
        return self._file.tell() > 2_000_000_000

    def write(self, frame: str, target: IO[bytes]) -> None:
        """Into the XML that XlsxWriter made of the layout."""
        self._end_row()
        before, after = _CELLS.split(frame)
        extent = f'<dimension ref="A1:{letters(self._widest)}{self._number or 1}"/>'
        target.write(f"{re.sub('<dimension [^>]*>', extent, before)}<sheetData>".encode())
        self._file.seek(0)
        shutil.copyfileobj(self._file, target)
        target.write(f"</sheetData>{after}".encode())


class Workbook:
    def __init__(self, layout: Any, files: ExitStack) -> None:
        self.layout, self._files = layout, files
        self.sheets: list[Worksheet] = []

    def add_style(self, properties: dict[str, Any]) -> int:
        return int(self.layout.add_format(properties)._get_xf_index())

    def add_sheet(self, name: str, stamp: str) -> Worksheet:
        file = self._files.enter_context(SpooledTemporaryFile(_IN_MEMORY))  # noqa: SIM115
        self.sheets.append(Worksheet(new_sheet(self.layout, name, stamp), file))
        return self.sheets[-1]


@contextmanager
def writing(path: Path) -> Iterator[Workbook]:
    with path.open("wb") as file, ExitStack() as files:
        book = Workbook(xlsxwriter.Workbook(frames := BytesIO(), {"in_memory": True}), files)
        yield book
        book.layout.close()
        sheets = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(book.sheets, 1)}
        with zipfile.ZipFile(frames) as source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, True, 3) as archive:
            for name in source.namelist():
                with archive.open(name, "w", force_zip64=name in sheets and sheets[name].is_huge) as part:
                    if name in sheets:
                        sheets[name].write(source.read(name).decode(), part)
                    else:
                        part.write(source.read(name))


def content(value: float | str | None, style: int) -> str:
    """A cell's XML, from after its place. A text stays a text, whatever it starts with."""
    if isinstance(value, int | float) and math.isfinite(value):
        return f' s="{style}"><v>{number_text(value).upper()}</v></c>'
    return f' s="{style}"/>' if value is None or value == "" else f' s="{style}"{_text(str(value))}'


def _escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _spelt_out(text: str) -> str:
    return _SPELT_OUT.sub(lambda sign: f"_x{ord(sign[0]):04X}_", text)


@lru_cache(4096)
def _text(text: str) -> str:
    """The end of a cell. Excel counts its characters in UTF-16."""
    if len(text) > CELL_CHARACTERS // 2:
        text = text.encode("utf-16-le", "replace")[: 2 * CELL_CHARACTERS].decode("utf-16-le", "ignore")
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return f' t="inlineStr"><is><t{space}>{_spelt_out(_escaped(text))}</t></is></c>'

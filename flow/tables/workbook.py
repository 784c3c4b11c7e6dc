"""The sheets of an xlsx workbook."""

import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice, product
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

import numpy as np
from numpy.typing import NDArray
from python_calamine import CalamineError, CalamineWorkbook

from flow.tables import limits
from flow.tables.grid import Grid
from flow.tables.headers import HeaderFinder, find_header
from flow.tables.number_formats import Shown
from flow.tables.sheet_xml import Survey, read_package, survey
from flow.tables.table import Held, Marked, mark, number_text, pack
from flow.tables.vocabulary import Vocabulary, fold
from flow.text.messages import _, listing, mend, sentences
from flow.text.problems import InputError, Place


class Workbook:
    """An open workbook. What cannot be read raises `InputError`."""

    def __init__(self, data: bytes, shown_as: str) -> None:
        self.place = Place(shown_as)
        with self._damage():
            self._archive = ZipFile(io.BytesIO(data))
            parts = self._archive.infolist()
            if len(parts) > limits.WORKBOOK_PARTS:
                raise BadZipFile
            limits.check_bytes(self.place, sum(part.file_size for part in parts), limits.UNPACKED_WORKBOOK_BYTES)
            # This proves the stated sizes, which calamine does not hold a part to.
            if self._archive.testzip() is not None:
                raise BadZipFile
            self._package = read_package(self._archive)
            self._values = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheets: tuple[str, ...] = tuple(self._package.sheets)
        self.visible_sheets = tuple(name for name in self.sheets if name not in self._package.hidden)
        self._read: dict[str, tuple[list[list[Any]], Survey]] = {}

    def cells(self, sheet: str) -> list[list[Any]]:
        """The rows from A1 on, all of one length. A cell is None, text, a number, a boolean, a date or `Marked`."""
        return self._sheet(sheet)[0]

    def is_used(self, sheet: str) -> bool:
        """Whether a sheet holds any value. It is not read for this, so no limit holds for it."""
        with self._damage():
            return re.search(rb"<(\w+:)?(v|is|f)>", self._archive.read(self._package.sheets[sheet])) is not None

    def choose(self, sheet: str | None, known: Vocabulary, find: HeaderFinder = find_header) -> str:
        """The sheet of that name; or, without a name, the one that has the most known headers."""
        if sheet is not None:
            if found := Vocabulary(dict.fromkeys(self.sheets, ())).find(sheet):
                return found
            message = sentences(_('The workbook has no sheet "{name}".', name=sheet), mend(sheet, self.sheets))
            raise InputError(message, self.place)
        used = [name for name in self.visible_sheets if self.cells(name)]
        if not used:
            raise InputError(_("The file is empty. It needs at least a row of headers."), self.place)
        counts = {name: self._header(name, known, find)[1] for name in used}
        best = [name for name in used if counts[name] == max(counts.values())]
        # A second sheet with several of the headers may be the newer copy, or the table's second half.
        rivals = [name for name in used if name in best or counts[name] >= max(3, counts[best[0]] - 1)]
        named = [name for name in rivals if fold(name) == fold(self.place.file.rpartition("/")[2].rpartition(".")[0])]
        if len(rivals) > 1 and not named:
            message = _(
                "The sheets {names} could each be the table. Keep one of them in this file, or hide the others.",
                names=listing(rivals),
            )
            raise InputError(message, self.place)
        return (named or best)[0]

    def grid(self, sheet: str, known: Vocabulary, find: HeaderFinder) -> Grid:
        rows, found = self._sheet(sheet)
        place = Place(self.place.file, sheet)
        if not rows:
            return Grid(place, [], [], [])
        index = self._header(sheet, known, find)[0]
        top = [_texts(row) for row in rows[: index + 1]]
        body = [list(column[1:]) for column in zip(*rows[index:], strict=True)]
        for first_row, left, last_row, right in found.merged:
            if index < first_row < len(rows) and left < len(body) and (value := rows[first_row][left]) is not None:
                down = range(first_row - index - 1, min(last_row + 1, len(rows)) - index - 1)
                for row, column in islice(product(down, range(left, min(right + 1, len(body)))), 1, None):
                    held = Held.MERGED_DOWN if column == left else Held.MERGED_ACROSS
                    body[column][row] = Marked(mark(value).text, held)
        return Grid(place, top[:-1], top[-1], [pack(column) for column in body], shown=_units(found, rows))

    def _header(self, sheet: str, known: Vocabulary, find: HeaderFinder) -> tuple[int, int]:
        rows = self.cells(sheet)
        used = list(islice((index for index, row in enumerate(rows) if any(row)), limits.HEADER_ROW)) or [0]
        position, count = find([_texts(rows[index]) for index in used], known)
        return used[position], count

    def _sheet(self, sheet: str) -> tuple[list[list[Any]], Survey]:
        if sheet not in self._read:
            with self._damage():
                found = survey(self._archive.read(self._package.sheets[sheet]), self._package)
                limits.check_shape(Place(self.place.file, sheet), found.rows, found.columns, limits.SHEET_CELLS)
                values = self._values.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
                self._read[sheet] = _with_survey(values, found), found
        return self._read[sheet]

    @contextmanager
    def _damage(self) -> Iterator[None]:
        try:
            yield
        except (BadZipFile, CalamineError, ParseError, LookupError, ValueError, EOFError, RuntimeError, zlib.error):
            message = _("The file is damaged or is not an xlsx workbook. Open it and save it again as xlsx.")
            raise InputError(message, self.place) from None


def _with_survey(values: list[list[Any]], found: Survey) -> list[list[Any]]:
    width = max(found.columns, len(values[0]) if values else 0)
    rows: list[list[Any]] = [
        [None if cell == "" else cell for cell in row] + [None] * (width - len(row)) for row in values
    ]
    rows += [[None] * width for _row in range(found.rows - len(rows))]
    for (row, column), (own, number) in found.formats.items():
        if number is not None:
            rows[row][column] = _as_shown(number, own.shows(number))
    for (row, column), flaw in found.flawed.items():
        rows[row][column] = flaw
    return rows


def _as_shown(number: float, shown: Shown) -> float | Marked:
    if shown.times_hundred:
        return Marked(f"{Decimal(repr(number)).scaleb(2):f}%", Held.NUMBER)
    if shown.width and number >= 0 and number.is_integer():
        return Marked(str(int(number)).zfill(shown.width), Held.NUMBER)
    return Marked(number_text(number), Held.DIVIDED) if shown.divisor > 1 and number else number


def _units(found: Survey, rows: list[list[Any]]) -> dict[int, NDArray[np.object_]]:
    """The units that only the formats show. Zero is the same in any unit."""
    units: dict[int, NDArray[np.object_]] = {}
    for (row, column), (own, number) in found.formats.items():
        shown = own.of_text if number is None else own.shows(number)
        if shown.unit and number != 0 and rows[row][column] is not None:
            if column not in units:
                units[column] = np.full(len(rows), "", object)
            units[column][row] = shown.unit
    return units


def _texts(row: list[Any]) -> list[str]:
    return ["" if cell is None else mark(cell).text for cell in row]

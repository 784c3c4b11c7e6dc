"""Reads a CSV file for editing, and writes it back in its own encoding, with its own separator and headers."""

import codecs
import csv
import io
import re
from dataclasses import dataclass, field
from typing import Any

from flow.editing.files.table import UNREAD, EditedTable, Row, text_of
from flow.tables.cells import PER_CENT
from flow.tables.delimited import DECLARED_SEPARATOR, read_delimited
from flow.tables.grid import Layout
from flow.tables.headers import column_keys
from flow.tables.vocabulary import Vocabulary
from flow.text.encodings import decode
from flow.text.problems import Place, Problems

_GUARDED = re.compile(r"""="([^"]*)"|'('*[-=+@].*)""", re.DOTALL)
_WITH_POINT = re.compile(r"""(?:^|[;\t|"])-?[0-9']+\.(?:[0-9]{1,2}|[0-9]{4,})(?:$|[;\t|"\r])""", re.MULTILINE)
_LIKE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
_ENCODINGS = (
    ("utf-8", codecs.BOM_UTF8),
    ("utf-16-le", codecs.BOM_UTF16_LE),
    ("utf-16-be", codecs.BOM_UTF16_BE),
    ("utf-8", b""),
    ("cp1252", b""),
)


class _AsInFile(str):
    """A cell whose text the file wraps, as in `="007"`."""

    wrapped: str


@dataclass(frozen=True)
class Style:
    """How a file is written. The default is what Excel reads."""

    encoding: str = "utf-8"
    mark: bytes = codecs.BOM_UTF8
    delimiter: str = ","
    line_end: str = "\r\n"
    decimal_mark: str = "."
    above: str = ""
    """The text above the header."""
    lines: dict[int, tuple[Row, str]] = field(default_factory=dict)
    """By index, each row as it was read, with its text."""
    width: int = 0


def per_cent_columns(units: dict[str, str | None]) -> frozenset[str]:
    return frozenset(key for key, unit in units.items() if PER_CENT.search(unit or ""))


def read_csv(data: bytes, place: Place, known: Vocabulary, layout: Layout) -> tuple[EditedTable, Style] | None:
    """None for a file that could not be written back as it is, such as one whose encoding had to be guessed."""
    problems = Problems()
    grid = read_delimited(data, place, known, layout.find_header, problems)
    text = decode(data, place, problems)
    encoding = next((each for each in _ENCODINGS if _encoded(text, *each) == data), None)
    if problems.errors or problems.warnings or encoding is None:
        return None
    declared = DECLARED_SEPARATOR.match(text)
    start = declared.end() if declared else 0
    for delimiter in declared[1] if declared else ",;\t|":
        records = _records(text[start:], delimiter)
        if len(records) > len(grid.above) and records[len(grid.above)][0] == list(grid.header):
            break
    else:
        return None
    body = records[len(grid.above) + 1 :]
    if len(body) != len(grid.body[0][0]):
        return None
    found = column_keys(grid.header, place, known, Problems())
    keys = [found[position][0] if position in found else f"{UNREAD}{position}" for position in range(len(grid.header))]
    read = _unwrapped if "=" in text or "'" in text else str
    rows = [{key: read(cell) for key, cell in zip(keys, cells, strict=False) if cell} for cells, _line in body]
    headers = dict(zip(keys, grid.header, strict=True))
    table = EditedTable(place, headers, list(rows), len(grid.above) + 2, per_cent_columns(dict(found.values())))
    line_end = re.search(r"\r\n|\r|\n|$", text)
    return table, Style(
        *encoding,
        delimiter=delimiter,
        line_end=(line_end and line_end[0]) or "\r\n",
        # A point that the editor adds must not make the reader take a doubtful 1.200 for 1.2.
        decimal_mark="." if delimiter == "," or _WITH_POINT.search(text) else ",",
        above=text[:start] + "".join(line for _cells, line in records[: len(grid.above)]),
        lines={index: (row, line) for index, (row, (_cells, line)) in enumerate(zip(rows, body, strict=True))},
        width=len(keys),
    )


def write_csv(table: EditedTable, style: Style) -> bytes:
    """The rows that were not edited keep their text, unless a column was added."""
    out = io.StringIO(newline="")
    out.write(style.above)
    # The writer quotes a cell for a line break only if its own line end has that character.
    line = io.StringIO(newline="")
    writer = csv.writer(line, delimiter=style.delimiter, lineterminator="\r\n")

    def write(cells: list[str]) -> None:
        line.seek(0)
        line.truncate()
        writer.writerow(cells)
        out.write(line.getvalue()[:-2] + style.line_end)

    write([header if at < style.width else _guarded(header) for at, header in enumerate(table.headers.values())])
    lines = style.lines if len(table.headers) == style.width else {}
    for index, row in enumerate(table.rows):
        if index in lines and lines[index][0] is row:
            out.write(lines[index][1].rstrip("\r\n") + style.line_end)
        elif row is not None:
            write([_cell(row.get(key), style) for key in table.headers])
    text = out.getvalue()
    data = _encoded(text, style.encoding, style.mark)
    problems = Problems()
    if data is None or decode(data, table.place, problems) != text or problems.warnings:
        return codecs.BOM_UTF8 + text.encode("utf-8", "replace")
    return data


def _records(text: str, delimiter: str) -> list[tuple[list[str], str]]:
    lines = io.StringIO(text, newline="").readlines()
    # Between tabs, the tables' reader takes a stray quotation mark for text, which this one would drop.
    reader, records, start = (
        csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=delimiter == "\t"),
        [],
        0,
    )
    try:
        for cells in reader:
            records.append((cells, "".join(lines[start : reader.line_num])))
            start = reader.line_num
    except csv.Error:
        return []
    return records


def _unwrapped(cell: str) -> str:
    if cell[0] not in "='" or not (match := _GUARDED.fullmatch(cell)):
        return cell
    text = _AsInFile(match[1] or match[2] or "")
    text.wrapped = cell
    return text


def _guarded(text: str) -> str:
    """A spreadsheet must not take it for a formula. The reader takes the apostrophe off again."""
    return f"'{text}" if text.lstrip("'").startswith(("-", "=", "+", "@")) else text


def _cell(value: Any, style: Style) -> str:
    if isinstance(value, _AsInFile):
        return value.wrapped
    if isinstance(value, str):
        return _guarded(value)
    text = text_of(value)
    if isinstance(value, float):
        return (f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text).replace(".", style.decimal_mark)
    return text


def _encoded(text: str, encoding: str, mark: bytes) -> bytes | None:
    try:
        return mark + text.encode(encoding)
    except UnicodeError:
        return None

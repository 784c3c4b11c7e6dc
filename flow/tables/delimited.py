"""CSV and its kin: comma, semicolon or tab."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise, zip_longest

import pyarrow as pa
import pyarrow.compute as pc

from flow.tables import limits
from flow.tables.arrays import text_array, whole
from flow.tables.grid import Grid
from flow.tables.headers import HeaderFinder
from flow.tables.vocabulary import Vocabulary
from flow.text.encodings import decode
from flow.text.messages import Message, _
from flow.text.problems import InputError, Place, Problems

_DELIMITERS = ",;\t|"
DECLARED_SEPARATOR = re.compile(r'"?sep=([^\r\n\w"])"?[,;\t ]*(\r\n|\r|\n)', re.IGNORECASE)
_START = 200_000
"""The characters in which the header is looked for. A longer file is worth the start-up of Arrow's reader."""
_WHOLE_PART = re.compile(r"\s*(CHF|Fr\.)?\s*-?[0-9][0-9'’ ]*")
_DECIMALS = re.compile(r"[0-9]+(\.[0-9]+|[eE][-+]?[0-9]+)?\s*%?\s*")


def read_delimited(data: bytes, place: Place, known: Vocabulary, find_header: HeaderFinder, problems: Problems) -> Grid:
    text = decode(data, place, problems)
    delimiters = _DELIMITERS
    if declared := DECLARED_SEPARATOR.match(text):
        # Excel hides this line, so it has no row number.
        delimiters, text = declared[1], text[declared.end() :]
    if not text.strip(_DELIMITERS + ' \r\n"'):
        raise InputError(_("The file is empty. It needs at least a row of headers."), place)
    delimiter, header_index = _find_layout(text[:_START], delimiters, known, find_header)
    start = io.StringIO(text[:_START], newline="")
    *above, header = islice(_reader(start, delimiter), header_index + 1)
    limits.check_shape(place, text.count("\n") or text.count("\r"), len(header))
    body = text[start.tell() :]
    if '"' in body:
        body = _without_stray_quotes(body, delimiter, len(header), place.at(header_index + 2))
    columns = _regular_columns(body, delimiter, len(header)) if len(body) > _START else None
    if columns is None:
        rows = _rows(body, delimiter, place, header_index + 2)
        _check_lengths(rows, header, delimiter, place.at(header_index + 2), problems)
        cells = islice(zip_longest(header, *(row[: len(header)] for row in rows)), len(header))
        columns = [text_array([cell or None for cell in column[1:]]) for column in cells]
    if ("=" in body and '="' in body) or ("'" in body and re.search("'[-=+@]", body)):
        columns = [_without_text_guards(column) for column in columns]
    return Grid(place, above, header, [(column, None) for column in columns], delimiter)


def _reader(lines: io.StringIO, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _find_layout(start: str, delimiters: str, known: Vocabulary, find_header: HeaderFinder) -> tuple[str, int]:
    """The delimiter that brings out the most known headers, and the index of their row."""
    layouts = []
    for delimiter in delimiters:
        rows: dict[int, list[str]] = {}
        try:
            for index, row in enumerate(_reader(io.StringIO(start, newline=""), delimiter)):
                if any(row):
                    rows[index] = row
                if len(rows) == limits.HEADER_ROW:
                    break
        except csv.Error:
            pass
        if rows:
            position, count = find_header(list(rows.values()), known)
            index = list(rows)[position]
            layouts.append(((count, len(rows[index])), delimiter, index))
    if not layouts:
        raise csv.Error
    return max(layouts, key=lambda layout: layout[0])[1:]


def _without_stray_quotes(body: str, delimiter: str, width: int, first: Place) -> str:
    """A ditto mark, or a name such as `"Post" Nord`, opens a quotation that would swallow whole rows.

    Programs that write tabs, the building register among them, quote nothing: there, such a mark is text.
    """
    separator = rf"\x{ord(delimiter):02x}\r\n"
    cell = rf'(?: *"(?:[^"\r\n]|"")*" *|(?: *[^" {separator}][^{separator}]*| *))'
    if width < 3 or pc.match_substring_regex(text_array([body]), rf"\A{cell}(?:[{separator}]{cell})*\z")[0].as_py():
        return body
    lines = io.StringIO(body, newline="").readlines()
    is_row = [line.count(delimiter) == width - 1 or not line.strip() for line in lines]
    if delimiter == "\t" and all(is_row):
        return re.sub(r'(?<![^\t\r\n]) *"[^\t\r\n]*', _quoted, body)
    # A line of prose has a space after every comma; a row has that only in a file whose first row does.
    if lines[0].count(delimiter + " ") < width - 1:
        is_row = [row and line.count(delimiter + " ") < width - 1 for row, line in zip(is_row, lines, strict=True)]
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    with suppress(csv.Error):
        for index, _row in enumerate(reader):
            if reader.line_num - start > 1 and all(is_row[start : reader.line_num]):
                raise InputError(_open_quotation(), first.at((first.row or 0) + index))
            start = reader.line_num
    return body


def _quoted(cell: re.Match[str]) -> str:
    return cell[0] if re.fullmatch(r' *"([^"]|"")*" *', cell[0]) else '"' + cell[0].replace('"', '""') + '"'


def _open_quotation() -> Message:
    return _(
        "A quotation mark is left open or is out of place, or a cell is far too long. "
        "Put the whole cell in quotation marks, and double those inside it."
    )


def _regular_columns(body: str, delimiter: str, width: int) -> list[pa.Array] | None:
    """The columns, read quickly, if every row has the header's length and every quotation mark is in its place."""
    from pyarrow import csv as arrow_csv

    quoted = '"' in body
    if quoted:
        separator = rf"\x{ord(delimiter):02x}\r\n"
        cell = rf'(?:"(?:[^"]|"")*"|[^"{separator}]*)'
        if not pc.match_substring_regex(text_array([body]), rf"\A{cell}(?:[{separator}]{cell})*\z")[0].as_py():
            return None
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body.encode()),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), null_values=[""], strings_can_be_null=True
            ),
        )
    except (pa.ArrowInvalid, ValueError):
        return None
    return [whole(column) for column in table.columns]


def _rows(body: str, delimiter: str, place: Place, first_row: int) -> list[list[str]]:
    """Strictly read, since a quotation mark that is left open would swallow the rows after it."""
    if '" ' in body:
        separator = re.escape(delimiter) + r"\r\n"
        body = re.sub(rf'(?<![^{separator}])( *"(?:[^"]|"")*+") *(?![^{separator}])', r"\1", body)
    rows: list[list[str]] = []
    try:
        rows.extend(_reader(io.StringIO(body, newline=""), delimiter, strict=True))
    except csv.Error:
        raise InputError(_open_quotation(), place.at(first_row + len(rows))) from None
    return rows


def _check_lengths(rows: list[list[str]], header: list[str], delimiter: str, first: Place, problems: Problems) -> None:
    """Refuse rows whose cells may have slipped to the right, as `0,8` makes them in a file with commas."""
    width = len(header)
    long = [index for index, row in enumerate(rows) if len(row) > width and any(map(str.strip, row))]
    if not long:
        return
    suspect = {index for index in long if delimiter != "," or _may_hold_split_number(rows[index])}
    lengths = Counter(len(row) for row in rows if any(map(str.strip, row)))
    # Some programs end every row with a delimiter.
    habit = len(lengths) == 1 and (delimiter != "," or len(suspect) < len(long))
    slipped = [index for index in long if any(map(str.strip, rows[index][width:])) or (index in suspect and not habit)]
    for is_split in (True, False):
        if not (alike := [index for index in slipped if (delimiter == "," and index in suspect) == is_split]):
            continue
        if is_split:
            message = _(
                "The row has {cells} cells, but the header has {headers}. "
                "In a file with commas between its cells, write numbers like 0.8 and 1200, not 0,8 and 1,200.",
                cells=len(rows[alike[0]]),
                headers=width,
            )
        else:
            message = _(
                "The row has {cells} cells, but the header has {headers}. "
                "Put quotation marks around a text that holds the separator, or give the further column a header.",
                cells=len(rows[alike[0]]),
                headers=width,
            )
        problems.error_in_rows((first.at((first.row or 0) + index) for index in alike), message)


def _may_hold_split_number(row: list[str]) -> bool:
    return any(_WHOLE_PART.fullmatch(left) and _DECIMALS.fullmatch(right) for left, right in pairwise(row))


def _without_text_guards(column: pa.Array) -> pa.Array:
    """`="007"` and `'=name` keep a spreadsheet from taking a text for a number or a formula."""
    return pc.replace_substring_regex(column, r"""(?s)^(?:="([^"]*)"|'('*[-=+@].*))$""", r"\1\2")

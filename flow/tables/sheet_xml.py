"""What calamine does not tell of a workbook: number formats, error cells, formulas with no value, and its extent.

Each of these would otherwise be read as another number, or as an empty cell.
"""

import html
import posixpath
import re
from dataclasses import dataclass, field
from functools import lru_cache
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from flow.tables.number_formats import NumberFormat, number_format
from flow.tables.table import Held, Marked

_PREFIX = rb"(?:\w+:)?"
_ROW_OR_CELL = rb"<%b(?:row\b([^<>]*)>|c\b([^<>]*)(?<!/)>(.*?)(?:</%bc>|\Z)|c\b([^<>]*)/>)" % (_PREFIX, _PREFIX)
_ATTRIBUTE = re.compile(rb"""\b([rst])\s*=\s*["']([^"']*)""")
_VALUE = re.compile(rb"<%bv\b[^<>]*(?<!/)>([^<]*)" % _PREFIX)
_FORMULA = re.compile(rb"<%bf\b[^<>]*>([^<]*)" % _PREFIX)
_MERGED = re.compile(rb"""mergeCell\s+ref\s*=\s*["']([A-Z]{1,3})([0-9]+):([A-Z]{1,3})([0-9]+)""")
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_LONGEST_FORMAT = 2000
"""Excel stops at 255 characters."""


@dataclass(frozen=True)
class Package:
    """The parts of a workbook."""

    sheets: dict[str, str]
    """The path in the archive, by the sheet's name."""
    hidden: frozenset[str]
    formats: dict[bytes, NumberFormat]
    """By style, those that show more than the bare number."""
    never_calculated: bool
    """A program that cannot calculate stores 0 for each formula, and asks for a calculation on opening."""


@dataclass
class Survey:
    """One sheet. Cells are (row, column), counted from 0."""

    rows: int = 0
    columns: int = 0
    flawed: dict[tuple[int, int], Marked] = field(default_factory=dict)
    formats: dict[tuple[int, int], tuple[NumberFormat, float | None]] = field(default_factory=dict)
    """With the number that the cell holds: calamine takes one for a date if its format has a bare `CHF` or `m`."""
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """First row and column, last row and column."""


def read_package(archive: ZipFile) -> Package:
    workbook = _parse(archive, "xl/workbook.xml")
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))).lstrip("/")
        for link in _parse(archive, "xl/_rels/workbook.xml.rels")
    }
    sheets, hidden = {}, set()
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        target = targets[next((value for name, value in sheet.items() if name.endswith("}id")), None)]
        if "chartsheets/" not in target:
            sheets[sheet.get("name", "")] = target
        if sheet.get("state", "visible") != "visible":
            hidden.add(sheet.get("name", ""))
    on_load = any(entry.get("fullCalcOnLoad") in ("1", "true") for entry in workbook.iterfind("{*}calcPr"))
    return Package(sheets, frozenset(hidden), _formats(archive), on_load)


def survey(xml: bytes, package: Package) -> Survey:
    found = Survey()
    row = column = -1
    for match in re.finditer(_ordinary_row(package) + b"|" + _ROW_OR_CELL, xml, re.DOTALL):
        ordinary_row, last_filled, of_row, of_cell, content, of_empty_cell = match.groups()
        if ordinary_row:
            row = int(ordinary_row) - 1
            if last_filled:
                found.rows, found.columns = max(found.rows, row + 1), max(found.columns, _position(last_filled) + 1)
            continue
        attributes = dict(_ATTRIBUTE.findall(of_row or of_cell or of_empty_cell or b""))
        reference = attributes.get(b"r")
        if of_row is not None:
            row, column = int(reference) - 1 if reference else row + 1, -1
            continue
        if reference:
            letters = reference.rstrip(b"0123456789")
            row, column = int(reference[len(letters) :]) - 1, _position(letters)
        else:
            column += 1
        if not content:
            continue
        if row >= found.rows:
            found.rows = row + 1
        if column >= found.columns:
            found.columns = column + 1
        kind = attributes.get(b"t")
        if shown := package.formats.get(attributes.get(b"s", b"0")):
            stored = _VALUE.search(content) if kind in (None, b"n") else None
            found.formats[row, column] = shown, float(stored[1]) if stored and stored[1].strip() else None
        if (kind == b"e" or b"f" in content) and (flaw := _flaw(content, kind, package)):
            found.flawed[row, column] = flaw
    found.merged = [
        (int(top) - 1, _position(left), int(bottom) - 1, _position(right))
        for left, top, right, bottom in _MERGED.findall(xml)
    ]
    return found


def _ordinary_row(package: Package) -> bytes:
    """A pattern for a whole row of plain values. Stepping over those makes the survey several times as fast."""
    empty = rb'<c r="[A-Z]+\1"[^<>]*/>'
    style = rb'(?: s="(?!(?:%b)")[0-9]+")?' % b"|".join(package.formats)
    filled = rb'<c r="([A-Z]{1,2})\1"%b(?: t="[sn]")?><v>[^<]*</v></c>' % style
    return b"(?!)()()" if b"0" in package.formats else rb'<row r="([0-9]+)"[^<>]*>(?:%b|%b)*</row>' % (filled, empty)


def _flaw(content: bytes, kind: bytes | None, package: Package) -> Marked | None:
    value = match[1].strip() if (match := _VALUE.search(content)) else b""
    if kind == b"e":
        return Marked(value.decode(errors="replace") or "#N/A", Held.ERROR)
    if not (formula := _FORMULA.search(content)):
        return None
    gives_empty_text = kind in (b"str", b"inlineStr") and not package.never_calculated
    if (not value and not gives_empty_text) or (value == b"0" and package.never_calculated):
        return Marked("=" + html.unescape(formula[1].decode(errors="replace").strip()), Held.FORMULA)
    return None


def _formats(archive: ZipFile) -> dict[bytes, NumberFormat]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _parse(archive, "xl/styles.xml")
    own = {entry.get("numFmtId", ""): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/{*}numFmt")}
    if any(len(code) > _LONGEST_FORMAT for code in own.values()):
        raise BadZipFile("xl/styles.xml")
    codes = _BUILT_IN_FORMATS | own
    formats = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        if shown := number_format(codes.get(style.get("numFmtId", ""), "")):
            formats[b"%d" % index] = shown
    return formats


def _parse(archive: ZipFile, name: str) -> ElementTree.Element:
    xml = archive.read(name)
    # No spreadsheet writes a document type, whose entities could expand without bound.
    if b"<!DOCTYPE" in xml.replace(b"\0", b""):
        raise BadZipFile(name)
    return ElementTree.fromstring(xml)


@lru_cache(maxsize=1024)
def _position(letters: bytes) -> int:
    position = 0
    for letter in letters.upper()[:8]:
        position = position * 26 + letter - ord("A") + 1
    return position - 1

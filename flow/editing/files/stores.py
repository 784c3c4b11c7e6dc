"""Where a table is stored, and so how an edit to it is saved: in the project file, in its CSV file or in a new one."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from flow.defaults.terms import CLASSES, curve_headers, vocabulary
from flow.editing.files.csv_text import Style, per_cent_columns, read_csv
from flow.editing.files.disk import bytes_of, is_inside
from flow.editing.files.table import UNREAD, EditedTable, Row, text_of
from flow.project.inputs import Inputs
from flow.project.schema import TABLE_KEYS
from flow.readers.document import Document, ids_of, variant_ids
from flow.readers.gis.objects.listed import listed_sources
from flow.readers.stated_units import check_stated_units
from flow.readers.wide.layout import intensity_layout
from flow.tables import limits
from flow.tables.cells import PER_CENT, as_typed, numbers, shown_units
from flow.tables.columns import is_number
from flow.tables.grid import PLAIN
from flow.tables.headers import meaning
from flow.tables.read import read_table
from flow.tables.table import Held, Table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _
from flow.text.problems import InputError, Place, Problems

NUMBER_COLUMNS = ("return_period", "magnitude", *CLASSES, "value", "minimum", "maximum", "x", "y")
_TEXT_FILES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Store:
    table: EditedTable
    inline: bool = False
    file: str | None = None
    """The CSV file that is edited in place. If it is neither inline nor has one, an edit makes a new file."""
    data: bytes | None = None
    style: Style = field(default_factory=Style)
    copy_of: str | None = None
    """The file that it was read from and that is never rewritten."""
    located: bool = False


def open_store(document: Document, key: str, inputs: Inputs, last: Store | None = None) -> Store:
    """`last` is given again if its file is unchanged."""
    given = document.content.get(key)
    known = {"parameters": vocabulary("column"), "curves": curve_headers()}.get(key, inputs.headers)
    sources = listed_sources(document)
    if given is None:
        has_rows = isinstance(document.content.get("objects"), list) and not sources
        return Store(
            EditedTable(Place(document.file, section=key)), document.file.lower().endswith(".json") or has_rows
        )
    if key == "objects" and sources:
        reason = _(
            "The objects are read from their files as they are. On the map you can place one, or change its type."
        )
        place = Place(str(sources[0].get("path", "") if isinstance(sources[0], Mapping) else sources[0]))
        return Store(EditedTable(place, locked=reason), located=True)
    if isinstance(given, list) and all(isinstance(row, dict) for row in given):
        return Store(inline_table(given, Place(document.file, section=key), known), inline=True)
    if not isinstance(given, str):
        return _unreadable(Place(document.file, section=key))
    layout = PLAIN
    if key == "intensities":
        layout = intensity_layout(ids_of(document.content, "hazards"), variant_ids(document.content))
    path, place = document.path(given), Place(given)
    if _may_rewrite(document, key, given):
        name = path.relative_to(document.folder).as_posix()
        try:
            limits.check_bytes(place, path.stat().st_size if path.exists() else 0)
            data = bytes_of(path)
            if last and (last.file, last.data, last.table.place) == (name, data, place):
                return last
            if not (data or b"").strip(b"\xef\xbb\xbf \r\n"):
                return Store(EditedTable(place, first_row=2), file=name, data=data)
            read = read_csv(data or b"", place, known, layout)
        except (InputError, OSError, UnicodeError, csv.Error):
            read = None
        if read and (key != "intensities" or _is_long(read[0])):
            return Store(read[0], file=name, data=data, style=read[1])
    problems = Problems()
    as_read = read_table(path, given, known, problems, layout=layout)
    table = None if as_read is None else editable(as_read, inputs, problems)
    return _unreadable(place) if table is None or problems.errors else Store(table, copy_of=given)


def inline_table(given: Sequence[Row], place: Place, known: Vocabulary) -> EditedTable:
    meanings = {header: meaning(header, known) for header in dict.fromkeys(key for row in given for key in row)}
    keys = {header: found or header for header, (found, _unit) in meanings.items()}
    table = EditedTable(place, in_per_cent=per_cent_columns({keys[header]: meanings[header][1] for header in keys}))
    for header, key in keys.items():
        first = table.headers.setdefault(key, header)
        clash = first != header and (
            meanings[first][1] != meanings[header][1] or any(first in row and header in row for row in given)
        )
        if clash:
            keys[header] = f"{UNREAD}{header}"
            table.headers[keys[header]] = header
    table.rows = [{keys[header]: value for header, value in row.items()} for row in given]
    return table


def inline_rows(table: EditedTable) -> list[dict[str, Any]]:
    return [{table.headers[key]: value for key, value in row.items()} for _index, row in table.items()]


def editable(as_read: Table, inputs: Inputs, problems: Problems) -> EditedTable:
    """A number that is doubtful in the table is a problem here, since a copy might be read without doubt."""
    if as_read.shown:
        check_stated_units(as_read, inputs, problems)
    columns: dict[str, list[Any]] = {}
    for key, column in as_read.columns.items():
        columns[key] = as_typed(as_read, key).to_pylist()
        is_factor = key == "factor" and as_typed(as_read, "future").null_count < len(as_read)
        if key in NUMBER_COLUMNS or key in inputs.edition.inputs or is_factor:
            numbers(as_read, key, problems)
            held = as_read.held.get(key, np.full(len(as_read), Held.NUMBER if is_number(column) else Held.TEXT))
            columns[key] = [
                float(text) if text and kind == Held.NUMBER and not text.endswith("%") else text
                for text, kind in zip(columns[key], held.tolist(), strict=True)
            ]
            for unit, cells in shown_units(as_read, key):
                for index in np.flatnonzero(cells).tolist() if PER_CENT.search(unit) else ():
                    columns[key][index] = f"{text_of(columns[key][index]).removesuffix('%')} %"
    rows: list[Row | None] = [
        {key: cell for key, cell in zip(columns, cells, strict=True) if cell is not None}
        for cells in zip(*columns.values(), strict=True)
    ]
    headers = {key: f"{key} [{as_read.units[key]}]" if key in as_read.units else key for key in columns}
    in_order = as_read.origin is None and len(as_read) > 0 and bool((np.diff(as_read.rows) == 1).all())
    return EditedTable(
        as_read.place, headers, rows, int(as_read.rows[0]) if in_order else None, per_cent_columns(dict(as_read.units))
    )


def _unreadable(place: Place) -> Store:
    return Store(
        EditedTable(place, locked=_("This table cannot be edited here until its errors are mended in its file."))
    )


def _is_long(table: EditedTable) -> bool:
    keys = table.headers.keys()
    return {"object", "return_period"} <= keys and not keys.isdisjoint({"intensity", "magnitude", *CLASSES})


def _may_rewrite(document: Document, key: str, given: str) -> bool:
    """A file outside the folder, or behind a link, may serve other projects too."""
    path = document.path(given)
    defaults = document.content.get("defaults")
    others = [document.content.get(other) for other in TABLE_KEYS if other != key]
    others += [own.get("path") if isinstance(own, Mapping) else own for own in listed_sources(document)]
    others += defaults if isinstance(defaults, list) else [defaults]
    return (
        Path(given.strip()).suffix.lower() in _TEXT_FILES
        and is_inside(document.folder, given)
        and not path.is_symlink()
        and not any(isinstance(other, str) and document.path(other) == path for other in others)
    )

"""All that a project's files hold, in one form from which any other can be written.

Cells are read, so `1'200` is a number and `schwach` is `low`. Whether they make a sound project is not checked.
"""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import pyarrow as pa

from flow.defaults.terms import curve_headers, vocabulary
from flow.export.clean_tables import Cleaner
from flow.project.edition import shipped_editions
from flow.project.inputs import Inputs
from flow.project.magnitudes import magnitude_unit
from flow.project.schema import FORMAT, LISTS, OF_OBJECTS, SHIPPED_SETS, TABLE_KEYS, DefaultRows
from flow.readers.curves import values_and_points
from flow.readers.defaults.files import inline_defaults, read_defaults
from flow.readers.document import Document, ids_of, inputs_of, variant_ids
from flow.readers.entries import Entries
from flow.readers.gis.objects.listed import listed_sources, lists_sources
from flow.readers.load import read_project
from flow.readers.wide.layout import intensity_layout
from flow.readers.workbook.read import defaults_name
from flow.tables.grid import PLAIN
from flow.tables.read import read_table
from flow.tables.table import Table, table_from_rows, whole_if_it_is
from flow.text.messages import _
from flow.text.problems import InputError, Place, Problem, Problems


@dataclass(frozen=True)
class DefaultTable:
    name: str
    rows: pa.Table
    """Its values, and below them the points of its curves."""


@dataclass(frozen=True)
class Contents:
    keys: Mapping[str, Any]
    """As in TOML, without `defaults` and without what is in `tables`."""
    tables: Mapping[str, pa.Table]
    """Objects, intensities, parameters and curves, each column of numbers or of texts."""
    defaults: tuple[str | DefaultTable, ...]
    inputs: Inputs
    language: str
    outside: tuple[str, ...] = ()
    """The paths that `keys` still names: maps, geometry, or an edition of the user's own."""
    warnings: tuple[Problem, ...] = field(default=())

    def as_json(self) -> dict[str, Any]:
        """The project as plain data, with its tables written out."""
        defaults = [
            entry if isinstance(entry, str) else {"name": entry.name, "rows": _rows(entry.rows)}
            for entry in self.defaults
        ]
        tables = {key: _rows(table) for key, table in self.tables.items()}
        return {**self.keys, **({"defaults": defaults} if defaults else {}), **tables}


def contents_of(document: Document, folder: Path) -> Contents:
    """Reads every table that a document names. The paths that remain are made to start from `folder`."""
    problems = Problems()
    entries = Entries(document, problems)
    content, language = document.content, entries.keys.language[0]
    for key in LISTS:
        listed = content.get(key) or []
        if not isinstance(listed, list | tuple) or not all(isinstance(entry, Mapping) for entry in listed):
            message = _("This has to be a list. In TOML, start each entry with [[{key}]].", key=key)
            raise InputError(message, Place(document.file, column=key), language)
    inputs = inputs_of(content, document.folder)
    cleaner = Cleaner(content, inputs, problems, partial(_magnitude_units, document))
    keys = {"format": FORMAT} | _without_nulls(
        {key: content[key] for key in content if key not in ("defaults", *TABLE_KEYS)}
    )
    tables = {}
    optional = ("parameters", "curves", *(["intensities"] if content.get("maps") else []))
    for key in TABLE_KEYS:
        if key == "objects" and listed_sources(document):
            keys[key] = _without_nulls(content[key])
        elif (table := _table(document, key, inputs, problems)) is not None and (len(table) or key not in optional):
            tables[key] = cleaner.clean(key, table)
    defaults = tuple(_defaults(document, entry, cleaner) for entry in entries.defaults())
    found = document.with_own(problems)
    if found.errors:
        raise InputError({error.render(): error for error in found.errors}.values(), language=language)
    outside = _rewrite_paths(keys, lambda text: _relative(text, document, folder))
    return Contents(keys, tables, defaults, inputs, language, tuple(dict.fromkeys(outside)), tuple(found.warnings))


def named_paths(document: Document) -> list[str]:
    """Every path that reading a document would follow, as it is typed. No file is opened to find them."""
    content = _without_nulls(document.content)
    listed = content.get("defaults")
    named = [*(listed if isinstance(listed, list | tuple) else [listed]), *map(content.get, TABLE_KEYS[1:])]
    files = [text for text in named if isinstance(text, str) and text not in document.default_sheets]
    return [text for text in files if text.strip() not in SHIPPED_SETS] + _rewrite_paths(content, str)


def _magnitude_units(document: Document) -> dict[str, str]:
    """Curves in any layer may set a hazard's unit, so the project is read, as far as it is sound."""
    project = read_project(document).project
    return {own.id: magnitude_unit(project.parameters, own) for own in project.outline.hazards} if project else {}


def _table(document: Document, key: str, inputs: Inputs, problems: Problems) -> Table | None:
    given = document.content.get(key)
    headers = {"parameters": vocabulary("column"), "curves": curve_headers()}.get(key, inputs.headers)
    if key in document.tables or given is None:
        return document.tables.get(key)
    if isinstance(given, str):
        wide = intensity_layout(ids_of(document.content, "hazards"), variant_ids(document.content))
        return read_table(
            document.path(given), given, headers, problems, layout=wide if key == "intensities" else PLAIN
        )
    if isinstance(given, list | tuple):
        return table_from_rows(given, Place(document.file, section=key), headers, problems)
    problems.error(document.place(key), _("This has to be the path of a file, or a list of rows."))
    return None


def _defaults(document: Document, entry: str | DefaultRows, cleaner: Cleaner) -> str | DefaultTable:
    if isinstance(entry, str) and entry in SHIPPED_SETS:
        return entry
    if isinstance(entry, DefaultRows):
        name, tables = entry.name, inline_defaults(entry, document.file, cleaner.problems)
    elif entry in document.default_sheets:
        name, tables = defaults_name(entry) or entry, [document.default_sheets[entry]]
    else:
        name, tables = PureWindowsPath(entry).stem, read_defaults(document.path(entry), entry, cleaner.problems)
    values, points = values_and_points(tables)
    parts = [cleaner.clean("parameters", table) for table in values] or [pa.table({"name": pa.nulls(0, pa.string())})]
    parts += [cleaner.clean("curves", table) for table in points if len(table)]
    return DefaultTable(name or "defaults", pa.concat_tables(parts, promote_options="default"))


def _rewrite_paths(keys: dict[str, Any], rewrite: Callable[[str], str]) -> list[str]:
    """Rewrites the paths of the edition, the objects, the maps and the report in place, and lists them."""
    objects, maps = keys.get("objects"), keys.get("maps")
    sources = [objects]
    slots: list[tuple[Any, Any]] = [(keys, "objects")]
    if isinstance(objects, list):
        slots = [(objects, index) for index in range(len(objects))] if lists_sources(objects) else []
        sources = objects if slots else []
    if str(keys.get("edition", "")).strip() not in ("", *shipped_editions()):
        slots.append((keys, "edition"))
    if isinstance(keys.get("report"), dict):
        slots += [(keys["report"], "background"), (keys["report"], "boundaries")]
        sources = [*sources, keys["report"].get("boundaries")]
    for source in (*sources, *(maps if isinstance(maps, list | tuple) else ())):
        if isinstance(source, dict):
            slots += [(source, "path"), (source, "building_classes")]
            for key in ("perimeter", "terrain", "velocity"):
                if (key, own := source.get(key)) != ("terrain", OF_OBJECTS):
                    slots.append((own, "path") if isinstance(own, dict) else (source, key))
            if re.search(r"\.(prj|wkt)\s*$", str(source.get("crs")), re.IGNORECASE):
                slots.append((source, "crs"))
    slots = [(holder, key) for holder, key in slots if isinstance(holder, list) or key in holder]
    slots = [(holder, key) for holder, key in slots if isinstance(holder[key], str) and holder[key]]
    for holder, key in slots:
        holder[key] = rewrite(holder[key])
    return [holder[key] for holder, key in slots]


def _relative(text: str, document: Document, folder: Path) -> str:
    if PureWindowsPath(text.strip()).anchor:
        return text
    try:
        relative = Path(os.path.relpath(document.path(text), folder.resolve())).as_posix()
    except ValueError:
        # On Windows, no path leads from one drive to another.
        return document.path(text).as_posix()
    return f"./{relative}" if relative in shipped_editions() else relative


def _without_nulls(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value] if isinstance(value, list | tuple) else value


def _rows(table: pa.Table) -> list[dict[str, Any]]:
    return [
        {
            key: whole_if_it_is(cell) if isinstance(cell, float) else cell
            for key, cell in row.items()
            if cell is not None
        }
        for row in table.to_pylist()
    ]

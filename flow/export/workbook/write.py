"""Writes a project as a workbook, with drop-down lists, units and help from the edition's declarations."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import tomlkit

from flow.defaults.terms import terms
from flow.export.clean_tables import Cleaner, reworded
from flow.export.contents import Contents
from flow.export.workbook.columns import HINTS, Column, columns_of, input_label
from flow.export.workbook.sheets import Book, write_reference, write_settings, write_table
from flow.project.edition import DEFAULT_EDITION, shipped_editions
from flow.project.schema import LISTS, SHIPPED_SETS
from flow.readers.workbook.lists import write_ids
from flow.readers.workbook.terms import ID_LISTS, MAP_COLUMNS, word, words
from flow.tables.arrays import whole
from flow.tables.table import mark, table_from_rows
from flow.tables.write import new_workbook
from flow.text.messages import LANGUAGES, _
from flow.text.problems import Place, Problems

_SHEETS = (
    *("hazards", "measures", "variants", "objects", "intensities", "parameters", "curves"),
    *("situations", "futures", "types", "maps", "accepted"),
)
_LONGEST_SHEET_NAME = 31


def write_workbook(contents: Contents, path: Path) -> None:
    problems, language = Problems(), contents.language
    cleaner = Cleaner(contents.keys, contents.inputs, problems)
    tables = {part: _entries(part, cleaner) for part in LISTS} | dict(contents.tables)
    problems.raise_errors(language)
    defaults = _default_sheets(contents)
    with new_workbook(path) as workbook:
        book = Book(workbook, language, _choices(cleaner, language))
        write_settings(book, _settings(contents.keys, list(defaults), language))
        for part in _SHEETS:
            _write(book, cleaner, part, word("sheet", part, language), tables.get(part, pa.table({})), part)
            if part == "intensities":
                _write_by_scenario(book, contents)
        for name, table in defaults.items():
            if table is not None:
                _write(book, cleaner, "parameters", name, table, "defaults")
        write_reference(book, contents.inputs)


def _write(book: Book, cleaner: Cleaner, part: str, name: str, table: pa.Table, hint: str) -> None:
    table = table if len(table) else pa.table({})
    columns = columns_of(part, table.column_names, cleaner.inputs, book.language)
    if hint == "defaults":
        columns = [own for own in columns if own.key not in ("future", "factor") or own.key in table.column_names]
    cells = {}
    for key in table.column_names:
        column = whole(table[key])
        if cleaner.terms_of(part, key):
            column = reworded(column, _labels(cleaner, part, key, book.language).get)
        cells[key] = column
    columns = [
        replace(column, is_number=pa.types.is_floating(cells[column.key].type)) if column.key in cells else column
        for column in columns
    ]
    write_table(book, name, HINTS[hint], columns, pa.table(cells))


def _write_by_scenario(book: Book, contents: Contents) -> None:
    typed = [period for hazard in contents.keys.get("hazards", ()) for period in _as_list(hazard.get("return_periods"))]
    periods = sorted({period for period in typed if type(period) in (int, float) and 1 <= period < 1e9})
    usual = columns_of("intensities", (), contents.inputs, book.language)
    columns = [column for column in usual if column.key in ("object", "hazard", "variant", "future")]
    hint = _(
        'The intensity at this return period. For a length or an area in one class, add a column such as "{example}".',
        example=f"100 {word('intensity', 'medium', book.language)}",
    ).render(book.language)
    columns[3:3] = [Column(str(period), period, hint, choices="intensity") for period in periods or (30, 100, 300)]
    write_table(book, word("sheet", "by_scenario", book.language), HINTS["by_scenario"], columns, pa.table({}))


def _entries(part: str, cleaner: Cleaner) -> pa.Table:
    """A list of the project file as a table, in which a list or further keys take one cell."""
    rows = []
    for entry in cleaner.content.get(part, ()):
        row = dict(entry)
        for key in {"return_periods", *ID_LISTS, *(["thresholds"] if part == "hazards" else [])} & row.keys():
            row[key] = write_ids(
                [mark(item).text if key in ID_LISTS else _unambiguous(item) for item in _as_list(row[key])]
            )
        if part == "maps":
            options = {key: row.pop(key) for key in entry if key not in MAP_COLUMNS}
            row["options"] = _options(options)
        rows.append(row)
    headers = words("column") | cleaner.inputs.headers
    return cleaner.clean(part, table_from_rows(rows, Place("project", section=part), headers, cleaner.problems))


def _unambiguous(period: Any) -> str:
    """Without spaces, which would part `1 500` into two periods."""
    return re.sub(r"\s", "", mark(period).text).replace(",", ".")


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _options(options: Mapping[str, Any]) -> str:
    inline = tomlkit.inline_table()
    inline.update(options)
    return inline.as_string()[1:-1].strip()


def _settings(keys: Mapping[str, Any], defaults: Sequence[str], language: str) -> dict[str, Sequence[Any]]:
    sources = [own if isinstance(own, Mapping) else {"path": own} for own in _as_list(keys.get("objects"))] or [{}]
    correction = words("answer").find(str(keys.get("linear_correction", False))) != "no"
    single = {
        **keys.get("info", {}),
        **keys.get("report", {}),
        "name": keys.get("name"),
        "language": "; ".join(_as_list(keys.get("language", "en"))),
        "edition": keys.get("edition", DEFAULT_EDITION),
        "year": keys.get("year"),
        "currency": keys.get("currency"),
        "linear_correction": word("answer", "yes" if correction else "no", language),
        "format": keys["format"],
    }
    if own := single.get("boundaries"):
        single["boundaries"] = _options(own if isinstance(own, Mapping) else {"path": own})
    texts = {key: [mark(value).text] for key, value in single.items() if value not in (None, "")}
    texts["objects"] = [mark(source.get("path") or "").text for source in sources]
    texts["object_options"] = [_options({key: own[key] for key in own if key != "path"}) for own in sources]
    by_file = {key: [text or None for text in texts[key]] for key in ("objects", "object_options")}
    return {**texts, **by_file, "defaults": [*defaults, None]}


def _default_sheets(contents: Contents) -> dict[str, pa.Table | None]:
    sheets: dict[str, pa.Table | None] = {}
    for entry in contents.defaults:
        if isinstance(entry, str):
            sheets[entry] = None
            continue
        wanted = re.sub(
            r"[\[\]:*?/\\'\s\x00-\x1f]+", " ", f"{word('sheet', 'defaults', contents.language)} {entry.name}"
        )
        endings = ("", *(f" {number}" for number in range(2, len(sheets) + 2)))
        names = (wanted[: _LONGEST_SHEET_NAME - len(ending)].strip() + ending for ending in endings)
        sheets[next(name for name in names if name.casefold() not in map(str.casefold, sheets))] = entry.rows
    return sheets


def _labels(cleaner: Cleaner, part: str, key: str, language: str) -> dict[str, str]:
    """How each term of a column is written: by its label, unless that would be read as another term."""
    known = cleaner.terms_of(part, key)
    assert known is not None
    if key == "name":
        free = [name for name, declared in cleaner.inputs.edition.inputs.items() if not declared.set_by]
        return {name: input_label(name, cleaner.inputs, language) for name in free}
    groups = ("type", "measure_type") if key == "type" else (key,)
    labels = {term.id: term.label[language] for group in groups for term in terms(group).values()}
    return {term: labels[term] if known.find(labels.get(term, "")) == term else term for term in known.ids}


def _choices(cleaner: Cleaner, language: str) -> dict[str, Sequence[str]]:
    def labels(part: str, key: str) -> list[str]:
        return list(_labels(cleaner, part, key, language).values())

    return {
        **{f"{part} type": labels(part, "type") for part in ("objects", "measures", "parameters")},
        **{key: labels("parameters", key) for key in ("process", "intensity", "kind")},
        "parameters name": sorted(labels("parameters", "name")),
        "edition": shipped_editions(),
        "language": LANGUAGES,
        "linear_correction": [word("answer", answer, language) for answer in ("no", "yes")],
        "defaults": SHIPPED_SETS,
    }

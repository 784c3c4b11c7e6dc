"""Reads a project workbook as the document that the same project is in TOML."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from flow.defaults.terms import vocabulary
from flow.project.inputs import Inputs
from flow.project.schema import FORMAT, LISTS
from flow.readers.document import Document, ids_of, inputs_of, variant_ids
from flow.readers.magnitudes import with_unit_in_cells
from flow.readers.stated_units import check_stated_units
from flow.readers.wide.headers import WITHOUT_MEASURES, ScenarioWords, words_of
from flow.readers.wide.layout import intensity_layout
from flow.readers.workbook.lists import parse_ids, parse_options, parse_year
from flow.readers.workbook.settings import Settings, read_settings
from flow.readers.workbook.terms import ID_LISTS, words
from flow.tables.cells import as_typed, numbers, texts
from flow.tables.periods import parse_periods
from flow.tables.read import open_workbook, read_sheet
from flow.tables.stack import stacked
from flow.tables.table import Table, whole_if_it_is
from flow.tables.vocabulary import Vocabulary, fold
from flow.tables.workbook import Workbook
from flow.text.messages import Message, _, closest, listing, quoted
from flow.text.problems import InputError, Place, Problems

_TERMS = {"process": "process", "kind": "kind", "type": "measure_type"}
_REQUIRED: dict[str, dict[str, Any]] = {
    "hazards": {"id": "", "process": "", "return_periods": []},
    "measures": {"id": ""},
    "variants": {"id": "", "measures": []},
    "situations": {"id": "", "share": ""},
    "futures": {"id": "", "year": ""},
    "types": {"id": "", "kind": ""},
    "maps": {"hazard": "", "path": ""},
    "accepted": {"finding": "", "reason": ""},
}
"""What an empty cell stands for where one has to be filled, so that the message is of a cell and not of a key."""


def read_workbook(path: Path, folder: Path | None = None, vet: Callable[[Document], None] | None = None) -> Document:
    """Raises `InputError` if a sheet cannot be read at all. Other problems come with the document.

    Its paths start from `folder`, if not from its own. `vet` sees its settings before the edition they name is read.
    """
    problems = Problems()
    workbook = open_workbook(path, path.name, problems)
    if workbook is None:
        raise InputError(problems.errors)
    sheets = _sheets(workbook)
    settings = Settings()
    if "project" in sheets:
        settings = read_settings(_read(workbook, sheets["project"], words("column"), problems), problems)
    content, places, folder = settings.content, settings.places, folder or path.resolve().parent
    if vet:
        vet(Document(content, folder, path.name))
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        return Document({"format": content["format"]}, folder, path.name)
    if "hazards" not in sheets:
        message = _('This workbook is no project: it has no sheet "Hazards". "hazardflow init" writes one that is.')
        raise InputError(message, workbook.place)

    if "year" not in content and "futures" in sheets and not _declares_futures(workbook, sheets["futures"]):
        del sheets["futures"]
    inputs = inputs_of(content, folder)
    own = {"objects": inputs.headers, "parameters": words("column"), "curves": words("column")}
    tables = {key: _read(workbook, sheets[key], headers, problems) for key, headers in own.items() if key in sheets}
    typed_headers, declaring = {}, dict(tables)
    for key in LISTS:
        if key in sheets:
            table = declaring[key] = _read(workbook, sheets[key], words("column") | inputs.headers, problems)
            if entries := _entries(key, table, declaring, inputs, problems):
                content[key] = entries
            places[key] = [table.at(index) for index in range(len(table))] or [table.place]
            typed_headers[sheets[key]] = table.headers
    defaults = {
        entry: _read(workbook, sheet, words("column"), problems)
        for entry in content.get("defaults", ())
        for sheet in workbook.sheets
        if sheet.strip().casefold() == entry.casefold() and sheet not in sheets.values()
    }
    others = [name for name in workbook.sheets if name not in {table.place.sheet for table in defaults.values()}]
    others = [name for name in others if name not in sheets.values() or _has_intensities(name)]
    if parts := _intensities(workbook, list(filter(_has_intensities, others)), content, inputs, problems):
        tables["intensities"] = stacked([part for part in parts if len(part)] or parts[:1], workbook.place)
    for key in tables.keys() & content.keys():
        if len(table := tables.pop(key)):
            message = _("A file is named here, and the workbook has rows of the same kind. Keep one or the other.")
            problems.error(places.get(key, [table.place])[0], message)
    for name in others:
        if not _has_intensities(name):
            _unread(workbook, name, [*sheets, *(() if "year" in content else ["futures"])], problems)
    return Document(content, folder, path.name, tables, places, defaults, problems, typed_headers)


def defaults_name(sheet: str) -> str | None:
    """`office` for the sheet `Defaults office`; None if it is not named like one of default values."""
    for spelling in words("sheet").spellings["defaults"]:
        if fold(sheet[: len(spelling)]) == fold(spelling):
            return sheet[len(spelling) :].strip(" -_") or sheet
    return None


def _sheets(workbook: Workbook) -> dict[str, str]:
    sheets: dict[str, str] = {}
    for name in workbook.sheets:
        key = words("sheet").find(name)
        if key and key != "defaults" and sheets.setdefault(key, name) != name and not _has_intensities(name):
            message = _('"{first}" and "{second}" mean the same. Keep one of them.', first=sheets[key], second=name)
            raise InputError(message, Place(workbook.place.file, name))
    return sheets


def _declares_futures(workbook: Workbook, sheet: str) -> bool:
    """A workbook from before there were futures has no year, and may have a sheet of that name for its own use."""
    table = read_sheet(workbook, sheet, words("column"), Problems())
    return table is not None and {"id", "year"} <= table.columns.keys()


def _read(workbook: Workbook, sheet: str, headers: Vocabulary, problems: Problems) -> Table:
    if (table := read_sheet(workbook, sheet, headers, problems)) is None:
        raise InputError(problems.errors)
    return table


def _entries(
    key: str, table: Table, sheets: Mapping[str, Table], inputs: Inputs, problems: Problems
) -> list[dict[str, Any]]:
    check_stated_units(table, inputs, problems)
    entries = [dict[str, Any]() for _row in range(len(table))]
    for column in table.columns:
        for index, value in enumerate(_cells(table, column, sheets, inputs, problems)):
            if isinstance(value, Message):
                problems.error(table.at(index, column), value)
            elif column == "options" and value:
                if twice := value.keys() & {other for other in table.columns if as_typed(table, other)[index].is_valid}:
                    message = _("{names} is given in a column of its own too. Keep one.", names=sorted(twice))
                    problems.error(table.at(index, column), message)
                entries[index] |= value
            elif value is not None:
                entries[index][column] = value
    for index, entry in enumerate(entries):
        for number in _REQUIRED[key].keys() & {"share", "year"}:
            if number not in entry and not as_typed(table, number)[index].is_valid:
                problems.error(table.at(index, number), _("This is empty. Fill it in."))
        entry |= {column: empty for column, empty in _REQUIRED[key].items() if column not in entry}
    return entries


def _cells(table: Table, column: str, sheets: Mapping[str, Table], inputs: Inputs, problems: Problems) -> list[Any]:
    if column in ("name", "source", "reason"):
        return list(as_typed(table, column).to_pylist())
    if name := inputs.input_of(column):
        values = numbers(table, column, problems, inputs.in_percent(name)).values.tolist()
        return [None if value != value else whole_if_it_is(value) for value in values]
    parse = {"return_periods": parse_periods, "options": parse_options, "year": parse_year}.get(column)
    cells = texts(table, column, problems).to_pylist()
    if group := _TERMS.get(column):
        return [text and (vocabulary(group).find(text) or text) for text in cells]
    if column in ID_LISTS:
        known = _ids(sheets.get(ID_LISTS[column]))
        return [text and parse_ids(text, known) for text in cells]
    return [parse(text) if parse and text else text for text in cells]


def _ids(table: Table | None) -> Collection[str]:
    return () if table is None or "id" not in table.columns else set(texts(table, "id", Problems()).to_pylist())


def _has_intensities(sheet: str) -> bool:
    spellings = words("sheet").spellings["intensities"]
    return not {fold(word) for word in (*spellings, "intensity", "Intensität", "intensité")}.isdisjoint(words_of(sheet))


def _intensities(
    workbook: Workbook, names: Sequence[str], content: Mapping[str, Any], inputs: Inputs, problems: Problems
) -> list[Table]:
    """Any number of sheets, whose names may state a hazard and a variant."""
    hazards, variants = ids_of(content, "hazards"), variant_ids(content)
    parts = []
    for name in names:
        stated = [{}] if words("sheet").find(name) else ScenarioWords(hazards, variants).meanings(name, False)
        if len(stated) != 1 or "class" in stated[0]:
            message = _(
                "Beside the word for intensities, a sheet's name can state a hazard ({hazards}) and a variant "
                "({variants}). Rename this sheet.",
                hazards=listing(hazards),
                variants=listing([quoted(WITHOUT_MEASURES), *variants]),
            )
            problems.error(Place(workbook.place.file, name), message)
            continue
        table = read_sheet(workbook, name, inputs.headers, problems, intensity_layout(hazards, variants, stated[0]))
        if table is not None:
            # Sheets that are stacked share their units, so each is checked while it has its own.
            check_stated_units(table, inputs, problems)
            parts.append(with_unit_in_cells(table))
    return parts


def _unread(workbook: Workbook, name: str, sheets: Collection[str], problems: Problems) -> None:
    """A sheet whose name is nearly a known one is an error: without it, the run would look right."""
    place = Place(workbook.place.file, name)
    absent = [word for key in (*LISTS, "parameters") if key not in sheets for word in words("sheet").spellings[key]]
    if defaults_name(name):
        message = _('This sheet is not read, since no row "Defaults" of the first sheet names it.')
        problems.warn(place, message, "unread_sheet", serious=True)
    elif meant := closest(name, absent):
        problems.error(place, _('This sheet is not known. Did you mean "{word}"? If not, rename it.', word=meant))
    elif workbook.is_used(name):
        problems.warn(place, _('This sheet is not read. A sheet named "Notes" draws no warning.'), "unread_sheet")

"""Reads a filled template, whose sheets have types or processes down and the values across.

Each filled column becomes a parameter table of its own, so that a value is cited by its sheet, row and column.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from flow.defaults.store import NEWEST_FORMAT
from flow.defaults.terms import CLASSES, curve_headers, object_types, terms, vocabulary
from flow.tables import cells
from flow.tables.arrays import text_array
from flow.tables.columns import filled
from flow.tables.grid import Grid, Layout, table_from_grid
from flow.tables.headers import column_letters, meaning
from flow.tables.numerals import Numeral
from flow.tables.periods import parse_period
from flow.tables.read import read_sheet
from flow.tables.table import Table, mark
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _, sentences
from flow.text.numbers import plain
from flow.text.problems import Place, Problems

if TYPE_CHECKING:
    from flow.tables.workbook import Workbook

FORMAT_KEY = "defaults_format"
SOURCE_KEY = "source"
"""On the sheet `about`, each of these keys has its value beside it."""
INPUTS = {
    "objects": ("unit_value", "people_per_unit", "presence", "vehicle_occupancy"),
    "measures": ("lifetime", "operation_percent", "maintenance_percent", "repair_percent"),
}

Scope: TypeAlias = Mapping[str, str]
"""What a column's header says of its values: their `name`, and some scope columns."""


def is_template(workbook: "Workbook") -> bool:
    """By its version, or by sheets that only a template has, in case the version was deleted."""
    known = {vocabulary("template_sheet").find(sheet) for sheet in workbook.sheets} - {None, "about"}
    return len(known) > 1 or FORMAT_KEY in _about(workbook)


def read_template(workbook: "Workbook", problems: Problems) -> list[Table]:
    about = _about(workbook)
    if not _readable(about.get(FORMAT_KEY), workbook.place, problems):
        return []
    tables: list[Table] = []
    for sheet in workbook.sheets:
        content = vocabulary("template_sheet").find(sheet)
        if content == "about" or not workbook.cells(sheet):
            continue
        if content is None:
            message = _("This sheet is not one of the template's, so it is not read.")
            problems.warn(Place(workbook.place.file, sheet), message, "unknown_sheet")
        elif content not in ("further", "curves"):
            tables += _read_matrix(workbook, sheet, content, problems)
        elif table := read_sheet(workbook, sheet, curve_headers(), problems):
            tables.append(table)
    return [_with_source(table, about.get(SOURCE_KEY)) for table in tables]


def _about(workbook: "Workbook") -> dict[str, str]:
    found: dict[str, str] = {}
    for sheet in workbook.sheets:
        if vocabulary("template_sheet").find(sheet) == "about":
            for row in workbook.cells(sheet):
                texts = [text for cell in row if cell is not None and (text := mark(cell).text.strip())]
                for text, beside in pairwise(texts):
                    found.setdefault(_headers("about").find(text) or "", beside)
    return found


def _readable(version: str | None, place: Place, problems: Problems) -> bool:
    if version is None or not re.fullmatch("[1-9][0-9]{0,8}", version):
        message = _(
            'The template has lost its version, which stands beside "{key}" on its first sheet. '
            'Paste the values into a new one from "hazardflow defaults template".',
            key=FORMAT_KEY,
        )
        problems.error(place, message)
        return False
    return check_format(int(version), NEWEST_FORMAT, place, problems)


def check_format(version: int, newest: int, place: Place, problems: Problems) -> bool:
    if version > newest:
        message = _(
            "These default values are in format {found}, and this hazardflow reads up to format {newest}. Update it.",
            found=version,
            newest=newest,
        )
        problems.error(place, message)
    return version <= newest


@cache
def _headers(content: str) -> Vocabulary:
    """The words that may head a column of the sheet."""
    known = vocabulary("template_column") | vocabulary("column")
    own = {
        "about": (FORMAT_KEY,),
        "objects": ("type", "unit", *INPUTS["objects"]),
        "measures": ("type", *INPUTS["measures"]),
        "spatial_probability": ("process", "other_periods"),
    }
    return known.only((*own.get(content, ("type", *CLASSES)), "source"))


def _read_matrix(workbook: "Workbook", sheet: str, content: str, problems: Problems) -> list[Table]:
    down = "process" if content == "spatial_probability" else "type"
    scopes: dict[str, Scope] = {}
    units: dict[str, str] = {}

    def name_columns(grid: Grid, known: Vocabulary, problems: Problems) -> Table:
        header = list(grid.header)
        above = [""] * len(header)
        if content in ("vulnerability", "lethality") and grid.above:
            above = _spread(grid.above[-1], header)
        for position, typed in enumerate(grid.header):
            place = grid.place.at(len(grid.above) + 1, column_letters(position))
            scope = _scope(content, typed.strip(), above[position], place, problems)
            if scope is None:
                continue
            if scope in scopes.values():
                problems.error(place, _("An earlier column has the same heading. Mend the heading, or delete one."))
                continue
            header[position] = " ".join(f"{above[position]}, {typed}".strip(" ,").split())
            key, unit = meaning(header[position], known)
            scopes[key or header[position]] = scope
            unit = unit or meaning(typed, known)[1] or meaning(above[position], vocabulary("process"))[1]
            units[key or header[position]] = unit or ""
        return table_from_grid(replace(grid, header=header), known, problems)

    errors = len(problems.errors)
    table = read_sheet(workbook, sheet, _headers(content), problems, Layout(table=name_columns))
    if table is None or len(problems.errors) > errors:
        return []
    if down not in table.columns:
        message = _('The sheet needs a column "{name}". Restore its headings.', name=terms("column")[down].label)
        problems.error(table.place, message)
        return []
    for key in table.columns:
        if key not in (down, "unit", "source", *scopes) and filled(table.columns[key]).any():
            message = sentences(_("This column is not known, so it is not read."), _headers(content).mend(key))
            problems.warn(table.place.at(column=table.headers[key]), message, "unknown_column")
    used = np.zeros(len(table), np.bool_)
    for key in scopes:
        used |= filled(table.columns[key])
    # Without its type or process, a value would hold for every one.
    nameless = used & ~filled(table.columns[down])
    unsaid = _("This cell is empty, and its row has values. Say what they are for.")
    problems.error_in_rows((table.at(index, down) for index in np.flatnonzero(nameless).tolist()), unsaid)
    table = table.take(np.flatnonzero(used & ~nameless))
    _check_units(table, problems)
    columns = (_column(replace(table, units=units), down, key, scope) for key, scope in scopes.items())
    return [column for column in columns if len(column)]


def _spread(processes: Sequence[str], header: Sequence[str]) -> list[str]:
    """The process of each column. It stands above the first of its classes, in a cell that is usually merged."""
    spread, current, start = [], "", 0
    for position, (typed, above) in enumerate(zip(header, processes, strict=True)):
        is_class = meaning(typed, _headers("vulnerability"))[0] in CLASSES
        if above.strip():
            current, start = above.strip() if is_class or meaning(above, vocabulary("process"))[0] else "", position
        elif not is_class and position - start >= len(CLASSES):
            current = ""
        spread.append(current)
    return spread


def _scope(content: str, typed: str, above: str, place: Place, problems: Problems) -> Scope | None:
    """What a heading says of the values below it; None if it heads no values."""
    key = meaning(typed, _headers(content))[0]
    if content in INPUTS:
        return {"name": key} if key in INPUTS[content] else None
    if content == "spatial_probability":
        if key == "other_periods":
            return {"name": content}
        if key or not re.search("[0-9]", typed):
            return None
        if isinstance(period := parse_period(typed), Numeral):
            return {"name": content, "return_period": plain(period.value)}
        problems.error(place, period)
    elif key in CLASSES:
        if process := meaning(above, vocabulary("process"))[0]:
            return {"name": content, "process": process, "intensity": key}
        if above:
            message = sentences(_('"{text}" is not a process.', text=above), vocabulary("process").mend(above))
            problems.error(place.at((place.row or 2) - 1, place.column), message)
        else:
            problems.error(place, _("No process stands above this intensity class. Write one in the row above."))
    elif above and typed and not key:
        problems.error(place, _('"{text}" is not an intensity class. Write low, medium or high.', text=typed))
    return None


def _check_units(table: Table, problems: Problems) -> None:
    """A value per square metre in the row of a type that is counted in cubic metres would pass for right."""
    if "unit" not in table.columns:
        return
    pairs = zip(*(cells.as_typed(table, column).to_pylist() for column in ("type", "unit")), strict=True)
    for index, (typed, unit) in enumerate(pairs):
        known = object_types().get(vocabulary("type").find(typed) or "")
        if known and unit and vocabulary("unit").find(unit) != known.unit:
            message = _(
                'The unit of "{type}" is "{unit}" and cannot be changed. Convert the values to it, and write it here.',
                type=typed,
                unit=terms("unit")[known.unit].label,
            )
            problems.error(table.at(index, "unit"), message)


def _column(table: Table, down: str, key: str, scope: Scope) -> Table:
    """The filled cells of one column, as a parameter table."""
    kept = {down: down, "value": key} | ({"source": "source"} if "source" in table.columns else {})
    chosen = table.select(kept)
    parameters = replace(
        chosen,
        columns=chosen.columns | {name: text_array([text] * len(table)) for name, text in scope.items()},
        headers=chosen.headers | dict.fromkeys(scope, table.headers[key]),
        units={"value": table.units[key]},
    )
    return parameters.take(np.flatnonzero(filled(table.columns[key])))


def _with_source(table: Table, source: str | None) -> Table:
    if source is None:
        return table
    sources = text_array([own or source for own in cells.as_typed(table, "source").to_pylist()])
    return replace(table, columns=table.columns | {"source": sources}, headers={"source": "source"} | table.headers)

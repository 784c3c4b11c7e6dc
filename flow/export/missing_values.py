"""Writes the values that a project lacks as a parameter table to fill in."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from flow.defaults.store import NOTE, NUMBERS, SCOPES
from flow.engine.declarations import Input
from flow.project.project import Project
from flow.runs.missing import Missing, MissingValuesError
from flow.runs.units import unit_text
from flow.tables.files import new_file
from flow.tables.write import HEADER_STYLE, new_workbook, write_cells, write_csv
from flow.text.messages import Message, _, listing, ngettext, sentences
from flow.text.problems import InputError, Place

SUFFIXES = (".csv", ".xlsx")
_MOST_ONE_BY_ONE = 20
_MOST_NAMED = 5
_WIDTHS = {"name": 30, "type": 22, "process": 24, "source": 30, NOTE: 110}


def check_file_name(file: Path) -> None:
    if file.suffix.lower() not in SUFFIXES:
        raise InputError(_("The missing values are written as .csv or .xlsx. End the name in one."), Place(str(file)))


def write_missing(error: MissingValuesError, file: Path) -> Message:
    """Write a row for each missing value. Gives what to do next, or why the file was not written."""
    project = error.project
    gaps = [asked for gap in error.missing for asked in _as_asked(gap, project)]
    rows = [{"name": gap.name, **dict(gap.scope), NOTE: _note(gap, project)} for gap in gaps]
    columns = ["name", *(scope for scope in SCOPES if any(scope in row for row in rows)), "value", "source", NOTE]
    try:
        with new_file(file) as draft:
            if file.suffix.lower() == ".xlsx":
                _write_workbook(rows, columns, draft, project.outline.language)
            else:
                schema = pa.schema([(column, pa.float64() if column in NUMBERS else pa.string()) for column in columns])
                write_csv(pa.Table.from_pylist(rows, schema), draft)
    except InputError as failure:
        reasons = (problem.message for problem in failure.problems)
        return sentences(_("The missing values were not written to {path}.", path=str(file)), *reasons)
    written = ngettext(
        "{path} has {count} row to fill in.", "{path} has {count} rows to fill in.", len(rows), path=str(file)
    )
    # The first is the lowest layer, where it fills the gaps and replaces no value of a later table.
    return sentences(written, _('Fill in the column "value", and name the file first under "defaults" in the project.'))


def _as_asked(gap: Missing, project: Project) -> Iterator[Missing]:
    """An engineer knows the pupils of a school, and not the pupils per cubic metre of every school."""
    inputs = project.edition.inputs
    other = inputs[gap.name].alternative or ""
    if other in inputs and inputs[other].usually_by == ("object",) and 0 < len(gap.objects) <= _MOST_ONE_BY_ONE:
        yield from (Missing(other, (("object", each),), (each,)) for each in gap.objects)
    else:
        yield gap


def _note(gap: Missing, project: Project) -> str:
    edition, language, scope = project.edition, project.outline.language, dict(gap.scope)
    position = project.objects.position(gap.objects[0]) if scope.keys() & {"object", "type"} and gap.objects else None
    unit = unit_text(edition, gap.name, language, None if position is None else project.type_of(position))
    label = edition.label(gap.name)
    needing = gap.objects if "object" not in scope or position is None else (project.objects.title(position),)
    return sentences(
        _("{label}, in {unit}.", label=label, unit=unit) if unit else _("{label}.", label=label),
        _range(edition.inputs[gap.name]),
        _("It is needed for {ids}.", ids=listing(needing, _MOST_NAMED)) if needing else None,
        _('Only the future "{future}" lacks it.', future=project.future) if project.future else None,
    ).render(language)


def _range(declaration: Input) -> Message | None:
    if declaration.minimum is None or declaration.maximum is None:
        return None
    return _("It has to be from {low} to {high}.", low=declaration.minimum, high=declaration.maximum)


def _write_workbook(rows: list[dict[str, Any]], columns: list[str], path: Path, language: str) -> None:
    with new_workbook(path) as book:
        sheet = book.add_worksheet(_("Missing values").render(language)[:31])
        to_fill = book.add_format({"bg_color": "#FFF6D6", "border": 1, "border_color": "#C8CED3"})
        write_cells(sheet, 0, columns, book.add_format(HEADER_STYLE))
        for number, row in enumerate(rows, 1):
            write_cells(sheet, number, [row.get(column) for column in columns])
            sheet.write_blank(number, columns.index("value"), None, to_fill)
        for position, column in enumerate(columns):
            sheet.set_column(position, position, _WIDTHS.get(column, 15))
        sheet.freeze_panes(1, 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

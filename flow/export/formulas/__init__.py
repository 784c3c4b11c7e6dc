"""A run's calculation as a workbook with live formulas, which are made from the parsed equations of its edition."""

import datetime
from collections.abc import Sequence
from copy import copy
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from flow.export.formulas.book import Book, TooManyRowsError
from flow.export.formulas.calculation import Calculation
from flow.export.formulas.computed import Computed
from flow.export.formulas.curves import Curves
from flow.export.formulas.entries import Entries
from flow.export.formulas.grid import Grid
from flow.export.formulas.hits import Hits
from flow.export.formulas.readings import Readings
from flow.export.formulas.summary import Summary, write_object_results
from flow.export.formulas.xlsx import Workbook, writing
from flow.project.edition import BASELINE
from flow.runs.run import Run
from flow.tables.arrays import text_scalar, to_numpy, whole
from flow.tables.write import SHEET_ROWS
from flow.text.messages import Message, _, sentences, suggest
from flow.text.problems import InputError, Problem, check_language, errors_in

MOST_FORMULAS = 3_000_000
"""Excel states no such limit, but a spreadsheet program needs gigabytes of memory for more."""
FEW_FORMULAS, FEW_OBJECTS = 250_000, 500


def is_small(run: Run) -> bool:
    """Whether the workbook takes only seconds to write."""
    count = len(run.project.objects)
    return count <= FEW_OBJECTS and Grid(run.project, range(count), run.outline.language).size()[1] <= FEW_FORMULAS


def write_formulas(
    run: Run,
    path: Path,
    *,
    objects: Sequence[str] | None = None,
    top: int | None = None,
    future: str | None = None,
    language: str | None = None,
) -> None:
    """With `objects`, or the `top` ones by risk without measures, or both, the workbook holds only those."""
    check_language(language)
    language = language or run.outline.language
    if future is not None:
        with errors_in(language):
            run = _of_future(run, future)
    grid = Grid(run.project, _chosen(run, objects or (), top, language), language)
    rows, formulas = grid.size()
    if rows > SHEET_ROWS:
        reason = _("A sheet would have {rows} rows, and Excel takes {most}.", rows=rows, most=SHEET_ROWS)
        raise _too_large(grid, reason)
    if formulas > MOST_FORMULAS:
        reason = _(
            "The workbook would have {count} formulas, and the limit is {most}.", count=formulas, most=MOST_FORMULAS
        )
        raise _too_large(grid, reason)
    try:
        with writing(path) as workbook:
            workbook.layout.set_properties({"created": datetime.datetime.fromisoformat(run.created)})
            _fill(workbook, run, grid)
    except TooManyRowsError:
        raise _too_large(
            grid, _("A sheet would have more than the {most} rows that Excel takes.", most=SHEET_ROWS)
        ) from None


def _of_future(run: Run, future: str) -> Run:
    """It stands for the whole run, whose findings hold for its ratio over the lifetime too."""
    own = copy(run.future(future))
    own.problems, own.fingerprint, own.version, own.created = run.problems, run.fingerprint, run.version, run.created
    return own


def _fill(workbook: Workbook, run: Run, grid: Grid) -> None:
    book, computed = Book(workbook, run, grid), Computed(grid)
    titles = _("Summary"), _("Inputs"), _("Intensities"), _("Results by object"), _("Equations")
    summary, inputs, intensities, objects, equations = map(book.add_sheet, titles)
    entries, hits = Entries(book, computed, inputs), Hits(book, computed, intensities)
    curves = Curves(book, book.add_sheet(_("Curves")) if entries.curves() else None, entries.curves())
    readings = Readings(book, computed, hits, curves, book.add_sheet(_("Cells")) if len(grid.rows_with_cells) else None)
    sheets = [(own, book.add_sheet(own.name)) for own in grid.sheets.values() if own.keys]
    calculation = Calculation(book, computed, entries, readings)
    entries.write()
    hits.write()
    calculation.write_equations(equations)
    for own, sheet in sheets:
        calculation.write_nodes(own, sheet)
    write_object_results(calculation, objects)
    Summary(calculation, summary).write()
    for part in (curves, readings):
        if part.sheet is not None:
            part.write()


def _chosen(run: Run, ids: Sequence[str], top: int | None, language: str) -> Sequence[int]:
    objects = run.project.objects
    if not ids and top is None:
        return range(len(objects))
    positions = {own: objects.position(own) for own in ids}
    problems = [Problem(_unknown(run, own)) for own, position in positions.items() if position is None]
    if top is not None and top < 1:
        problems.append(Problem(_("--top has to be at least 1.")))
    if problems:
        raise InputError(problems, language=language)
    chosen = {position for position in positions.values() if position is not None}
    if top:
        results = run.table("object_results")
        results = results.filter(pc.equal(results["variant"], text_scalar(BASELINE)))
        rows = to_numpy(pc.index_in(whole(results["object"]), value_set=objects.ids))
        chosen |= set(rows[np.lexsort((rows, -to_numpy(results["collective_risk"])))[:top]].tolist())
    return list(run.project.with_their_pieces(np.array(sorted(chosen), np.intp)).tolist())


def _unknown(run: Run, object_id: str) -> Message:
    unknown = _('The run has no {dimension} "{label}".', dimension="object", label=object_id)
    return sentences(unknown, suggest(object_id, run.project.objects.ids[:2000].to_pylist()))


def _too_large(grid: Grid, reason: Message) -> InputError:
    rows, formulas = grid.size()
    # Objects with a high risk are hit by more hazards than most, and so take more rows.
    fitting = int(len(grid.objects) * min(SHEET_ROWS / rows, MOST_FORMULAS / formulas, 1) / 4)
    advice = _(
        "Choose objects: name each with --object ID, or take those with the highest risk, as with --top {count}.",
        count=str(max(1, min(100, fitting))),
    )
    return InputError(sentences(reason, advice), language=grid.language)

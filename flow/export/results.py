"""A run's results as a workbook, or one table of them as CSV or Parquet."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.analysis.findings import alarm, finding_line, findings_of
from flow.analysis.groups import KEYS as GROUP_KEYS
from flow.analysis.verdicts import RATIOS, verdict_of
from flow.project.edition import TABLES
from flow.project.futures import TABLES as FUTURE_KEYS
from flow.project.groups import GROUP, NOT_THE_TEMPLATE, has_groups, node_of, partition
from flow.runs.run import Run
from flow.runs.storage.read import open_run
from flow.runs.units import unit_text
from flow.tables.arrays import text_array, text_scalar, to_arrow
from flow.tables.files import new_file
from flow.tables.write import HEADER_STYLE, RED, SHEET_ROWS, fit_row, new_sheet, new_workbook, write_cells, write_csv
from flow.text.messages import Message, _, in_language, is_not, mend
from flow.text.problems import InputError, Place

MARK = "not_for_submission"
"""The column that every table has if the run used a placeholder value."""
_USUAL_TABLE = "object_results"
_KEYS = TABLES | GROUP_KEYS | FUTURE_KEYS
_NOT_FOR_SUBMISSION = _("Not for submission")
_NUMBER_FORMATS = (
    (1000, "#,##0"),
    (100, "0.0"),
    (10, "0.00"),
    (1, "0.000"),
    (0.1, "0.0000"),
    (0, "0.000E+00"),
)
"""By the least magnitude. A cell holds all its digits and shows four, but for a ratio near the required one."""


def export_results(
    run: Run | str | Path,
    file: str | Path,
    *,
    table: str | None = None,
    formulas: bool = False,
    objects: Sequence[str] | None = None,
    top: int | None = None,
    future: str | None = None,
    replace: bool = False,
) -> Path:
    """Writes results in the format of the file's ending. An existing file is replaced only with `replace`.

    A workbook holds every table unless one is named. CSV and Parquet hold one: by default `object_results`.
    With `formulas`, a workbook holds the calculation itself: of every object, or of `objects` and the `top` by risk.
    It is today's, or that of a `future`.
    """
    if not isinstance(run, Run):
        with open_run(run) as opened:
            return export_results(
                opened, file, table=table, formulas=formulas, objects=objects, top=top, future=future, replace=replace
            )
    path = Path(file)
    suffix = path.suffix.lower()
    if suffix not in (".xlsx", ".csv", ".parquet", ".gpkg"):
        raise InputError(_("Name a file that ends in .xlsx, .csv, .parquet or .gpkg."), Place(str(path)))
    if formulas and (suffix != ".xlsx" or table is not None):
        raise InputError(_("With --formulas, name a file that ends in .xlsx, and leave out --table."), Place(str(path)))
    if not formulas and (objects or top is not None):
        raise InputError(_("--object and --top choose the objects of a workbook with --formulas. Add that option."))
    if not formulas and future is not None:
        raise InputError(_("--future goes with --formulas. Without it, the table future_results has every future."))
    if table is not None and suffix == ".gpkg":
        raise InputError(_("A GeoPackage has its own layers. Leave out --table."), Place(str(path)))
    names = [*(name for name in _KEYS if name in run.table_names), *(n for n in run.table_names if n not in _KEYS)]
    if table is not None and table not in names:
        raise InputError(is_not(table, _("a table of this run"), mend(table, names)), language=run.outline.language)
    with new_file(path, replace) as draft:
        if formulas:
            from flow.export.formulas import write_formulas

            write_formulas(
                run, draft, objects=[objects] if isinstance(objects, str) else objects, top=top, future=future
            )
        elif suffix == ".xlsx":
            _write_workbook(run, [table] if table else names, draft)
        elif suffix == ".csv":
            write_csv(result_table(run, table or _USUAL_TABLE), draft)
        elif suffix == ".gpkg":
            from flow.export.geopackage import write_geopackage

            write_geopackage(run, draft)
        else:
            _write_parquet(run, table or _USUAL_TABLE, draft)
    return path


def result_table(run: Run, name: str) -> pa.Table:
    """A table in the project's order of variants, with the names of its variants or objects."""
    table = run.table(name)
    variants = text_array([variant.id for variant in run.outline.variants])
    if keys := _KEYS.get(name):
        order = table.select(keys).set_column(
            keys.index("variant"), "variant", pc.index_in(table["variant"], value_set=variants)
        )
        table = table.take(pc.sort_indices(order, [(key, "ascending") for key in keys]))
        added = {}
        if "object" in keys:
            states = [run.project.objects, *(own.objects for own in run.project.futures.values() if "future" in keys)]
            positions = pc.index_in(table["object"], value_set=pa.concat_arrays([own.ids for own in states]))
            types = text_array(run.outline.axes["type"]).take(to_arrow(np.concatenate([own.type for own in states])))
            names = pa.concat_arrays([own.names for own in states])
            added = {"name": names.take(positions), "type": types.take(positions)}
            if name == _USUAL_TABLE and has_groups(run.edition):
                added[GROUP] = partition(run.project, GROUP).cells.take(positions)
        elif name in ("variant_results", "future_results"):
            titles = text_array([variant.name or None for variant in run.outline.variants])
            added = {"name": titles.take(pc.index_in(table["variant"], value_set=variants))}
        for position, (key, column) in enumerate(added.items(), len(keys)):
            table = table.add_column(position, key, column)
    if run.not_for_submission:
        mark = text_scalar(_NOT_FOR_SUBMISSION.render(run.outline.language))
        table = table.append_column(MARK, pa.repeat(mark, len(table)))
    return table


def _meaning(run: Run, column: str) -> tuple[str, str]:
    """A result's label and unit."""
    if column not in run.edition.equations:
        column = node_of(run.edition, column)
    if column not in run.edition.equations:
        return "", ""
    language = run.outline.language
    return in_language(run.edition.equations[column].label, language), unit_text(run.edition, column, language)


def _write_parquet(run: Run, name: str, path: Path) -> None:
    import pyarrow.parquet as pq

    table = result_table(run, name)
    fields = [
        field.with_metadata(dict(zip(("label", "unit"), _meaning(run, field.name), strict=True)))
        for field in table.schema
    ]
    about = {"table": name, "project": run.outline.name, "edition": run.edition.definition.name}
    about |= {"version": run.version, "fingerprint": run.fingerprint, MARK: str(run.not_for_submission).lower()}
    about["open_serious_findings"] = str(len(findings_of(run.problems).open))
    with pa.OSFile(str(path), "wb") as file:
        pq.write_table(pa.Table.from_arrays(table.columns, schema=pa.schema(fields, about)), file)


def _write_workbook(run: Run, names: Sequence[str], path: Path) -> None:
    language = run.outline.language
    tables = {name: result_table(run, name) for name in names}
    for name, table in tables.items():
        if len(table) >= SHEET_ROWS:
            message = _(
                "{table} has more rows than a sheet holds. Export it as CSV or Parquet, or pick another with --table.",
                table=name,
            )
            raise InputError(message, language=language)
    with new_workbook(path, row_by_row=True) as book:
        header = book.add_format(HEADER_STYLE)
        bold, wrapped = (
            book.add_format({"bold": True, "valign": "top"}),
            book.add_format({"text_wrap": True, "valign": "top"}),
        )
        digits = [(least, book.add_format({"num_format": shown})) for least, shown in _NUMBER_FORMATS]
        stamp = _NOT_FOR_SUBMISSION.render(language) if run.not_for_submission else ""
        about = new_sheet(book, "about", stamp)
        about.set_column(0, 0, 26)
        about.set_column(1, 1, 100)
        if stamp:
            red = book.add_format({"bold": True, "font_size": 14, "font_color": RED})
            write_cells(about, 0, [stamp], red)
        for row, (label, text) in enumerate(_about(run, tables), 2 * run.not_for_submission):
            fit_row(about, row, (text, 100))
            write_cells(about, row, [label if isinstance(label, str) else label.render(language)], bold)
            write_cells(about, row, [text or None], wrapped, 1)
        for name, table in tables.items():
            _write_sheet(new_sheet(book, name[:31], stamp), table, run, header, digits)


def _about(run: Run, tables: dict[str, pa.Table]) -> Iterator[tuple[Message | str, str]]:
    yield _("Project"), run.outline.name
    yield _("Edition"), run.edition.definition.name
    language, findings = run.outline.language, findings_of(run.problems)
    lines = verdict_of(run).lines(lambda variant, _node: variant, language)
    yield _("Verdict"), "\n".join(line.render(language) for line in lines)
    if findings.open:
        yield _("Findings"), alarm(len(findings.open)).render(language)
    yield _("Computed"), f"{run.created}, hazardflow {run.version}"
    yield _("Fingerprint"), run.fingerprint
    yield from ((_("Finding"), finding_line(own, language).render(language)) for own in findings)
    if "overview" in tables:
        yield _("Risk overview"), NOT_THE_TEMPLATE.render(language)
    yield "", ""
    for column in dict.fromkeys(column for table in tables.values() for column in table.column_names):
        if text := _described(run, column):
            yield column, text


def _described(run: Run, column: str) -> str:
    label, unit = _meaning(run, column)
    return f"{label} [{unit}]" if unit else label


def _write_sheet(sheet: Any, table: pa.Table, run: Run, header: Any, digits: Sequence[tuple[float, Any]]) -> None:
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.autofilter(0, 0, len(table), table.num_columns - 1)
    sheet.ignore_errors({"number_stored_as_text": f"A1:F{len(table) + 1}"})
    write_cells(sheet, 0, table.column_names, header)
    for position, column in enumerate(table.column_names):
        sheet.set_column(position, position, 30 if column == "name" else max(14, len(column) + 5))
        if text := _described(run, column):
            sheet.write_comment(0, position, text, {"width": 260, "height": 50, "font_size": 10})
    rows = (
        row for batch in table.to_batches(10_000) for row in zip(*(c.to_pylist() for c in batch.columns), strict=True)
    )
    ratios = {position for position, column in enumerate(table.column_names) if column in RATIOS}
    required = set(verdict_of(run).required.values())
    for row, cells in enumerate(rows, 1):
        for position, cell in enumerate(cells):
            rounded = (
                isinstance(cell, float) and math.isfinite(cell) and (abs(cell) >= 1000 or float(f"{cell:.4g}") != cell)
            )
            if rounded and position in ratios:
                rounded = not any(math.isclose(cell, own, rel_tol=1e-3) for own in required)
            style = next(style for least, style in digits if abs(cell) >= least) if rounded else None
            write_cells(sheet, row, [cell], style, position)

from pathlib import Path
from typing import Annotated

import typer

import flow
from flow.cli.findings import say_open
from flow.cli.terminal import JsonOption, RunArgument, print_json, say
from flow.text.messages import _


def command(
    folder: RunArgument,
    file: Annotated[Path, typer.Argument(help="A file that ends in .xlsx, .csv, .parquet or .gpkg.")],
    table: Annotated[
        str | None,
        typer.Option(help="One table, such as variant_results. CSV and Parquet hold object_results by default."),
    ] = None,
    formulas: Annotated[
        bool, typer.Option("--formulas", help="Write the calculation itself, as a workbook with live formulas.")
    ] = False,
    objects: Annotated[
        list[str] | None, typer.Option("--object", metavar="ID", help="With --formulas: only this object. Repeatable.")
    ] = None,
    top: Annotated[
        int | None, typer.Option(metavar="N", help="With --formulas: only the N objects with the highest risk.")
    ] = None,
    future: Annotated[
        str | None, typer.Option(metavar="ID", help="With --formulas: the calculation of this future.")
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace the file if it exists.")] = False,
    json: JsonOption = False,
) -> None:
    """Write the results of a run to a file."""
    from flow.export.results import export_results

    with flow.open_run(folder) as run:
        written = export_results(
            run, file, table=table, formulas=formulas, objects=objects, top=top, future=future, replace=replace
        )
    if json:
        print_json({"file": str(written), "not_for_submission": run.not_for_submission})
        return
    say(_("Wrote {path}.", path=str(written)), run.outline.language)
    for problem in run.problems:
        if problem.code == "placeholder":
            say(problem.render(run.outline.language))
    say_open(run.problems, run.outline.language, run.outline.file)

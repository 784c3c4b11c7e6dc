from pathlib import Path
from typing import Annotated

import typer

import flow
from flow.cli.terminal import JsonOption, RunArgument, print_json, say
from flow.text.messages import _


def command(
    folder: RunArgument,
    file: Annotated[Path, typer.Argument(help="A file that ends in .xlsx, .csv, .parquet or .gpkg.")],
    table: Annotated[
        str | None,
        typer.Option(help="One table, such as variant_results. CSV and Parquet hold object_results by default."),
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace the file if it exists.")] = False,
    json: JsonOption = False,
) -> None:
    """Write the results of a run to a file."""
    from flow.export.results import export_results

    with flow.open_run(folder) as run:
        written = export_results(run, file, table=table, replace=replace)
    if json:
        print_json({"file": str(written), "not_for_submission": run.not_for_submission})
        return
    say(_("Wrote {path}.", path=str(written)).render(run.outline.language))
    for problem in run.problems:
        if problem.code == "placeholder":
            say(problem.render(run.outline.language))

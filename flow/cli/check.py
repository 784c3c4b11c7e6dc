from pathlib import Path
from typing import Annotated

import typer

import flow
from flow.cli.terminal import EditionOption, JsonOption, LanguageOption, print_json, say, say_warnings
from flow.text.messages import _


def command(
    path: Annotated[Path, typer.Argument(metavar="PROJECT", help="A project; or an edition, by its folder or name.")],
    edition: EditionOption = None,
    language: LanguageOption = None,
    missing: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the values that are missing to this .csv or .xlsx, to fill in."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Report every problem of a project or an edition, without writing a run."""
    from flow.api.running import is_edition
    from flow.runs.missing import MissingValuesError
    from flow.runs.run import run_project

    if missing:
        from flow.export.missing_values import check_file_name, write_missing

        check_file_name(missing)
    if is_edition(path):
        warnings, language = flow.check(path, language=language), language or "en"
    else:
        try:
            checked = run_project(flow.load(path, edition=edition, language=language))
        except MissingValuesError as error:
            if missing:
                error.advice = write_missing(error, missing)
            raise
        warnings, language = checked.warnings, checked.outline.language
    if json:
        print_json({"warnings": warnings})
        return
    say_warnings(warnings, language)
    say(_("{path}: no errors.", path=str(path)), language)
    if missing:
        say(_("No value is missing, so {path} was not written.", path=str(missing)), language)

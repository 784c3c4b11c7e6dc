from pathlib import Path
from typing import Annotated

import typer

import flow
from flow.cli.findings import say_open, say_others
from flow.cli.terminal import EditionOption, JsonOption, LanguageOption, print_json, say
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
    from flow.api.running import is_edition, review
    from flow.runs.missing import MissingValuesError
    from flow.runs.run import run_project

    if missing:
        from flow.export.missing_values import check_file_name, write_missing

        check_file_name(missing)
    if is_edition(path):
        problems, language, file = review(path, language), language or "en", ""
    else:
        try:
            checked = run_project(flow.load(path, edition=edition, language=language))
        except MissingValuesError as error:
            if missing:
                error.advice = write_missing(error, missing)
            raise
        problems, language, file = list(checked.problems), checked.outline.language, checked.outline.file
    if json:
        findings = [problem.as_finding(language) for problem in problems]
        print_json({"findings": findings, "warnings": [finding["message"] for finding in findings]})
        return
    say_open(problems, language, file)
    say_others(problems, language)
    if any(problem.is_open for problem in problems):
        say(_("{path}: no errors, but serious findings to mend or answer.", path=str(path)), language)
    else:
        say(_("{path}: no errors.", path=str(path)), language)
    if missing:
        say(_("No value is missing, so {path} was not written.", path=str(missing)), language)

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

import flow
from flow.analysis.findings import by_file
from flow.cli.findings import say_account, say_open, say_others
from flow.cli.terminal import EditionOption, JsonOption, LanguageOption, print_json, say
from flow.text.messages import _
from flow.text.problems import InputError, Problem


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
    account: Sequence[Problem] = ()
    if is_edition(path):
        problems, language, file = review(path, language), language or "en", ""
    else:
        try:
            project = flow.load(path, edition=edition, language=language)
            account = project.account
            checked = run_project(project)
        except InputError as error:
            if not json:
                say_account(account or error.account, language or error.language)
            if missing and isinstance(error, MissingValuesError):
                error.advice = write_missing(error, missing)
            raise
        problems, language, file = list(checked.problems), checked.outline.language, checked.outline.file
    if json:
        findings = [problem.as_finding(language) for problem in problems]
        warnings = [finding["message"] for finding in findings]
        geodata = {"geodata": by_file(account, language)} if account else {}
        print_json({"findings": findings, "warnings": warnings, **geodata})
        return
    say_account(account, language)
    say_open(problems, language, file)
    say_others(problems, language)
    if any(problem.is_open for problem in problems):
        say(_("{path}: no errors, but serious findings to mend or answer.", path=str(path)), language)
    else:
        say(_("{path}: no errors.", path=str(path)), language)
    if missing:
        say(_("No value is missing, so {path} was not written.", path=str(missing)), language)

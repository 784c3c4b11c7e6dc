from pathlib import Path
from typing import Annotated

import typer

from flow.cli.terminal import JsonOption, LanguageOption, print_json


def command(
    before: Annotated[str, typer.Argument(metavar="A", help="An edition, by its name or folder; or a stored run.")],
    after: Annotated[str, typer.Argument(metavar="B", help="What to compare it with.")],
    project: Annotated[
        Path | None, typer.Option(help="A project on which to show the effect of each change between two editions.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the comparison there as a site.")] = None,
    language: LanguageOption = None,
    json: JsonOption = False,
) -> None:
    """Compare two editions or two runs, and say what each change does to the results."""
    from flow.api.comparing import diff
    from flow.cli.comparison import print_comparison

    comparison = diff(before, after, project=project, out=out, language=language)
    if json:
        print_json(comparison.summary())
    else:
        print_comparison(comparison, out)

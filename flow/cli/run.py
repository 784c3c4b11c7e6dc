from pathlib import Path
from typing import Annotated

import typer

import flow
from flow.cli.summary import print_summary
from flow.cli.terminal import EditionOption, JsonOption, LanguageOption, ProjectArgument


def command(
    project: ProjectArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write run.duckdb, site/ and summary.pdf.")],
    edition: EditionOption = None,
    language: LanguageOption = None,
    site: Annotated[bool, typer.Option("--site/--no-site", help="Write the site.")] = True,
    pdf: Annotated[bool, typer.Option("--pdf", help="Write the PDF summary too.")] = False,
    json: JsonOption = False,
) -> None:
    """Compute a project, store the run and publish its site."""
    print_summary(flow.run(project, out, edition=edition, language=language, site=site, pdf=pdf), json, site, pdf)

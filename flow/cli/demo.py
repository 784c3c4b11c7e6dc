from pathlib import Path
from typing import Annotated

import typer

import flow
from flow.cli.summary import print_summary
from flow.cli.terminal import JsonOption, LanguageOption, PdfOption, SiteOption


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put the project and its run.")] = Path(
        "hazardflow-demo"
    ),
    language: LanguageOption = None,
    site: SiteOption = True,
    pdf: PdfOption = False,
    json: JsonOption = False,
) -> None:
    """Copy the project of an invented village, and run it."""
    print_summary(flow.demo(out, language=language, site=site, pdf=pdf), json, site, pdf)

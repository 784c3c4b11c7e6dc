from pathlib import Path
from typing import Annotated

import typer

from flow.cli.terminal import JsonOption, print_json, say
from flow.text.messages import _


def command(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="The folders of runs, or their run.duckdb.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the site.")],
    language: Annotated[str | None, typer.Option(help="en, de, fr or it, for the index and the comparisons.")] = None,
    json: JsonOption = False,
) -> None:
    """Build one site of many runs, with an index and the changes between successive runs of a project."""
    from flow.api.publishing import publish

    index = str(publish(runs, out, language=language))
    if json:
        print_json({"index": index})
    else:
        say(_("Site: {path}", path=index), language or "en")

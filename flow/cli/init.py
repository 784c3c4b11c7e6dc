from pathlib import Path
from typing import Annotated

import typer

import flow
from flow.cli.terminal import JsonOption, print_json, say
from flow.text.messages import _


def command(
    path: Annotated[Path, typer.Argument(help="A folder, or a file that ends in .toml, .json or .xlsx.")],
    language: Annotated[str, typer.Option(help="en, de, fr or it.")] = "en",
    json: JsonOption = False,
) -> None:
    """Write a starter project."""
    written = flow.init(path, language=language)
    if json:
        print_json({"project": str(written)})
    else:
        say(_('Wrote {path}. Fill it in, then: hazardflow run "{path}" --out results', path=str(written)), language)

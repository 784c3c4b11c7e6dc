from pathlib import Path
from typing import Annotated

import typer

from flow.cli.terminal import JsonOption, print_json, say
from flow.text.messages import _


def command(
    source: Annotated[Path, typer.Argument(metavar="SRC", help="A project, or a folder with one.")],
    destination: Annotated[
        Path, typer.Argument(metavar="DST", help="A new .xlsx, .json or .toml file; or a folder, for TOML with CSV.")
    ],
    json: JsonOption = False,
) -> None:
    """Write a project as a workbook, as TOML with CSV tables, or as one JSON file."""
    from flow.export.convert import convert

    written = convert(source, destination)
    files, notes = list(map(str, written.files)), [note.render(written.language) for note in written.notes]
    if json:
        print_json({"project": files[0], "files": files, "notes": notes})
        return
    for line in (_("Wrote {path}.", path=files).render(written.language), *notes):
        say(line)

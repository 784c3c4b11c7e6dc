import sys
import threading
import webbrowser
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from flow.cli.terminal import say
from flow.text.messages import LANGUAGES, _
from flow.text.problems import InputError


def command(
    project: Annotated[Path, typer.Argument(help="A project file or its folder. If there is none, it is started.")],
    port: Annotated[int, typer.Option(min=0, max=65535, help="Any free one by default.", show_default=False)] = 0,
    browser: Annotated[bool, typer.Option("--browser/--no-browser", help="Open the browser.")] = True,
    language: Annotated[str | None, typer.Option(help="en, de, fr or it; the project's by default.")] = None,
) -> None:
    """Enter or change a project in the browser. Every change is saved at once."""
    if find_spec("nicegui") is None:
        raise InputError(_('The editor needs the "edit" extra. Install it with: pip install "hazardflow[edit]"'))
    from flow.editing.exchange import project_to_edit
    from flow.editing.ids import listed
    from flow.editing.session import Session
    from flow.editor.server import listen, serve
    from flow.editor.state import Editor
    from flow.text.problems import check_language

    check_language(language)
    with listen(port) as listener:
        path, notes = project_to_edit(project, language)
        session = Session(path)
        session.notes[:0] = notes
        own = listed(session.saved.document.content.get("language"))
        spoken = next(each for each in (language, *own, "en") if each in LANGUAGES)

        def announce(address: str) -> None:
            for note in session.notes:
                say(note, spoken)
            say(_("Editing {path}. Every change is saved at once; Ctrl-C ends it.", path=str(path)), spoken)
            say(address)
            sys.stdout.flush()
            if browser:
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

        with suppress(KeyboardInterrupt):
            serve(Editor(session, spoken), listener, announce)

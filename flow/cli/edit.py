import locale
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
    project: Annotated[
        Path | None,
        typer.Argument(
            help="A project file or its folder, which is started if there is none. Else a start page opens."
        ),
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Any free one by default.", show_default=False)] = 0,
    browser: Annotated[bool, typer.Option("--browser/--no-browser", help="Open the browser.")] = True,
    language: Annotated[str | None, typer.Option(help="en, de, fr or it; the project's by default.")] = None,
    shortcut: Annotated[bool, typer.Option("--shortcut", help="Only put a shortcut on the desktop.")] = False,
) -> None:
    """Enter or change a project in the browser. Every change is saved at once."""
    if find_spec("nicegui") is None:
        raise InputError(_('The editor needs the "edit" extra. Install it with: pip install "hazardflow[edit]"'))
    from flow.editing import home, listed
    from flow.editor.server import listen, serve
    from flow.editor.shortcut import write_shortcut
    from flow.editor.state import Editor
    from flow.text.problems import check_language

    check_language(language)
    if shortcut:
        say(_("{path} now starts the editor.", path=str(write_shortcut())), language or "en")
        return
    with listen(port) as listener:
        editor = Editor(None, language or "en")
        if project:
            editor.open(project)
            own = listed(editor.session.saved.document.content.get("language"))
        else:
            own = [home.last_language(), _system_language()]
        spoken = editor.language = next(each for each in (language, *own, "en") if each in LANGUAGES)

        def announce(address: str) -> None:
            if session := editor.current:
                for note in session.notes:
                    say(note, spoken)
                path = str(session.path)
                say(_("Editing {path}. Every change is saved at once; Ctrl-C ends it.", path=path), spoken)
            else:
                say(_("The editor runs for as long as this window is open. Ctrl-C ends it."), spoken)
            say(address)
            sys.stdout.flush()
            if browser:
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

        with suppress(KeyboardInterrupt):
            serve(editor, listener, announce)


def _system_language() -> str:
    """Windows says `German_Switzerland` where the others say `de_CH`."""
    with suppress(ValueError):
        return (locale.getlocale()[0] or "").lower().replace("german", "de")[:2]
    return ""

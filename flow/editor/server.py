"""Serves the editor to this machine alone."""

import secrets
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI, Response
from fastapi.responses import FileResponse, PlainTextResponse, RedirectResponse
from nicegui import app, ui

from flow.api import running
from flow.editing import exchange, is_inside
from flow.editor.guard import LOOPBACK, Guard
from flow.editor.screens.frame import STEPS, show_frame
from flow.editor.screens.start import show_start
from flow.editor.state import Editor
from flow.editor.tiles import tile_service
from flow.text.messages import _
from flow.text.problems import InputError

_PATIENCE_SECONDS = 60
"""How long a tab may be silent, as it is while a large edit is saved, before it has to load afresh."""
_FRAMEWORK_LANGUAGES: dict[str, Any] = {"en": "en-US", "de": "de", "fr": "fr", "it": "it"}
"""For NiceGUI's own words, such as that the connection is lost."""
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path d="M0 15 6 2l3 6 2-3 5 10z" fill="#1f3a5f"/></svg>'
)


def listen(port: int) -> socket.socket:
    """Port 0 takes any that is free."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        message = _(
            "The port {port} cannot be used ({reason}). Choose another, or leave --port out.",
            port=str(port),
            reason=(error.strerror or "").split(" (")[0],
        )
        raise InputError(message) from None


def serve(editor: Editor, listener: socket.socket, announce: Callable[[str], None]) -> None:
    """Runs until the program is stopped. `announce` is given the address."""
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]

    @app.get("/results/{name:path}")
    async def results(name: str) -> Response:
        if editor.current is None:
            return Response(status_code=404)
        editor.session.look()
        if not editor.is_built:
            outdated = _("The project has changed since this report was built. Build it again under Summary.")
            return PlainTextResponse(outdated.render(editor.language), 409)
        path = editor.out / name
        if (
            Path(name).parts[:1] not in ((running.SITE,), (running.PDF,))
            or not is_inside(editor.out, name)
            or not path.is_file()
        ):
            return Response(status_code=404)
        return FileResponse(path, headers={"cache-control": "no-store"})

    @ui.page("/")
    @ui.page("/{step}")
    async def page(step: str = "project") -> Response | None:
        if step == "start" or editor.current is None:
            show_start(editor)
            return None
        if step not in STEPS:
            return RedirectResponse(f"/{token}/")
        await show_frame(editor, step, f"/{token}")
        return None

    outer = FastAPI(openapi_url=None)
    ui.run_with(
        outer,
        mount_path=f"/{token}",
        title="hazardflow",
        favicon=_ICON,
        language=_FRAMEWORK_LANGUAGES[editor.language],
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=_PATIENCE_SECONDS,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    app.on_startup(lambda: announce(f"http://{LOOPBACK}:{port}/?token={token}"))
    refusal = _('Open the whole address that "hazardflow edit" printed. It changes at every start.')
    guarded = Guard(outer, token, port, refusal.render(editor.language), tile_service(), exchange.MOST_UPLOADED * 1.01)
    config = uvicorn.Config(
        guarded, interface="asgi3", log_level="warning", proxy_headers=False, timeout_graceful_shutdown=2
    )
    uvicorn.Server(config).run([listener])

"""A file on the desktop that starts the editor. It opens a window of its own, and closing that ends the editor."""

import re
import shlex
import sys
from pathlib import Path

from platformdirs import user_desktop_path

from flow.editing import new_file


def write_shortcut(folder: Path | None = None, system: str = sys.platform, python: str = sys.executable) -> Path:
    if system == "win32":
        name = "hazardflow.cmd"
        text = f'@echo off\r\nchcp 65001 >nul\r\n"{python.replace("%", "%%")}" -m flow edit || pause\r\n'
    elif system == "darwin":
        name, text = "hazardflow.command", f"#!/bin/sh\nexec {shlex.quote(python)} -m flow edit\n"
    else:
        # A desktop entry is unescaped twice: as a string, and then as a command.
        quoted = re.sub(r'["`$\\]', r"\\\g<0>", python).replace("\\", "\\\\").replace("%", "%%")
        name = "hazardflow.desktop"
        text = f'[Desktop Entry]\nType=Application\nName=hazardflow\nExec="{quoted}" -m flow edit\nTerminal=true\n'
    path = (folder or user_desktop_path()) / name
    if not (path.is_file() and path.read_bytes() == text.encode()):
        with new_file(path) as draft:
            draft.write_bytes(text.encode())
            draft.chmod(0o755)
    return path

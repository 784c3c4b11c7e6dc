"""What the editor keeps outside any project: the recent projects, the last language, and the office's set."""

import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from platformdirs import user_config_path, user_documents_path

from flow.editing.files.disk import unused_name
from flow.editing.files.table import text_of
from flow.readers.project_file import read_document
from flow.tables.files import new_file
from flow.text.problems import InputError

FORMAT = 1
MOST_RECENT = 12
_RECENT = "recent.json"


@dataclass(frozen=True)
class Recent:
    path: Path
    name: str
    info: dict[str, Any]


def home() -> Path:
    return Path(os.environ.get("HAZARDFLOW_HOME") or user_config_path("hazardflow", appauthor=False))


def _read() -> dict[str, Any]:
    """A list that is damaged counts as empty: nothing is lost with it."""
    try:
        found = json.loads((home() / _RECENT).read_bytes())
        return {**found, "projects": [each for each in found["projects"] if isinstance(each, str)]}
    except (OSError, ValueError, LookupError, TypeError):
        return {"format": FORMAT, "projects": []}


def remember(path: Path | None = None, language: str | None = None) -> None:
    """The editor works without this, so a home that cannot be written to is no error."""
    if (kept := _read()).get("format") == FORMAT:
        paths = list(dict.fromkeys([*([str(path)] if path else []), *kept["projects"]]))[:MOST_RECENT]
        language = language or kept.get("language")
        with suppress(InputError), new_file(home() / _RECENT, replace=True) as draft:
            draft.write_text(json.dumps({"format": FORMAT, "language": language, "projects": paths}, indent=2))


def last_language() -> str:
    return text_of(_read().get("language"))


def recent_projects() -> list[Recent]:
    """Those that are still there, the latest first."""
    found = []
    for path in filter(os.path.isfile, map(Path, _read()["projects"])):
        content: dict[str, Any] = {}
        with suppress(InputError):
            content = dict(read_document(path).content)
        info = given if isinstance(given := content.get("info"), dict) else {}
        found.append(Recent(path, text_of(content.get("name")) or path.parent.name, info))
    return found


def usual_folder() -> Path:
    """Where a new project goes: beside the last one."""
    last = next(iter(recent_projects()), None)
    return last.path.parent.parent if last else user_documents_path() / "hazardflow"


def new_folder(parent: Path, name: str) -> Path:
    """One that is not there yet, named after a project as far as every system allows."""
    return parent / unused_name(parent, re.sub(r"\W+", "-", name)[:60].strip("-") or "project")


def usual_info(demo: str) -> dict[str, str]:
    """Today's date, with the office and the author of the last project outside the folder `demo`."""
    last = next((own.info for own in recent_projects() if own.info.get("office") and own.path.parent.name != demo), {})
    known = {key: text for key in ("office", "author") if (text := text_of(last.get(key)))}
    return {**known, "date": date.today().strftime("%d.%m.%Y")}

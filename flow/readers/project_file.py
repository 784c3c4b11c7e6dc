"""Finds a project's file, and reads it in whichever form it has: TOML, JSON or a workbook."""

import json
import tomllib
from pathlib import Path
from typing import Any

from flow.readers.document import Document
from flow.text.messages import _
from flow.text.problems import InputError, Place
from flow.text.validation import read_structured_text

MOST_BYTES = 200_000_000
NAMES = ("project.toml", "project.json", "project.xlsx")
"""What a folder's project is called."""


def find_project(path: Path) -> Path:
    if not path.is_dir():
        return path
    for name in NAMES:
        if (path / name).is_file():
            return path / name
    raise InputError(_('This folder holds no project.toml. "hazardflow init" writes one.'), Place(str(path)))


def read_document(path: Path) -> Document:
    """Raises `InputError` if the file cannot be read at all."""
    path = find_project(path)
    suffix = path.suffix.lower()
    if not path.is_file():
        raise InputError(_("There is no such file."), Place(str(path)))
    if suffix in (".xlsx", ".xlsm", ".xls", ".ods"):
        from flow.readers.workbook.read import read_workbook

        return read_workbook(path)
    if suffix not in (".toml", ".json"):
        raise InputError(_("A project is a .toml, .json or .xlsx file, or a folder with one."), Place(str(path)))
    content = read_structured_text(path, Place(path.name), tomllib.loads if suffix == ".toml" else _json, MOST_BYTES)
    content.pop("$schema", None)
    return Document(content, path.resolve().parent, path.name)


def _json(text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys = dict(pairs)
        if len(keys) < len(pairs):
            names = [name for name, _value in pairs]
            repeated = next(name for name in keys if names.count(name) > 1)
            raise ValueError(_('the key "{name}" is given twice in one place', name=repeated))
        return keys

    return json.loads(text, object_pairs_hook=without_repeats)

"""A project file as it was typed, before it is checked."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flow.tables.table import Table
from flow.text.messages import _
from flow.text.problems import InputError, Place
from flow.text.validation import read_structured_text

MOST_BYTES = 200_000_000
NAMES = ("project.toml", "project.json", "project.xlsx")
"""What a folder's project is called."""


@dataclass(frozen=True)
class Document:
    content: Mapping[str, Any]
    """Its keys, as in TOML."""
    folder: Path
    """Where the paths in it start."""
    file: str
    """What messages and derivations call it."""
    tables: Mapping[str, Table] = field(default_factory=dict)
    """The objects, intensities and parameters that it holds as sheets."""
    places: Mapping[str, Sequence[Place]] = field(default_factory=dict)
    """Where each entry of a list such as `measures` stands, or a single key, if not simply under that key."""

    def place(self, key: str, index: int | None = None) -> Place:
        if key in self.places and (index or 0) < len(self.places[key]):
            return self.places[key][index or 0]
        return Place(self.file, column=key) if index is None else Place(self.file, section=key, row=index + 1)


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

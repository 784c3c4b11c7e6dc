"""Finds a project's file, and reads it in whichever form it has: TOML, JSON or a workbook."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from flow.readers.document import Document
from flow.tables import thousands
from flow.text.messages import _
from flow.text.problems import InputError, Place, Problem, Problems
from flow.text.validation import parse_toml, read_structured_text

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
    problems, place, decimals = Problems(), Place(path.name), _Decimals()
    parse = partial(parse_toml if suffix == ".toml" else _json, parse_float=decimals.parse)
    content = read_structured_text(path, place, parse, MOST_BYTES, problems)
    content.pop("$schema", None)
    if decimals.doubtful:
        found = list(_made_plain(content, place))
        problems.warnings += [] if decimals.padded else _thousands_points(found)
    return Document(content, path.resolve().parent, path.name, problems=problems)


class _Doubtful(float):
    """A bare number like 450.000, which is 450 by the rules of TOML and JSON."""

    text: str


@dataclass
class _Decimals:
    """Watches how a file writes its decimals. One that has 0.500 fills three places by habit."""

    doubtful: bool = False
    padded: bool = False

    def parse(self, text: str) -> float:
        if text.endswith("0") and re.match(thousands.POINT_OR_GROUP, text):
            number = _Doubtful(text)
            number.text, self.doubtful = text, True
            return number
        self.padded = self.padded or (text.endswith("0") and re.match(thousands.PADDED, text) is not None)
        return float(text)


def _made_plain(outer: dict[str, Any] | list[Any], place: Place) -> Iterator[tuple[Place, str]]:
    """Turns each doubtful number into a plain one, and gives its place and its text."""
    key: Any
    for key, value in outer.items() if isinstance(outer, dict) else enumerate(outer):
        own = place.at(column=key) if isinstance(key, str) else place
        if isinstance(key, int) and isinstance(value, dict):
            own = Place(place.file, section=place.column, row=key + 1)
        if isinstance(value, _Doubtful):
            outer[key] = float(value)
            yield own, value.text
        elif isinstance(value, dict | list):
            yield from _made_plain(value, own)


def _thousands_points(found: list[tuple[Place, str]]) -> list[Problem]:
    """One finding for each key."""
    alike: dict[Place, list[tuple[Place, str]]] = {}
    for place, text in found:
        alike.setdefault(replace(place, row=None), []).append((place, text))
    return [
        Problem(thousands.read_as_decimal(own[0][1]), code=thousands.CODE, serious=True).in_rows(
            {own[0][0]: [place.row for place, _text in own if place.row]}
        )
        for own in alike.values()
    ]


def _json(text: str, parse_float: Callable[[str], float]) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys = dict(pairs)
        if len(keys) < len(pairs):
            names = [name for name, _value in pairs]
            repeated = next(name for name in keys if names.count(name) > 1)
            raise ValueError(_('the key "{name}" is given twice in one place', name=repeated))
        return keys

    return json.loads(text, object_pairs_hook=without_repeats, parse_float=parse_float)

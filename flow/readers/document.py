"""A project file as it was typed, before it is checked."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from flow.defaults.terms import vocabulary
from flow.project.currency import FRANCS, in_currency
from flow.project.edition import DEFAULT_EDITION, load_edition
from flow.project.inputs import Inputs
from flow.project.schema import ProjectFile
from flow.tables.table import Table
from flow.text.numbers import plain
from flow.text.problems import InputError, Place, Problem, Problems, Untyped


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
    default_sheets: Mapping[str, Table] = field(default_factory=dict)
    """The entries of `defaults` that are sheets of its own."""
    problems: Problems = field(default_factory=Problems)
    """What was found wrong in its sheets."""
    headers: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By sheet, the header that stands for each key of its entries."""

    def place(self, key: str, index: int | None = None) -> Place:
        if key in self.places and (index or 0) < len(self.places[key]):
            return self.places[key][index or 0]
        return Place(self.file, column=key) if index is None else Place(self.file, section=key, row=index + 1)

    def path(self, text: str) -> Path:
        """A project that was written on Windows names its files with backslashes."""
        return self.folder / text.strip().replace("\\", "/").replace("\0", "")

    def with_own(self, found: Problems) -> Problems:
        """Its own problems and those found in its content, which name a workbook's cells and not their keys."""

        def in_cell(problem: Problem) -> Problem:
            place = problem.place
            if place is None or place.file != self.file or place.column is None:
                return problem
            if place.sheet is None and place.section in (None, "info", "report") and place.column in self.places:
                return replace(problem, place=self.place(place.column))
            if self.file.lower().endswith((".toml", ".json")):
                return problem
            if place.sheet is None:
                return replace(problem, place=Place(self.file) if place.section is None else place)
            if place.sheet not in self.headers or place.column in self.headers[place.sheet].values():
                return problem
            untyped = Untyped.of(place.column, vocabulary("column").name(place.column))
            return replace(problem, place=place.at(column=self.headers[place.sheet].get(place.column, untyped)))

        own = [in_cell(problem) for problem in self.problems.errors]
        reported = {place for problem in own for place in problem.places()}
        errors = [problem for problem in map(in_cell, found.errors) if problem.place not in reported]
        return Problems(own + errors, self.problems.warnings + list(map(in_cell, found.warnings)))


def inputs_of(content: Mapping[str, Any], folder: Path) -> Inputs:
    """The inputs by which an unchecked project's headers are read. An edition that is bad is reported later."""
    try:
        edition = load_edition(str(content.get("edition") or DEFAULT_EDITION).strip(), folder)
    except (InputError, ValueError):
        edition = load_edition(DEFAULT_EDITION)
    with suppress(ValueError):
        edition = in_currency(edition, ProjectFile(currency=content.get("currency", FRANCS)).currency)
    return Inputs(edition)


def ids_of(content: Mapping[str, Any], key: str) -> list[str]:
    """The ids in a list of an unchecked project."""
    listed = content.get(key)
    ids = (
        [entry.get("id") for entry in listed if isinstance(entry, Mapping)] if isinstance(listed, list | tuple) else []
    )
    return [plain(each) if isinstance(each, float) else str(each).strip() for each in ids if each not in (None, "")]


def variant_ids(content: Mapping[str, Any]) -> list[str]:
    return ids_of(content, "variants") or ids_of(content, "measures")

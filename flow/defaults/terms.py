"""The field's fixed words: processes, intensity classes, types and headers, with their labels and spellings."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from flow.resources import SHIPPED
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import LANGUAGES, Words, in_language

TEXT_FILES = SHIPPED / "defaults"
CLASSES = ("low", "medium", "high")
"""The intensity classes that do damage."""
NOT_GRAVITATIONAL = ("earthquake", "storm", "hail", "heat_wave")


@dataclass(frozen=True)
class Term:
    id: str
    label: Words
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class ObjectType:
    id: str
    kind: str
    unit: str
    """An id of the group `unit`."""
    label: Words


def text_rows(path: Path) -> list[dict[str, str]]:
    """The rows of one of the shipped text files, which are clean UTF-8 CSV."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def _groups() -> dict[str, dict[str, Term]]:
    groups: dict[str, dict[str, Term]] = {}
    for row in text_rows(TEXT_FILES / "terms.csv"):
        label = {language: row[language] for language in LANGUAGES}
        aliases = tuple(row["aliases"].split("|")) if row["aliases"] else ()
        groups.setdefault(row["group"], {})[row["id"]] = Term(row["id"], label, aliases)
    return groups


def terms(group: str) -> Mapping[str, Term]:
    """The terms of `process`, `intensity`, `kind`, `type`, `measure_type`, `grade`, `unit` or `column`, by id."""
    return _groups()[group]


def term(group: str, key: str, language: str) -> str:
    """The label of one of the field's fixed words, or else the word itself."""
    return in_language(terms(group)[key].label, language) if key in terms(group) else key


@cache
def vocabulary(group: str) -> Vocabulary:
    """Finds a term of the group by its id, by its label in any language or by an alias."""
    spellings = {own.id: (own.id, *own.label.values(), *own.aliases) for own in terms(group).values()}
    return Vocabulary(spellings, {own.id: own.label for own in terms(group).values()})


@cache
def curve_headers() -> Vocabulary:
    """Of a table that may hold the points of curves. Elsewhere, x and y are coordinates."""
    return vocabulary("column") | vocabulary("curve_column")


@cache
def object_types() -> Mapping[str, ObjectType]:
    return {
        row["id"]: ObjectType(row["id"], row["kind"], row["unit"], terms("type")[row["id"]].label)
        for row in text_rows(TEXT_FILES / "types.csv")
    }

"""Tells the files that a project lists under `objects` from a table of its own making."""

from collections.abc import Mapping, Sequence
from typing import Any

from flow.defaults.terms import vocabulary
from flow.readers.document import Document
from flow.readers.gis.formats import is_located


def listed_sources(document: Document) -> list[Any]:
    """The sources of the objects, as they are typed. There is none if the objects are rows or a plain table."""
    given = document.content.get("objects")
    if isinstance(given, str):
        return [given] if document.content.get("maps") or is_located(document.path(given)) else []
    if isinstance(given, list | tuple):
        return list(given) if lists_sources(given) else []
    return [given] if isinstance(given, Mapping) else []


def lists_sources(entries: Sequence[Any]) -> bool:
    return any(map(_is_source, entries))


def _is_source(entry: Any) -> bool:
    """A row may have a column "path" too, but it has an id beside it."""
    if isinstance(entry, Mapping):
        return "path" in entry and not any(vocabulary("column").find(str(key)) == "id" for key in entry)
    return isinstance(entry, str)

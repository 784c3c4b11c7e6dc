"""Renames an entry of a project's lists, also where its geodata name it."""

from copy import deepcopy
from typing import Any

from flow.editing import ids
from flow.editing.edited_project import EditedProject
from flow.editing.files.table import text_of
from flow.readers.gis.formats import has_gis


def rename_entry(edited: EditedProject, dimension: str, index: int, text: str) -> None:
    before = edited.ids(f"{dimension}s")
    ids.rename(edited, dimension, index, text)
    old, new = before[index], text_of(text)
    if dimension != "type" or old in ("", new) or before.count(old) > 1:
        return
    # The sources are shared with the project as it was saved.
    sources = deepcopy(edited.content.get("objects"))
    for source in ids.listed(sources):
        if isinstance(source, dict) and "path" in source:
            _rename_type(source, old, new)
    if sources != edited.content.get("objects"):
        edited.content["objects"] = sources
    if has_gis():
        from flow.editing.geodata.drawing import rename_type

        rename_type(edited, old, new)


def _rename_type(source: dict[str, Any], old: str, new: str) -> None:
    if text_of(source.get("type")) == old:
        source["type"] = new
    for key in ("types", "retyped"):
        if isinstance(types := source.get(key), dict):
            source[key] = {code: new if text_of(own) == old else own for code, own in types.items()}

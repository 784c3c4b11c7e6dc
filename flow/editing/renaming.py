"""Renames or removes an entry of a project's lists, also where its geodata name it."""

from copy import deepcopy
from typing import Any

from flow.editing import ids
from flow.editing.edited_project import EditedProject
from flow.editing.files.table import text_of
from flow.editing.view import View
from flow.readers.gis.formats import has_gis


def rename_entry(edited: EditedProject, dimension: str, index: int, text: str) -> None:
    before = edited.ids(f"{dimension}s")
    ids.rename(edited, dimension, index, text)
    old, new = before[index], text_of(text)
    if dimension not in ("type", "future") or old in ("", new) or before.count(old) > 1:
        return
    # The sources are shared with the project as it was saved.
    sources = deepcopy(edited.content.get("objects"))
    for source in ids.listed(sources):
        if isinstance(source, dict) and "path" in source:
            _rename_in(source, dimension, old, new)
    if sources != edited.content.get("objects"):
        edited.content["objects"] = sources
    if dimension == "type" and has_gis():
        from flow.editing.geodata.drawing import rename_type

        rename_type(edited, old, new)


def remove_entry(edited: EditedProject, view: View, dimension: str, index: int) -> None:
    """A future goes with the sources of its objects, which would otherwise count today."""
    key = edited.ids(f"{dimension}s")[index]
    is_mapped = dimension == "future" and edited.stores["objects"].located and has_gis()
    if is_mapped and key and edited.ids("futures").count(key) == 1:
        from flow.editing.geodata.entries import remove_future

        remove_future(edited, view, key)
    ids.remove(edited, dimension, [index])


def _rename_in(source: dict[str, Any], dimension: str, old: str, new: str) -> None:
    if text_of(source.get(dimension)) == old:
        source[dimension] = new
    for key in ("types", "retyped") if dimension == "type" else ():
        if isinstance(types := source.get(key), dict):
            source[key] = {code: new if text_of(own) == old else own for code, own in types.items()}

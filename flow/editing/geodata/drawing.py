"""What is drawn on the map. It is kept as GeoJSON in the project's folder `drawn`, and read like any other geodata."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import shapely

from flow.editing import ids
from flow.editing.edited_project import EditedProject
from flow.editing.files.disk import ChangedElsewhereError, bytes_of, is_inside, unused_name
from flow.editing.files.table import entered_period, text_of
from flow.editing.geodata.entries import (
    Used,
    add_sources,
    new_variant,
    read_objects,
    remove_entry,
    rows_about,
    set_key,
    sources_of,
)
from flow.editing.manual_values import ManualValues
from flow.editing.view import View
from flow.project.outline import TypeEntry
from flow.readers.gis.located import DIMENSIONS
from flow.tables import cells
from flow.text.messages import _
from flow.text.problems import InputError, Place

FOLDER = "drawn"
Points = Sequence[Sequence[float]]


@dataclass(frozen=True)
class DrawnArea:
    path: str
    hazard: str
    points: list[list[float]]
    classes: Mapping[str, str]
    """Those left, by return period."""


def dimension_of(own: TypeEntry) -> int:
    """0 if an object of this type is drawn as a point, 1 as a line and 2 as a polygon."""
    return DIMENSIONS.get(own.kind, 0)


def add_area(
    edited: EditedProject,
    view: View,
    crs: str,
    points: Points,
    hazard: str,
    variant: str | None,
    classes: Mapping[str, str],
) -> str:
    """Gives the variant, which without `variant` is a new measure. `classes` are those left, by return period."""
    content = _area(crs, points, classes)
    variant = variant or new_variant(edited, view)
    name = _new_file(edited, "area.geojson")
    edited.further_files[name] = content
    entry = {"hazard": hazard, "variant": variant, "path": name, "lowers_to": dict(classes)}
    edited.content["maps"] = [*edited.entries("maps"), entry]
    return variant


def drawn_areas(edited: EditedProject, crs: str, variant: str) -> list[DrawnArea]:
    """Those of a variant that are still as they were drawn, and whose file no other entry names."""
    found, paths = [], [text_of(entry.get("path")) for entry in edited.entries("maps")]
    for entry, path in zip(edited.entries("maps"), paths, strict=True):
        is_own = text_of(entry.get("variant")) == variant and isinstance(entry.get("lowers_to"), dict)
        is_own = is_own and not entry.get("future")
        content: Any = _as_drawn(edited, path, "area") if is_own and paths.count(path) == 1 else None
        match content:
            case {"features": [{"geometry": {"type": "Polygon", "coordinates": [ring]}}]} if content["crs"] == _named(
                crs
            ):
                classes = {text_of(entered_period(key)): own for key, own in entry["lowers_to"].items()}
                found.append(DrawnArea(path, text_of(entry.get("hazard")), ring[:-1], classes))
    return found


def change_area(edited: EditedProject, crs: str, path: str, points: Points, classes: Mapping[str, str]) -> None:
    entry = next((own for own in edited.entries("maps") if own.get("path") == path), None)
    if entry is None or _as_drawn(edited, path, "area") is None:
        raise ChangedElsewhereError
    _rewrite(edited, path, _area(crs, points, classes))
    entry["lowers_to"] = dict(classes)


def _area(crs: str, points: Points, classes: Mapping[str, str]) -> bytes:
    if not classes:
        raise InputError(_("Say for at least one scenario which intensity is left in the area."))
    return _collection(crs, [_feature(_shape(points, 2), {})])


def add_object(edited: EditedProject, view: View, crs: str, points: Points, own: str, name: str, quantity: str) -> str:
    """Gives its id."""
    shape = _shape(points, dimension_of(view.types[own]))
    taken = {*view.objects, *(row.get("object") for table in edited.tables.values() for _at, row in table.items())}
    drawn = _drawn_files(edited)
    taken |= {feature["properties"]["id"] for _index, content in drawn.values() for feature in content["features"]}
    key = next(key for number in count(1) if (key := f"new-{number}") not in taken)
    feature = _feature(shape, {"id": key, "name": name.strip(), "type": own})
    if file := next((file for file, (_at, content) in drawn.items() if content["crs"] == _named(crs)), None):
        _rewrite(edited, file, _collection(crs, [*drawn[file][1]["features"], feature]))
    else:
        file = _new_file(edited, "objects.geojson")
        add_sources(edited, view, [{"path": file}])
        edited.further_files[file] = _collection(crs, [feature])
    if quantity.strip():
        ManualValues(edited).set("quantity", {"object": key}, quantity)
    return key


def is_drawn(view: View, key: str) -> bool:
    files = _drawn_files(view.edited).values()
    return any(feature["properties"]["id"] == key for _index, content in files for feature in content["features"])


def remove_object(edited: EditedProject, view: View, key: str) -> None:
    """One that was drawn, with the rows about it."""
    for file, (index, content) in _drawn_files(edited).items():
        left = [feature for feature in content["features"] if feature["properties"]["id"] != key]
        if not left:
            remove_entry(edited, view, Used("objects", index, {}))
            _rewrite(edited, file, None)
        elif len(left) < len(content["features"]):
            set_key(edited, "objects", index, ["retyped", key], None)
            _rewrite(edited, file, _collection(content["crs"]["properties"]["name"], left))
    for table in (edited.tables["intensities"], edited.tables["parameters"]):
        for row in rows_about(table, {key}):
            table.delete(row)
    ids.remove_from_answers(edited, {key})


def retype_object(edited: EditedProject, view: View, key: str, own: str) -> None:
    """What was typed for the object goes if its unit changes, except what holds for a scenario."""
    sources = read_objects(view, listed := sources_of(edited))
    index = int(sources.source[cells.as_typed(sources.table, "id").to_pylist().index(key)])
    # The number of a feature may stand there with or without the name of its file.
    for earlier in listed[index].get("retyped", ()) if sources.deliveries[index].numbered else ():
        if earlier.rpartition("-")[2] == key.rpartition("-")[2]:
            set_key(edited, "objects", index, ["retyped", earlier], None)
    set_key(edited, "objects", index, ["retyped", key], own)
    if (before := view.objects[key].type) and before.unit != view.types[own].unit:
        table = edited.tables["parameters"]
        by_scenario = {name for name, each in view.givable().items() if "return_period" in each.usually_by}
        for row in rows_about(table, {key}):
            if edited.inputs.find(table.text(row, "name")) not in by_scenario:
                table.delete(row)
        edited.notes.append(_("The new type has another unit, so the object's own values no longer hold."))


def rename_type(edited: EditedProject, old: str, new: str) -> None:
    """In the objects that were drawn."""
    for file, (_index, content) in _drawn_files(edited).items():
        if named := [own["properties"] for own in content["features"] if own["properties"].get("type") == old]:
            for properties in named:
                properties["type"] = new
            _rewrite(edited, file, _collection(content["crs"]["properties"]["name"], content["features"]))


def _shape(points: Points, dimension: int) -> shapely.Geometry:
    corners = np.round(np.array(points, np.float64).reshape(-1, 2), 2)
    if not np.isfinite(corners).all() or len(np.unique(corners, axis=0)) <= dimension:
        raise InputError(_("Click on the map first: once for a point, twice for a line, three times for an area."))
    shape = (shapely.Point, shapely.LineString, shapely.Polygon)[dimension](corners if dimension else corners[-1])
    if not shape.is_valid:
        raise InputError(_("The outline crosses itself. Take the last points back."))
    return shapely.orient_polygons(shapely.remove_repeated_points(shape))


def _feature(shape: shapely.Geometry, properties: Mapping[str, str]) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": json.loads(shapely.to_geojson(shape))}


def _named(crs: str) -> dict[str, Any]:
    return {"type": "name", "properties": {"name": crs}}


def _collection(crs: str, features: Sequence[Any]) -> bytes:
    content = {"type": "FeatureCollection", "crs": _named(crs), "features": features}
    return (json.dumps(content, ensure_ascii=False) + "\n").encode("utf-8", "replace")


def _new_file(edited: EditedProject, name: str) -> str:
    if not is_inside(edited.saved.path.parent, FOLDER):
        raise InputError(_("This is a link that leads out of the project's folder."), Place(FOLDER))
    return unused_name(edited.saved.path.parent, f"{FOLDER}/{name}")


def _rewrite(edited: EditedProject, file: str, content: bytes | None) -> None:
    edited.rewritten_files[file] = bytes_of(edited.saved.path.parent / file), content


def _drawn_files(edited: EditedProject) -> dict[str, tuple[int, Any]]:
    """The position among the sources and the content of each file of objects that is still as it was drawn."""
    found = {}
    for index, source in enumerate(sources_of(edited)):
        file = str(source.get("path"))
        content = _as_drawn(edited, file, "objects") if source.keys() <= {"path", "retyped"} else None
        with suppress(LookupError, TypeError):
            if content and all(feature["properties"]["id"] for feature in content["features"]):
                found[file] = index, content
    return found


def _as_drawn(edited: EditedProject, file: str, kind: str) -> Any:
    """The content of a file that the editor wrote. None if another program has saved it since."""
    folder = edited.saved.path.parent
    if file.startswith(f"{FOLDER}/{kind}") and is_inside(folder, file):
        with suppress(ValueError, LookupError, TypeError, OSError):
            content = json.loads(data := bytes_of(folder / file) or b"")
            if data == _collection(content["crs"]["properties"]["name"], content["features"]):
                return content
    return None

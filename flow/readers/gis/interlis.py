"""Reads the intensity polygons of an INTERLIS 2.3 or 2.4 transfer file, for which GDAL's wheels have no driver."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import shapely
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from flow.readers.gis.crs import LV03, LV95
from flow.readers.gis.features import Features
from flow.readers.gis.vocabularies import columns_for
from flow.tables.arrays import text_array
from flow.tables.vocabulary import fold
from flow.text.messages import _, listing, mend, sentences
from flow.text.problems import InputError, Place

INTERLIS_SUFFIXES = (".xtf", ".xml")
CLASS_ATTRIBUTE = "interlis_class"
_FINDING = "Befund"
"""Solothurn's classes of intensity polygons begin with this, and go on with their process."""
_SOURCE_NAME = "Kennung"
_SAGITTA = 0.001
"""Metres by which a chord may miss its arc; the Swiss models store millimetres."""

Point = tuple[float, float]
Record = dict[str, str]


def read_interlis(path: Path, name: str, layer: str | None) -> Features:
    """The objects of the class `layer`, or of every class that has intensities."""
    place = Place(name, section=layer)
    try:
        records, geometries, classes, models = _read(path, layer, place)
    except DefusedXmlException:
        raise InputError(_("It declares XML entities, which INTERLIS does not use. It is not read."), place) from None
    except (ParseError, OSError, LookupError, ValueError) as error:
        raise InputError(_("It cannot be read as INTERLIS 2: {reason}", reason=str(error)), place) from None
    if not records and layer is not None:
        raise InputError(sentences(_('It has no class "{layer}".', layer=layer), mend(layer, classes)), Place(name))
    if not records:
        message = _(
            "It holds no intensity polygons of the federal or the Solothurn model. Its classes are {classes}; a "
            "hazard map among them cannot be used.",
            classes=listing(classes, most=20),
        )
        raise InputError(message, place)
    names = dict.fromkeys(key for record in records for key in record)
    attributes = {key: text_array([record.get(key) for record in records]) for key in names}
    rows = np.arange(1, len(records) + 1)
    return Features(place, attributes, np.array(geometries, object), "TID", attributes["TID"], rows, _crs(models))


def _read(path: Path, layer: str | None, place: Place) -> tuple[list[Record], list[object], list[str], set[str]]:
    records: list[Record] = []
    geometries: list[object] = []
    classes: dict[str, None] = {}
    models: set[str] = set()
    others: dict[str, Record] = {}
    for element in _objects(path, place):
        kind = _local(element.tag).rpartition(".")[2]
        classes[kind] = None
        record = _record(element)
        if layer is not None:
            wanted = fold(kind) == fold(layer.rpartition(".")[2])
        else:
            wanted = kind.startswith(_FINDING) or bool(columns_for("intensity", list(record)))
        if not wanted:
            others[record["TID"]] = {
                key: text for key, text in record.items() if key[-2:] == "_R" or key == _SOURCE_NAME
            }
            continue
        if kind.startswith(_FINDING) and not columns_for("process", list(record)):
            record["Teilprozess"] = kind.removeprefix(_FINDING)
        records.append({**record, CLASS_ATTRIBUTE: kind})
        geometries.append(_surfaces(element))
        models.add(element.tag)
    for record in records:
        if (source := _source(record, others)) is not None:
            record.setdefault("Prozessquelle", source)
    return records, geometries, list(classes), models


def _objects(path: Path, place: Place) -> Iterator[Element]:
    """The objects of every basket, one in memory at a time."""
    open_elements: list[Element] = []
    with path.open("rb") as file:
        for event, element in iterparse(file, ("start", "end"), forbid_entities=True, forbid_external=True):
            if event == "start":
                if not open_elements and _local(element.tag).lower() != "transfer":
                    raise InputError(_("It is not an INTERLIS 2 transfer file."), place)
                open_elements.append(element)
                continue
            open_elements.pop()
            if len(open_elements) == 3 and _local(open_elements[1].tag).lower() == "datasection":
                yield element
                open_elements[2].remove(element)


def _record(element: Element) -> Record:
    record = {"TID": _xml_attribute(element, "tid") or ""}
    for child in element:
        if not len(child):
            record[_local(child.tag)] = _xml_attribute(child, "ref") or (child.text or "").strip()
    return record


def _source(record: Record, others: dict[str, Record], steps: int = 2) -> str | None:
    """The name of the process source, which Solothurn's findings refer to directly or by way of a scenario."""
    for key, reference in record.items():
        if key.endswith("_R") and (other := others.get(reference)) is not None:
            name = other.get(_SOURCE_NAME) or (_source(other, others, steps - 1) if steps > 1 else None)
            if name:
                return name
    return None


def _surfaces(element: Element) -> shapely.Geometry:
    polygons = []
    for surface in element.iter():
        if _local(surface.tag).lower() == "surface":
            boundaries = [_boundary(child) for child in surface if _local(child.tag).lower() != "surface"]
            rings = [shapely.Polygon(points) for points in boundaries if len(points) > 2]
            if rings:
                shell = max(rings, key=lambda ring: ring.envelope.area)
                polygons.append(shapely.Polygon(shell.exterior, [ring.exterior for ring in rings if ring is not shell]))
    return shapely.MultiPolygon(polygons) if len(polygons) > 1 else next(iter(polygons), None)


def _boundary(boundary: Element) -> list[Point]:
    points: list[Point] = []
    for polyline in boundary:
        for step in polyline:
            kind = _local(step.tag).lower()
            if kind not in ("coord", "arc"):
                continue
            numbers = {_local(number.tag).lower(): float(number.text or "") for number in step}
            end = numbers["c1"], numbers["c2"]
            if kind == "arc":
                points.extend(_arc(points[-1], (numbers["a1"], numbers["a2"]), end))
            points.append(end)
    return points


def _arc(start: Point, middle: Point, end: Point) -> list[Point]:
    """Points on the circular arc through three points, without its ends."""
    origin = complex(*start)
    via, to = complex(*middle) - origin, complex(*end) - origin
    turn = (via.conjugate() * to).imag
    if not abs(turn) > 1e-9 * abs(via) * abs(to):
        return [middle]
    centre = (abs(via) ** 2 * to - abs(to) ** 2 * via) / (2j * turn)
    sweep = float(np.angle((centre - to) / centre)) % math.tau - (math.tau if turn < 0 else 0)
    steps = min(max(2, math.ceil(abs(sweep) * math.sqrt(abs(centre) / (8 * _SAGITTA)))), 2000)
    along = origin + centre - centre * np.exp(1j * sweep * np.arange(1, steps) / steps)
    return list(zip(along.real.tolist(), along.imag.tolist(), strict=True))


def _crs(tags: set[str]) -> str | None:
    """A transfer file names no CRS; its model fixes one."""
    for pattern, code in (("LV95|SO_AFU_Naturgefahren_", LV95), ("LV03", LV03)):
        if all(re.search(pattern, tag) for tag in tags):
            return code
    return None


def _xml_attribute(element: Element, name: str) -> str | None:
    return next((text for key, text in element.attrib.items() if _local(key).lower() == name), None)


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]

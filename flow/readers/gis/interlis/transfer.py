"""Reads the intensity polygons of an INTERLIS 2.3 or 2.4 transfer file, for which GDAL's wheels have no driver."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, iterparse

import numpy as np
import pyarrow as pa
import shapely
from defusedxml import DefusedXmlException
from defusedxml import ElementTree as Defused

from flow.readers.gis.conversion import conversion
from flow.readers.gis.crs import LV03, LV95
from flow.readers.gis.features import Features
from flow.readers.gis.interlis import classes
from flow.readers.gis.interlis.surfaces import plain_tag, polygons_of
from flow.readers.gis.vocabularies import columns_for, is_perimeter
from flow.tables.arrays import text_array
from flow.tables.vocabulary import fold
from flow.text.messages import Message, _, listing, mend, sentences
from flow.text.problems import InputError, Place

INTERLIS_SUFFIXES = (".xtf", ".xml")
_MOST_NESTING = 100


class _Polygon(NamedTuple):
    record: dict[str, str]
    geometry: shapely.Geometry | None
    tag: str


@dataclass
class _Transfer:
    wanted: list[_Polygon] = field(default_factory=list)
    perimeters: list[_Polygon] = field(default_factory=list)
    kinds: dict[str, None] = field(default_factory=dict)
    referred: dict[str, classes.Referred] = field(default_factory=dict)


def read_interlis(path: Path, name: str, layer: str | None, as_perimeter: bool = False) -> Features:
    """The objects of the class `layer`; or else of every class that has intensities, or that is a perimeter."""
    place = Place(name, section=layer)
    try:
        transfer = _read(path, layer, place)
    except DefusedXmlException:
        raise InputError(_("It declares XML entities, which INTERLIS does not use. It is not read."), place) from None
    except (ParseError, OSError, LookupError, ValueError, shapely.errors.GEOSException) as error:
        reason = next((own for own in error.args if isinstance(own, Message)), str(error))
        raise InputError(_("It cannot be read as INTERLIS 2: {reason}", reason=reason), place) from None
    assessed = _features(transfer.perimeters, Place(name)) if transfer.perimeters else None
    if as_perimeter and layer is None:
        if assessed is None:
            message = _('It holds no perimeter. Name a class as "layer": {classes}.', classes=listing(transfer.kinds))
            raise InputError(message, place)
        return assessed
    if not transfer.wanted and layer is not None:
        unknown = _('It has no class "{layer}".', layer=layer)
        raise InputError(sentences(unknown, mend(layer, transfer.kinds)), Place(name))
    if not transfer.wanted:
        message = _(
            "It holds no intensity polygons of the federal or the Solothurn model. Its classes are {classes}; a "
            "hazard map among them cannot be used.",
            classes=listing(transfer.kinds, most=20),
        )
        raise InputError(message, place)
    for polygon in transfer.wanted:
        # A source that stands in another file is known by its reference alone.
        source = classes.source_of(_references(polygon.record), transfer.referred)
        if source := source or polygon.record.get(f"{classes.SOURCE_ATTRIBUTE}_R"):
            polygon.record.setdefault(classes.SOURCE_ATTRIBUTE, source)
    return replace(_features(transfer.wanted, place), assessed=assessed)


def _read(path: Path, layer: str | None, place: Place) -> _Transfer:
    transfer = _Transfer()
    for element in _objects(path, place):
        kind, record = _local(element.tag).rpartition(".")[2], _record(element)
        transfer.kinds[kind] = None
        is_wanted, is_assessed, implied = _role(kind, tuple(record), layer)
        if is_wanted or is_assessed:
            polygon = _Polygon(record | implied, polygons_of(element), element.tag)
            transfer.wanted += [polygon] * is_wanted
            transfer.perimeters += [polygon] * is_assessed
        else:
            name = next((text for key, text in record.items() if key.lower() in classes.SOURCE_NAMES), None)
            transfer.referred[record["TID"]] = name, _references(record)
    return transfer


@lru_cache(maxsize=1024)
def _role(kind: str, names: tuple[str, ...], layer: str | None) -> tuple[bool, bool, dict[str, str]]:
    """Whether such objects are wanted, whether they are perimeters, and what their class implies."""
    is_wanted = fold(kind) == fold(layer.rpartition(".")[2]) if layer else classes.holds_intensities(kind, names)
    # An association is named after both its classes, as in Abklaerungsperimeter__Teilauftrag.
    return is_wanted, is_perimeter(kind) and "__" not in kind, classes.implied_attributes(kind, names)


def _features(polygons: Sequence[_Polygon], place: Place) -> Features:
    names = list(dict.fromkeys(key for polygon in polygons for key in polygon.record))
    attributes = {key: text_array([polygon.record.get(key) or None for polygon in polygons]) for key in names}
    # A transfer file has only text. The model says that these are numbers, which `where` compares as such.
    for name in (name for role in ("share", "return_period") for name in columns_for(role, names)):
        with suppress(pa.ArrowInvalid):
            attributes[name] = attributes[name].cast(pa.float64())
    geometries = np.array([polygon.geometry for polygon in polygons], object)
    crs = _crs({polygon.tag for polygon in polygons})
    return Features(place, attributes, geometries, "TID", attributes["TID"], np.arange(1, len(polygons) + 1), crs)


def _objects(path: Path, place: Place) -> Iterator[Element]:
    """The objects of every basket, one in memory at a time."""
    open_elements: list[Element] = []
    with path.open("rb") as file:
        if file.read(4) == b"SCNT":
            how = conversion(path.with_suffix(".itf"))
            raise InputError(sentences(_("It is INTERLIS 1, which is not read."), how), place)
        file.seek(0)
        # Entities can only be declared before the root, so the slow, guarded parser need not read further.
        root = next(iter(Defused.iterparse(file, ("start",), forbid_entities=True, forbid_external=True)))[1]
        if plain_tag(root.tag) != "transfer":
            raise InputError(
                sentences(_("It is not an INTERLIS 2 transfer file."), conversion(path.with_suffix(".xml"))), place
            )
        file.seek(0)
        for event, element in iterparse(file, ("start", "end")):
            if event == "start":
                open_elements.append(element)
                if len(open_elements) > _MOST_NESTING:
                    raise InputError(_("The file is nested more than {most} deep.", most=_MOST_NESTING), place)
                continue
            open_elements.pop()
            if len(open_elements) == 3 and plain_tag(open_elements[1].tag) == "datasection":
                yield element
                open_elements[2].remove(element)


def _record(element: Element) -> dict[str, str]:
    record = {"TID": _xml_attribute(element, "tid") or ""}
    for child in element:
        if not len(child):
            record[_local(child.tag)] = _xml_attribute(child, "ref") or (child.text or "").strip()
    return record


def _references(record: dict[str, str]) -> list[str]:
    return [text for key, text in record.items() if key.endswith("_R")]


def _crs(tags: set[str]) -> str | None:
    """A transfer file names no CRS; its model fixes one."""
    for pattern, code in (("LV95|SO_AFU_Naturgefahren_", LV95), ("LV03", LV03)):
        if all(re.search(pattern, tag) for tag in tags):
            return code
    return None


def _xml_attribute(element: Element, name: str) -> str | None:
    return next((text for key, text in element.items() if plain_tag(key) == name), None)


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]

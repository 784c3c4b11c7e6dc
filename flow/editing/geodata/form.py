"""The fields of an entry, made from its JSON Schema: a key that the schema gains needs nothing here but its label."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from flow.defaults.terms import vocabulary
from flow.editing.files.table import doubt_about, entered, text_of
from flow.editing.geodata.entries import Used
from flow.editing.geodata.layers import files_of, layers_in
from flow.editing.ids import listed, periods_of
from flow.editing.view import View
from flow.project.edition import BASELINE
from flow.project.schema import GROUND_LEVEL, OF_OBJECTS, MapEntry, ObjectSource, Report
from flow.readers.gis.features import distinct
from flow.readers.gis.lowering import AREA_KEYS
from flow.readers.gis.map_files import POLYGON_SUFFIXES
from flow.readers.gis.objects.columns import NO_COLUMNS
from flow.text.messages import _
from flow.text.problems import InputError

_EMPTY = '""'
"""Stands for the empty text, in a list and as a code."""
_MOST_OFFERED = 200
_LABELS = {
    "hazard": _("Hazard"),
    "variant": _("Variant"),
    "future": _("Future"),
    "path": _("File"),
    "layer": _("Layer, sheet or band"),
    "crs": _("Coordinate system"),
    "return_period": _("Return period"),
    "columns": _("Attributes"),
    "classes": _("What its codes mean"),
    "where": _("Only features with"),
    "thresholds": _("Bounds of the medium class"),
    "nodata": _("Hazard where it has no value"),
    "perimeter": _("Perimeter"),
    "split_by": _("A hazard for each value of"),
    "unit": _("Unit of the cells"),
    "terrain": _("Terrain below the water levels"),
    "velocity": _("Raster of velocities"),
    "markers": _("Cell values that stand for no data"),
    "possible_up_to": _("Highest possible cell value"),
    "dry_buildings": _("Buildings in holes of the map"),
    "lowers_to": _("Highest intensity left in the area"),
    "type": _("Type of all other objects"),
    "types": _("Type of each code"),
    "retyped": _("Type of single objects"),
    "structures": _("Tunnels, galleries and bridges"),
    "building_classes": _("Table of building classes"),
    "background": _("File"),
    "background_credit": _("Credit for the picture"),
    "hit": _("Hit"),
    "not_hit": _("Not hit"),
    "spared": _("Not hit"),
    "tunnel": _("Tunnel"),
    "gallery": _("Gallery"),
    "bridge": _("Bridge"),
    "underpass": _("Underpass"),
    "other": _("Other structure"),
}
_FILES = ("path", "building_classes", "background")


@dataclass(frozen=True)
class Slot:
    """One value of an entry; or, if `adds`, the place where a table of it gets another key."""

    keys: tuple[str, ...]
    group: str
    label: str
    help: str
    text: str
    options: Mapping[str, str]
    is_closed: bool = False
    """Whether only the options can be its value."""
    is_list: bool = False
    is_number: bool = False
    adds: bool = False

    def value(self, text: str) -> Any:
        """What is stored for a typed text. A semicolon parts a list, since a comma may be a decimal one."""
        parts = [part.strip() for part in (text.split(";") if self.is_list else [text]) if part.strip()]
        if doubt := next(filter(None, map(doubt_about, parts if self.is_number else ())), None):
            raise InputError(doubt)
        values = ["" if part == _EMPTY else entered(part) if self.is_number else part for part in parts]
        return values if self.is_list else next(iter(values), None)


def slots_of(view: View, used: Used, added: Mapping[tuple[str, ...], list[str]]) -> list[Slot]:
    """`added` are the keys that its tables are about to get."""
    schema = _schema(used.part)
    return list(_Form(view, used, added, schema.get("$defs", {})).table(schema, (), used.keys, ""))


@cache
def _schema(part: str) -> dict[str, Any]:
    models: dict[str, Any] = {"maps": MapEntry, "objects": ObjectSource, "report": Report}
    return dict(models[part].model_json_schema())


@dataclass
class _Form:
    view: View
    used: Used
    added: Mapping[tuple[str, ...], list[str]]
    definitions: Mapping[str, Any]

    def table(self, schema: Any, keys: tuple[str, ...], given: Any, group: str) -> Iterator[Slot]:
        given = given if isinstance(given, Mapping) else {"path": given} if given else {}
        named = schema.get("properties") or dict.fromkeys(
            schema.get("propertyNames", {}).get("enum", ()), schema.get("additionalProperties")
        )
        own = named or dict.fromkeys([*given, *self.added.get(keys, ())], schema["additionalProperties"])
        tables = []
        for key, part in own.items():
            if not keys and key not in given and not self._applies(key, part.get("description", "")):
                continue
            label = self._column(key) if keys == ("columns",) else self._word(key) if named else key or _EMPTY
            forms = list(self._forms(part))
            if inner := next((form for form in forms if form.get("type") == "object"), None):
                tables.append((inner, (*keys, key), given.get(key), f"{group}: {label}" if group else label))
            else:
                yield self._slot(forms, (*keys, key), given.get(key), group, label, part.get("description", ""))
        if not named:
            offered = {key: title for key, title in self._further_keys(keys).items() if key not in own}
            yield Slot(keys, group, self.view.say(_("Add")), "", "", offered, adds=True)
        for table in tables:
            yield from self.table(*table)

    def _applies(self, key: str, said: str) -> bool:
        if key == "future":
            return bool(self.view.edited.entries("futures"))
        if self.used.keys.get("lowers_to"):
            return key in AREA_KEYS
        is_for_rasters = re.match(r"For a [^:]*raster[^:]*:", said)
        is_elsewhere = key in ("group_by", "boundaries")
        return not is_elsewhere and not (is_for_rasters and self.used.path.lower().endswith(POLYGON_SUFFIXES))

    def _forms(self, schema: Any) -> Iterator[Any]:
        if "$ref" in schema:
            yield from self._forms(self.definitions[schema["$ref"].rpartition("/")[2]])
        elif "anyOf" in schema:
            yield from (form for each in schema["anyOf"] for form in self._forms(each))
        elif schema.get("type") != "null":
            yield schema

    def _slot(self, forms: list[Any], keys: tuple[str, ...], value: Any, group: str, label: str, said: str) -> Slot:
        words = [word for form in forms for word in form.get("enum", [form["const"]] if "const" in form else [])]
        lists = [form for form in forms if form.get("type") == "array"]
        items = [own for form in lists for own in form.get("prefixItems") or [form["items"]]]
        # What takes a text takes a number for one too, and comes first as a text.
        is_number = next(self._forms((items or forms)[0])).get("type") in ("number", "integer")
        closed = {word: self._word(word) for word in words} or self._known(keys)
        text = "; ".join(text_of(own) or _EMPTY for own in listed(value))
        # The schema speaks English. Messages name the key in any language.
        help_ = f"{keys[-1]}: {said}" if said and (self.view.language == "en" or keys[-1] not in _LABELS) else ""
        options = closed or self._offered(keys, said)
        return Slot(keys, group, label, help_, text, options, bool(closed), bool(lists), is_number)

    def _word(self, key: str) -> str:
        if key in _LABELS:
            return self.view.say(_LABELS[key])
        return self.view.term("intensity", key) if key in vocabulary("intensity").ids else self._column(key)

    def _column(self, key: str) -> str:
        if key in vocabulary("column").ids:
            return self.view.term("column", key)
        return self.view.label(key) if key in self.view.edition.inputs else key

    def _known(self, keys: tuple[str, ...]) -> dict[str, str]:
        view = self.view
        if keys == ("hazard",):
            return view.titles("hazard") | view.computed_hazards()
        if keys in (("variant",), ("future",)):
            return {key: title for key, title in view.titles(keys[0]).items() if key != BASELINE}
        if keys[0] in ("type", "types", "retyped"):
            return dict(sorted(((key, view.title("type", key)) for key in view.types), key=lambda item: item[1]))
        return {}

    def _offered(self, keys: tuple[str, ...], said: str) -> dict[str, str]:
        found: list[str] = []
        if keys[0] in ("columns", "split_by"):
            found = list(self._attributes())
        elif keys[-1] == "crs":
            found = ["EPSG:2056", "EPSG:21781", "EPSG:4326"]
        elif keys[-1] in _FILES or "relative to the project" in said:
            found = [*([OF_OBJECTS] if keys[0] == "terrain" else []), *files_of(self.view.edited.saved)]
        elif keys[0] == "where" and (column := self._attributes().get(keys[-1])) is not None:
            found = [own or _EMPTY for own in distinct(column)[0]]
        return {own: own for own in found[:_MOST_OFFERED]}

    def _further_keys(self, keys: tuple[str, ...]) -> dict[str, str]:
        view, attributes, own = self.view, self._attributes(), self.used.keys
        if keys == ("columns",):
            return {
                key: self._column(key)
                for key in (
                    "id",
                    "name",
                    "type",
                    "part_of",
                    *(["future"] if view.edited.entries("futures") else []),
                    *NO_COLUMNS,
                    GROUND_LEVEL,
                    *view.givable("object"),
                )
            }
        found: list[str] = (
            list(attributes) if keys == ("where",) else list(view.objects) if keys == ("retyped",) else []
        )
        if keys == ("lowers_to",):
            hazards = [each for each in view.edited.entries("hazards") if each.get("id") == own.get("hazard")]
            found = [text_of(period) for hazard in hazards for period in periods_of(hazard)]
        elif keys in (("types",), ("classes",)) and isinstance(columns := own.get("columns"), Mapping):
            column = attributes.get(text_of(columns.get("type" if keys == ("types",) else "intensity")))
            found = [] if column is None else list(filter(None, distinct(column)[0]))
        return {key: key for key in found[:_MOST_OFFERED]}

    def _attributes(self) -> Mapping[str, Any]:
        with suppress(InputError):
            for layer in layers_in(self.view.edited.saved.path.parent, self.used.path):
                if layer.name in (None, self.used.keys.get("layer")):
                    return layer.attributes
        return {}

"""Proposes the columns and the types of a source of objects."""

import re
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import shapely

from flow.editing.geodata.entries import add_sources
from flow.editing.geodata.layers import Layer
from flow.editing.geodata.proposals.questions import NEITHER, Proposal
from flow.editing.view import View
from flow.project.outline import TypeEntry
from flow.project.schema import ObjectSource
from flow.readers.gis import crs as systems
from flow.readers.gis.features import Features, distinct
from flow.readers.gis.located import DIMENSIONS
from flow.readers.gis.objects.delivery import Delivery
from flow.readers.gis.objects.table_geometry import find_geometry
from flow.runs.units import type_unit
from flow.tables import cells
from flow.tables.columns import is_number
from flow.tables.headers import meaning
from flow.tables.numerals import Numeral, parse_number
from flow.tables.vocabulary import fold
from flow.text.messages import _, ngettext
from flow.text.problems import InputError, Problems

_MOST_CODES, _FEW = 60, 20
_LIKE_ID = re.compile(r"(^| )(id|nr|no|num|nummer|numero|egid)$")
_LIKE_QUANTITY = {
    "dwelling": re.compile(r"wohnung|wohneinh|whg|logement|abitazion|dwelling"),
    "m3": re.compile(r"\bg?vol|kubatur|\bm3\b"),
}
_Keys = dict[str, Any]


def type_attribute(view: View, layer: Layer) -> str | None:
    """The one that is named like the type, or else the one with the most values that are types."""
    known = {}
    for name, column in layer.attributes.items():
        if meaning(name, view.edited.inputs.headers)[0] == "type":
            return name
        if len(values := distinct(column)[0]) <= _MOST_CODES:
            known[name] = sum(view.type_of(text) is not None for text in values) / max(len(values), 1)
    return max(known, key=lambda name: known[name]) if any(known.values()) else None


def propose_objects(proposal: Proposal) -> None:
    view, layer = proposal.view, proposal.layer
    columns: dict[str, str] = {}
    if (features := layer.features or _ask_geometry(proposal, columns)) is None:
        return
    source: _Keys = layer.keys | proposal.crs(features.crs, systems.extent_of(features.geometries))
    proposal.facts.append(ngettext("It has {count} feature.", "It has {count} features.", len(features)))
    if "GKLAS" in map(str.upper, layer.attributes):
        proposal.facts.append(_("The classes of the building register give the types and the quantities."))
        proposal.make = partial(add_sources, view=view, sources=[source | ({"columns": columns} if columns else {})])
        return
    read = {meaning(name, view.edited.inputs.headers)[0]: name for name in layer.attributes}
    if "id" not in read:
        unique = [name for name, own in layer.attributes.items() if _tells_apart(own) and name != features.key]
        likely = next((name for name in unique if _LIKE_ID.search(fold(name))), NEITHER)
        _ask_column(proposal, columns, "id", _("Attribute of the id"), unique, likely)
    if (types := _ask_types(proposal, features, source, columns)) is None:
        return
    numeric = [name for name in layer.attributes if name != features.key and _is_numeric(layer.attributes[name])]
    sizes = {} if "quantity" in read else _ask_quantities(proposal, types, _left(numeric, columns, read))
    if "name" not in read:
        texts = [name for name in _left(list(layer.attributes), columns, read) if name not in (*numeric, features.key)]
        _ask_column(proposal, columns, "name", _("Attribute of the name"), texts, NEITHER)
    inputs = {key: view.label(key) for key in view.givable("object") if key not in (*read, "quantity")}
    for name in (name for name in _left(numeric, columns, read) if name not in sizes.values()):
        options = {NEITHER: view.say(_("Not used")), **inputs}
        if (key := proposal.ask(f"input {name}", _('"{name}" holds', name=name), options, NEITHER)) in inputs:
            columns[str(key)] = name
    proposal.make = partial(add_sources, view=view, sources=_sources(source, columns, types, sizes))


def _left(names: list[str], columns: dict[str, str], read: dict[str | None, str]) -> list[str]:
    return [name for name in names if name not in (*columns.values(), *(read[key] for key in read if key))]


def _tells_apart(column: Any) -> bool:
    values = distinct(column)[0]
    return len(values) == len(column) and "" not in values


def _is_numeric(column: Any) -> bool:
    values = [] if is_number(column) else list(filter(None, distinct(column)[0][:20]))
    return is_number(column) or (bool(values) and all(isinstance(parse_number(own, True), Numeral) for own in values))


def _ask_column(
    proposal: Proposal, columns: dict[str, str], key: str, label: Any, names: list[str], likely: str
) -> None:
    if names and (name := proposal.ask(key, label, proposal.attributes(names, _("No attribute")), likely)) in names:
        columns[key] = str(name)


def _ask_geometry(proposal: Proposal, columns: dict[str, str]) -> Features | None:
    layer, table = proposal.layer, proposal.layer.table
    assert table is not None

    def located() -> Features | None:
        delivery = Delivery(ObjectSource(path=layer.path, columns=columns), table.place, table, None, table)
        find_geometry(delivery, proposal.view.edited.saved.document.path(layer.path), True)
        return delivery.features

    with suppress(InputError):
        return located()
    numeric = [name for name, column in table.columns.items() if _is_numeric(column)]
    if len(numeric) < 2:
        return located()
    values = {name: cells.numbers(table, name, Problems()).values for name in numeric}
    middle = {name: float(np.median(own[own > 0])) if (own > 0).any() else 0 for name, own in values.items()}
    spots = {(x, y): (middle[x], middle[y]) * 2 for x in numeric for y in numeric}
    swiss = [pair for pair, spot in spots.items() if min(spot) > 1000 and systems.likely_crs(spot)]
    if not swiss:
        caution = _("No columns look like Swiss coordinates. Objects without a place are pasted under Objects.")
        proposal.cautions.append(caution)
    for at, (key, label) in enumerate(
        {"x": _("Attribute of the easting"), "y": _("Attribute of the northing")}.items()
    ):
        if name := proposal.ask(key, label, proposal.attributes(numeric), swiss[0][at] if len(swiss) == 1 else None):
            columns[key] = name
    return located() if len(set(columns.values())) == 2 else None


def _ask_types(
    proposal: Proposal, features: Features, source: _Keys, columns: dict[str, str]
) -> dict[str, TypeEntry | None] | None:
    """By code, its type, or None if it is left out. With one type for all, the code is `NEITHER`."""
    view, dimensions = proposal.view, shapely.get_dimensions(features.geometries)

    def fitting(members: Any) -> dict[str, str]:
        """A building may be drawn in any way, but not as a line."""
        drawn = set(dimensions[members].tolist())
        kinds = {key: DIMENSIONS.get(own.kind, 0) for key, own in view.types.items()}
        keys = [key for key, needs in kinds.items() if needs in drawn or (not needs and drawn != {1})]
        return dict(sorted(((key, view.title("type", key)) for key in keys), key=lambda item: fold(item[1])))

    coded = [name for name, own in features.attributes.items() if len(distinct(own)[0]) <= _MOST_CODES]
    coded = [name for name in coded if name not in (features.key, *columns.values())]
    # What differs for each of many objects is an id or a measurement.
    coded = [name for name in coded if len(features) <= _FEW or not _tells_apart(features.attributes[name])]
    options = proposal.attributes(coded, _("None: all are of one type"))
    likely = type_attribute(view, proposal.layer) or (None if coded else NEITHER)
    if not (name := proposal.ask("type", _("Attribute of the type"), options, likely)):
        return None
    if name == NEITHER:
        source["type"] = proposal.ask("type of all", _("Type of all objects"), fitting(slice(None)))
        return {NEITHER: view.types[source["type"]]} if source["type"] else None
    texts, types = features.texts(name), dict[str, TypeEntry | None]()
    columns["type"] = name
    for code in sorted(set(texts))[:_MOST_CODES]:
        label = _('"{code}" ({count}) is', code=code, count=int((texts == code).sum()))
        options, known = fitting(texts == code) | {NEITHER: view.say(_("Left out"))}, view.type_of(code)
        answer = proposal.ask(f"type {code}", label, options, known.id if known and known.id in options else None)
        types[code] = view.types.get(answer or "")
    if own := {code: kind.id for code, kind in types.items() if kind and view.type_of(code) != kind}:
        source["types"] = own
    return types


def _ask_quantities(proposal: Proposal, types: dict[str, TypeEntry | None], numeric: list[str]) -> dict[str, str]:
    """By unit, the attribute that counts it. Lines and areas are measured."""
    view, sizes = proposal.view, {}
    units = {own.unit: own for own in types.values() if own and own.kind not in DIMENSIONS}
    for unit, own in units.items() if numeric else ():
        pattern = _LIKE_QUANTITY.get(unit)
        alike = [name for name in numeric if pattern and pattern.search(fold(name))]
        label = _("Attribute of the quantity ({unit})", unit=type_unit(own, view.language))
        options = proposal.attributes(numeric, _("None: it is entered later"))
        if (name := proposal.ask(f"size {unit}", label, options, alike[0] if len(alike) == 1 else None)) in numeric:
            sizes[unit] = str(name)
    return sizes


def _sources(
    source: _Keys, columns: dict[str, str], types: dict[str, TypeEntry | None], sizes: dict[str, str]
) -> list[_Keys]:
    """One for each attribute that holds quantities: dwellings and cubic metres stand in different ones."""
    groups: dict[str | None, list[str]] = {}
    for code, own in types.items():
        if own:
            groups.setdefault(None if own.kind in DIMENSIONS else sizes.get(own.unit), []).append(code)
    made = []
    for size, codes in groups.items():
        keys = {key: value for key, value in source.items() if key != "types"}
        keys["columns"] = {key: name for key, name in columns.items() if key != name} | (
            {"quantity": size} if size else {}
        )
        keys["types"] = {code: own for code, own in source.get("types", {}).items() if code in codes}
        keys["where"] = {} if len(codes) == len(types) else {columns["type"]: codes}
        made.append({key: value for key, value in keys.items() if value})
    return made

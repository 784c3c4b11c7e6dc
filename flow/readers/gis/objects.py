"""Reads objects with geometry, and measures the lines and areas that state no quantity."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
import shapely
from numpy.typing import NDArray

from flow.project.outline import TypeEntry, type_vocabulary
from flow.project.schema import ObjectSource
from flow.readers.gis import crs as systems
from flow.readers.gis.crs import Geometries
from flow.readers.gis.features import Features, distinct, repair, select, some
from flow.readers.gis.formats import is_register
from flow.readers.gis.located import DIMENSIONS, ROUNDING, Located, Origin, Unresolved, in_unit
from flow.readers.gis.register import read_register
from flow.readers.gis.vector import VECTOR_SUFFIXES, find_file, read_vector
from flow.tables import cells
from flow.tables.arrays import text_scalar, to_arrow
from flow.tables.headers import column_keys, meaning
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary, fold
from flow.text.messages import _, listing
from flow.text.problems import MOST_OF_A_KIND, InputError, Place, Problems

_BOOKKEEPING = re.compile(
    r"(ogc_)?fid|objectid|globalid|shape_(area|leng(th)?)|t_(id|ili_tid|basket|datasetname)", re.I
)


def read_objects(
    source: ObjectSource, folder: Path, headers: Vocabulary, types: Sequence[TypeEntry], problems: Problems
) -> Located:
    path = find_file(folder, source.path)
    unresolved, wkb = Unresolved(), None
    declared: str | None = systems.LV95
    if is_register(path):
        table, geometries, unresolved = read_register(path, source, folder, headers, types, problems)
    else:
        features = _read_features(path, source, headers, problems)
        table, geometries, declared = _table(features, source, headers, problems), features.geometries, features.crs
        wkb = features.wkb
    place = table.place
    ids = cells.as_typed(table, "id")

    extent = systems.extent_of(geometries)
    crs = systems.require_crs(systems.choose_crs(declared, source.crs, folder, place, problems), extent, place)
    way = systems.reprojection(crs, systems.metric_crs(crs, extent), place)
    geometries, repaired = repair(systems.reproject(geometries, way, place))
    unresolved = replace(unresolved, geometries=systems.reproject(unresolved.geometries, way, place))
    systems.report_reprojection(way, place, problems)
    missing = shapely.is_missing(geometries)
    if missing.any():
        message = _(
            "Objects have no geometry: {objects}. Draw them, or take them out.",
            objects=some(ids, missing, MOST_OF_A_KIND),
        )
        problems.error(place, message, "no_geometry")
    if (repaired := repaired & ~missing).any():
        problems.warn(place, _("Invalid geometry was repaired: {objects}.", objects=some(ids, repaired)), "repaired")

    quantities, is_measured = _quantities(table, geometries, types, problems)
    table = _with_quantities(table, quantities, is_measured)
    origin = Origin(place, way, extent, int(repaired.sum()))
    return Located(
        table, ids, geometries, quantities, origin, unresolved, None if way.transformer or origin.repaired else wkb
    )


def _read_features(path: Path, source: ObjectSource, headers: Vocabulary, problems: Problems) -> Features:
    if path.suffix.lower() not in VECTOR_SUFFIXES:
        message = _(
            "Objects on a map need geometry. Use a GeoPackage, a Shapefile, GeoJSON, a FileGDB or the building "
            "register."
        )
        raise InputError(message, Place(source.path))
    if source.building_classes is not None:
        message = _('"building_classes" applies to the building register only, and this file is not one. Remove it.')
        problems.error(Place(source.path), message)

    def suits(names: Sequence[str]) -> bool:
        return any(name == source.columns.get("type") or meaning(name, headers)[0] == "type" for name in names)

    return select(read_vector(path, source.path, source.layer, suits), source.where, problems)


def _table(features: Features, source: ObjectSource, headers: Vocabulary, problems: Problems) -> Table:
    """The attributes as an objects table, without those that a GIS keeps for itself."""
    chosen = {headers.find(key) or key: features.column(name) for key, name in source.columns.items()}
    others = [name for name in features.attributes if name not in chosen.values() and not _BOOKKEEPING.fullmatch(name)]
    # Of several names with the same start, GDAL numbers the later ones. Which is which is then unknown.
    numbered = {name[:8] for name in others if re.fullmatch(r".{8}_[0-9]", name)}
    whole = {name: name if name[:8] in numbered else _uncut(name, headers) for name in others}
    others = [name for name in others if (meaning(whole[name], headers)[0] or name) not in chosen]
    keys = column_keys([whole[name] for name in others], features.place, headers, problems)
    chosen |= {key: others[position] for position, (key, _unit) in keys.items()}
    units = {key: unit for key, name in chosen.items() if (unit := meaning(name, headers)[1])}
    columns = {key: features.attributes[name] for key, name in chosen.items()}
    typed = {key: name if key in headers.ids else key for key, name in chosen.items()}
    return Table(features.place, columns, features.rows, typed, units=units)


def _uncut(name: str, headers: Vocabulary) -> str:
    """The column whose name a Shapefile cut to 10 bytes, if there is just one."""
    if len(name.encode()) != 10 or meaning(name, headers)[0] is not None:
        return name
    found = [key for key in headers.ids if fold(key[:10]) == fold(name)]
    found = found or [
        key
        for key, spellings in headers.spellings.items()
        if any(fold(spelling[: len(name)]) == fold(name) for spelling in spellings)
    ]
    # The ends of an input's range start like the input.
    found = [key for key in found if key.rpartition("_")[0] not in found]
    return found[0] if len(found) == 1 else name


def _quantities(
    table: Table, geometries: Geometries, types: Sequence[TypeEntry], problems: Problems
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Each object's quantity, and whether it is the geometry's."""
    stated = cells.numbers(table, "quantity", problems)
    # A bad cell has been reported; left empty, it would be reported once more.
    quantities = np.where(stated.bad, 1.0, stated.values)
    if "type" not in table.columns:
        return quantities, np.zeros(len(table), bool)
    words, codes = distinct(table.columns["type"])
    vocabulary = type_vocabulary(types)
    found = [next((own for own in types if own.id == key), None) for key in map(vocabulary.find, words)]
    dimensions = np.array([DIMENSIONS.get(known.kind, 0) if known else 0 for known in found], np.int8)[codes]
    lines, areas = dimensions == 1, dimensions == 2
    measured = np.full(len(table), np.nan)
    measured[lines] = shapely.length(geometries[lines])
    measured[areas] = shapely.area(geometries[areas])
    measured = in_unit(measured, dimensions)
    differs = np.flatnonzero((np.abs(stated.values - measured) > ROUNDING * measured) & (measured > 0))
    if len(differs):
        ids = cells.as_typed(table, "id").take(to_arrow(differs[:10])).to_pylist()
        cases = [
            _('"{object}" ({stated} against {found:4})', object=name or "", stated=quantities[at], found=measured[at])
            for name, at in zip(ids, differs, strict=False)
        ]
        message = _(
            "The quantity differs from the length in metres or the area in ares of the geometry: {objects}. What is "
            "hit is measured on the geometry.",
            objects=listing(cases, total=len(differs)),
        )
        problems.warn(table.place.at(column=table.headers["quantity"]), message, "quantity_differs")
    is_measured = np.isnan(quantities) & ~np.isnan(measured)
    return np.where(is_measured, measured, quantities), is_measured


def _with_quantities(table: Table, quantities: NDArray[np.float64], is_measured: NDArray[np.bool_]) -> Table:
    columns = {"quantity": to_arrow(quantities, np.isnan(quantities))}
    if is_measured.any():
        # A derivation cites the row's source, and would otherwise point to an empty cell.
        own, remark = cells.as_typed(table, "source"), text_scalar("quantity = geometry")
        both = pc.coalesce(pc.binary_join_element_wise(own, remark, text_scalar("; ")), remark)
        columns["source"] = pc.if_else(to_arrow(is_measured), both, own)
    return replace(
        table,
        columns=table.columns | columns,
        headers={key: key for key in columns} | table.headers,
        held={key: held for key, held in table.held.items() if key not in columns},
        units={key: unit for key, unit in table.units.items() if key not in columns},
    )

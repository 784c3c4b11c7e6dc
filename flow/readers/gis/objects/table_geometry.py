"""The geometry that a table holds: coordinates, WKT, or the WKB of GeoParquet."""

import json
import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.readers.gis.features import Features
from flow.readers.gis.formats import has_gis, require_gis
from flow.readers.gis.objects.columns import find_attribute, is_binary
from flow.readers.gis.objects.delivery import Delivery
from flow.tables import cells
from flow.tables.arrays import is_valid, to_arrow, to_numpy
from flow.tables.columns import as_text
from flow.tables.faults import in_rows
from flow.text.messages import _, listing
from flow.text.problems import InputError, Problems

_KEYS = ("x", "y", "geometry")
_SRID = r"^SRID=([0-9]+);\s*"
_WKT = re.compile(
    r"(SRID=\d+;\s*)?((MULTI|CURVE|COMPOUND)?(POINT|LINESTRING|POLYGON|CURVE|SURFACE)|GEOMETRYCOLLECTION|"
    r"CIRCULARSTRING)\s*(Z|M|ZM)?\s*(\(|EMPTY)"
    r"|01[0-9A-F]{2}0[0-9A-F]00[02468ACE]0[0-9A-F]{32}",
    re.IGNORECASE,
)
"""The second form is WKB in hexadecimal digits, as PostGIS exports it."""
_USUAL_NAMES = ("geometry", "wkt", "geom", "the_geom", "wkt_geom", "shape")


def find_geometry(delivery: Delivery, path: Path, has_maps: bool) -> None:
    """Gives a table its features. Without maps, it needs none unless the project or the format speaks of them."""
    source, table = delivery.source, delivery.attributes
    named = {key: find_attribute(table, name) for key, name in source.columns.items() if key in _KEYS}
    by_case = {name.upper(): name for name in table.columns}
    described = _geoparquet(path)
    wanted = has_maps or source.crs is not None or (bool(named or described) and has_gis())
    declared = None
    if ("x" in named) != ("y" in named):
        raise InputError(_('"columns" has to name both x and y.'), delivery.place)
    if not named and described and described[0] in table.columns:
        named, declared = {"geometry": described[0]}, described[1]
    elif not named and wanted and (name := _geometry_column(delivery)):
        named = {"geometry": name}
    elif not named and {"GKODE", "GKODN"} <= by_case.keys():
        named, declared, wanted = {"x": by_case["GKODE"], "y": by_case["GKODN"]}, "EPSG:2056", wanted or has_gis()
    delivery.taken |= named
    if has_maps and not named:
        message = _(
            "Maps need objects with geometry, and this table has none. Give it a column of WKT, or name its "
            "coordinates, as in {example}.",
            example=f'{{ path = "{source.path}", crs = "EPSG:2056", columns = {{ x = "E", y = "N" }} }}',
        )
        raise InputError(message, delivery.place)
    if not (named and wanted):
        return
    require_gis(delivery.place)
    import shapely

    if "x" in named:
        # A finding that 7.125 may be thousands would be a false alarm: such coordinates fit no system.
        found = Problems()
        east, north = (cells.numbers(table, named[key], found).values for key in "xy")
        found.raise_errors()
        # Exports write 0 where they know no place.
        placed = np.isfinite(east + north) & ((east != 0) | (north != 0))
        geometries = np.full(len(table), None, object)
        geometries[placed] = shapely.points(east[placed], north[placed])
    else:
        column = table.columns[named["geometry"]]
        column = column.storage if isinstance(column, pa.ExtensionArray) else column
        if not is_binary(column):
            column = as_text(column)
            codes = pc.struct_field(pc.extract_regex(column, r"^SRID=(?P<code>[0-9]+);"), "code").drop_null().unique()
            if len(codes) > 1:
                message = _("Its rows are in several coordinate systems: {codes}.", codes=listing(codes.to_pylist()))
                raise InputError(message, delivery.place)
            declared = f"EPSG:{codes[0].as_py()}" if len(codes) else declared
            column = pc.replace_substring_regex(column, _SRID, "")
        is_text = not is_binary(column) and not pc.any(pc.starts_with(column, "01")).as_py()
        try:
            geometries = (shapely.from_wkt if is_text else shapely.from_wkb)(to_numpy(column), on_invalid="ignore")
        except NotImplementedError:
            message = _("It holds curves, which are not read from a table. Export it as a GeoPackage.")
            raise InputError(message, delivery.place.at(column=named["geometry"])) from None
        if len(bad := np.flatnonzero(shapely.is_missing(geometries) & is_valid(column))):
            message = _("This is no geometry in WKT or WKB. A spreadsheet may have cut it short. Export it again.")
            raise InputError([in_rows(table, named["geometry"], bad, message)])
        geometries = shapely.force_2d(geometries)
    numbers = as_text(to_arrow(table.rows))
    delivery.features = Features(table.place, table.columns, geometries, "row", numbers, table.rows, declared)


def _geometry_column(delivery: Delivery) -> str | None:
    found = []
    for name, column in delivery.attributes.columns.items():
        first = column.drop_null()[:1]
        if is_binary(column) or any(_WKT.match(text or "") for text in as_text(first).to_pylist()):
            found.append(name)
    if len(found := [name for name in found if name.lower() in _USUAL_NAMES] or found) > 1:
        message = _(
            "Several columns hold geometry: {names}. Name one, as in {example}.",
            names=listing(found),
            example=f'columns = {{ geometry = "{found[0]}" }}',
        )
        raise InputError(message, delivery.place)
    return found[0] if found else None


def _geoparquet(path: Path) -> tuple[str, str | None] | None:
    """The column of a GeoParquet file's geometry, and its coordinate reference system."""
    if path.suffix.lower() not in (".parquet", ".geoparquet"):
        return None
    import pyarrow.parquet as pq

    try:
        about = json.loads((pq.read_metadata(path).metadata or {})[b"geo"])
        # The format has degrees where the key is absent, and null where the system is unknown.
        crs = about["columns"][about["primary_column"]].get("crs", "EPSG:4326")
        return str(about["primary_column"]), json.dumps(crs) if isinstance(crs, dict) else crs
    except (LookupError, ValueError, TypeError, AttributeError):
        return None

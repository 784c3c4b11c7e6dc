"""Reads a layer of a GeoPackage, Shapefile, GeoJSON or FileGDB."""

import mmap
import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from flow.readers.gis.crs import Geometries
from flow.readers.gis.damage import check_geojson, check_shapefile
from flow.readers.gis.downloads import offered_features
from flow.readers.gis.features import Features
from flow.tables.arrays import to_numpy, whole
from flow.tables.columns import as_text
from flow.tables.vocabulary import fold
from flow.text.messages import _, listing, mend, sentences
from flow.text.problems import InputError, Place

# GDAL goes by a file's content, not its name, and some of its formats point to other files or to servers.
_SIGNATURES = {
    ".gpkg": rb"SQLite format 3\0",
    ".shp": rb"\0\0\x27\x0a",
    ".geojson": rb"(\xef\xbb\xbf)?\s*\{",
    ".json": rb"(\xef\xbb\xbf)?\s*\{",
}
VECTOR_SUFFIXES = (*_SIGNATURES, ".gdb")
_CRS_MEMBER = re.compile(rb'"crs"\s*:\s*\{')
_LINKED_CRS = re.compile(rb'"type"\s*:\s*"(?:link|url)', re.IGNORECASE)
_PLAIN_WKB = re.compile(rb"\x01[\x01-\x06]\0\0\0")
_KEYS = ("t_ili_tid", "tid", "id", "objectid")


def find_file(folder: Path, name: str) -> Path:
    """A local file that a project names, also where the project was written on Windows."""
    for spelling in (name, name.replace("\\", "/")):
        try:
            if (folder / spelling).exists():
                return (folder / spelling).absolute()
        except (OSError, ValueError):
            break
    raise InputError(_("There is no such file. A path is relative to the project's folder."), Place(name))


def read_vector(path: Path, name: str, layer: str | None, suits: Callable[[Sequence[str]], bool]) -> Features:
    """Read a layer. Without `layer`, it is the only one with geometry, or the only one whose attributes suit."""
    place = Place(name)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            source, is_geojson, declares_crs = _open(path, place)
            if is_geojson or path.suffix.lower() == ".shp":
                layer = None
            else:
                layer = _choose_layer(source, layer, suits, place)
                place = Place(name, section=layer)
            features = _read(source, layer, place, is_geojson, declares_crs)
            if not is_geojson:
                return features
            check_geojson(path, len(features), place)
            return replace(features, offered=offered_features(path, len(features)))
    except (DataSourceError, DataLayerError, OSError, UnicodeError, pa.ArrowException) as error:
        reason = str(error).replace(str(path), name)
        raise InputError(_("It cannot be read as geodata: {reason}", reason=reason), place) from None


def layers_of(path: Path, name: str) -> list[str]:
    """The layers with geometry of a GeoPackage or a FileGDB. Of a damaged file, `read_vector` says what is wrong."""
    if path.suffix.lower() not in (".gpkg", ".gdb"):
        return []
    with warnings.catch_warnings(), suppress(DataSourceError, OSError, UnicodeError):
        warnings.simplefilter("ignore")
        return _layers(_open(path, Place(name))[0])
    return []


def _layers(source: str) -> list[str]:
    return [str(name) for name, geometry in pyogrio.list_layers(source) if geometry is not None]


def _open(path: Path, place: Place) -> tuple[str, bool, bool]:
    """What to hand to GDAL, whether it is GeoJSON, and whether that names its CRS."""
    suffix = path.suffix.lower()
    if suffix == ".gdb" and path.is_dir():
        return _uninterpreted(path, place), False, True
    if suffix not in _SIGNATURES or path.is_dir():
        raise InputError(_("Use a GeoPackage, a Shapefile, GeoJSON or a FileGDB, and unpack an archive first."), place)
    with path.open("rb") as file:
        if not re.match(_SIGNATURES[suffix], file.read(4096)):
            raise InputError(_("Its content is not that of a {suffix} file. Export it again.", suffix=suffix), place)
        if suffix == ".shp":
            check_shapefile(path, place)
        if not suffix.endswith("json"):
            return _uninterpreted(path, place), False, True
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            members = [content[match.end() : match.end() + 2000] for match in _CRS_MEMBER.finditer(content)]
    if any(_LINKED_CRS.search(member) for member in members):
        raise InputError(_("Its CRS is a link, which is not followed. Export it again with an EPSG code."), place)
    return f"GeoJSON:{_uninterpreted(path, place)}", True, bool(members)


def _uninterpreted(path: Path, place: Place) -> str:
    # pyogrio takes what follows a "!" for a member of an archive, and would open another file.
    if "!" in str(path):
        raise InputError(_('GDAL cannot open a path that holds a "!". Rename the file or its folder.'), place)
    return str(path)


def _choose_layer(source: str, layer: str | None, suits: Callable[[Sequence[str]], bool], place: Place) -> str:
    layers = _layers(source)
    if layer is not None:
        found = [name for name in layers if name == layer] or [name for name in layers if fold(name) == fold(layer)]
        if len(found) != 1:
            unknown = _('It has no layer "{layer}" with geometry.', layer=layer)
            raise InputError(sentences(unknown, mend(layer, layers)), place)
        return found[0]
    if not layers:
        raise InputError(_("It has no layer with geometry."), place)
    if len(layers) == 1:
        return layers[0]
    suited = [name for name in layers if suits(list(pyogrio.read_info(source, layer=name)["fields"]))]
    if len(suited) != 1:
        message = _('It has several layers. Name one as "layer": {layers}.', layers=listing(suited or layers, most=40))
        raise InputError(message, place)
    return suited[0]


def _read(source: str, layer: str | None, place: Place, is_geojson: bool, declares_crs: bool) -> Features:
    # An id such as "2024-01-02" is no date.
    meta, table = _read_text(source, layer, place, {"DATE_AS_STRING": "YES"} if is_geojson else {})
    if meta["geometry_type"] is None:
        raise InputError(_("It has no layer with geometry."), place)
    fids, *columns, wkb = map(_plain_column, table.columns)
    attributes = dict(zip(table.column_names[1:], columns, strict=False))
    geometries = _plain_geometries(wkb)
    if geometries is None:
        # This slower way has GDAL turn arcs, as in the cadastral survey, into lines.
        flat = pyogrio.raw.read(source, layer=layer, columns=[], force_2d=True)[2]
        geometries, wkb = shapely.force_2d(shapely.from_wkb(flat, on_invalid="fix")), None
    # GDAL takes a GeoJSON feature's whole-numbered "id" for its number, and otherwise counts from 0.
    numbered = is_geojson and not np.array_equal(to_numpy(fids), np.arange(len(fids)))
    key, ids = _identify(attributes, "id" if numbered and "id" not in attributes else meta["fid_column"], fids)
    attributes.setdefault(key, fids)
    crs = meta["crs"]
    if not declares_crs:
        # RFC 7946 has degrees for GeoJSON that names no CRS. Many a Swiss file holds LV95 all the same.
        crs = "EPSG:4326" if not (np.abs(shapely.bounds(geometries)) > 180).any() and len(geometries) else None
    return Features(place, attributes, geometries, key, ids, np.arange(1, len(ids) + 1), crs, wkb)


def _read_text(source: str, layer: str | None, place: Place, options: dict[str, str]) -> tuple[Any, pa.Table]:
    """A Shapefile that names no encoding and is not UTF-8 is in the Western code page, as GIS programs assume."""
    for encoding in (None, "cp1252") if source.lower().endswith(".shp") else (None,):
        with suppress(pa.ArrowInvalid, UnicodeError):
            meta, table = pyogrio.read_arrow(source, layer=layer, encoding=encoding, return_fids=True, **options)
            table.validate(full=True)
            return meta, table
    raise InputError(_("Its texts are not in UTF-8. Export it again in that encoding."), place)


def _plain_column(column: pa.ChunkedArray) -> pa.Array:
    """GDAL marks geometry, and a GeoJSON property that mixes numbers and texts, by types of their own."""
    array = whole(column)
    return array.storage if isinstance(array, pa.ExtensionArray) else array


def _plain_geometries(wkb: pa.Array) -> Geometries | None:
    """None unless all are points, lines, polygons or their multiples, in two dimensions and with closed rings."""
    if not all(_PLAIN_WKB.fullmatch(head) for head in pc.unique(pc.binary_slice(wkb.drop_null(), 0, 5)).to_pylist()):
        return None
    try:
        geometries: Geometries = shapely.from_wkb(to_numpy(wkb))
    except shapely.errors.GEOSException:
        return None
    return geometries


def _identify(attributes: dict[str, pa.Array], fid_column: str, fids: pa.Array) -> tuple[str, pa.Array]:
    """An attribute that tells the features apart whatever their order, or else their numbers in the file."""
    lowered = {name.lower(): name for name in attributes}
    for name in (lowered[key] for key in _KEYS if key in lowered):
        ids = as_text(attributes[name])
        if pc.count_distinct(ids).as_py() == len(ids):
            return name, ids
    return "fid" if fid_column in ("", "OGC_FID") else fid_column, as_text(fids)

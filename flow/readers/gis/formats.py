"""Which files have geometry, and whether the libraries to read them are installed."""

from importlib.util import find_spec
from pathlib import Path

from flow.text.messages import Message, _, sentences
from flow.text.problems import InputError, Place

GEOMETRY_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".gdb")
REGISTER_COLUMNS = (b"EGID", b"GKODE", b"GKODN")
_UNREAD = (
    *(".dxf", ".dwg", ".dgn", ".ifc", ".kml", ".kmz", ".gml", ".gpx", ".osm", ".pbf", ".fgb", ".tab", ".mif"),
    *(".sqlite", ".mdb", ".geojsonl", ".geojsons", ".topojson", ".xml"),
)
_EXTRA = ("defusedxml", "pyogrio", "pyproj", "rasterio", "shapely")


def has_gis() -> bool:
    return all(find_spec(name) for name in _EXTRA)


def require_gis(place: Place | None) -> None:
    if not has_gis():
        message = _('Maps and geometry need the "gis" extra. Install it with: pip install "hazardflow[gis]"')
        raise InputError(message, place)


def is_located(path: Path) -> bool:
    """Whether a file of objects is geodata, in a format that we read or not, or the building register."""
    return path.suffix.lower() in GEOMETRY_SUFFIXES or is_register(path) or bool(_conversion(path))


def refuse_unread_format(path: Path, place: Place) -> None:
    if how := _conversion(path):
        raise InputError(sentences(_("Objects are not read from a {suffix} file.", suffix=path.suffix), how), place)


def _conversion(path: Path) -> Message | None:
    suffix = path.suffix.lower()
    if suffix in (".zip", ".gz", ".7z", ".tar", ".rar"):
        return _("Unpack it, and name the file that is in it.")
    if suffix in (".dbf", ".shx", ".prj", ".cpg"):
        return _("Name the .shp file beside it.")
    if suffix in (".xtf", ".itf"):
        return _("Convert it to a GeoPackage with ili2gpkg, or with the Model Baker of QGIS.")
    if suffix in (".qgz", ".qgs", ".aprx", ".mxd", ".lyrx", ".tif", ".tiff", ".asc"):
        return _("Export the objects from your GIS as a layer of a GeoPackage.")
    if suffix in _UNREAD:
        command = f'ogr2ogr "{path.stem}.gpkg" "{path.name}"'
        return _("Convert it to a GeoPackage: export its layer from QGIS, or run: {command}", command=command)
    return None


def is_register(path: Path) -> bool:
    """Whether a file is a text table with the columns of the federal building register."""
    if path.suffix.lower() not in (".csv", ".tsv", ".txt") or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            start = file.read(8192).replace(b"\0", b"").upper()
    except OSError:
        return False
    return any(all(name in line for name in REGISTER_COLUMNS) for line in start.splitlines()[:10])

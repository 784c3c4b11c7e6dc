"""Which files have geometry, and whether the libraries to read them are installed."""

from importlib.util import find_spec
from pathlib import Path

from flow.readers.gis.conversion import CONVERTIBLE, conversion
from flow.text.messages import _, sentences
from flow.text.problems import InputError, Place

GEOMETRY_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".gdb")
REGISTER_COLUMNS = (b"EGID", b"GKODE", b"GKODN")
_RASTERS = (".tif", ".tiff", ".asc")
_EXTRA = ("defusedxml", "pyogrio", "pyproj", "rasterio", "shapely")


def has_gis() -> bool:
    return all(find_spec(name) for name in _EXTRA)


def require_gis(place: Place | None) -> None:
    if not has_gis():
        message = _('Maps and geometry need the "gis" extra. Install it with: pip install "hazardflow[gis]"')
        raise InputError(message, place)


def is_located(path: Path) -> bool:
    """Whether a file of objects is geodata, in a format that we read or not, or the building register."""
    return path.suffix.lower() in (*GEOMETRY_SUFFIXES, *CONVERTIBLE, *_RASTERS) or is_register(path)


def refuse_unread_format(path: Path, place: Place) -> None:
    if (suffix := path.suffix.lower()) in (*CONVERTIBLE, *_RASTERS):
        export = _("Export the objects from your GIS as a layer of a GeoPackage.")
        unread = _("Objects are not read from a {suffix} file.", suffix=path.suffix)
        raise InputError(sentences(unread, export if suffix in _RASTERS else conversion(path)), place)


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

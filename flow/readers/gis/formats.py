"""Which files have geometry, and whether the libraries to read them are installed."""

from importlib.util import find_spec
from pathlib import Path

from flow.text.messages import _
from flow.text.problems import InputError, Place

GEOMETRY_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".gdb")
REGISTER_COLUMNS = (b"EGID", b"GKODE", b"GKODN")
_EXTRA = ("defusedxml", "pyogrio", "pyproj", "rasterio", "shapely")


def has_gis() -> bool:
    return all(find_spec(name) for name in _EXTRA)


def require_gis(place: Place | None) -> None:
    if not has_gis():
        message = _('Maps and geometry need the "gis" extra. Install it with: pip install "hazardflow[gis]"')
        raise InputError(message, place)


def is_located(path: Path) -> bool:
    """Whether a file of objects says where they are: a file with geometry, or the building register."""
    return path.suffix.lower() in GEOMETRY_SUFFIXES or is_register(path)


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

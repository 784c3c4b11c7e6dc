"""Coordinate reference systems: which one a file is in, which one to measure in, and the way between them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import CRSError, ProjError
from pyproj.network import set_network_enabled  # type: ignore[attr-defined]

from flow.text.messages import Message, _, sentences
from flow.text.problems import InputError, Place, Problems

Geometries: TypeAlias = NDArray[Any]
"""An array of shapely geometries, with None where one is missing."""
Extent: TypeAlias = tuple[float, float, float, float]
"""West, south, east, north."""

LV95 = "EPSG:2056"
LV03 = "EPSG:21781"
DEGREES = "EPSG:4326"
_SWISS_EXTENTS: dict[str, Extent] = {
    LV95: (2_450_000, 1_050_000, 2_870_000, 1_320_000),
    LV03: (450_000, 50_000, 870_000, 320_000),
    DEGREES: (5.8, 45.7, 10.7, 47.9),
}
_MOST_DISTORTION = 0.003
"""Of lengths. National grids and UTM stay below it; Web Mercator stretches Switzerland by 46 %."""

set_network_enabled(False)


@dataclass(frozen=True)
class Reprojection:
    source: CRS
    target: CRS
    transformer: Transformer | None
    """None where the two systems are the same."""


def crs_name(crs: CRS) -> str:
    authority = crs.to_authority(min_confidence=70)
    return ":".join(authority) if authority else crs.name


def choose_crs(declared: str | None, stated: str | None, folder: Path, place: Place, problems: Problems) -> CRS | None:
    """The system that the project states for a file, or else the one that the file declares."""
    own = _parse(declared) if declared else None
    if stated is None:
        return own
    crs = _parse(_definition(stated, folder, place))
    if crs is None:
        message = _(
            '"{crs}" is not a coordinate reference system. Write a code such as "EPSG:2056", or the path of a .prj '
            "file.",
            crs=stated,
        )
        raise InputError(message, place)
    if own is not None and not _same(own, crs):
        message = _(
            "The file declares {declared}, but is read as {stated}, as the project says.",
            declared=crs_name(own),
            stated=crs_name(crs),
        )
        problems.warn(place, message, "crs_overruled")
    return crs


def require_crs(crs: CRS | None, extent: Extent | None, place: Place) -> CRS:
    """Refuse coordinates of which we do not know what they mean."""
    if crs is not None and (not crs.is_geographic or extent is None or within(extent, (-180, -90, 360, 90))):
        return crs
    if crs is None:
        what = _("The file does not say which coordinate reference system it is in.")
    else:
        what = _("The file is labelled as degrees, but its coordinates are not: {extent}.", extent=write_extent(extent))
    how = likely_crs(extent) or _('State it in the project, as in crs = "EPSG:2056".')
    raise InputError(Message({"en": "{what} {how}"}, {"what": what, "how": how}), place)


def likely_crs(extent: Extent | None, labelled: CRS | None = None) -> Message | None:
    """A hint, where the coordinates look like those of a Swiss system other than the one they are labelled with."""
    for code, bounds in _SWISS_EXTENTS.items():
        if extent is not None and within(extent, bounds) and (labelled is None or not _same(labelled, CRS(code))):
            return _(
                'Coordinates such as {x}, {y} look like {name}. If so, state crs = "{code}" for their file.',
                x=_write_coordinate(extent[0], extent),
                y=_write_coordinate(extent[1], extent),
                name=CRS(code).name,
                code=code,
            )
    return None


def mislabelled(extent: Extent | None, crs: CRS) -> Message | None:
    """Says so if a file's coordinates are degrees, and its system is in metres."""
    if extent is None or not _degrees_as_metres(extent, crs):
        return None
    message = _(
        "The file is labelled as {crs}, but its coordinates are degrees: {extent}.",
        crs=crs_name(crs),
        extent=write_extent(extent),
    )
    return sentences(message, likely_crs(extent, crs))


def _degrees_as_metres(extent: Extent, crs: CRS) -> bool:
    """Whether coordinates that are labelled as projected are the longitudes and latitudes of that system's region."""
    if crs.is_geographic:
        return False
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else _SWISS_EXTENTS[DEGREES]
    if east - west > 90:
        west, south, east, north = _SWISS_EXTENTS[DEGREES]
    small = max(extent[2] - extent[0], extent[3] - extent[1]) < 5
    return small and (within(extent, (west, south, east, north)) or within(extent, (south, west, north, east)))


def metric_crs(crs: CRS, extent: Extent | None) -> CRS:
    """The system to measure in: the given one if it is true to scale in metres, else LV95 or the UTM zone."""
    in_metres = crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1
    if extent is None:
        return crs if in_metres else CRS(LV95)
    centre = (extent[0] + extent[2]) / 2, (extent[1] + extent[3]) / 2
    try:
        longitude, latitude = Transformer.from_crs(crs, DEGREES, always_xy=True).transform(*centre)
    except ProjError:
        return crs
    if not np.isfinite([longitude, latitude]).all():
        return crs
    spot = (longitude, latitude, longitude, latitude)
    if in_metres:
        # Far outside its region a label is wrong. Such coordinates stay as they are, to be refused with their extent.
        if crs.area_of_use and not within(spot, crs.area_of_use.bounds):
            return crs
        factors = Proj(crs).get_factors(longitude, latitude)
        if max(abs(factors.meridional_scale - 1), abs(factors.parallel_scale - 1)) < _MOST_DISTORTION:
            return crs
    if within(spot, _SWISS_EXTENTS[DEGREES]):
        return CRS(LV95)
    return CRS.from_epsg((32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6) % 60)


def reprojection(source: CRS, target: CRS, place: Place) -> Reprojection:
    if _same(source, target):
        return Reprojection(source, target, None)
    try:
        # A "ballpark" transformation ignores the change of datum, and is off by a hundred metres or more.
        return Reprojection(source, target, Transformer.from_crs(source, target, always_xy=True, allow_ballpark=False))
    except ProjError:
        message = _(
            "No exact way is known from {source} to {target}. State the file's EPSG code as its crs, or reproject it "
            "in a GIS.",
            source=crs_name(source),
            target=crs_name(target),
        )
        raise InputError(message, place) from None


def reproject(geometries: Geometries, way: Reprojection, place: Place) -> Geometries:
    if way.transformer is None:
        return geometries
    moved: Geometries = shapely.transform(geometries, way.transformer.transform, interleaved=False)
    if not np.isfinite(shapely.get_coordinates(moved)).all():
        message = _(
            "Its coordinates, {extent}, cannot be taken from {source} to {target}. Check its crs.",
            extent=write_extent(extent_of(geometries)),
            source=crs_name(way.source),
            target=crs_name(way.target),
        )
        raise InputError(message, place)
    return moved


def report_reprojection(way: Reprojection, place: Place, problems: Problems) -> None:
    if way.transformer is None:
        return
    source, target = crs_name(way.source), crs_name(way.target)
    if way.transformer.accuracy > 0:
        message = _(
            "It was reprojected from {source} to {target}, with an accuracy of about {accuracy:2} m.",
            source=source,
            target=target,
            accuracy=way.transformer.accuracy,
        )
    else:
        message = _("It was reprojected from {source} to {target}.", source=source, target=target)
    problems.warn(place, message, "reprojected")


def extent_of(geometries: Geometries) -> Extent | None:
    return outer(shapely.bounds(geometries))


def outer(bounds: NDArray[np.float64]) -> Extent | None:
    """The extent around rows of west, south, east and north."""
    bounds = bounds[np.isfinite(bounds).all(axis=1)]
    if not len(bounds):
        return None
    return float(bounds[:, 0].min()), float(bounds[:, 1].min()), float(bounds[:, 2].max()), float(bounds[:, 3].max())


def within(inner: Extent, around: Extent) -> bool:
    return around[0] <= inner[0] and around[1] <= inner[1] and inner[2] <= around[2] and inner[3] <= around[3]


def write_extent(extent: Extent | None) -> str:
    """Without separators, as a GIS shows and takes coordinates."""
    if extent is None:
        return "–"
    west, south, east, north = (_write_coordinate(value, extent) for value in extent)
    return f"x {west} … {east}, y {south} … {north}"


def _write_coordinate(value: float, extent: Extent) -> str:
    return f"{value:.5f}".rstrip("0").rstrip(".") if within(extent, (-360, -360, 360, 360)) else f"{value:.0f}"


def _definition(stated: str, folder: Path, place: Place) -> str:
    text = stated.strip()
    if not text.lower().endswith((".prj", ".wkt")):
        return {"LV95": LV95, "LV03": LV03}.get(text.upper(), f"EPSG:{text}" if text.isdigit() else text)
    try:
        return (folder / text.replace("\\", "/")).read_text(encoding="utf-8-sig", errors="replace")
    except (OSError, ValueError):
        raise InputError(_('The file "{path}", which its crs names, cannot be read.', path=stated), place) from None


def _parse(definition: str) -> CRS | None:
    try:
        crs = CRS.from_user_input(definition).to_2d()
    except CRSError:
        return None
    if not (crs.is_projected or crs.is_geographic) or crs.name.lower().startswith("undefined"):
        return None
    # A .prj file spells a standard system out in ESRI's names, which know nothing of its region or datum shifts.
    code = crs.to_epsg(min_confidence=70)
    return crs if code is None else CRS.from_epsg(code)


def _same(one: CRS, other: CRS) -> bool:
    return one.equals(other, ignore_axis_order=True)

"""Turns the cells of a raster into polygons of intensity classes."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.features import shapes
from rasterio.transform import Affine
from rasterio.windows import Window

from flow.readers.gis.crs import Extent, Geometries
from flow.readers.gis.located import Origin
from flow.readers.gis.overlay import Positions
from flow.readers.gis.rasters.grid import WINDOW, Raster
from flow.readers.gis.rasters.meaning import NODATA, Meaning

_DRAWN = 1200
"""The most cells along a side of the picture that a run keeps."""
_MOST_SAMPLED = 1e8
"""Cells. To take a sample from a file without overviews, GDAL has to unpack nearly all of them."""

Zones = tuple[Geometries, NDArray[np.int8]]


def outline(raster: Raster, origin: Origin) -> shapely.Geometry:
    return raster.in_place(np.array([shapely.box(0, 0, *raster.size)]), origin)[0]


def zones_in(raster: Raster, meaning: Meaning, origin: Origin, windows: Positions) -> Zones:
    """The polygons of the classes 1 to 3 and of `NODATA` in some windows."""
    found = [(np.empty(0, object), np.empty(0, np.int8))]
    for window in map(raster.window, windows):
        found.append(_traced(meaning.classes(raster.read(window)), Affine.translation(window.col_off, window.row_off)))
    polygons, classes = (np.concatenate(part) for part in zip(*found, strict=True))
    return raster.in_place(polygons, origin), classes


def picture(raster: Raster, meaning: Meaning, origin: Origin, view: Extent) -> Zones | None:
    """The zones in view, for the map: from fewer cells where there are very many. None if that would take long."""
    corners = shapely.bounds(raster.in_cells(np.array([shapely.box(*view)]), origin)).reshape(2, 2)
    first = np.clip(np.floor(corners[0]), 0, raster.size).astype(int)
    span = np.clip(np.ceil(corners[1]), 0, raster.size).astype(int) - first
    if not (span > 0).all():
        return np.empty(0, object), np.empty(0, np.int8)
    if span.prod() > _MOST_SAMPLED * max(raster.dataset.overviews(raster.band), default=1) ** 2:
        return None
    classes = meaning.classes(raster.read(Window(*first.tolist(), *span.tolist()), math.ceil(span.max() / _DRAWN)))
    classes[classes == NODATA] = 0
    across, down = span / classes.shape[::-1]
    polygons, levels = _traced(classes, Affine(across, 0, first[0], 0, down, first[1]))
    return raster.in_place(polygons, origin, WINDOW), levels


def _traced(classes: NDArray[np.uint8], to_cells: Affine) -> Zones:
    found = list(shapes(classes, mask=classes > 0, transform=to_cells)) if classes.any() else []
    rings = [ring for polygon, _level in found for ring in polygon["coordinates"]]
    points = np.array([point for ring in rings for point in ring], np.float64).reshape(-1, 2)
    offsets = np.cumsum([0, *map(len, rings)]), np.cumsum([0, *(len(polygon["coordinates"]) for polygon, _ in found)])
    polygons = (
        shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets) if found else np.empty(0, object)
    )
    return polygons, np.array([level for _polygon, level in found], np.int8)

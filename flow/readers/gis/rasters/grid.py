"""Reads a simulation's raster in windows, and turns its cells into polygons of intensity classes."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from numpy.typing import NDArray
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.features import shapes
from rasterio.transform import Affine
from rasterio.windows import Window

from flow.defaults.terms import vocabulary
from flow.project.schema import MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis.crs import Extent, Geometries
from flow.readers.gis.damage import check_ascii_grid, check_ascii_start
from flow.readers.gis.located import Origin
from flow.readers.gis.vocabularies import CLASS_NAMES
from flow.text.messages import _
from flow.text.problems import InputError, Place

RASTER_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid", ".txt": "AAIGrid"}
NODATA = 4
WINDOW = 256
"""Cells along a window's side."""
_DRAWN = 1200
"""The most cells along a side of the picture that a run keeps."""


@dataclass(frozen=True)
class Raster:
    dataset: Any
    band: int
    bounds: tuple[float, float] | None
    """Of the medium class. None where the cells hold codes."""
    codes: dict[float, int]
    place: Place

    @property
    def extent(self) -> Extent | None:
        return systems.extent_of(_placed(self, shapely.box(0, 0, self.dataset.width, [self.dataset.height])))


@contextmanager
def open_raster(path: Path, entry: MapEntry, process: str, standard: tuple[float, float] | None) -> Iterator[Raster]:
    place, driver = Place(entry.path), RASTER_DRIVERS[path.suffix.lower()]
    codes = _codes(entry, place)
    bounds = None if codes else entry.thresholds or standard
    if not codes and bounds is None:
        message = _(
            'The process "{process}" has no standard class bounds. State the bounds of the medium class, as in '
            "thresholds = [0.5, 2].",
            process=vocabulary("process").name(process),
        )
        raise InputError(message, place)
    if bounds is not None and bounds[0] > bounds[1]:
        raise InputError(_('"thresholds" must give the lower bound first.'), place)
    try:
        if driver == "AAIGrid":
            check_ascii_start(path, place)
        # GDAL would otherwise guess the type of an ASCII grid from its first lines, and cut later decimals off.
        with rasterio.Env(AAIGRID_DATATYPE="Float64", PROJ_NETWORK="OFF"), warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(path, driver=driver) as dataset:
                if dataset.transform.is_identity or dataset.transform.is_degenerate:
                    raise InputError(_("The raster is not georeferenced. Export it again with its position."), place)
                if driver == "AAIGrid":
                    check_ascii_grid(path, dataset.width * dataset.height, place)
                band = _band(dataset.count, entry.layer, place)
                yield Raster(dataset, band, bounds, codes, Place(entry.path, section=entry.layer))
    except (RasterioError, OSError) as error:
        reason = str(error.__cause__ or error).replace(str(path), entry.path)
        raise InputError(_("It cannot be read as geodata: {reason}", reason=reason), place) from None


def read_classes(raster: Raster, window: Window, step: int = 1) -> NDArray[np.uint8]:
    """0 to 3 for none to high, or `NODATA`, for every `step`-th cell of a window."""
    dataset, band = raster.dataset, raster.band
    shape = math.ceil(window.height / step), math.ceil(window.width / step)
    cells = dataset.read(band, window=window, out_shape=shape, masked=True)
    values = np.ma.getdata(cells)
    scale, offset = dataset.scales[band - 1], dataset.offsets[band - 1]
    if (scale, offset) != (1, 0):
        values = np.round(values.astype(np.float64) * scale + offset, 9)
    # No intensity is negative or as large as 1e30: these are nodata values that the file does not declare.
    with np.errstate(over="ignore"):
        unknown = np.ma.getmaskarray(cells) | ~((values >= 0) & (values < 1e30))
    if raster.bounds is None:
        classes = np.select([values == code for code in raster.codes], list(raster.codes.values()), NODATA)
        if (wrong := (classes == NODATA) & ~unknown).any():
            message = _('The cell value {value} is not among the map\'s "classes".', value=float(values[wrong][0]))
            raise InputError(message, raster.place)
    else:
        # In the cells' own precision, so that a float32 0.3 is on the bound 0.3 and not above it.
        lower, upper = np.array(raster.bounds, values.dtype if values.dtype.kind == "f" else np.float64)
        classes = (values > 0).astype(np.uint8) + (values >= lower) + (values > upper)
    return np.where(unknown, NODATA, classes).astype(np.uint8)


def outline(raster: Raster, origin: Origin) -> shapely.Geometry:
    return _in_place(raster, shapely.box(0, 0, raster.dataset.width, [raster.dataset.height]), origin)[0]


def zones_under(raster: Raster, origin: Origin, objects: shapely.STRtree) -> tuple[Geometries, NDArray[np.int8]]:
    """The polygons of the classes 1 to 3 and of `NODATA`, from those windows only that an object reaches into."""
    width, height = raster.dataset.width, raster.dataset.height
    rows, columns = (grid.ravel() for grid in np.mgrid[0:height:WINDOW, 0:width:WINDOW])
    ends = np.minimum(columns + WINDOW, width), np.minimum(rows + WINDOW, height)
    frames = _in_place(raster, shapely.box(columns, rows, *ends), origin, WINDOW / 8)
    found = [(np.empty(0, object), np.empty(0, np.int8))]
    for index in np.unique(objects.query(frames, predicate="dwithin", distance=0.01)[0]):
        column, row = int(columns[index]), int(rows[index])
        window = Window(column, row, int(ends[0][index]) - column, int(ends[1][index]) - row)
        found.append(_polygons(read_classes(raster, window), Affine.translation(column, row)))
    polygons, classes = (np.concatenate(part) for part in zip(*found, strict=True))
    return _in_place(raster, polygons, origin), classes


def picture(raster: Raster, origin: Origin, view: Extent) -> tuple[Geometries, NDArray[np.int8]]:
    """The zones in view, for the map: from fewer cells where there are very many."""
    if origin.way.transformer is not None:
        view = origin.way.transformer.transform_bounds(*view, direction="INVERSE")
    corners = np.array([_apply(~raster.dataset.transform, x, y) for x in view[::2] for y in view[1::2]])
    size = raster.dataset.width, raster.dataset.height
    first = np.clip(np.floor(corners.min(axis=0)), 0, size).astype(int)
    span = np.clip(np.ceil(corners.max(axis=0)), 0, size).astype(int) - first
    if not span.all():
        return np.empty(0, object), np.empty(0, np.int8)
    classes = read_classes(raster, Window(*first.tolist(), *span.tolist()), math.ceil(span.max() / _DRAWN))
    classes[classes == NODATA] = 0
    across, down = span / classes.shape[::-1]
    polygons, levels = _polygons(classes, Affine(across, 0, first[0], 0, down, first[1]))
    return _in_place(raster, polygons, origin, WINDOW), levels


def holds_codes(raster: Raster) -> bool:
    """Whether the cells look like the numbers of classes, which the bounds of a physical quantity would misread."""
    dataset = raster.dataset
    cells = dataset.read(raster.band, out_shape=(min(dataset.height, 400), min(dataset.width, 400)), masked=True)
    values = np.unique(cells.compressed())
    values = values[values > 0]
    return len(values) > 1 and bool(np.isin(values, (1, 2, 3)).all())


def _polygons(classes: NDArray[np.uint8], to_cells: Affine) -> tuple[Geometries, NDArray[np.int8]]:
    found = list(shapes(classes, mask=classes > 0, transform=to_cells)) if classes.any() else []
    rings = [ring for polygon, _level in found for ring in polygon["coordinates"]]
    points = np.array([point for ring in rings for point in ring], np.float64).reshape(-1, 2)
    offsets = np.cumsum([0, *map(len, rings)]), np.cumsum([0, *(len(polygon["coordinates"]) for polygon, _ in found)])
    polygons = (
        shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets) if found else np.empty(0, object)
    )
    return polygons, np.array([level for _polygon, level in found], np.int8)


def _apply(transform: Affine, x: Any, y: Any) -> tuple[Any, Any]:
    # affine 2 has only `*` for this, which affine 3 deprecates.
    return transform.a * x + transform.b * y + transform.c, transform.d * x + transform.e * y + transform.f


def _placed(raster: Raster, in_cells: Geometries) -> Geometries:
    placed: Geometries = shapely.transform(in_cells, partial(_apply, raster.dataset.transform), interleaved=False)
    return placed


def _in_place(raster: Raster, in_cells: Geometries, origin: Origin, cells_a_side: float = 1) -> Geometries:
    if origin.way.transformer is not None:
        # With a corner at every cell, neighbours still share their borders after they are bent.
        in_cells = shapely.segmentize(in_cells, cells_a_side)
    return systems.reproject(_placed(raster, in_cells), origin.way, raster.place)


def _codes(entry: MapEntry, place: Place) -> dict[float, int]:
    if entry.classes and entry.thresholds:
        raise InputError(_('A raster is classed by "thresholds" or by "classes". Keep one of them.'), place)
    try:
        codes = {float(code): CLASS_NAMES.index(name) for code, name in entry.classes.items()}
    except ValueError:
        raise InputError(_('The codes in the "classes" of a raster must be numbers.'), place) from None
    return {0.0: 0, **codes} if codes else {}


def _band(count: int, layer: str | None, place: Place) -> int:
    if layer is None and count == 1:
        return 1
    if layer is None or layer not in map(str, range(1, count + 1)):
        raise InputError(_('Name the band to read as "layer": a number from 1 to {count}.', count=count), place)
    return int(layer)

"""Opens a raster, reads it in windows, and goes between its cells and the objects' coordinates."""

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
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from flow.project.schema import MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis.crs import Extent, Geometries
from flow.readers.gis.damage import check_ascii_grid, check_ascii_start
from flow.readers.gis.located import Origin
from flow.readers.magnitude_units import in_description
from flow.text.messages import _
from flow.text.problems import InputError, Place

RASTER_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid", ".txt": "AAIGrid"}
WINDOW = 256
"""Cells along a window's side. Windows are numbered row by row."""
_STRAIGHT = 20.0
"""Metres. A line of this length stays straight in any other system."""

Values = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Raster:
    dataset: Any
    band: int
    markers: tuple[float, ...]
    """Values that the project declares to stand for no data."""
    place: Place

    @property
    def size(self) -> tuple[int, int]:
        return self.dataset.width, self.dataset.height

    @property
    def transform(self) -> Affine:
        return self.dataset.transform

    @property
    def extent(self) -> Extent | None:
        return systems.extent_of(self._placed(shapely.box(0, 0, self.size[0], [self.size[1]])))

    @property
    def unit(self) -> str | None:
        """A band that was made from NetCDF has it among its tags, and others have it in their description."""
        tags = {key.casefold(): text for key, text in self.dataset.tags(self.band).items()}
        unit: str | None = self.dataset.units[self.band - 1] or tags.get("units") or tags.get("unit")
        return unit or in_description(self.dataset.descriptions[self.band - 1])

    @property
    def colour(self) -> ColorInterp:
        return self.dataset.colorinterp[self.band - 1]

    @property
    def scaling(self) -> tuple[float, float]:
        """A scale of 0.01 that was stored as float32 would otherwise put a cell of 50 below a bound of 0.5."""
        stored = self.dataset.scales[self.band - 1], self.dataset.offsets[self.band - 1]
        scale, offset = (float(str(np.float32(own))) if float(np.float32(own)) == own else own for own in stored)
        return scale, offset

    @property
    def windows_across(self) -> int:
        return math.ceil(self.size[0] / WINDOW)

    def window(self, number: int, margin: int = 0) -> Window:
        row, column = divmod(int(number), self.windows_across)
        corner = np.array([column, row]) * WINDOW
        first, last = np.maximum(corner - margin, 0), np.minimum(corner + WINDOW + margin, self.size)
        return Window(*first.tolist(), *(last - first).tolist())

    def read(self, window: Window, step: int = 1, least: float = 0) -> Values:
        """Every `step`-th cell of a window, after the band's scale and offset. NaN is no data."""
        shape = math.ceil(window.height / step), math.ceil(window.width / step)
        cells = self.dataset.read(self.band, window=window, out_shape=shape, masked=True)
        stored = np.ma.getdata(cells)
        values = stored = stored if stored.dtype.kind == "f" else stored.astype(np.float64)
        with np.errstate(over="ignore"):
            if self.scaling != (1, 0):
                values = np.round(stored.astype(np.float64) * self.scaling[0] + self.scaling[1], 9)
            # No intensity is negative or as large as 1e30: these are nodata values that the file does not declare.
            unknown = np.ma.getmaskarray(cells) | ~((values >= least) & (values < 1e30))
            unknown |= np.isin(stored, np.array(self.markers, stored.dtype))
        # GDAL masks by an alpha band only in pictures.
        if ColorInterp.alpha in (colours := self.dataset.colorinterp) and self.colour != ColorInterp.alpha:
            unknown |= self.dataset.read(colours.index(ColorInterp.alpha) + 1, window=window, out_shape=shape) == 0
        return np.where(unknown, np.nan, values)

    def as_stored(self, values: Values) -> NDArray[np.float64]:
        """Without the band's scale and offset."""
        scale, offset = self.scaling
        return np.round((values.astype(np.float64) - offset) / scale, 3)

    def in_place(self, in_cells: Geometries, origin: Origin, cells_a_side: float = 1) -> Geometries:
        """From columns and rows to the objects' system."""
        if origin.way.transformer is not None:
            # With a corner at every cell, neighbours still share their borders after they are bent.
            in_cells = shapely.segmentize(in_cells, cells_a_side)
        return systems.reproject(self._placed(in_cells), origin.way, self.place)

    def in_cells(self, geometries: Geometries, origin: Origin) -> Geometries:
        """From the objects' system to columns and rows."""
        if origin.way.transformer is not None:
            back = partial(origin.way.transformer.transform, direction="INVERSE")
            geometries = shapely.transform(shapely.segmentize(geometries, _STRAIGHT), back, interleaved=False)
        moved: Geometries = shapely.transform(geometries, partial(apply, ~self.transform), interleaved=False)
        return moved

    def cell_size(self, origin: Origin) -> tuple[float, float]:
        """Metres across and down, in the middle of the raster."""
        middle = np.array(self.size) // 2
        sides = shapely.linestrings([[middle, middle + step] for step in np.eye(2)])
        across, down = shapely.length(self.in_place(sides, origin)).tolist()
        return across, down

    def _placed(self, in_cells: Geometries) -> Geometries:
        placed: Geometries = shapely.transform(in_cells, partial(apply, self.transform), interleaved=False)
        return placed


@contextmanager
def open_raster(path: Path, entry: MapEntry) -> Iterator[Raster]:
    with open_dataset(path, Place(entry.path)) as dataset:
        band = _band(dataset.colorinterp, entry.layer, Place(entry.path))
        yield Raster(dataset, band, entry.markers, Place(entry.path, section=entry.layer))


@contextmanager
def open_dataset(path: Path, place: Place) -> Iterator[Any]:
    driver = RASTER_DRIVERS[path.suffix.lower()]
    with unreadable(path, place):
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
                yield dataset


@contextmanager
def unreadable(path: Path, place: Place) -> Iterator[None]:
    """Turns GDAL's errors into one about this file."""
    try:
        yield
    except (RasterioError, OSError) as error:
        reason = str(error.__cause__ or error).replace(str(path), place.file)
        raise InputError(_("It cannot be read as geodata: {reason}", reason=reason), place) from None


def apply(transform: Affine, x: Any, y: Any) -> tuple[Any, Any]:
    # affine 2 has only `*` for this, which affine 3 deprecates.
    return transform.a * x + transform.b * y + transform.c, transform.d * x + transform.e * y + transform.f


def _band(colours: tuple[ColorInterp, ...], layer: str | None, place: Place) -> int:
    count = len(colours)
    if layer is None and colours[1:] in ((), (ColorInterp.alpha,)):
        return 1
    if layer is None or layer not in map(str, range(1, count + 1)):
        raise InputError(_('Name the band to read as "layer": a number from 1 to {count}.', count=count), place)
    return int(layer)

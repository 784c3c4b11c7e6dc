"""Rasters that are worked out as they are read: water level less terrain, and velocity times depth."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from rasterio.transform import Affine
from rasterio.windows import Window

from flow.project.schema import MapEntry, RasterSource
from flow.readers import magnitude_units as units
from flow.readers.gis import crs as systems
from flow.readers.gis.ground import Ground
from flow.readers.gis.located import Origin
from flow.readers.gis.overlay import Amounts
from flow.readers.gis.rasters.grid import RASTER_DRIVERS, Raster, Values, apply, open_raster, unreadable
from flow.readers.gis.rasters.meaning import converted
from flow.readers.gis.vector import find_file
from flow.text.messages import _
from flow.text.problems import InputError, Place, Problem

LOWEST_ALTITUDE = -998
"""Metres. Water and ground may lie below the sea, and -999 is a marker."""
_SINGLE = 2.0**-24
"""The relative precision of float32."""
_MOST_READ = 2000
"""Cells along a side, for a picture."""

Reader = Callable[[Window, int], Amounts]
"""Gives every so-manieth cell of a window."""


@dataclass(frozen=True)
class Derived(Raster):
    """It covers the ground of a file, each of whose cells it may divide."""

    parts: int
    """How many of its cells lie along a side of one of the file's."""
    cells: Reader

    @classmethod
    def over(cls, file: Raster, cells: Reader, parts: int = 1) -> "Derived":
        return cls(file.dataset, file.band, (), file.place, parts, cells)

    @property
    def size(self) -> tuple[int, int]:
        return self.dataset.width * self.parts, self.dataset.height * self.parts

    @property
    def transform(self) -> Affine:
        return _divided(self.dataset.transform, self.parts)

    @property
    def scaling(self) -> tuple[float, float]:
        return 1, 0

    def read(self, window: Window, step: int = 1, least: float = 0) -> Values:
        return self.cells(window, step)


@dataclass(frozen=True)
class Further:
    """A raster that goes with that of a map entry: its terrain, or its velocities."""

    path: Path
    entry: MapEntry
    way: systems.Reprojection
    """From the system of the entry's own raster."""
    factor: float
    """To metres, or to metres a second."""
    size: float
    """Of a cell, in metres."""

    @contextmanager
    def over(self, file: Raster, parts: int, least: float) -> Iterator[Reader]:
        with open_raster(self.path, self.entry) as own:
            yield sampler(own, self.factor, file, parts, least, self.way)


def further(ground: Ground, source: RasterSource, entry: MapEntry, origin: Origin, unit: str) -> Further:
    """Without a system of its own it has that of the entry's raster, and without a unit it is in `unit`."""
    path = find_file(ground.folder, source.path)
    if path.suffix.lower() not in RASTER_DRIVERS:
        raise InputError(_("This has to be a GeoTIFF or an ESRI ASCII grid."), Place(source.path))
    entry = entry.model_copy(update={"path": source.path, "layer": source.layer, "crs": None})
    with open_raster(path, entry) as raster:
        declared = (raster.dataset.crs or origin.way.source).to_wkt()
        own, _extent = ground.origin(raster.place, declared, entry, raster.extent)
        stated = source.unit or units.stated(raster.unit)
        if (found := units.conversion(units.as_length(stated or unit), [unit])) is None:
            message = _(
                'The unit "{stated}" cannot be converted to {unit}. If it is wrong, state the right one: {example}.',
                stated=stated,
                unit=unit,
                example=f'{{ path = "{source.path}", unit = "{unit}" }}',
            )
            raise InputError([Problem(message, raster.place, "raster_unit")])
        size = min(raster.cell_size(own))
        told = _(
            "It is read with {path}. Its cells of {size:4} m hold values in {unit}.",
            path=origin.place.file,
            size=size,
            unit=stated or unit,
        )
        ground.problems.tell(raster.place, told)
        return Further(
            path, entry, systems.reprojection(origin.way.source, own.way.source, raster.place), found[0], size
        )


def sampler(
    source: Raster, factor: float, file: Raster, parts: int, least: float, way: systems.Reprojection | None = None
) -> Reader:
    """Reads `source` at the centres of the divided cells of `file`, and converts it."""
    transform, transformer = _divided(file.transform, parts), way and way.transformer
    is_same = not transformer and parts == 1 and (source.transform, source.size) == (transform, file.size)

    def resampled(window: Window, step: int) -> Values:
        across, down = (
            first + (np.arange(count := -(-span // step)) + 0.5) * span / count
            for first, span in ((window.col_off, window.width), (window.row_off, window.height))
        )
        points = apply(transform, *np.meshgrid(across, down))
        at = np.floor(np.stack(apply(~source.transform, *(transformer.transform(*points) if transformer else points))))
        inside = ((at >= 0) & (at < np.reshape(source.size, (2, 1, 1)))).all(axis=0)
        values = np.full(inside.shape, np.nan)
        if inside.any():
            cells = at[:, inside].astype(np.intp)
            first = cells.min(axis=1)
            span = cells.max(axis=1) - first + 1
            stride = 1 if step == 1 else -(-int(span.max()) // _MOST_READ)
            read = source.read(Window(*first.tolist(), *span.tolist()), stride, least / factor)
            values[inside] = read[(cells[1] - first[1]) // stride, (cells[0] - first[0]) // stride]
        return values

    def read(window: Window, step: int) -> Amounts:
        with unreadable(Path(source.dataset.name), source.place):
            return converted(source.read(window, step, least / factor) if is_same else resampled(window, step), factor)

    return read


def above(levels: Amounts, ground: Amounts | float) -> Amounts:
    """How far water stands above the ground; negative below it. A level that only float32 parts from it is on it."""
    difference = levels - ground
    return np.where(np.abs(difference) <= np.abs(levels) * _SINGLE, 0, np.round(difference, 9))


def depths(levels: Amounts, ground: Amounts | float) -> Amounts:
    """Water below the ground is dry."""
    return np.maximum(above(levels, ground), 0)


def _divided(transform: Affine, parts: int) -> Affine:
    a, b, c, d, e, f = transform[:6]
    return Affine(a / parts, b / parts, c, d / parts, e / parts, f)

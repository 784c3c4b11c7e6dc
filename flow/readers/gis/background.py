"""The picture behind a run's maps: a GeoTIFF, cut to the view and brought into the objects' system."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, Resampling
from rasterio.io import MemoryFile
from rasterio.transform import Affine
from rasterio.vrt import WarpedVRT

from flow.readers.gis.rasters.grid import open_dataset
from flow.text.messages import _
from flow.text.problems import InputError, Place

MOST_PIXELS = 2400
"""Along a side of the view."""
_WHITE = 255


def read_background(path: Path, place: Place, frame: pa.Table) -> pa.Table:
    """One row with `jpeg`, which covers the view of `frame`. A file that states no system is in that of the objects."""
    (view,) = frame.to_pylist()
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(_("The background has to be a GeoTIFF. Export it as one."), place)
    span = view["east"] - view["west"]
    with open_dataset(path, place) as dataset:
        is_metric = not dataset.crs or dataset.crs.is_projected
        size = min(MOST_PIXELS, max(400, math.ceil(span / dataset.res[0]))) if is_metric else MOST_PIXELS
        grid = Affine(span / size, 0, view["west"], 0, (view["south"] - view["north"]) / size, view["north"])
        has_palette = dataset.colorinterp[0] == ColorInterp.palette
        with WarpedVRT(
            dataset,
            src_crs=dataset.crs or view["crs"],
            crs=view["crs"],
            transform=grid,
            width=size,
            height=size,
            resampling=Resampling.nearest if has_palette else Resampling.bilinear,
            add_alpha=ColorInterp.alpha not in dataset.colorinterp,
        ) as warped:
            cells = warped.read([1, 2, 3] if dataset.count >= 3 and not has_palette else [1])
            covered = (warped.read(warped.colorinterp.index(ColorInterp.alpha) + 1) > 0) & np.isfinite(cells).all(
                axis=0
            )
        if not covered.any():
            raise InputError(_("The background does not cover the objects. Check its coordinate system."), place)
        pixels = _through(dataset.colormap(1), cells[0]) if has_palette else _stretched(cells, covered)
    with MemoryFile() as memory:
        options = {"width": size, "height": size, "count": len(pixels), "dtype": "uint8", "transform": grid}
        with memory.open(driver="JPEG", quality=80, **options) as picture:
            picture.write(np.where(covered, pixels, _WHITE).astype(np.uint8))
        return pa.table({"jpeg": pa.array([memory.read()], pa.binary())})


def _through(palette: dict[int, tuple[int, ...]], codes: NDArray[Any]) -> NDArray[Any]:
    colours = np.array([palette.get(code, (_WHITE,) * 3)[:3] for code in range(int(codes.max()) + 1)], np.uint8)
    return np.moveaxis(colours[codes], -1, 0)


def _stretched(cells: NDArray[Any], covered: NDArray[np.bool_]) -> NDArray[Any]:
    """Cells that are no bytes, as those of a relief, run from black to white."""
    if cells.dtype == np.uint8:
        return cells
    low, high = np.percentile(cells[:, covered], (1, 99))
    return np.asarray(np.nan_to_num((cells - low) / (high - low or 1)).clip(0, 1) * _WHITE)

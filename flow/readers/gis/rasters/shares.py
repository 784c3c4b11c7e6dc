"""How much of each line and each area lies in each cell."""

from collections.abc import Iterator

import numpy as np
import shapely

from flow.readers.gis.crs import Geometries
from flow.readers.gis.located import Origin
from flow.readers.gis.overlay import SLIVER, Amounts, Positions
from flow.readers.gis.rasters.cells_met import Runs, in_batches, in_windows, pieces, segments
from flow.readers.gis.rasters.grid import Raster


def shares(
    raster: Raster, origin: Origin, geometries: Geometries
) -> Iterator[tuple[Positions, Amounts, Amounts, Amounts]]:
    """Pieces on cells with data: each one's object, metres or square metres, value, and column and row.

    A line on the border of two cells has the higher value, as it has the higher class.
    """
    size, in_cells = np.array(raster.cell_size(origin)), raster.in_cells(geometries, origin)
    sliver = SLIVER / size.min()
    for chosen in in_batches(raster, in_cells):
        parts, owner = shapely.get_parts(in_cells[chosen], return_index=True)
        owner, dimensions = chosen[owner], shapely.get_dimensions(parts)

        starts, ends, line = segments(parts[dimensions == 1])
        segment, middles, left, ways = pieces(starts, ends, raster.size, sliver)
        column, row = np.floor(np.concatenate([middles - left, middles + left])).astype(np.intp).T
        values = np.fmax(*np.split(values_at(raster, column, row), 2))
        known = ~np.isnan(values)
        lengths = np.hypot(*(ways * size).T)
        yield owner[dimensions == 1][line[segment]][known], lengths[known], values[known], middles[known]

        runs, covered = _coverage(parts[dimensions == 2], raster.size, sliver)
        runs[0], areas = np.arange(len(covered)), owner[dimensions == 2][runs[0]]
        for run, column, row, values in in_windows(raster, runs):
            yield (
                areas[run],
                covered[run] * size.prod(),
                values.astype(float),
                np.stack([column, row], 1, dtype=float) + 0.5,
            )


def values_at(raster: Raster, column: Positions, row: Positions) -> Amounts:
    """NaN where there is no data."""
    found = np.full(len(column), np.nan)
    for at, _column, _row, values in in_windows(raster, np.stack([np.arange(len(row)), row, column, column])):
        found[at] = values
    return found


def _coverage(polygons: Geometries, size: tuple[int, int], sliver: float) -> tuple[Runs, Amounts]:
    """Runs of cells, and the share of each of their cells that the polygon covers.

    A piece of the outline adds its signed height to all the cells on its right, and to its own cell in proportion.
    """
    rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    starts, ends, ring = segments(rings)
    segment, middles, _left, ways = pieces(starts, ends, size, 0)
    owner, (x, y), height = polygon[ring[segment]], middles.T, -ways[:, 1]
    row, column = np.floor(y).astype(np.intp), np.floor(np.clip(x, -1, size[0])).astype(np.intp)
    inside = np.flatnonzero((row >= 0) & (row < size[1]))
    order = inside[np.lexsort((column[inside], row[inside], owner[inside]))]
    if not len(order):
        return np.empty((4, 0), np.intp), np.empty(0)
    keys, height = np.stack([owner, row, column])[:, order], height[order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-2).any(axis=0))
    own = np.add.reduceat(height * (keys[2] + 1 - x[order]), firsts)
    added, (owner, row, column) = np.add.reduceat(height, firsts), keys[:, firsts]
    # The heights of each row add up to 0, so one running sum serves all rows.
    after = np.cumsum(added)
    between = np.flatnonzero((np.diff(owner) == 0) & (np.diff(row) == 0))
    gaps = np.stack([owner[between], row[between], column[between] + 1, column[between + 1] - 1])
    runs = np.concatenate([np.stack([owner, row, column, column]), gaps], axis=1)
    covered = np.round(np.concatenate([after - added + own, after[between]]), 10)
    return runs[:, covered > sliver], covered[covered > sliver]

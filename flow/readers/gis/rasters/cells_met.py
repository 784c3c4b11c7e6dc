"""Which cells each object meets, by the rules of the overlay, and the highest value among them.

GDAL's rasterizer would not do: it gives a cell to one object only, and counts a cell that a wall merely touches.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from flow.readers.gis.crs import Geometries
from flow.readers.gis.located import Origin
from flow.readers.gis.overlay import SLIVER, Amounts, Positions
from flow.readers.gis.rasters.grid import WINDOW, Raster, Values

_AT_ONCE = 5000
"""Objects; this bounds the memory."""

Runs = NDArray[np.intp]
"""Shape (4, runs): an object's position, a row of cells, and the first and the last column that it meets there."""


@dataclass(frozen=True)
class CellsMet:
    highest: Amounts
    """For each object, in the raster's own unit. NaN if it meets no cell with data."""
    cell: Positions
    """Shape (2, objects): the column and the row of that cell."""
    lowest: float
    """Of all objects."""
    windows: Positions
    """All that an object reaches into, or comes within a cell of."""
    strange: dict[float, set[int]]
    """The values that are none of the codes, with the objects that meet them."""


def cells_met(raster: Raster, origin: Origin, geometries: Geometries, codes: tuple[float, ...] = ()) -> CellsMet:
    highest, cell = np.full(len(geometries), np.nan), np.zeros((2, len(geometries)), np.intp)
    lowest, reached = np.inf, []
    strange: dict[float, set[int]] = {}
    sliver, in_cells = SLIVER / min(raster.cell_size(origin)), raster.in_cells(geometries, origin)
    for chosen in in_batches(raster, in_cells):
        runs = _runs(in_cells[chosen], raster.size, sliver)
        runs[0] = chosen[runs[0]]
        for _number, (_owner, row, first, last) in _by_window(raster, runs):
            reached.append((first.min() - 1, row.min() - 1, last.max() + 1, row.max() + 1))
        for owner, column, row, values in in_windows(raster, runs):
            before = highest[owner]
            np.fmax.at(highest, owner, values)
            # Of equal cells, that nearest to the top is named, however the object was drawn.
            peaks = np.flatnonzero((values == highest[owner]) & (values != before))
            peaks = peaks[np.lexsort((column[peaks], row[peaks], owner[peaks]))]
            peaks = peaks[np.diff(owner[peaks], prepend=-1) != 0]
            cell[:, owner[peaks]] = column[peaks], row[peaks]
            lowest = min(lowest, float(values.min(initial=np.inf)))
            unknown = np.unique(values[~np.isin(values, np.array(codes, values.dtype))])[:10].tolist() if codes else ()
            for value in unknown:
                strange.setdefault(value, set()).update(owner[values == value].tolist())
    return CellsMet(highest, cell, lowest, windows_in(raster, np.array(reached).reshape(-1, 4)), strange)


def windows_in(raster: Raster, boxes: NDArray[np.float64]) -> Positions:
    """The windows that hold a cell of any box. A box is its first column and row, and its last."""
    boxes = boxes[_within(raster, boxes)]
    left, top, right, bottom = (np.clip(boxes, 0, np.tile(raster.size, 2) - 1) // WINDOW).astype(np.intp).T
    box, row = _spread(top, bottom)
    strip, column = _spread(left[box], right[box])
    return np.unique(row[strip] * raster.windows_across + column)


def _within(raster: Raster, boxes: NDArray[np.float64]) -> Positions:
    return np.flatnonzero((boxes[:, :2] <= np.add(raster.size, 1)).all(axis=1) & (boxes[:, 2:] >= -1).all(axis=1))


def in_batches(raster: Raster, in_cells: Geometries) -> Iterator[Positions]:
    """The geometries that come near the raster, some neighbours at a time."""
    bounds = shapely.bounds(in_cells)
    near = _within(raster, bounds)
    near = near[np.lexsort((bounds[near, 0], bounds[near, 1] // WINDOW))]
    return (near[start : start + _AT_ONCE] for start in range(0, len(near), _AT_ONCE))


def in_windows(raster: Raster, runs: Runs) -> Iterator[tuple[Positions, Positions, Positions, Values]]:
    """A window at a time, of the cells with data: the owner of their run, their column, row and value."""
    for number, (owner, row, first, last) in _by_window(raster, runs):
        window = raster.window(number)
        run, column = _spread(first, last)
        values = raster.read(window)[row[run] - window.row_off, column - window.col_off]
        known = ~np.isnan(values)
        yield owner[run[known]], column[known], row[run[known]], values[known]


def _by_window(raster: Raster, runs: Runs) -> Iterator[tuple[int, Runs]]:
    (width, height), (owner, row, first, last) = raster.size, runs
    first, last = np.maximum(first, 0), np.minimum(last, width - 1)
    kept = np.flatnonzero((row >= 0) & (row < height) & (first <= last))
    run, across = _spread(first[kept] // WINDOW, last[kept] // WINDOW)
    numbers = row[kept[run]] // WINDOW * raster.windows_across + across
    order = np.argsort(numbers, kind="stable")
    run, left, numbers = kept[run[order]], across[order] * WINDOW, numbers[order]
    runs = np.stack([owner[run], row[run], np.maximum(first[run], left), np.minimum(last[run], left + WINDOW - 1)])
    for begin, end in pairwise(np.flatnonzero(np.diff(numbers, prepend=-1, append=-1))):
        yield int(numbers[begin]), runs[:, begin:end]


def _runs(geometries: Geometries, size: tuple[int, int], sliver: float) -> Runs:
    """A point or a line meets the cells on both sides of a border that it lies on, and a polygon only the inner one."""
    parts, owner = shapely.get_parts(geometries, return_index=True)
    dimensions = shapely.get_dimensions(parts)
    points, part = shapely.get_coordinates(parts[dimensions == 0], return_index=True)
    spots = [(owner[dimensions == 0][part], points + sliver * np.array([x, y])) for x in (-1, 1) for y in (-1, 1)]

    starts, ends, line = segments(parts[dimensions == 1])
    segment, middles, left, _ways = pieces(starts, ends, size, sliver)
    spots += [(owner[dimensions == 1][line[segment]], middles + side * left) for side in (-1, 1)]

    rings, polygon = shapely.get_rings(shapely.orient_polygons(parts[dimensions == 2]), return_index=True)
    starts, ends, ring = segments(rings)
    segment, middles, left, _ways = pieces(starts, ends, size, sliver)
    of_segment = owner[dimensions == 2][polygon[ring]]
    spots.append((of_segment[segment], middles + left))

    column, row = np.floor(np.concatenate([at for _owner, at in spots])).astype(np.intp).T
    single = np.stack([np.concatenate([own for own, _at in spots]), row, column, column])
    return np.concatenate([single, _interiors(starts, ends, of_segment, size[1])], axis=1)


def segments(lines: Geometries) -> tuple[Amounts, Amounts, Positions]:
    points, line = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero(line[1:] == line[:-1])
    return points[first], points[first + 1], line[first]


def pieces(
    starts: Amounts, ends: Amounts, size: tuple[int, int], sliver: float
) -> tuple[Positions, Amounts, Amounts, Amounts]:
    """Cuts segments at the cells' borders. Gives each piece's segment, middle, a sliver's step to its left, and way."""
    way, every = ends - starts, np.arange(len(starts))
    cuts = [(every, np.zeros(len(starts))), (every, np.ones(len(starts)))]
    for axis, most in enumerate(size):
        low, high = np.sort([starts[:, axis], ends[:, axis]], axis=0)
        segment, border = _spread(np.maximum(np.floor(low) + 1, 0), np.minimum(np.ceil(high) - 1, most))
        cuts.append((segment, (border - starts[segment, axis]) / way[segment, axis]))
    segment, share = (np.concatenate(part) for part in zip(*cuts, strict=True))
    order = np.lexsort((share, segment))
    segment, share, lengths = segment[order], share[order], np.hypot(*way.T)
    real = np.flatnonzero(np.diff(share) * lengths[segment[:-1]] > 2 * sliver)
    segment, share, part = segment[real], (share[real] + share[real + 1]) / 2, np.diff(share)[real]
    left = way[segment, ::-1] * (-sliver, sliver) / lengths[segment, None]
    return segment, starts[segment] + way[segment] * share[:, None], left, way[segment] * part[:, None]


def _interiors(starts: Amounts, ends: Amounts, owner: Positions, height: int) -> Runs:
    """The cells whose centres lie inside the rings: between each two crossings of a row's middle line."""
    low, high = np.sort([starts[:, 1], ends[:, 1]], axis=0)
    segment, row = _spread(np.maximum(np.ceil(low - 0.5), 0), np.minimum(np.ceil(high - 0.5), height) - 1)
    start, way = starts[segment], ends[segment] - starts[segment]
    x = start[:, 0] + (row + 0.5 - start[:, 1]) * way[:, 0] / way[:, 1]
    order = np.lexsort((x, row, owner[segment]))
    enters, leaves = order[::2], order[1::2]
    runs = [owner[segment[enters]], row[enters], np.ceil(x[enters] - 0.5), np.floor(x[leaves] - 0.5)]
    return np.stack(runs).astype(np.intp)


def _spread(first: NDArray[np.generic], last: NDArray[np.generic]) -> tuple[Positions, Positions]:
    """The whole numbers from each first to its last, each beside the position of that pair."""
    begin = first.astype(np.intp)
    counts = np.maximum(last.astype(np.intp) - begin + 1, 0)
    pair = np.repeat(np.arange(len(counts)), counts)
    return pair, np.arange(len(pair)) + (begin - np.cumsum(counts) + counts)[pair]

"""Stored geometry as SVG paths. It reads WKB itself, so that a stored run shows its map without the `gis` extra."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
WIDTH = 800
"""Of a map, in the units of its SVG, which are about a pixel."""
_HEIGHTS = (360, 680)
_MARGIN = 0.07
_LEAST_SPAN = 120.0
"""Metres across the closest view."""


@dataclass(frozen=True)
class Shape:
    dimension: int
    parts: list[Points]
    """Points, lines, or rings."""


@dataclass(frozen=True)
class Frame:
    """The part of the world that a map shows."""

    west: float
    north: float
    metres_per_unit: float
    height: int

    @classmethod
    def around(cls, west: float, south: float, east: float, north: float) -> "Frame":
        across, down = (max(span * (1 + 2 * _MARGIN), _LEAST_SPAN) for span in (east - west, north - south))
        height = round(min(max(WIDTH * down / across, _HEIGHTS[0]), _HEIGHTS[1]))
        scale = max(across / WIDTH, down / height)
        return cls((west + east - WIDTH * scale) / 2, (south + north + height * scale) / 2, scale, height)

    def place(self, points: Points) -> Points:
        placed: Points = (points - (self.west, self.north)) / (self.metres_per_unit, -self.metres_per_unit)
        return placed

    def within(self, rings: Sequence[Points]) -> list[Points]:
        """The rings that reach into the frame, placed. One that lies wholly beside it adds nothing."""
        if not rings:
            return []
        starts, placed = np.cumsum([0, *map(len, rings[:-1])]), self.place(np.concatenate(rings))
        low, high = np.minimum.reduceat(placed, starts), np.maximum.reduceat(placed, starts)
        meets = np.asarray(((high >= 0) & (low <= (WIDTH, self.height))).all(axis=1))
        return list(compress(np.split(placed, starts[1:]), meets))

    def shows(self, bounds: Points) -> NDArray[np.bool_]:
        """Which rows of west, south, east and north reach into the frame."""
        first, last = self.place(bounds[:, [0, 3]]), self.place(bounds[:, [2, 1]])
        return np.asarray(((last >= 0) & (first <= (WIDTH, self.height))).all(axis=1))


def read_shape(wkb: bytes) -> Shape:
    """From little-endian WKB of a point, a line, a polygon or several of one of these, in two dimensions."""
    parts: list[Points] = []

    def read_points(at: int, count: int) -> int:
        parts.append(np.frombuffer(wkb, "<f8", 2 * count, at).reshape(-1, 2))
        return at + 16 * count

    def read(at: int) -> int:
        kind, count = struct.unpack_from("<II", wkb, at + 1)
        if kind == 1:
            return read_points(at + 5, 1)
        if kind == 2:
            return read_points(at + 9, count)
        at += 9
        for _part in range(count):
            at = read_points(at + 4, struct.unpack_from("<I", wkb, at)[0]) if kind == 3 else read(at)
        return at

    read(0)
    return Shape((wkb[1] - 1) % 3, [part for part in parts if len(part) and np.isfinite(part).all()])


def path(parts: Sequence[Points], closed: bool, grid: float) -> str:
    """Placed lines or rings with their corners moved to a grid. What shrinks to nothing on it is left out."""
    return _written(*_on_grid(parts, closed, grid), closed, grid) if parts else ""


def _on_grid(parts: Sequence[Points], closed: bool, grid: float) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """The corners that are left, and the part of each."""
    owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    cells = np.rint(np.concatenate(parts) / grid).astype(np.int64)
    kept = np.concatenate([[True], (cells[1:] != cells[:-1]).any(axis=1) | (owner[1:] != owner[:-1])])
    kept &= np.bincount(owner[kept], minlength=len(parts))[owner] >= (4 if closed else 2)
    return cells[kept], owner[kept]


def _written(cells: NDArray[np.int64], owner: NDArray[np.intp], closed: bool, grid: float) -> str:
    first = np.diff(owner, prepend=-1) != 0
    # Relative steps are shorter to write, and exact as they are multiples of the grid.
    steps = np.where(first[:, None], cells, np.diff(cells, axis=0, prepend=cells[:1]))
    # The same few numbers recur, so each is written once.
    numbers, which = np.unique(steps, return_inverse=True)
    x, y = np.array([f"{own:g}" for own in (numbers * grid).tolist()], object)[which.reshape(-1, 2)].T
    commands = np.where(first, "M", np.where(np.roll(first, 1), "l", " "))
    text = "".join(np.column_stack([commands.astype(object), x, np.full(len(x), " ", object), y]).ravel().tolist())
    text = text.replace(" -", "-")
    return text.replace("M", "zM")[1:] + "z" if closed and text else text


def path_within(parts: Sequence[Points], closed: bool, most_characters: int) -> tuple[str, bool]:
    """The finest path that is no longer than this, and whether it is visibly coarse."""
    grid = 0.25
    # A corner takes four characters at least, and counting them is far quicker than writing them.
    while sum(map(len, parts)) * 4 > most_characters and len(_on_grid(parts, closed, grid)[0]) * 4 > most_characters:
        grid *= 2
    while len(text := path(parts, closed, grid)) > most_characters:
        grid *= 2
    return text, grid > 1

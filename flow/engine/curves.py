"""Curves: linear between their points, and level beyond them."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flow.engine import expression as ex
from flow.engine.arithmetic import Array
from flow.engine.declarations import Input
from flow.text.numbers import plain
from flow.text.problems import Place

NO_CURVE = -1


@dataclass(frozen=True)
class Point:
    x: float
    y: float
    source: str | None = None
    place: Place | None = None
    """None for a point that is shipped."""


@dataclass(frozen=True)
class Curve:
    name: str
    points: tuple[Point, ...]
    """At least two, with `x` rising."""
    unit: str = ""
    """That of `x`. Empty if it is not stated, and so is that of whatever the curve is read at."""

    @property
    def x(self) -> tuple[float, ...]:
        return tuple(point.x for point in self.points)

    @property
    def y(self) -> tuple[float, ...]:
        return tuple(point.y for point in self.points)

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(point.source for point in self.points if point.source))

    @property
    def is_shipped(self) -> bool:
        return self.points[0].place is None

    def written(self) -> str:
        """Its name and all its points."""
        points = (f"{plain(point.x)} {self.unit}".strip() + f" → {plain(point.y)}" for point in self.points)
        return f"{self.name}: {', '.join(points)}"

    def at(self, x: Array | float) -> Array:
        return np.asarray(np.interp(x, self.x, self.y))

    def around(self, x: float) -> tuple[Point, ...]:
        """The two points that `x` lies between; beyond the curve, the one at its end."""
        if not self.points[0].x <= x <= self.points[-1].x:
            return self.points[:1] if x < self.points[0].x else self.points[-1:]
        return self._segment(x)

    def worked(self, x: float, written: ex.Expression) -> ex.Expression:
        """The interpolation as arithmetic. `written` stands in it for `x`."""
        left, right = self._segment(x)
        x0, y0, x1, y1 = map(ex.Number, (left.x, left.y, right.x, right.y))
        if not left.x <= x <= right.x:
            written = ex.Operation("max", (written, x0)) if x < left.x else ex.Operation("min", (written, x1))
        share = ex.Operation("/", (ex.Operation("-", (written, x0)), ex.Operation("-", (x1, x0))))
        return ex.Operation("+", (y0, ex.Operation("*", (ex.Operation("-", (y1, y0)), share))))

    def _segment(self, x: float) -> tuple[Point, ...]:
        right = bisect_right(self.x, x, 1, len(self.points) - 1)
        return self.points[right - 1 : right + 1]


def in_range(values: Array, declared: Input) -> Array:
    """A factor on a curve must not take it out of its input's range."""
    return np.asarray(np.clip(values, declared.minimum, np.inf if declared.maximum is None else declared.maximum))


def interpolate(curves: Sequence[Curve], chosen: Array, x: Array) -> Array:
    """Each `x` on the curve whose position `chosen` gives. It is 1 where that is `NO_CURVE`."""
    used = np.flatnonzero(np.bincount(chosen.ravel() + 1)) - 1
    shape = np.broadcast_shapes(chosen.shape, x.shape)
    if len(used) == 1 and used[0] != NO_CURVE:
        return np.broadcast_to(curves[used[0]].at(x), shape)
    used = used[used != NO_CURVE]
    if x.size * len(curves) <= math.prod(shape):
        # Few values of x for many places: each curve is read once at each, and `NO_CURVE` picks the last row.
        table = np.ones((len(curves) + 1, x.size))
        for position in used:
            table[position] = curves[position].at(x.ravel())
        return np.asarray(table[chosen, np.arange(x.size).reshape(x.shape)])
    values, x = np.ones(shape), np.broadcast_to(x, shape).ravel()
    for position in used:
        here = np.nonzero(np.broadcast_to(chosen == position, shape).ravel())
        values.ravel()[here] = curves[position].at(x[here])
    return values

"""The polygons of an object of an INTERLIS transfer file."""

import math
from functools import lru_cache
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from flow.text.messages import _

_SAGITTA = 0.001
"""Metres by which a chord may miss its arc; the Swiss models store millimetres."""
_FARTHEST = 1e9
_MOST_POINTS = 2_000_000
"""Of one boundary, with those that stand for its arcs."""

Point = tuple[float, float]


@lru_cache(maxsize=1024)
def plain_tag(tag: str) -> str:
    """Without its namespace and in small letters, as INTERLIS 2.3 and 2.4 differ in both."""
    return tag.rpartition("}")[2].lower()


def polygons_of(element: Element) -> shapely.Geometry | None:
    polygons = list(filter(None, map(_polygon, _surfaces(element))))
    return shapely.MultiPolygon(polygons) if len(polygons) > 1 else next(iter(polygons), None)


def _surfaces(element: Element) -> list[Element]:
    """An attribute may be called `Surface` too, and holds the true one."""
    if plain_tag(element.tag) == "surface" and not any(plain_tag(child.tag) == "surface" for child in element):
        return [element]
    return [surface for child in element for surface in _surfaces(child)]


def _polygon(surface: Element) -> shapely.Geometry | None:
    rings = [shapely.linearrings(points) for points in map(_boundary, surface) if len(points) > 2]
    if len(rings) > 1:
        rings.insert(0, rings.pop(int(shapely.area(shapely.envelope(rings)).argmax())))
    return shapely.polygons(rings[0], rings[1:] or None) if rings else None


def _boundary(boundary: Element) -> list[Point]:
    points: list[Point] = []
    for polyline in boundary:
        for step in polyline:
            kind = plain_tag(step.tag)
            if kind not in ("coord", "arc"):
                continue
            numbers = {plain_tag(number.tag): float(number.text or "") for number in step}
            end = numbers["c1"], numbers["c2"]
            if not sum(map(abs, numbers.values())) < _FARTHEST:
                raise ValueError(_("a coordinate lies on no map"))
            if len(points) > _MOST_POINTS:
                raise ValueError(_("a boundary has more than {most} points", most=_MOST_POINTS))
            if kind == "arc":
                points.extend(_arc(points[-1], (numbers["a1"], numbers["a2"]), end))
            points.append(end)
    return points


def _arc(start: Point, middle: Point, end: Point) -> list[Point]:
    """Points on the circular arc through three points, without its ends."""
    origin = complex(*start)
    via, to = complex(*middle) - origin, complex(*end) - origin
    turn = (via.conjugate() * to).imag
    if not abs(turn) > 1e-9 * abs(via) * abs(to):
        return [middle]
    centre = (abs(via) ** 2 * to - abs(to) ** 2 * via) / (2j * turn)
    sweep = float(np.angle((centre - to) / centre)) % math.tau - (math.tau if turn < 0 else 0)
    steps = min(max(2, math.ceil(abs(sweep) * math.sqrt(abs(centre) / (8 * _SAGITTA)))), 2000)
    along = origin + centre - centre * np.exp(1j * sweep * np.arange(1, steps) / steps)
    return list(zip(along.real.tolist(), along.imag.tolist(), strict=True))

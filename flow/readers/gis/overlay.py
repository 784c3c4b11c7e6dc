"""The geometry of the overlay: how much of each object lies in each intensity class."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from flow.readers.gis.crs import Geometries

SLIVER = 1e-6
"""Metres. What is shorter or narrower than this comes from rounding, as where a wall stands on a zone's border."""

ANY = -1
"""As the owner of a zone: it holds for every object."""

Positions = NDArray[np.intp]
Amounts = NDArray[np.float64]


class Targets:
    """The objects' geometries, and what every scenario needs to know of them."""

    def __init__(self, geometries: Geometries, measured: NDArray[np.bool_]) -> None:
        self.geometries = geometries
        self.measured = measured
        """True for lines and areas, which are measured per class. The others take their highest class."""
        self.dimensions: NDArray[np.int32] = shapely.get_dimensions(geometries)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.geometries)

    @cached_property
    def bounds(self) -> Amounts:
        bounds: Amounts = shapely.bounds(self.geometries)
        return bounds

    def met_by(self, polygons: Geometries) -> NDArray[np.bool_]:
        """Which of the polygons touch an object."""
        meeting = np.zeros(len(polygons), np.bool_)
        meeting[self.tree.query(polygons, predicate="intersects")[0]] = True
        return meeting


@dataclass(frozen=True)
class Hits:
    objects: Positions
    """The objects that are hit, ascending."""
    amounts: Amounts
    """Shape (3, objects): metres or square metres in the low, medium and high class; 1 for a point.

    An object that is not measured has an amount in its highest class only.
    """
    pair_objects: Positions
    pair_zones: Positions
    """The zones that gave these amounts, each beside the position of its object in `objects`."""


def overlay(targets: Targets, zones: Geometries, classes: NDArray[np.int8], owners: Positions | None = None) -> Hits:
    """Lay the objects over valid polygons of the classes 1 to 3. Where polygons overlap, the higher class counts.

    `owners` has the object that each zone holds for, or `ANY`.
    """
    shapely.prepare(zones)
    zone, target = targets.tree.query(zones, predicate="intersects")
    if owners is not None:
        holds = (owners[zone] == ANY) | (owners[zone] == target)
        zone, target = zone[holds], target[holds]
    objects, owner = np.unique(target, return_inverse=True)
    amounts = np.zeros((3, len(objects)))
    counts = np.ones(len(zone), bool)
    for dimension, measure in enumerate((_points, _lines, _areas)):
        pairs = np.flatnonzero(targets.dimensions[target] == dimension)
        if len(pairs):
            own, own_owner = np.unique(owner[pairs], return_inverse=True)
            geometries = targets.geometries[objects[own]]
            amounts[:, own], counts[pairs] = measure(geometries, own_owner, zones[zone[pairs]], classes[zone[pairs]])
    whole = ~targets.measured[objects]
    amounts[0, whole & (amounts[1:] > 0).any(axis=0)] = 0
    amounts[1, whole & (amounts[2] > 0)] = 0
    counts &= amounts[classes[zone] - 1, owner] > 0
    hit = amounts.any(axis=0)
    return Hits(objects[hit], amounts[:, hit], (np.cumsum(hit) - 1)[owner[counts]], zone[counts])


def reaches_beyond(geometries: Geometries, region: shapely.Geometry) -> NDArray[np.bool_]:
    """Which geometries have more than a sliver outside the region."""
    shapely.prepare(region)
    beyond: NDArray[np.bool_] = ~shapely.covers(region, geometries) & ~shapely.is_missing(geometries)
    beyond[beyond] = ~shapely.covers(shapely.buffer(region, SLIVER, join_style="mitre"), geometries[beyond])
    return beyond


# Each of the next three takes the objects, and for each pair of an object and a zone that meet: the object's position,
# the zone and its class. It gives the amounts, and which pairs have more in common than a border.


def _points(
    points: Geometries, owner: Positions, zones: Geometries, classes: NDArray[np.int8]
) -> tuple[Amounts, NDArray[np.bool_]]:
    amounts = np.zeros((3, len(points)))
    amounts[classes - 1, owner] = 1
    return amounts, np.ones(len(zones), bool)


def _areas(
    areas: Geometries, owner: Positions, zones: Geometries, classes: NDArray[np.int8]
) -> tuple[Amounts, NDArray[np.bool_]]:
    inside = shapely.contains_properly(zones, areas[owner])
    # A zone that holds the whole object hides every lower one, and no other of its class can add to it.
    floor = np.zeros(len(areas), np.int8)
    np.maximum.at(floor, owner[inside], classes[inside])
    cut = np.flatnonzero(classes > floor[owner])
    pieces = shapely.intersection(areas[owner[cut]], zones[cut])
    counts = inside & (classes == floor[owner])
    counts[cut] = real = shapely.area(pieces) > SLIVER * shapely.length(pieces) / 2
    cut, pieces = cut[real], pieces[real]

    at_least = np.zeros((4, len(areas)))
    total = shapely.area(areas)
    for level in (3, 2, 1):
        grows = np.zeros(len(areas), bool)
        grows[owner[cut][classes[cut] == level]] = True
        taken = (classes[cut] >= level) & grows[owner[cut]]
        joined = _area_of_unions(pieces[taken], owner[cut][taken], len(areas))
        at_least[level - 1] = np.where(floor >= level, total, np.where(grows, joined, at_least[level]))
    amounts = at_least[:3] - at_least[1:]
    remainders = (at_least[1:] > 0) & (amounts < SLIVER * shapely.length(areas) / 2)
    return np.where(remainders, 0, amounts), counts


def _area_of_unions(pieces: Geometries, owner: Positions, count: int) -> Amounts:
    order = np.argsort(owner, kind="stable")
    pieces, owner = pieces[order], owner[order]
    sizes = np.bincount(owner, minlength=count)
    starts = np.cumsum(sizes) - sizes
    areas = np.zeros(count)
    for size in np.unique(sizes[sizes > 0]):
        groups = np.flatnonzero(sizes == size)
        rows = pieces[starts[groups, None] + np.arange(size)]
        areas[groups] = shapely.area(rows[:, 0] if size == 1 else shapely.union_all(rows, axis=1))
    return areas


def _lines(
    lines: Geometries, owner: Positions, zones: Geometries, classes: NDArray[np.int8]
) -> tuple[Amounts, NDArray[np.bool_]]:
    """Works on distances along each straight segment.

    A union of clipped lines would count a stretch twice wherever rounding parts two pieces by a nanometre.
    """
    parts, part_owner = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    first = np.flatnonzero((part[1:] == part[:-1]) & (points[1:] != points[:-1]).any(axis=1))
    starts, ends, line = points[first], points[first + 1], part_owner[part[first]]
    segments = shapely.linestrings(np.stack([starts, ends], axis=1))

    _, one_pair, zone_of_pair = np.unique(_identities(zones), return_index=True, return_inverse=True)
    zone, segment = shapely.STRtree(segments).query(zones[one_pair], predicate="intersects")
    paired = np.isin(line[segment] * len(one_pair) + zone, owner * len(one_pair) + zone_of_pair)
    zone, segment = zone[paired], segment[paired]
    polygons = zones[one_pair][zone]
    pieces = segments[segment]
    cut = ~shapely.contains_properly(polygons, pieces)
    pieces[cut] = shapely.intersection(pieces[cut], polygons[cut])
    pieces, meeting = shapely.get_parts(pieces, return_index=True)
    real = shapely.length(pieces) > SLIVER
    pieces, zone, segment = pieces[real], zone[meeting[real]], segment[meeting[real]]

    corners = [shapely.get_coordinates(shapely.get_point(pieces, end)) for end in (0, -1)]
    distances = np.sort([np.hypot(*(corner - starts[segment]).T) for corner in corners], axis=0).ravel()
    on, level = np.tile(segment, 2), np.tile(classes[one_pair][zone], 2)
    step = np.repeat([1, -1], len(pieces))
    order = np.lexsort((distances, on))
    distances, on, level, step = distances[order], on[order], level[order], step[order]
    highest = np.zeros(len(on), np.int8)
    for candidate in (1, 2, 3):
        highest[np.cumsum(step * (level == candidate)) > 0] = candidate
    stretches = np.diff(distances, append=0.0)
    amounts = np.array([np.bincount(line[on], stretches * (highest == c), len(lines)) for c in (1, 2, 3)], float)
    counts = np.isin(owner * len(one_pair) + zone_of_pair, line[segment] * len(one_pair) + zone)
    return np.where(amounts > SLIVER, amounts, 0), counts


def _identities(geometries: Geometries) -> Positions:
    return np.fromiter(map(id, geometries), np.intp, len(geometries))

"""Where lines meet end to end."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from flow.engine.layout import Indices
from flow.readers.gis.crs import Geometries

TOLERANCE = 0.5
"""Metres between two ends that meet."""


@dataclass(frozen=True)
class Ends:
    """The ends of some lines."""

    line: Indices
    place: NDArray[np.float64]
    heading: NDArray[np.float64]
    """The direction in which the line would go on, of length 1."""
    joint: Indices
    """The same number for the ends that meet."""
    meeting: Indices
    """How many lines come to its joint, whether they end there or pass."""


def ends_of(lines: Geometries) -> Ends:
    merged = lines.copy()
    several = shapely.get_type_id(lines) == shapely.GeometryType.MULTILINESTRING
    merged[several] = shapely.line_merge(lines[several])
    parts, owners = shapely.get_parts(merged, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    first, last = np.flatnonzero(np.diff(part, prepend=-1)), np.flatnonzero(np.diff(part, append=len(parts)))
    at = np.concatenate([first, last])
    line, place = owners[part[at]], points[at]
    heading = place - points[np.concatenate([first + 1, last - 1])]
    heading /= np.maximum(np.hypot(*heading.T), 1e-12)[:, np.newaxis]

    spots, spot = np.unique(place @ np.array([1, 1j]), return_inverse=True)
    marks = shapely.points(spots.real, spots.imag)
    joint_of = components(len(spots), *shapely.STRtree(marks).query(marks, "dwithin", TOLERANCE))
    mark, near = shapely.STRtree(lines).query(marks, "dwithin", TOLERANCE)
    # A sliver lies within its joint, and is no third road.
    counted = shapely.length(lines)[near] > TOLERANCE
    met = np.unique(joint_of[mark[counted]] * len(lines) + near[counted]) // len(lines)
    return Ends(line, place, heading, joint_of[spot], np.bincount(met, minlength=len(spots))[joint_of[spot]])


def alike_at_joints(ends: Ends, traits: Indices) -> tuple[Indices, Indices, Indices]:
    """Pairs of ends that meet and whose lines have the same trait, which is not negative; and how many such meet."""
    chosen = np.flatnonzero(traits[ends.line] >= 0)
    keys = ends.joint[chosen] * (traits.max() + 1) + traits[ends.line[chosen]]
    order = np.argsort(keys, kind="stable")
    _keys, group, counts = np.unique(keys[order], return_inverse=True, return_counts=True)
    follows = np.flatnonzero(np.diff(group) == 0)
    return chosen[order[follows]], chosen[order[follows + 1]], counts[group[follows]]


def facing(ends: Ends, chosen: Indices, within: float, traits: Indices) -> tuple[Indices, Indices]:
    """Pairs of the chosen ends that point at one another across a gap, and whose lines have the same trait."""
    # Each trait gets a strip of the plane to itself, so that only its own ends are compared.
    strip = np.ptp(ends.place[:, 0]) + 2 * within
    marks = shapely.points(ends.place[chosen, 0] + strip * traits[ends.line[chosen]], ends.place[chosen, 1])
    one, other = chosen[shapely.STRtree(marks).query(marks, "dwithin", within)]
    way = ends.place[other] - ends.place[one]
    least = 0.7 * np.hypot(*way.T)
    ahead = ((way * ends.heading[one]).sum(axis=1) > least) & ((-way * ends.heading[other]).sum(axis=1) > least)
    return one[ahead], other[ahead]


def components(count: int, one: Indices, other: Indices) -> Indices:
    """For each of `count` things, the lowest one that the pairs connect it with."""
    lowest = np.arange(count)
    while (apart := lowest[one] != lowest[other]).any():
        one, other = lowest[one[apart]], lowest[other[apart]]
        np.minimum.at(lowest, np.maximum(one, other), np.minimum(one, other))
        while (lowest[lowest] != lowest).any():
            lowest = lowest[lowest]
    return lowest

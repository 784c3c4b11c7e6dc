"""Notices an object that is there twice: drawn again, reversed, in pieces as well, or as a point in its footprint."""

import numpy as np
import shapely
from numpy.typing import NDArray

from flow.engine.arithmetic import Mask
from flow.engine.layout import Indices
from flow.project.edition import KINDS
from flow.project.project import Project
from flow.project.wholes import LINE_KINDS
from flow.readers.gis.crs import Geometries
from flow.readers.gis.objects.joints import TOLERANCE
from flow.tables.columns import distinct
from flow.text.messages import _, listing
from flow.text.problems import Problem

_NEAR, _NEAR_ACROSS_FILES = 0.1, 2.0
"""Metres. Files of different makers, or in different systems, agree less well."""
_BUILDING_UNITS = ("dwelling", "m3")
_OVERLAP = 0.05
"""The share of an area that may lie in another, as after careless drawing."""
_ALONG = np.linspace(0, 1, 9)


def find_doubles(
    project: Project, geometries: Geometries, sources: Indices, in_register: Mask, egids: NDArray[np.float64]
) -> NDArray[np.intp]:
    """Two rows of positions: each object is of one kind with the one below it, and shares its place or its EGID."""
    present = np.flatnonzero(~shapely.is_missing(geometries))
    if in_register[present].all() and len(np.unique(sources[present])) < 2:
        return np.empty((2, 0), np.intp)
    bounds = shapely.bounds(geometries)
    kept, copies = _without_copies(project, geometries, bounds, present, sources)
    reach = _NEAR_ACROSS_FILES if sources.min() < sources.max() else _NEAR
    middles = (bounds[kept, :2] + bounds[kept, 2:]) / 2
    boxes = shapely.box(*(middles - reach).T, *(middles + reach).T)
    pairs = np.hstack([kept[shapely.STRtree(geometries[kept]).query(boxes)], copies])
    one, other = pairs
    # The register gives each building its own number, also where it knows only their common place.
    apart = in_register[one] & (sources[one] == sources[other])
    pairs = pairs[:, (one != other) & ~apart & _same_thing(project, one, other, sources)]
    pairs = pairs[:, _lies_on(geometries, bounds, pairs[0], pairs[1], sources[pairs[0]] != sources[pairs[1]])]
    kinds = np.array(KINDS)[project.kinds]
    lines = kept[np.isin(kinds[kept], LINE_KINDS) & (shapely.get_dimensions(geometries[kept]) == 1)]
    numbered = np.flatnonzero((egids > 0) & (kinds == "fixed"))
    partly = np.hstack(
        [
            numbered[_equal_rows(egids[numbered, np.newaxis])],
            lines[_sharing_a_segment(geometries[lines])],
            lines[_overshooting(geometries[lines], sources[lines], reach)],
            (areas := kept[kinds[kept] == "area"])[_overlapping(geometries[areas])],
        ]
    )
    pairs = np.hstack([pairs, partly[:, _same_thing(project, partly[0], partly[1], sources)]])
    return np.unique(np.sort(pairs, axis=0), axis=1)


def report_doubles(project: Project, pairs: NDArray[np.intp], is_hit: Mask) -> list[Problem]:
    """A double that nothing hits changes no result."""
    objects, findings = project.objects, []
    for serious in (True, False):
        if not (own := pairs[:, is_hit[pairs].any(axis=0) == serious]).size:
            continue
        cases = [
            _('"{first}" and "{second}"', first=objects.id(a), second=objects.id(b))
            if a != b
            else _('two parts of "{id}"', id=objects.id(a))
            for a, b in own.T[:10]
        ]
        message = _(
            "These objects are of one kind, and lie on one another or have one EGID, so the same thing may count "
            'twice: {pairs}. Delete or trim one of each pair, or leave it out with "where".',
            pairs=listing(cases, total=own.shape[1]),
        )
        problem = Problem(message, objects.place(own[1, 0]), "counted_twice", serious)
        findings.append(objects.finding(problem, np.unique(own)))
    return findings


def _without_copies(
    project: Project, geometries: Geometries, bounds: NDArray[np.float64], present: Indices, sources: Indices
) -> tuple[Indices, NDArray[np.intp]]:
    """Exact copies are paired with their first only: a thousand at one place would make a million pairs."""
    _sums, group, counts = np.unique(bounds[present] @ [1, np.pi, np.e, 2], return_inverse=True, return_counts=True)
    firsts: dict[tuple[bytes, int, int], int] = {}
    suspects = present[counts[group] > 1]
    keys = zip(shapely.to_wkb(geometries[suspects]), project.objects.type[suspects], sources[suspects], strict=True)
    first = np.array([firsts.setdefault(key, at) for at, key in zip(suspects, keys, strict=True)], np.intp)
    copies = np.array([suspects, first])[:, first != suspects]
    return np.setdiff1d(present, copies[0], assume_unique=True), copies


def _same_thing(project: Project, one: Indices, other: Indices, sources: Indices) -> Mask:
    types = project.outline.types
    first, second = project.objects.type[one], project.objects.type[other]
    kinds, units = np.array([own.kind for own in types]), np.array([own.unit for own in types])
    carries_traffic = np.isin(kinds, ("road", "railway", "cableway"))[first] & (
        project.kinds[one] == project.kinds[other]
    )
    is_building = (kinds == "fixed") & np.isin(units, _BUILDING_UNITS)
    is_vague, is_home = np.array([own.id == "building" for own in types]), units == "dwelling"
    # One file may list the shop and the flats of a building. Two files rather give one building different types.
    one_building = (
        (sources[one] != sources[other]) | is_vague[first] | is_vague[second] | (is_home[first] & is_home[second])
    )
    same: Mask = (first == second) | carries_traffic | (is_building[first] & is_building[second] & one_building)
    if (in_trench := same & (kinds == "line")[first]).any():
        # Water and power share a trench and a type, and only their names tell them apart.
        names = distinct(project.objects.names)[0]
        same &= ~(in_trench & (names[one] != names[other]) & (names[one] >= 0) & (names[other] >= 0))
    return same


def _lies_on(geometries: Geometries, bounds: NDArray[np.float64], one: Indices, other: Indices, across: Mask) -> Mask:
    """A point at a point or in a polygon, a line all along another, or most of a polygon within another."""
    first, second = geometries[one], geometries[other]
    own, its = shapely.get_dimensions(first), shapely.get_dimensions(second)
    near = np.where(across, _NEAR_ACROSS_FILES, _NEAR)
    found = np.zeros(len(one), np.bool_)
    at = (own == 0) & (its != 1)
    found[at] = shapely.dwithin(first[at], second[at], near[at])

    # A short piece is near the end of the next one all along.
    near = np.minimum(near, shapely.length(first) / 20)[:, np.newaxis]
    within = ((bounds[one, :2] >= bounds[other, :2] - near) & (bounds[one, 2:] <= bounds[other, 2:] + near)).all(axis=1)
    at = (own == 1) & (its == 1) & within
    along = shapely.line_interpolate_point(first[at, np.newaxis], _ALONG, normalized=True)
    found[at] = shapely.dwithin(along, second[at, np.newaxis], near[at]).all(axis=1)
    at = (own == 2) & (its == 2)
    found[at] = shapely.area(shapely.intersection(first[at], second[at])) > shapely.area(first[at]) / 2
    return found


def _equal_rows(rows: NDArray[np.float64]) -> NDArray[np.intp]:
    """Each row that repeats an earlier one, and below it the last such."""
    order = np.lexsort(rows.T)
    repeats = np.flatnonzero((np.diff(rows[order], axis=0) == 0).all(axis=1))
    return np.array([order[repeats + 1], order[repeats]])


def _sharing_a_segment(lines: Geometries) -> NDArray[np.intp]:
    """As two routes over one network do, or the two directions within one feature."""
    parts, owner = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    spots = points @ np.array([1, 1j])
    first = np.flatnonzero((np.diff(part) == 0) & (abs(np.diff(spots)) > TOLERANCE))
    segments = np.sort(np.column_stack([spots[first], spots[first + 1]]), axis=1)
    pairs: NDArray[np.intp] = owner[part[first[_equal_rows(segments.view(np.float64))]]]
    return pairs


def _overshooting(lines: Geometries, sources: Indices, reach: float) -> NDArray[np.intp]:
    """Two lines that each end on the other, and run together between those ends."""
    tips, owner = shapely.get_parts(shapely.boundary(lines), return_index=True)
    tip, met = shapely.STRtree(lines).query(tips, "dwithin", reach)
    tip, met = tip[owner[tip] != met], met[owner[tip] != met]
    pair = np.sort([owner[tip], met], axis=0).T.astype(np.float64)
    first, second = tip[_equal_rows(pair)]
    one, other = owner[first], owner[second]
    near = np.where(sources[one] != sources[other], _NEAR_ACROSS_FILES, _NEAR)
    at = (one != other) & (shapely.distance(tips[first], tips[second]) > np.maximum(1.5 * near, TOLERANCE))
    one, other, near = one[at], other[at], near[at, np.newaxis]
    start, end = (shapely.line_locate_point(lines[one], tips[own[at]])[:, np.newaxis] for own in (first, second))
    along = shapely.line_interpolate_point(lines[one, np.newaxis], start + (end - start) * _ALONG)
    return np.array([one, other])[:, shapely.dwithin(along, lines[other, np.newaxis], near).all(axis=1)]


def _overlapping(areas: Geometries) -> NDArray[np.intp]:
    pairs: NDArray[np.intp] = shapely.STRtree(areas).query(areas, "overlaps")
    return pairs[:, shapely.area(shapely.intersection(*areas[pairs])) > _OVERLAP * shapely.area(areas[pairs[0]])]

"""Gives each object the name of the boundary in which it lies, such as that of its municipality."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from flow.engine.arithmetic import Mask
from flow.engine.layout import Indices
from flow.project.edition import BASELINE, KINDS
from flow.project.groups import BOUNDARIES
from flow.project.project import Project
from flow.project.schema import BoundarySource
from flow.readers.gis import crs as systems
from flow.readers.gis.crs import Extent, Geometries
from flow.readers.gis.features import repair, select
from flow.readers.gis.kept import kept
from flow.readers.gis.located import DIMENSIONS, Located
from flow.readers.gis.vector import find_file, read_vector
from flow.tables.arrays import is_valid, text_array, text_scalar, to_arrow, to_numpy
from flow.tables.vocabulary import fold
from flow.text.messages import Message, _, ngettext
from flow.text.problems import InputError, Place, Problem, Problems

_OUTSIDE = -1
_LEAST_SHARE_ELSEWHERE, _LEAST_METRES_ELSEWHERE = 0.1, 100.0
"""From either of these on, what a line or an area has beyond its group is a finding."""


@dataclass(frozen=True)
class _Boundaries:
    place: Place
    names: list[str]
    """Sorted."""
    polygons: Geometries
    """One for each name."""


def within_boundaries(project: Project, located: Located, folder: Path, problems: Problems) -> Project:
    """Fills the empty cells of the column `group_by`. An object across a border goes wholly to its largest part.

    For a line or an area, that is the largest part of what the maps hit, since its risk lies there.
    """
    report, objects = project.outline.report, project.objects
    assert report.boundaries is not None
    extent = systems.extent_of(located.geometries)
    assert extent is not None
    bounds = _read(report.boundaries, report.group_by, folder, located.crs, extent, problems)
    is_measured = np.isin(KINDS, list(DIMENSIONS))[project.kinds]
    codes, elsewhere, twice = _place(located.geometries, is_measured, bounds.polygons, project.attachments)

    found = text_array(bounds.names).take(to_arrow(codes, codes == _OUTSIDE))
    stated = objects.extras.get(report.group_by, pa.nulls(len(objects), pa.string()))
    is_free = ~is_valid(stated)
    if (codes == _OUTSIDE).all():
        raise _far_away(bounds.place)
    is_hit = np.zeros(len(objects), np.bool_)
    is_hit[project.intensities.object[project.intensities.hits()]] = True
    cases = {
        "outside_boundaries": is_free & (codes == _OUTSIDE),
        "across_boundaries": is_free & is_measured & is_hit & elsewhere,
        "overlapping_boundaries": is_free & twice,
        "other_boundary": to_numpy(pc.not_equal(stated, found)),
    }
    for code, chosen in cases.items():
        if len(positions := np.flatnonzero(chosen)):
            message = _finding(code, len(positions), objects.listing(positions, 10), report.group_by)
            problems.warnings.append(objects.finding(Problem(message, bounds.place, code), positions))
    told = _(
        "Boundaries: {count} of the {objects} objects lie in one, and are in {groups} groups.",
        count=int((codes != _OUTSIDE).sum()),
        objects=len(objects),
        groups=len(pc.unique(found.drop_null())),
    )
    problems.tell(bounds.place, told)
    wkb = shapely.to_wkb(shapely.normalize(bounds.polygons), output_dimension=2, byte_order=1)
    stored = pa.table({"group_name": text_array(bounds.names), "geometry": pa.array(wkb, pa.binary())})
    return replace(
        project,
        objects=replace(objects, extras={**objects.extras, report.group_by: pc.coalesce(stated, found)}),
        attachments={**project.attachments, BOUNDARIES: stored},
    )


@kept(_("Reading the boundaries"))
def _read(
    source: BoundarySource, column: str, folder: Path, target: CRS, extent: Extent, problems: Problems
) -> _Boundaries:
    """Those that reach into the extent of the objects."""
    attribute = source.name or column
    features = read_vector(
        find_file(folder, source.path), source.path, source.layer, lambda names: fold(attribute) in map(fold, names)
    )
    features, place = select(features, source.where, problems), features.place
    try:
        attribute = features.column(attribute)
    except InputError as error:
        how = _('State as "name" the attribute that names the boundaries.')
        raise InputError(problem.saying(how) for problem in error.problems) from None
    names = features.texts(attribute)
    chosen = systems.choose_crs(features.crs, source.crs, folder, place, problems)
    way = systems.reprojection(
        systems.require_crs(chosen, systems.extent_of(features.geometries), place), target, place
    )
    systems.report_reprojection(way, place, problems)
    polygons = repair(systems.reproject(features.geometries, way, place))[0]
    if not (is_polygon := shapely.get_dimensions(polygons) == 2).any():
        raise InputError(_("Boundaries have to be polygons, and it has none. Name the layer of the areas."), place)
    near = is_polygon & shapely.intersects(polygons, shapely.box(*np.add(extent, (-1, -1, 1, 1))))
    if not near.any():
        raise _far_away(place)
    if (unnamed := near & (names == "")).any():
        message = _(
            'These boundaries have no name: {features}. Give them one, or leave them out with "where".',
            features=features.named(unnamed),
        )
        raise InputError(message, place.at(column=attribute))
    names, polygons = names[near], polygons[near]
    labels = sorted(set(names))
    joined = [
        own[0] if len(own) == 1 else shapely.union_all(own) for own in (polygons[names == name] for name in labels)
    ]
    return _Boundaries(place, labels, np.array(joined, object))


def _place(
    geometries: Geometries, is_measured: Mask, polygons: Geometries, attachments: Mapping[str, pa.Table]
) -> tuple[Indices, Mask, Mask]:
    """Each object's boundary; whether much of it lies beyond that; and whether it lies wholly within two."""
    shapely.prepare(polygons)
    areas, rows = shapely.STRtree(geometries).query(polygons, predicate="intersects")
    inside = shapely.contains_properly(polygons[areas], geometries[rows])
    times_inside = np.bincount(rows[inside], minlength=len(geometries))
    kept_pairs = inside | (times_inside[rows] == 0)
    areas, rows, inside = areas[kept_pairs], rows[kept_pairs], inside[kept_pairs]

    parts, crossing = geometries.copy(), np.unique(rows[~inside])
    long = crossing[is_measured[crossing]]
    zones = attachments["map_zones"]
    today = zones.filter(pc.equal(zones["variant"], text_scalar(BASELINE)))
    # Today's zones come first, so that adding a variant does not move today's risk to another group.
    for chosen in (today, zones):
        hit, is_hit = _where_hit(geometries[long], chosen)
        parts[long[is_hit]], long = hit[is_hit], long[~is_hit]
    sizes, shares, dimensions = np.ones(len(geometries)), np.ones(len(rows)), shapely.get_dimensions(geometries)
    sizes[crossing] = _size(parts[crossing], dimensions[crossing])
    cut = rows[~inside]
    shares[~inside] = _size(shapely.intersection(parts[cut], polygons[areas[~inside]]), dimensions[cut]) / sizes[cut]

    # Of equal parts, the first by name.
    order = np.lexsort((areas, -shares.round(9), rows))
    first = order[np.unique(rows[order], return_index=True)[1]]
    first = first[shares[first] > 0]
    codes, beyond = np.full(len(geometries), _OUTSIDE, np.intp), np.zeros(len(geometries))
    codes[rows[first]], beyond[rows[first]] = areas[first], 1 - shares[first]
    is_much = (beyond >= _LEAST_SHARE_ELSEWHERE) | ((dimensions == 1) & (beyond * sizes >= _LEAST_METRES_ELSEWHERE))
    return codes, is_much, times_inside > 1


def _where_hit(geometries: Geometries, zones: pa.Table) -> tuple[Geometries, Mask]:
    """The part of each that lies in any of the zones, and whether there is one."""
    parts = np.full(len(geometries), None, object)
    if len(geometries):
        polygons = shapely.from_wkb(to_numpy(zones["geometry"].drop_null()))
        own, met = shapely.STRtree(polygons).query(geometries, predicate="intersects")
        for position in np.unique(own).tolist():
            around = shapely.buffer(shapely.envelope(geometries[position]), 1)
            near = shapely.intersection(shapely.make_valid(polygons[met[own == position]]), around)
            parts[position] = shapely.intersection(geometries[position], shapely.union_all(near))
    return parts, _size(parts, shapely.get_dimensions(geometries)) > 0


def _size(geometries: Geometries, dimensions: NDArray[np.int32]) -> NDArray[np.float64]:
    measures = [shapely.get_num_coordinates(geometries), shapely.length(geometries), shapely.area(geometries)]
    return np.asarray(np.choose(dimensions, measures), np.float64)


def _far_away(place: Place) -> InputError:
    message = _("No object lies within these boundaries. Check that this is the right file, and its coordinate system.")
    return InputError(message, place)


def _finding(code: str, count: int, ids: Message, column: str) -> Message:
    return {
        "outside_boundaries": ngettext(
            "The object {ids} lies outside every boundary, so it is counted without a group. To give it one, fill in "
            'its column "{column}".',
            "{count} objects lie outside every boundary, so they are counted without a group: {ids}. To give them one, "
            'fill in their column "{column}".',
            count,
            ids=ids,
            column=column,
        ),
        "across_boundaries": _(
            "These lines or areas are hit on both sides of a border: {ids}. Each counts wholly for the group with its "
            "largest part. To share it out, cut it at the border.",
            ids=ids,
        ),
        "overlapping_boundaries": _(
            "These objects lie within two boundaries at once, and count for the first by name: {ids}. If the layer "
            'holds several levels, pick one with "where".',
            ids=ids,
        ),
        "other_boundary": _(
            'The column "{column}" gives these objects another group than the boundary in which they lie, and the '
            "column holds: {ids}.",
            ids=ids,
            column=column,
        ),
    }[code]

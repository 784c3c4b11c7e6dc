"""Buildings that a map leaves dry in the middle of a flood, because the simulation had them as obstacles."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from flow.defaults.magnitudes import flows
from flow.project.schema import Hazard
from flow.readers.gis.crs import Geometries
from flow.readers.gis.features import some
from flow.readers.gis.ground import ScenarioMap
from flow.readers.gis.overlay import Amounts, Positions, Targets, overlay
from flow.tables.arrays import to_arrow
from flow.text.messages import _
from flow.text.problems import Place, Problems

# What tells the hole of a building from an island. These are model-estimated.
_REACH = 80.0
"""Metres from a building, within which its hole has to close."""
_LARGEST_HOLE = 2500.0
"""Square metres, enough for a row of houses; or three times the footprint."""
_FROM_POINT, _FROM_WALL = 20.0, 2.0
"""Metres to the water; or a cell and a half, if that is more."""
_BESIDE_POINT, _MOST_SIDES = 10.0, 11
"""Where the hole is open: metres from a point to the water, and in how many of the `_SIDES` directions it lies."""
_SIDES = np.arange(16) / 16
_GAP = 0.01
"""Metres. A crack of twice this width between two zones does not open a hole."""

ScenarioMaps = dict[tuple[int, int, int], list[ScenarioMap]]


def surroundings(bounds: Amounts) -> Geometries:
    """The ground that has to be known in order to tell whether a building stands in a hole."""
    boxes: Geometries = shapely.box(*(bounds + _REACH * np.array([-1, -1, 1, 1])).T)
    return boxes


def with_dry_buildings(
    maps: ScenarioMaps,
    hazards: Sequence[Hazard],
    targets: Targets,
    ids: pa.Array,
    stated: NDArray[np.integer[Any]],
    problems: Problems,
) -> ScenarioMaps:
    """The maps, with a zone on each such building where the entry asks for it. Where it is silent, there is a finding.

    `stated` holds the object, hazard, period and variant of the intensity rows, which settle the matter too.
    """
    mended = dict(maps)
    undecided: dict[int, dict[Place, set[int]]] = {}
    for scenario, own in sorted(maps.items()):
        if not any(each.dry_buildings == "hit" for each in own) and not flows(hazards[scenario[0]].process):
            continue
        candidates = ~targets.measured & (targets.dimensions >= 0)
        candidates[stated[0][np.equal(stated[1:].T, scenario).all(axis=1)]] = False
        buildings, rims = _left_dry(targets, np.flatnonzero(candidates), own)
        if not len(buildings):
            continue
        classes = np.array([_highest_classes(rims, buildings, each) for each in own])
        filled, added = [], []
        for number, each in enumerate(own):
            its = classes.argmax(axis=0) == number
            wet = classes[number] > 0
            if each.dry_buildings == "hit":
                filled += rims[its].tolist()
                # Another map may give the class, and this one the magnitude.
                if (its := wet & (its | bool(each.cells and each.cells.role))).any():
                    added.append(_filled(each, targets, buildings[its], rims[its], classes[number, its]))
            elif (its := its & wet).any() and each.dry_buildings is None:
                undecided.setdefault(scenario[0], {}).setdefault(each.origin.place, set()).update(
                    buildings[its].tolist()
                )
        holes = shapely.STRtree(filled)
        kept = [replace(each, nodata=np.delete(each.nodata, holes.query(each.nodata, "within")[0])) for each in own]
        mended[scenario] = [*kept, *added]
    for by_map in undecided.values():
        _report(by_map, ids, problems)
    return mended


def _left_dry(targets: Targets, buildings: Positions, maps: Sequence[ScenarioMap]) -> tuple[Positions, Geometries]:
    """Those buildings that are left dry; and for each, its dry ground with a narrow rim of the zones."""
    zones = np.concatenate([each.zones if each.wet is None else each.wet for each in maps])
    shapely.prepare(zones)
    cell = max(each.cells.size if each.cells else 0 for each in maps)
    buildings = np.intersect1d(buildings, targets.tree.query(surroundings(shapely.bounds(zones)))[1])
    spots = shapely.point_on_surface(targets.geometries[buildings])
    buildings = np.delete(buildings, shapely.STRtree(spots).query(zones, "intersects")[1])
    enclosed, holes = _in_holes(targets, _unhit(targets, _surrounded(targets, buildings, zones), zones), zones, cell)
    at_edge, rims = _in_notches(targets, np.setdiff1d(buildings, enclosed), zones, cell)
    return np.concatenate([enclosed, at_edge]), np.concatenate([holes, rims])


def _unhit(targets: Targets, buildings: Positions, zones: Geometries) -> Positions:
    near = Targets(targets.geometries[buildings], np.zeros(len(buildings), bool))
    return np.delete(buildings, overlay(near, zones, np.ones(len(zones), np.int8)).objects)


def _in_notches(targets: Targets, buildings: Positions, zones: Geometries, cell: float) -> tuple[Positions, Geometries]:
    """Those with water close by on most sides. A straight shore has it on less than half of them."""
    reach = np.maximum(np.where(targets.dimensions == 2, _FROM_WALL, _BESIDE_POINT), 1.5 * cell)
    boxes = shapely.box(*(targets.bounds[buildings] + np.outer(reach[buildings], [-1, -1, 1, 1])).T)
    buildings = _unhit(targets, buildings[np.unique(shapely.STRtree(boxes).query(zones, "intersects")[1])], zones)
    hulls = shapely.convex_hull(shapely.buffer(targets.geometries[buildings], _GAP))
    walls = shapely.line_interpolate_point(shapely.get_exterior_ring(hulls)[:, np.newaxis], _SIDES, normalized=True)
    starts, building = shapely.get_coordinates(walls), np.repeat(np.arange(len(buildings)), len(_SIDES))
    way = starts - shapely.get_coordinates(shapely.centroid(hulls))[building]
    ends = starts + way * (reach[buildings[building]] / np.hypot(*way.T))[:, np.newaxis]
    rays = shapely.linestrings(np.stack([starts, ends], axis=1))
    wet = np.unique(shapely.STRtree(rays).query(zones, "intersects")[1])
    found = np.bincount(building[wet], minlength=len(buildings)) >= _MOST_SIDES
    # The margin makes up for the corners that a buffer cuts.
    return buildings[found], shapely.buffer(hulls[found], 1.01 * reach[buildings[found]])


def _in_holes(targets: Targets, buildings: Positions, zones: Geometries, cell: float) -> tuple[Positions, Geometries]:
    geometries, frames = targets.geometries[buildings], surroundings(targets.bounds[buildings])
    holes = _holes(zones[np.unique(shapely.STRtree(frames).query(zones)[0])])
    building, hole = shapely.STRtree(holes).query(geometries, "dwithin", 2 * _GAP)
    # A hole may hold a patch of water with a hole of its own.
    building, first = np.unique(building[order := np.argsort(shapely.area(holes[hole]))], return_index=True)
    geometries, holes = geometries[building], holes[hole[order[first]]]
    distances = np.maximum(np.where(targets.dimensions[buildings[building]] == 2, _FROM_WALL, _FROM_POINT), 1.5 * cell)
    small = shapely.area(holes) <= np.maximum(_LARGEST_HOLE, 3 * shapely.area(geometries))
    small[small] = shapely.contains(frames[building[small]], holes[small])
    small[small] = shapely.dwithin(geometries[small], shapely.boundary(holes[small]), distances[small])
    return buildings[building[small]], shapely.buffer(holes[small], 2 * _GAP, join_style="mitre")


def _holes(zones: Geometries) -> Geometries:
    closed = shapely.buffer(shapely.union_all(zones), _GAP, join_style="mitre")
    rings, polygon = shapely.get_rings(shapely.get_parts(closed), return_index=True)
    inner = rings[np.diff(polygon, prepend=-1) == 0]
    return np.asarray(shapely.polygons(inner) if len(inner) else [], object)


def _surrounded(targets: Targets, buildings: Positions, zones: Geometries) -> Positions:
    """A quick sieve: from a dry spot of the building, there is water to the west, south, east and north."""
    kept = np.arange(len(buildings))
    starts = shapely.get_coordinates(shapely.point_on_surface(targets.geometries[buildings]))
    for side in range(4):
        ends = starts[kept]
        ends[:, side % 2] = targets.bounds[buildings[kept], side] + (_REACH if side > 1 else -_REACH)
        rays = shapely.linestrings(np.stack([starts[kept], ends], axis=1))
        kept = kept[np.unique(shapely.STRtree(rays).query(zones, "intersects")[1])]
    return buildings[kept]


def _highest_classes(rims: Geometries, buildings: Positions, source: ScenarioMap) -> NDArray[np.int8]:
    if source.cells and source.wet is not None:
        return source.cells.measure(rims, buildings, False).classes
    hits = overlay(Targets(rims, np.zeros(len(rims), bool)), source.zones, source.classes)
    classes = np.zeros(len(rims), np.int8)
    classes[hits.objects] = hits.amounts.argmax(axis=0) + 1
    return classes


def _filled(
    source: ScenarioMap,
    targets: Targets,
    buildings: Positions,
    rims: Geometries,
    classes: NDArray[np.int8],
) -> ScenarioMap:
    """A map whose zones are the buildings themselves."""
    zones = targets.geometries[buildings]
    zones = np.where(targets.dimensions[buildings] == 2, zones, shapely.buffer(zones, _GAP, cap_style="square"))
    if cells := source.cells:
        cells = replace(cells, shares=None).with_those_of(buildings, cells.measure(rims, buildings, True))
    label = f'{source.name if cells is None else source.label}, dry_buildings = "hit"'
    found = ScenarioMap(source.origin, source.period, label, zones, classes, None, (zones, classes), None)
    return replace(found, cells=cells, owners=buildings)


def _report(by_map: dict[Place, set[int]], ids: pa.Array, problems: Problems) -> None:
    chosen = np.isin(np.arange(len(ids)), list(set().union(*by_map.values())))
    message = _(
        "These buildings stand dry in a small gap of the map, with the hazard on most sides: {objects}. Simulations "
        'often raise buildings out of the terrain. To give them the intensity around them, state dry_buildings = "hit" '
        'for {maps}. If they do stay dry, state dry_buildings = "spared".',
        objects=some(ids, chosen),
        maps=list(dict.fromkeys(place.file for place in by_map)),
    )
    objects = ids.filter(to_arrow(chosen)).to_pylist()
    problems.warn(next(iter(by_map)), message, "dry_buildings", serious=True, objects=objects)

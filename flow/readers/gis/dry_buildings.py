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
        buildings, rims = _in_holes(targets, np.flatnonzero(candidates), own)
        if not len(buildings):
            continue
        classes = np.array([_highest_classes(rims, each) for each in own])
        filled, added = [], []
        for number, each in enumerate(own):
            its = classes.argmax(axis=0) == number
            if its.any() and each.dry_buildings == "hit":
                added.append(_filled(each, targets, ids, buildings[its], rims[its], classes[number, its]))
                filled += rims[its].tolist()
            elif its.any() and each.dry_buildings is None:
                undecided.setdefault(scenario[0], {}).setdefault(each.origin.place, set()).update(
                    buildings[its].tolist()
                )
        holes = shapely.STRtree(filled)
        kept = [replace(each, nodata=np.delete(each.nodata, holes.query(each.nodata, "within")[0])) for each in own]
        mended[scenario] = [*kept, *added]
    for by_map in undecided.values():
        _report(by_map, ids, problems)
    return mended


def _in_holes(targets: Targets, buildings: Positions, maps: Sequence[ScenarioMap]) -> tuple[Positions, Geometries]:
    """Those buildings that stand dry in a small hole; and for each, the hole with a narrow rim of the zones."""
    zones = np.concatenate([each.zones for each in maps])
    shapely.prepare(zones)
    buildings = _surrounded(targets, buildings, zones)
    near = Targets(targets.geometries[buildings], np.zeros(len(buildings), bool))
    buildings = np.delete(buildings, overlay(near, zones, np.ones(len(zones), np.int8)).objects)
    tree, cell = shapely.STRtree(zones), max(each.cells.size if each.cells else 0 for each in maps)
    found, rims = [], []
    for position, frame in zip(buildings.tolist(), surroundings(targets.bounds[buildings]), strict=True):
        building = targets.geometries[position]
        distance = max(_FROM_WALL if targets.dimensions[position] == 2 else _FROM_POINT, 1.5 * cell)
        if not len(tree.query(building, "dwithin", distance)):
            continue
        wet = shapely.union_all(shapely.intersection(zones[tree.query(frame)], frame))
        dry = shapely.get_parts(shapely.buffer(shapely.difference(frame, wet), -_GAP, join_style="mitre"))
        hole = shapely.union_all(dry[shapely.dwithin(dry, building, 2 * _GAP)])
        rim = shapely.buffer(hole, 2 * _GAP, join_style="mitre")
        if 0 < hole.area <= max(_LARGEST_HOLE, 3 * building.area) and frame.contains(rim):
            found.append(position)
            rims.append(rim)
    return np.array(found, np.intp), np.array(rims, object)


def _surrounded(targets: Targets, buildings: Positions, zones: Geometries) -> Positions:
    """A quick sieve: from a dry spot of the building, there is water to the west, south, east and north."""
    buildings = np.intersect1d(buildings, targets.tree.query(surroundings(shapely.bounds(zones)))[1])
    spots = shapely.point_on_surface(targets.geometries[buildings])
    kept = np.delete(np.arange(len(buildings)), shapely.STRtree(spots).query(zones, "intersects")[1])
    starts = shapely.get_coordinates(spots)
    for side in range(4):
        ends = starts[kept]
        ends[:, side % 2] = targets.bounds[buildings[kept], side] + (_REACH if side > 1 else -_REACH)
        rays = shapely.linestrings(np.stack([starts[kept], ends], axis=1))
        kept = kept[np.unique(shapely.STRtree(rays).query(zones, "intersects")[1])]
    return buildings[kept]


def _highest_classes(rims: Geometries, source: ScenarioMap) -> NDArray[np.int8]:
    hits = overlay(Targets(rims, np.zeros(len(rims), bool)), source.zones, source.classes)
    classes = np.zeros(len(rims), np.int8)
    classes[hits.objects] = hits.amounts.argmax(axis=0) + 1
    return classes


def _filled(
    source: ScenarioMap,
    targets: Targets,
    ids: pa.Array,
    buildings: Positions,
    rims: Geometries,
    classes: NDArray[np.int8],
) -> ScenarioMap:
    """A map whose zones are the buildings themselves."""
    zones = targets.geometries[buildings]
    zones = np.where(targets.dimensions[buildings] == 2, zones, shapely.buffer(zones, _GAP, cap_style="square"))
    if cells := source.cells:
        highest = np.full(len(ids), np.nan)
        highest[buildings] = cells.measure(rims, ids.take(to_arrow(buildings)))
        cells = replace(cells, highest=highest)
    label = f'{source.name if cells is None else source.label}, dry_buildings = "hit"'
    return ScenarioMap(source.origin, source.period, label, zones, classes, None, (zones, classes), None, cells=cells)


def _report(by_map: dict[Place, set[int]], ids: pa.Array, problems: Problems) -> None:
    chosen = np.isin(np.arange(len(ids)), list(set().union(*by_map.values())))
    message = _(
        "These buildings stand dry in a small hole of the map, with the hazard all around them: {objects}. Simulations "
        'often raise buildings out of the terrain. To give them the intensity around them, state dry_buildings = "hit" '
        'for {maps}. If they do stay dry, state dry_buildings = "spared".',
        objects=some(ids, chosen),
        maps=list(dict.fromkeys(place.file for place in by_map)),
    )
    objects = ids.filter(to_arrow(chosen)).to_pylist()
    problems.warn(next(iter(by_map)), message, "dry_buildings", serious=True, objects=objects)

"""Refuses what would leave an object with a risk of zero that nobody stated."""

from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from flow.readers.gis import crs as systems
from flow.readers.gis.features import some
from flow.readers.gis.ground import Gap, Ground, ScenarioMap, gap
from flow.readers.gis.overlay import Targets, overlay, reaches_beyond
from flow.text.messages import Message, _, sentences
from flow.text.problems import MOST_OF_A_KIND, Problems

Scenario = tuple[int, int, int]
"""The positions of a hazard, of one of its return periods, and of a variant."""
_STRAY = 500_000.0
"""Metres from every map. LV03, degrees and (0, 0) are all farther than this from LV95."""


def check_places(ground: Ground, maps: list[ScenarioMap], failed: bool) -> None:
    located, targets, problems = ground.located, ground.targets, ground.problems
    if not failed and (wrong := systems.mislabelled(located.origin.extent, located.origin.way.source)):
        problems.error(located.origin.place, wrong)
    mapped = systems.outer(np.array([each.extent for each in maps if each.extent]).reshape(-1, 4))
    if mapped is not None and (stray := gap(targets.bounds, mapped) > _STRAY).any():
        message = _(
            "These objects lie hundreds of kilometres from the maps: {objects}. They span {extent}; the maps span "
            "{maps}. Mend their coordinates.",
            objects=some(ground.ids, stray),
            extent=systems.write_extent(systems.outer(targets.bounds[stray])),
            maps=systems.write_extent(mapped),
        )
        problems.error(located.place_of(stray), message, "stray_objects")


def check_cover(
    targets: Targets, ids: pa.Array, maps: list[ScenarioMap], overruled: NDArray[Any], problems: Problems
) -> None:
    """A raster must say something about every place of every object. Rasters side by side may share that."""
    for lack in (each.gap for each in maps if each.gap):
        lacking = lack.objects.copy()
        lacking[overruled] = False
        if lacking.any():
            code = "no_velocity" if lack.lacks == "velocity" else "no_terrain"
            problems.error(lack.place, _lack(lack, some(ids, lacking, MOST_OF_A_KIND)), code)
    rasters = [each for each in maps if each.outline is not None]
    if not rasters:
        return
    outside = reaches_beyond(targets.geometries, shapely.union_all([each.outline for each in rasters]))
    outside[overruled] = False
    if outside.any():
        message = _(
            "These objects lie wholly or partly outside the raster: {objects}. If there is no hazard there, state "
            'nodata = "none" for the map.',
            objects=some(ids, outside, MOST_OF_A_KIND),
        )
        problems.error(rasters[0].origin.place, message, "outside_raster")
    for raster in rasters:
        unknown = np.zeros(len(ids), bool)
        unknown[overlay(targets, raster.nodata, np.ones(len(raster.nodata), np.int8)).objects] = True
        unknown[overruled] = False
        if raster.gap:
            unknown &= ~raster.gap.objects
        if unknown.any():
            message = _(
                "These objects lie on cells without data: {objects}. If there is no hazard there, state nodata = "
                '"none" '
                "for the map.",
                objects=some(ids, unknown, MOST_OF_A_KIND),
            )
            problems.error(raster.origin.place, message, "nodata")


def _lack(gap: Gap, objects: Message) -> Message:
    what = {
        "terrain": _("The terrain does not cover these objects, which have a water level: {objects}.", objects=objects),
        "ground_level": _('These objects have a water level, but no "ground_level": {objects}.', objects=objects),
        "velocity": _("The velocities do not cover these objects, which are under water: {objects}.", objects=objects),
    }
    return sentences(what[gap.lacks], _("Fill the gap, or give them intensity rows."))

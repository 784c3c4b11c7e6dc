"""Refuses what would leave an object with a risk of zero that nobody stated."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis.features import some
from flow.readers.gis.ground import ScenarioMap, gap
from flow.readers.gis.located import Located
from flow.readers.gis.overlay import Positions, Targets, overlay, reaches_beyond
from flow.text.messages import _, sentences
from flow.text.problems import MOST_OF_A_KIND, Place, Problems

Scenario = tuple[int, int, int]
"""The positions of a hazard, of one of its return periods, and of a variant."""
_STRAY = 500_000.0
"""Metres from every map. LV03, degrees and (0, 0) are all farther than this from LV95."""


def check_scenarios(
    entries: Sequence[MapEntry],
    maps: dict[Scenario, list[ScenarioMap]],
    failed: set[str],
    hazards: Sequence[Hazard],
    variants: Sequence[str],
    stated: NDArray[np.integer[Any]],
    place: Place,
    problems: Problems,
) -> None:
    for position, hazard in enumerate(hazards):
        if hazard.id in failed:
            continue
        periods = sorted(hazard.return_periods)
        typed = set(stated[2, (stated[1] == position) & (stated[3] == 0)].tolist())
        lacking = [at for at in range(len(periods)) if (position, at, 0) not in maps]
        # A hazard that is given by rows alone follows the rule of tables: no row means not hit.
        if typed and len(lacking) == len(periods):
            lacking = []
        if bare := [periods[at] for at in lacking if at not in typed]:
            message = _(
                'The hazard "{hazard}" has no map for the return period {periods}. Add one, or take the return period '
                "out. If nothing is hit then, say so by a polygon of the class none.",
                hazard=hazard.id,
                periods=bare,
            )
            problems.error(place, message, "no_map")
        if by_rows := [periods[at] for at in lacking if at in typed]:
            message = _(
                'The hazard "{hazard}" has no map for the return period {periods}. Only objects with an intensity row '
                "are hit then.",
                hazard=hazard.id,
                periods=by_rows,
            )
            problems.warn(place, message, "no_map")
        of_all_periods = {e.variant for e in entries if e.hazard == hazard.id and e.return_period is None}
        for variant in of_all_periods & {*variants[1:]}:
            if kept := [p for at, p in enumerate(periods) if (position, at, variants.index(variant)) not in maps]:
                message = _(
                    'The variant "{variant}" has no map of the hazard "{hazard}" for the return period {periods}, and '
                    "keeps the baseline's. If nothing is hit then, say so by a polygon of the class none.",
                    variant=variant,
                    hazard=hazard.id,
                    periods=kept,
                )
                problems.warn(place, message, "variant_keeps_baseline")


def check_places(located: Located, targets: Targets, maps: list[ScenarioMap], failed: bool, problems: Problems) -> None:
    origin = located.origin
    if not failed and origin.extent is not None and systems.degrees_as_metres(origin.extent, origin.way.source):
        message = _(
            "The file is labelled as {crs}, but its coordinates are degrees: {extent}.",
            crs=systems.crs_name(origin.way.source),
            extent=systems.write_extent(origin.extent),
        )
        problems.error(origin.place, sentences(message, systems.likely_crs(origin.extent, origin.way.source)))
    mapped = systems.outer(np.array([each.extent for each in maps if each.extent]).reshape(-1, 4))
    if mapped is not None and (stray := gap(targets.bounds, mapped) > _STRAY).any():
        message = _(
            "These objects lie hundreds of kilometres from the maps: {objects}. They span {extent}; the maps span "
            "{maps}. Mend their coordinates.",
            objects=some(pa.concat_arrays([located.ids, located.unresolved.ids]), stray),
            extent=systems.write_extent(systems.outer(targets.bounds[stray])),
            maps=systems.write_extent(mapped),
        )
        problems.error(located.place_of(stray), message, "stray_objects")


def check_cover(
    targets: Targets, ids: pa.Array, maps: list[ScenarioMap], overruled: NDArray[Any], problems: Problems
) -> None:
    """A raster must say something about every place of every object. Rasters side by side may share that."""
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
        if unknown.any():
            message = _(
                "These objects lie on cells without data: {objects}. If there is no hazard there, state nodata = "
                '"none" '
                "for the map.",
                objects=some(ids, unknown, MOST_OF_A_KIND),
            )
            problems.error(raster.origin.place, message, "nodata")


def warn_of_no_hits(
    maps: dict[Scenario, list[ScenarioMap]],
    hit: dict[tuple[int, int], Positions],
    hazards: Sequence[Hazard],
    located: Located,
    problems: Problems,
) -> None:
    for position, hazard in enumerate(hazards):
        own = [each for (h, _period, variant), found in maps.items() if (h, variant) == (position, 0) for each in found]
        if own and not any(len(objects) for (h, _period), objects in hit.items() if h == position):
            message = _(
                'The maps of the hazard "{hazard}" hit no object. The objects span {objects}; the map spans {map}.',
                hazard=hazard.id,
                objects=systems.write_extent(systems.extent_of(located.geometries)),
                map=systems.write_extent(own[0].extent),
            )
            problems.warn(own[0].origin.place, message, "nothing_hit")


def warn_of_corrections(
    located: Located, objects: Positions, variant: str, its_map: ScenarioMap, problems: Problems
) -> None:
    """A row that corrects the baseline's map may or may not be meant for a variant's map too."""
    if len(objects):
        message = _(
            'These objects have an intensity row for the baseline, but none for the variant "{variant}": {objects}. '
            "There the row holds only if neither map hits the object. Add rows for the variant to decide it yourself.",
            variant=variant,
            objects=some(located.ids, np.isin(np.arange(len(located.ids)), objects)),
        )
        problems.warn(its_map.origin.place, message, "row_under_variant_map")

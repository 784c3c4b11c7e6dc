"""Reads the map entry of a raster into the zones of its scenario."""

from pathlib import Path

from flow.project.schema import Hazard, MapEntry
from flow.readers.gis.ground import Ground, ScenarioMap, map_name
from flow.readers.gis.rasters import grid as rasters
from flow.text.messages import _
from flow.text.numbers import plain
from flow.text.problems import InputError, Place


def read_raster_map(ground: Ground, path: Path, entry: MapEntry, hazard: Hazard) -> ScenarioMap:
    if entry.return_period is None and len(hazard.return_periods) != 1:
        raise InputError(_('A raster shows one scenario. State its "return_period".'), Place(entry.path))
    bounds = ground.class_bounds.of(hazard)
    with rasters.open_raster(path, entry, hazard.process, (bounds.lower, bounds.upper) if bounds else None) as raster:
        declared = raster.dataset.crs.to_wkt() if raster.dataset.crs else None
        origin, extent = ground.origin(raster.place, declared, entry, raster.extent)
        zones, classes = rasters.zones_under(raster, origin, ground.targets.tree)
        drawn = rasters.picture(raster, origin, ground.view)
        outline = None if entry.nodata else rasters.outline(raster, origin)
        if raster.bounds and not entry.thresholds and rasters.holds_codes(raster):
            message = _(
                "Its cells hold only the numbers 1 to 3, which are classed by the bounds {bounds}. If they are "
                'classes already, say so: classes = { 1 = "low", 2 = "medium", 3 = "high" }.',
                bounds=raster.bounds,
            )
            ground.problems.warn(raster.place, message, "raster_of_classes")
    label = map_name(raster.place)
    if raster.bounds:
        label += f", medium = [{plain(raster.bounds[0])}, {plain(raster.bounds[1])}]"
    known = classes != rasters.NODATA
    nodata = zones[~known & (entry.nodata is None)]
    period = entry.return_period or hazard.return_periods[0]
    return ScenarioMap(origin, period, label, zones[known], classes[known], None, drawn, extent, outline, nodata)

"""Reads the map entry of a raster into the zones of its scenario."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely

from flow.defaults.magnitudes import flows
from flow.project.schema import Hazard, MapEntry
from flow.readers.gis.crs import Geometries
from flow.readers.gis.dry_buildings import surroundings
from flow.readers.gis.ground import Cells, Ground, ScenarioMap
from flow.readers.gis.overlay import Amounts
from flow.readers.gis.rasters.account import account, label
from flow.readers.gis.rasters.cells_met import cells_met, windows_in
from flow.readers.gis.rasters.grid import open_raster
from flow.readers.gis.rasters.meaning import NODATA, understand
from flow.readers.gis.rasters.polygons import outline, picture, zones_in
from flow.readers.gis.rasters.possible import CellCheck
from flow.text.messages import _
from flow.text.problems import InputError, Place


def read_raster_map(ground: Ground, path: Path, entry: MapEntry, hazard: Hazard) -> ScenarioMap:
    if entry.return_period is None and len(hazard.return_periods) != 1:
        raise InputError(_('A raster shows one scenario. State its "return_period".'), Place(entry.path))
    targets, problems, flowing = ground.targets, ground.problems, flows(hazard.process)
    with open_raster(path, entry) as raster:
        meaning = understand(entry, raster.unit, hazard.process, ground.class_bounds.of(hazard), raster.place, problems)
        declared = raster.dataset.crs.to_wkt() if raster.dataset.crs else None
        origin, extent = ground.origin(raster.place, declared, entry, raster.extent)
        met = cells_met(raster, origin, targets.geometries, tuple(meaning.codes))
        for line in account(raster, meaning, entry, origin, met):
            problems.tell(raster.place, line)
        CellCheck(raster, meaning, entry, flowing, met, ground.ids).report(problems)
        if met.strange:
            raise InputError(())
        windows = met.windows
        if flowing or entry.dry_buildings == "hit":
            unhit = (meaning.classes(met.highest) % NODATA == 0) & ~targets.measured & (targets.dimensions >= 0)
            around = shapely.bounds(raster.in_cells(surroundings(targets.bounds[unhit]), origin))
            windows = np.union1d(windows, windows_in(raster, around))
        zones, classes = zones_in(raster, meaning, origin, windows)
        known = classes != NODATA
        hit = zones[known], classes[known]
        drawn = picture(raster, meaning, origin, ground.view) or hit
        border = None if entry.nodata else outline(raster, origin)
        name, size = label(raster, meaning), max(raster.cell_size(origin))

    def measure(geometries: Geometries, their_ids: pa.Array) -> Amounts:
        with open_raster(path, entry) as again:
            found = cells_met(again, origin, geometries, tuple(meaning.codes))
            CellCheck(again, meaning, entry, flowing, found, their_ids).report(problems)
        return found.highest * meaning.factor

    period = entry.return_period or hazard.return_periods[0]
    nodata = zones[~known & (entry.nodata is None)]
    cells = Cells(met.highest * meaning.factor, meaning.unit, size, measure)
    return ScenarioMap(origin, period, name, *hit, None, drawn, extent, border, nodata, cells=cells)

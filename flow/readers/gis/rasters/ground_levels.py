"""Water levels above the objects' own `ground_level`."""

from collections.abc import Callable

import numpy as np
import shapely
from numpy.typing import NDArray

from flow.project.schema import GROUND_LEVEL
from flow.readers import magnitude_units as units
from flow.readers.gis.crs import Geometries
from flow.readers.gis.ground import Ground
from flow.readers.gis.located import Origin
from flow.readers.gis.overlay import Amounts, Positions, Targets
from flow.readers.gis.rasters.cells_met import windows_in
from flow.readers.gis.rasters.derived import LOWEST_ALTITUDE
from flow.readers.gis.rasters.grid import Raster
from flow.readers.gis.rasters.meaning import NODATA, Meaning
from flow.readers.gis.rasters.polygons import zones_in
from flow.tables.cells import numbers
from flow.text.messages import _
from flow.text.problems import InputError, Problem, Problems

_HIGHEST_ALTITUDE = 9000
"""Metres. What is higher is a marker, such as 9999."""


def ground_levels(ground: Ground) -> Amounts:
    """Of each target, in metres; NaN where it has none."""
    table, problems = ground.located.table, Problems()
    if GROUND_LEVEL not in table.columns:
        message = _('terrain = "objects" needs the column "ground_level". Add it, or name it under "columns".')
        raise InputError([Problem(message, ground.located.origin.place, "no_terrain")])
    if (stated := table.units.get(GROUND_LEVEL)) and units.conversion(units.as_length(stated), ["m"]) != (1, "m"):
        message = _('The header says "{stated}", but ground levels are in metres. Convert them.', stated=stated)
        raise InputError(message, table.place.at(column=table.headers[GROUND_LEVEL]))
    values = numbers(table, GROUND_LEVEL, problems).values
    problems.raise_errors()
    values = np.where((values < LOWEST_ALTITUDE) | (values > _HIGHEST_ALTITUDE), np.nan, values)
    return np.append(values, np.full(len(ground.ids) - len(values), np.nan))


def own_zones(
    lowered: Callable[[float], Raster],
    meaning: Meaning,
    origin: Origin,
    targets: Targets,
    heights: Amounts,
    deepest: Amounts,
) -> tuple[Geometries, NDArray[np.int8], Positions]:
    """Zones, their classes, and the one object for which each holds. `lowered` gives the depths above a height."""
    cell = max(lowered(0).cell_size(origin))
    whole = np.flatnonzero((deepest > 0) & ~targets.measured)
    boxes = shapely.box(*(targets.bounds[whole] + cell / 2 * np.array([-1, -1, 1, 1])).T)
    found = [(boxes, meaning.classes(deepest[whole]).astype(np.int8), whole)]
    for position in np.flatnonzero((deepest > 0) & targets.measured).tolist():
        raster, near = lowered(heights[position]), shapely.buffer(targets.geometries[[position]], cell, quad_segs=1)
        zones, classes = zones_in(
            raster, meaning, origin, windows_in(raster, shapely.bounds(raster.in_cells(near, origin)))
        )
        parts, zone = shapely.get_parts(shapely.intersection(zones, near), return_index=True)
        kept = (shapely.area(parts) > 0) & (classes[zone] != NODATA)
        found.append((parts[kept], classes[zone[kept]], np.full(np.count_nonzero(kept), position)))
    zones, classes, owners = map(np.concatenate, zip(*found, strict=True))
    return zones, classes, owners

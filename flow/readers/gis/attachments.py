"""What a stored run keeps of the geodata, in an order that does not depend on the files' own.

- `map_frame`: one row with `crs` (a code, or WKT), `crs_name`, and the `west`, `south`, `east` and `north` of the view.
- `map_objects`: `object`, `geometry` (WKB) and its four bounds; `lacks` is `status`, `type` or `quantity` for a
  building of the register that is not among the project's objects.
- `map_zones`: `variant`, `hazard`, `return_period`, `intensity` (1 to 3) and `geometry`, cut to the view and
  simplified, for drawing only, with outer rings anticlockwise.
  A scenario with nothing in view has one row with intensity 0 and no geometry.
- `map_areas`, if measures lower maps within areas: see `flow.readers.gis.lowering`.
- `map_sources`: `file`, `layer`, `crs`, `transformation` and its `accuracy` in metres, and how many were `repaired`.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import shapely
from numpy.typing import NDArray

from flow.readers.gis.crs import Extent, Geometries, crs_name
from flow.readers.gis.ground import ScenarioMap
from flow.readers.gis.located import Located, Origin
from flow.tables.arrays import text_array, to_arrow

_SIMPLIFIED = 0.2
"""Metres; a pixel of the closest view is wider."""
_LEAST_MARGIN = 100.0
_SIDES = ("west", "south", "east", "north")


def view_around(objects: Extent) -> Extent:
    """A square around the objects, wide enough for a map of any shape that shows them all."""
    west, south, east, north = objects
    half = max(east - west, north - south) * 0.75 + _LEAST_MARGIN
    x, y = (west + east) / 2, (south + north) / 2
    return round(x - half), round(y - half), round(x + half), round(y + half)


def attach(
    located: Located,
    bounds: NDArray[np.float64],
    view: Extent,
    scenarios: Sequence[tuple[str, str, float, Sequence[ScenarioMap]]],
) -> dict[str, pa.Table]:
    """`scenarios` has the variant, the hazard and the return period of each list of maps."""
    name = crs_name(located.crs)
    frame = {
        "crs": text_array([name if located.crs.to_authority(min_confidence=70) else located.crs.to_wkt()]),
        "crs_name": text_array([located.crs.name]),
        **{side: to_arrow(np.array([value], np.float64)) for side, value in zip(_SIDES, view, strict=True)},
    }
    unresolved = located.unresolved
    wkb = _binary(located.geometries) if located.wkb is None else located.wkb
    objects = {
        "object": pa.concat_arrays([located.ids, unresolved.ids]),
        "lacks": pa.concat_arrays([pa.nulls(len(located.ids), pa.string()), to_arrow(unresolved.lacks)]),
        "geometry": pa.concat_arrays([wkb, _binary(unresolved.geometries)]),
        **{side: to_arrow(column) for side, column in zip(_SIDES, bounds.T, strict=True)},
    }
    zones = [_zones(*scenario, view) for scenario in scenarios] or [_zones("", "", 0, [], view).slice(0, 0)]
    origins = [*(located.files or [located.origin]), *(each.origin for *_keys, maps in scenarios for each in maps)]
    return {
        "map_frame": pa.table(frame),
        "map_objects": pa.table(objects).sort_by("object"),
        "map_zones": _in_order(pa.concat_tables(zones)),
        "map_sources": _in_order(_sources(origins)),
    }


def _zones(variant: str, hazard: str, period: float, maps: Sequence[ScenarioMap], view: Extent) -> pa.Table:
    polygons: Geometries = np.concatenate([np.empty(0, object), *(each.drawn[0] for each in maps)])
    classes: NDArray[np.int8] = np.concatenate([np.empty(0, np.int8), *(each.drawn[1] for each in maps)])
    bounds = shapely.bounds(polygons)
    crossing = (bounds[:, :2] < view[:2]).any(axis=1) | (bounds[:, 2:] > view[2:]).any(axis=1)
    polygons[crossing] = shapely.intersection(polygons[crossing], shapely.box(*view))
    parts, owners = shapely.get_parts(
        shapely.simplify(polygons, _SIMPLIFIED, preserve_topology=False), return_index=True
    )
    kept = (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    parts, classes = (parts[kept], classes[owners[kept]]) if kept.any() else (np.array([None]), np.zeros(1, np.int8))
    return pa.table(
        {
            "variant": text_array([variant] * len(parts)),
            "hazard": text_array([hazard] * len(parts)),
            "return_period": to_arrow(np.full(len(parts), float(period))),
            "intensity": to_arrow(classes),
            "geometry": _binary(shapely.orient_polygons(parts)),
        }
    )


def _sources(origins: Iterable[Origin]) -> pa.Table:
    rows = set()
    for origin in {id(origin): origin for origin in origins}.values():
        transformer = origin.way.transformer
        way = (transformer.description, transformer.accuracy) if transformer else (None, -1.0)
        rows.add((origin.place.file, origin.place.section, crs_name(origin.way.source), *way, origin.repaired))
    files, layers, systems, ways, accuracies, repaired = zip(*rows, strict=True)
    return pa.table(
        {
            "file": text_array(files),
            "layer": text_array(layers),
            "crs": text_array(systems),
            "transformation": text_array(ways),
            "accuracy": to_arrow(np.array(accuracies, np.float64), np.array(accuracies) < 0),
            "repaired": to_arrow(np.array(repaired, np.int64)),
        }
    )


def _binary(geometries: Geometries) -> pa.Array:
    return pa.array(shapely.to_wkb(geometries, output_dimension=2, byte_order=1), pa.binary())


def _in_order(table: pa.Table) -> pa.Table:
    return table.sort_by([(name, "ascending") for name in table.column_names])

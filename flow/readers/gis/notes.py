"""The note that ties an intensity row to its map: `maps.gpkg › rockfall, fid 3, 5: 71.434 m medium`."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.readers.gis.ground import ScenarioMap
from flow.readers.gis.overlay import Hits, Positions
from flow.readers.gis.vocabularies import CLASS_NAMES
from flow.tables.arrays import text_array, text_scalar, to_arrow, to_numpy

_MOST_FEATURES = 12
"""For one class of one map."""


def write_notes(hits: Hits, dimensions: NDArray[np.int32], maps: Sequence[ScenarioMap]) -> pa.Array:
    """A note for each object that is hit. `dimensions` are those of these objects."""
    if not len(hits.objects):
        return text_array([])
    map_of = np.repeat(np.arange(len(maps)), [len(each.zones) for each in maps])
    classes = np.concatenate([each.classes for each in maps])
    ids = pa.concat_arrays(
        [
            text_array([""] * len(each.zones)) if each.ids is None else each.ids.fill_null(text_scalar(""))
            for each in maps
        ]
    )
    # By length, then as text: numbers in their order, and no trace of the order of the file.
    ranks = np.lexsort((to_numpy(pc.rank(ids)), to_numpy(pc.utf8_length(ids)))).argsort()
    zone, owner = hits.pair_zones, hits.pair_objects
    order = np.lexsort((ranks[zone], map_of[zone], classes[zone], owner))
    zone, owner = zone[order], owner[order]
    level, source = classes[zone], map_of[zone]

    starts = _starts(owner, level, source)
    place_in_group = np.arange(len(zone)) - np.repeat(starts, np.diff(starts, append=len(zone)))
    is_raster = np.array([each.ids is None for each in maps])
    kept = place_in_group <= np.where(is_raster[source], 0, _MOST_FEATURES)
    names = pa.concat_arrays([ids, text_array(["…"])])
    names = names.take(to_arrow(np.where(place_in_group == _MOST_FEATURES, len(ids), zone)[kept]))
    features = _join(names, np.flatnonzero(place_in_group[kept] == 0), ", ")
    owner, level, source = owner[starts], level[starts], source[starts]
    labels = text_array([each.label + ("" if each.ids is None else " ") for each in maps]).take(to_arrow(source))

    peaks = _peaks(hits.objects[owner], dimensions[owner], source, maps)

    starts = _starts(owner, level)
    maps = _join(_concatenate(labels, features, peaks), starts, " + ")
    owner, level = owner[starts], level[starts]
    amounts = hits.amounts[level - 1, owner]
    # Millimetres, unless that would show an amount as 0.
    amounts = np.where(amounts < 0.001, np.round(amounts, 9), np.round(amounts, 3))
    numbers = to_arrow(amounts, dimensions[owner] == 0).cast(pa.string()).fill_null(text_scalar(""))
    endings = text_array([unit + name for unit in ("", " m ", " m² ") for name in CLASS_NAMES])
    parts = _concatenate(maps, text_scalar(": "), numbers, endings.take(to_arrow(dimensions[owner] * 4 + level)))
    return _join(parts, _starts(owner), "; ")


def _peaks(
    objects: Positions, dimensions: NDArray[np.int32], source: Positions, maps: Sequence[ScenarioMap]
) -> pa.Array:
    """`, 1.2 m` or `, max. 1.2 m`: an object's cell of a raster. Of its rows, the last has the highest class."""
    values = np.full(len(objects), np.nan)
    for number, each in enumerate(maps):
        if each.cells is not None:
            rows = np.flatnonzero(source == number)
            rows = rows[np.diff(objects[rows], append=-1) != 0]
            values[rows] = each.cells.highest[objects[rows]]
    shown = values > 0
    units = [each.cells.unit if each.cells else "" for each in maps]
    texts = [
        f", {'max. ' if dimension else ''}{value:.6g} {units[number]}".rstrip()
        for dimension, value, number in zip(*(own[shown].tolist() for own in (dimensions, values, source)), strict=True)
    ]
    return text_array(["", *texts]).take(to_arrow(np.cumsum(shown) * shown))


def _starts(*keys: NDArray[np.generic]) -> Positions:
    """Where each run of equal keys begins."""
    changes = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    return np.flatnonzero(np.concatenate([[True], changes]))


def _join(texts: pa.Array, starts: Positions, separator: str) -> pa.Array:
    offsets = to_arrow(np.append(starts, len(texts)).astype(np.int32))
    return pc.binary_join(pa.ListArray.from_arrays(offsets, texts), text_scalar(separator))


def _concatenate(*texts: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(*texts, text_scalar(""))

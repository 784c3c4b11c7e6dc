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

    peaks, cells = _peaks(hits.objects[owner], dimensions[owner], source, maps)

    starts = _starts(owner, level)
    maps = _join(_concatenate(labels, features, peaks), starts, " + ")
    owner, level = owner[starts], level[starts]
    amounts = hits.amounts[level - 1, owner]
    # Millimetres, unless that would show an amount as 0.
    amounts = np.where(amounts < 0.001, np.round(amounts, 9), np.round(amounts, 3))
    numbers = to_arrow(amounts, dimensions[owner] == 0).cast(pa.string()).fill_null(text_scalar(""))
    endings = text_array([unit + name for unit in ("", " m ", " m² ") for name in CLASS_NAMES])
    ending = endings.take(to_arrow(dimensions[owner] * 4 + level))
    parts = _concatenate(maps, text_scalar(": "), numbers, ending, _join(cells, starts, ""))
    return _join(parts, _starts(owner), "; ")


def _peaks(
    objects: Positions, dimensions: NDArray[np.int32], source: Positions, maps: Sequence[ScenarioMap]
) -> tuple[pa.Array, pa.Array]:
    """`, max. 1.2 m` and `, cell (2600005, 1200005)`: an object's cell. Of its rows, the last has the highest class."""
    values, places, chosen = [""], [""], np.zeros(len(objects), np.intp)
    for number, each in enumerate(maps):
        if (cells := each.cells) is None:
            continue
        rows = np.flatnonzero(source == number)
        rows = rows[(np.diff(objects[rows], append=-1) != 0) & (cells.highest[objects[rows]] > 0)]
        own, chosen[rows] = objects[rows], len(values) + np.arange(len(rows))
        grounds = np.zeros(len(own)) if cells.grounds is None else cells.grounds[own]
        columns = (*cells.spots[:, own], cells.highest[own], grounds, dimensions[rows])
        for x, y, value, ground, dimension in zip(*(column.tolist() for column in columns), strict=True):
            level = "" if cells.grounds is None else f"{ground + value:.7g} − {ground:.7g} = "
            values.append(f", {'max. ' if dimension else ''}{level}{value:.6g} {cells.unit}".rstrip())
            places.append(f", cell ({x:.9g}, {y:.9g})")
    return text_array(values).take(to_arrow(chosen)), text_array(places).take(to_arrow(chosen))


def _starts(*keys: NDArray[np.generic]) -> Positions:
    """Where each run of equal keys begins."""
    changes = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    return np.flatnonzero(np.concatenate([[True], changes]))


def _join(texts: pa.Array, starts: Positions, separator: str) -> pa.Array:
    offsets = to_arrow(np.append(starts, len(texts)).astype(np.int32))
    return pc.binary_join(pa.ListArray.from_arrays(offsets, texts), text_scalar(separator))


def _concatenate(*texts: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(*texts, text_scalar(""))

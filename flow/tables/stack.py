"""Several tables as one, whose rows keep their places."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.tables.columns import as_text, is_number, what_is_held, widened
from flow.tables.table import Held, Table
from flow.text.problems import Place


def stacked(tables: Sequence[Table], place: Place) -> Table:
    """The rows of each table in turn. Columns of one key must have one unit."""
    if len(tables) == 1:
        return tables[0]
    columns, held = {}, {}
    for key in dict.fromkeys(key for table in tables for key in table.columns):
        parts = [table.columns.get(key, pa.nulls(len(table))) for table in tables]
        if all(is_number(part) or part.null_count == len(part) for part in parts):
            columns[key] = pa.concat_arrays([widened(part) for part in parts])
            continue
        columns[key] = pa.concat_arrays([as_text(part) for part in parts])
        if (kinds := np.concatenate([_held(table, key) for table in tables])).any():
            held[key] = kinds
    origins: list[Place] = []
    origin_headers: list[Mapping[str, str]] = []
    origin = []
    for table in tables:
        own = table.origins or (table.place,)
        origin.append(len(origins) + (np.zeros(len(table), np.int32) if table.origin is None else table.origin))
        origins += own
        origin_headers += table.origin_headers or [table.headers] * len(own)
    return Table(
        place,
        columns,
        np.concatenate([table.rows for table in tables]),
        {key: header for table in reversed(tables) for key, header in table.headers.items()},
        held,
        {key: unit for table in tables for key, unit in table.units.items()},
        tables[0].separator,
        {
            key: np.concatenate([table.shown.get(key, np.full(len(table), "", object)) for table in tables])
            for key in dict.fromkeys(key for table in tables for key in table.shown)
        },
        tables[0].known,
        tuple(origins),
        np.concatenate(origin),
        tuple(origin_headers),
    )


def _held(table: Table, key: str) -> NDArray[np.int8]:
    column = table.columns.get(key, pa.nulls(len(table)))
    held = table.held[key] if key in table.held else what_is_held(column)
    return np.full(len(table), Held.NUMBER if is_number(column) else Held.TEXT, np.int8) if held is None else held

"""Sorts ids and looks them up. For millions of them DuckDB is several times faster than Arrow; for a few, slower."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.tables.arrays import to_arrow, to_numpy
from flow.tables.database import ROW_GROUP, as_relation, in_memory, plain_errors

MANY = 100_000
ABSENT = -1
_SAMPLE = 10_000
# DuckDB cannot see how long a stream is, and would sometimes build its hash table of the longer side.
_AS_WRITTEN = """
SET preserve_insertion_order = false;
SET disabled_optimizers = 'build_side_probe_side,join_order,join_filter_pushdown'
"""


@plain_errors()
def sort_order(ids: pa.Array) -> NDArray[np.intp]:
    """By the bytes of their UTF-8, with nulls last. Equal ids may be in any order."""
    if len(ids) < MANY:
        return to_numpy(pc.sort_indices(ids)).astype(np.intp)
    if not ids.null_count and pc.all(pc.less_equal(ids[:-1], ids[1:])).as_py():
        return np.arange(len(ids))
    with in_memory() as connection:
        found = as_relation(connection, _numbered(ids)).order("id NULLS LAST").project("number").to_arrow_table()
    return to_numpy(found["number"]).astype(np.intp)


@plain_errors()
def positions_in(ids: pa.Array, wanted: pa.Array) -> NDArray[np.int32]:
    """The position of each wanted id among distinct ids, or `ABSENT`."""
    if len(wanted) < MANY or len(ids) < MANY:
        return to_numpy(pc.index_in(wanted, value_set=ids), null=ABSENT)
    if _comes_in_runs(wanted):
        starts = np.flatnonzero(_starts(wanted))
        return np.repeat(_joined(ids, wanted.take(to_arrow(starts))), np.diff(starts, append=len(wanted)))
    return _joined(ids, wanted)


def _comes_in_runs(ids: pa.Array) -> bool:
    """As in a table that has the scenarios of one object together."""
    return bool(_starts(ids[:_SAMPLE]).mean() < 0.6)


def _starts(ids: pa.Array) -> NDArray[np.bool_]:
    return np.append(True, to_numpy(pc.not_equal(ids[1:], ids[:-1]), null=True))


def _joined(ids: pa.Array, wanted: pa.Array) -> NDArray[np.int32]:
    pa.default_memory_pool().release_unused()
    positions = np.full(len(wanted), ABSENT, np.int32)
    with in_memory() as connection:
        connection.execute(_AS_WRITTEN)
        known, asked = (
            as_relation(connection, _numbered(own)).set_alias(name) for name, own in (("known", ids), ("asked", wanted))
        )
        found = asked.join(known, "id").project("asked.number AS asked, known.number AS known")
        for batch in found.to_arrow_reader(ROW_GROUP):
            positions[to_numpy(batch["asked"])] = to_numpy(batch["known"])
    return positions


def _numbered(ids: pa.Array) -> pa.RecordBatchReader:
    schema = pa.schema([("id", ids.type), ("number", pa.int32())])

    def batch(start: int) -> pa.RecordBatch:
        part = ids.slice(start, ROW_GROUP)
        return pa.record_batch([part, to_arrow(np.arange(start, start + len(part), dtype=np.int32))], schema=schema)

    return pa.RecordBatchReader.from_batches(schema, map(batch, range(0, len(ids), ROW_GROUP)))

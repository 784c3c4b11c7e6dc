"""Parquet, whose typed columns stay typed."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from flow.tables import limits
from flow.tables.arrays import whole
from flow.tables.grid import without_empty_rows
from flow.tables.headers import column_keys
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary
from flow.text.problems import Place, Problems

_FEW_DISTINCT = 1.5
"""Bytes a row. A text column that is stored in fewer repeats a few values, and is read as a dictionary."""


def read_parquet(path: Path, place: Place, known: Vocabulary, problems: Problems) -> Table:
    """Rows count from 1, as the file has no header row."""
    with pa.OSFile(str(path)) as source:
        metadata = pq.ParquetFile(source).metadata
        limits.check_shape(place, metadata.num_rows, metadata.num_columns)
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        sizes = [
            sum(group.column(index).total_uncompressed_size for group in groups)
            for index in range(metadata.num_columns)
        ]
        limits.check_bytes(place, sum(sizes), limits.UNPACKED_PARQUET_BYTES)
        repeating = [
            column.path
            for column, size in zip(metadata.schema, sizes, strict=True)
            if column.physical_type == "BYTE_ARRAY" and size < _FEW_DISTINCT * metadata.num_rows
        ]
        stored = pq.ParquetFile(source, metadata=metadata, read_dictionary=repeating).read()
    limits.check_bytes(place, sum(map(_expanded_bytes, stored.columns)), limits.UNPACKED_PARQUET_BYTES)
    # pandas stores its row labels as a column.
    names = ["" if name.startswith("__index_level_") else name for name in stored.column_names]
    keys = column_keys(names, place, known, problems)
    table = Table(
        place,
        {key: whole(stored.column(position)) for position, (key, _unit) in keys.items()},
        np.arange(1, stored.num_rows + 1, dtype=np.int32),
        {key: names[position].strip() for position, (key, _unit) in keys.items()},
        units={key: unit for key, unit in keys.values() if unit},
    )
    return without_empty_rows(table)


def _expanded_bytes(column: pa.ChunkedArray) -> int:
    """About what a column takes once each row has its own copy of a repeated text."""
    if pa.types.is_dictionary(column.type) and column.type.value_type == pa.string():
        return sum(map(_text_bytes, column.chunks))
    return int(column.nbytes)


def _text_bytes(part: pa.DictionaryArray) -> int:
    lengths = pc.binary_length(part.dictionary)
    longest = pc.max(lengths).as_py() or 0
    return int(len(part) * longest if longest < 32 else pc.sum(lengths.take(part.indices), min_count=0).as_py())

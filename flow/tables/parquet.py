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

_SAMPLE_ROWS = 4096
_FEW_DISTINCT = 0.1
"""Of the first rows. A text column with fewer distinct values is read as a dictionary."""


def read_parquet(path: Path, place: Place, known: Vocabulary, problems: Problems) -> Table:
    """Rows count from 1, as the file has no header row."""
    with pa.OSFile(str(path)) as source:
        file = pq.ParquetFile(source)
        metadata = file.metadata
        limits.check_shape(place, metadata.num_rows, metadata.num_columns)
        # A column's own metadata is not asked for: in a damaged file, that aborts the process.
        size = sum(metadata.row_group(index).total_byte_size for index in range(metadata.num_row_groups))
        limits.check_bytes(place, size, limits.UNPACKED_PARQUET_BYTES)
        stored = pq.ParquetFile(
            source, metadata=metadata, read_dictionary=_repeating(file), page_checksum_verification=True
        ).read()
    stored.validate(full=True)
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
        known=known,
    )
    return without_empty_rows(table)


def _repeating(file: pq.ParquetFile) -> list[str]:
    names = [field.name for field in file.schema_arrow if field.type in (pa.string(), pa.large_string())]
    for first in file.iter_batches(_SAMPLE_ROWS, columns=names, use_threads=False) if names else ():
        columns = zip(first.schema.names, first.columns, strict=True)
        return [name for name, column in columns if len(column.unique()) < _FEW_DISTINCT * len(first)]
    return []


def _expanded_bytes(column: pa.ChunkedArray) -> int:
    """About what a column takes once each row has its own copy of a repeated text."""
    if pa.types.is_dictionary(column.type) and column.type.value_type == pa.string():
        return sum(map(_text_bytes, column.chunks))
    return int(column.nbytes)


def _text_bytes(part: pa.DictionaryArray) -> int:
    lengths = pc.binary_length(part.dictionary)
    longest = pc.max(lengths).as_py() or 0
    return int(len(part) * longest if longest < 32 else pc.sum(lengths.take(part.indices), min_count=0).as_py())

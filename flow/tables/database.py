"""The one way to open a DuckDB file: no extensions, no other files, no network."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

STORAGE_VERSION = "v1.0.0"
"""DuckDB 1.x opens a file only if it was written for that version."""
SMALL_BLOCKS = 16384
LARGE_BLOCKS = 262144
ROW_GROUP = 122880

_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
}


def open_read_only(path: Path | str) -> duckdb.DuckDBPyConnection:
    """A connection that can read this file and nothing else. Raises `duckdb.Error` if it is no DuckDB database."""
    return _attach(path, "READ_ONLY")


def create(path: Path | str, block_size: int = LARGE_BLOCKS) -> duckdb.DuckDBPyConnection:
    """A connection to a new file, which is complete once the connection is closed."""
    if Path(path).exists():
        raise FileExistsError(path)
    if "?" in str(Path(path).resolve()):
        # DuckDB takes what follows for a query, and would put its log in another folder.
        raise OSError(errno.EINVAL, 'its path has a "?"')
    return _attach(path, f"STORAGE_VERSION '{STORAGE_VERSION}', BLOCK_SIZE {int(block_size)}")


def in_memory() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(":memory:", config=_SETTINGS)


def as_relation(
    connection: duckdb.DuckDBPyConnection, rows: pa.Table | pa.RecordBatchReader
) -> duckdb.DuckDBPyRelation:
    """Arrow rows to read once, in pieces that DuckDB's threads can share."""
    return connection.from_arrow(_Stream(rows.to_reader(ROW_GROUP) if isinstance(rows, pa.Table) else rows))


@contextmanager
def plain_errors() -> Iterator[None]:
    """DuckDB reports as its own errors a full disk, and a Ctrl-C that arrives while it reads a stream from Python."""
    try:
        yield
    except duckdb.Error as error:
        if str(error).rstrip().endswith("\nKeyboardInterrupt"):
            raise KeyboardInterrupt from None
        if isinstance(error, duckdb.IOException) or "IO Error" in str(error) or "No space left" in str(error):
            raise OSError(errno.EIO, str(error).splitlines()[0].rpartition(": ")[2]) from error
        raise


@dataclass(frozen=True)
class _Stream:
    """DuckDB reads through this interface without importing pandas."""

    reader: pa.RecordBatchReader

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return self.reader.__arrow_c_stream__(requested_schema)


def base_tables(connection: duckdb.DuckDBPyConnection) -> set[str]:
    """The names of the file's tables. Views are left out: reading one would run a stranger's SQL."""
    found = connection.execute(
        "SELECT table_name FROM system.main.duckdb_tables() WHERE database_name = 'stored' AND schema_name = 'main'"
    )
    return {name for (name,) in found.fetchall()}


def _attach(path: Path | str, options: str) -> duckdb.DuckDBPyConnection:
    # `duckdb.connect(path)` would share one instance per path, and so go on reading a file that has been replaced.
    # It would also take a CSV or SQLite file, and a prefix such as "md:", for something to load.
    connection = in_memory()
    quoted = str(Path(path).resolve()).replace("'", "''")
    try:
        connection.execute(f"ATTACH '{quoted}' AS stored (TYPE duckdb, {options})")
        connection.execute("USE stored; SET enable_external_access = false")
    except duckdb.Error:
        connection.close()
        raise
    return connection

"""The one way to open a DuckDB file: no extensions, no other files, no network."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from flow.text.messages import Message, _, sentences

STORAGE_VERSION = "v1.0.0"
"""DuckDB 1.x opens a file only if it was written for that version."""
SMALL_BLOCKS = 16384
LARGE_BLOCKS = 262144
ROW_GROUP = 122880
_HEADER_BYTES = 12
LOG = ".wal"
"""Added to a database's name, the file of changes that DuckDB replays over it on opening."""

_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
}


def open_read_only(path: Path | str) -> duckdb.DuckDBPyConnection:
    """A connection that can read this file and nothing else. Raises `duckdb.Error` if it is no DuckDB database."""
    return _attach(path, "READ_ONLY")


def why_not_opened(path: Path, error: Exception) -> Message:
    """For an error of `open_read_only`."""
    return sentences(_("The file cannot be opened as a DuckDB database."), _cause(path, error))


def _cause(path: Path, error: Exception) -> Message:
    text = str(error).replace(str(path.resolve()), "")
    if not os.access(path, os.R_OK):
        return _("The file may not be read. Close it in other programs, and check its permissions.")
    if re.search("Could not set lock|Cannot open file", text):
        return _("It is open in another program. Close it there.")
    if "Could not read" in text or path.stat().st_size < _HEADER_BYTES:
        return _("It is cut short, as by a copy that did not finish. Copy it or make it again.")
    if re.search(r"\bWAL\b", text):
        return _("The log {name} beside it does not belong to this database. Remove it.", name=path.name + LOG)
    return _("It is damaged, or is of another kind. Copy it or make it again.")


def create(path: Path | str, block_size: int = LARGE_BLOCKS) -> AbstractContextManager[duckdb.DuckDBPyConnection]:
    """A connection to a new file. After the block it is one whole file that opens, or else `OSError` is raised."""
    if Path(path).exists():
        raise FileExistsError(path)
    if "?" in str(Path(path).resolve()):
        # DuckDB takes what follows for a query, and would put its log in another folder.
        raise OSError(errno.EINVAL, 'its path has a "?"')
    return _created(path, block_size)


@contextmanager
def _created(path: Path | str, block_size: int) -> Iterator[duckdb.DuckDBPyConnection]:
    with plain_errors():
        with _attach(path, f"STORAGE_VERSION '{STORAGE_VERSION}', BLOCK_SIZE {int(block_size)}") as connection:
            yield connection
            # Closing does this too, and says nothing if it fails.
            connection.execute("CHECKPOINT stored")
            written = base_tables(connection)
        Path(f"{path}{LOG}").unlink(missing_ok=True)
        with open_read_only(path) as connection:
            if base_tables(connection) != written:
                raise OSError(errno.EIO, os.strerror(errno.EIO))


def in_memory() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(":memory:", config=_SETTINGS)


def as_relation(
    connection: duckdb.DuckDBPyConnection, rows: pa.Table | pa.RecordBatchReader
) -> duckdb.DuckDBPyRelation:
    """Arrow rows to read once, in pieces that DuckDB's threads can share."""
    return connection.from_arrow(_Stream(rows.to_reader(ROW_GROUP) if isinstance(rows, pa.Table) else rows))


@contextmanager
def plain_errors() -> Iterator[None]:
    """DuckDB reports as its own errors a failed write, a lack of memory, and a Ctrl-C while it reads from Python."""
    try:
        yield
    except duckdb.Error as error:
        if str(error).rstrip().endswith("\nKeyboardInterrupt"):
            raise KeyboardInterrupt from None
        if re.search("Out of Memory|Allocation failure|bad_alloc", str(error)):
            raise MemoryError from error
        if isinstance(error, duckdb.IOException) or re.search("IO Error|Could not (write|fsync)|No space", str(error)):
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

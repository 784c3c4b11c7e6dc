"""An office's own default values: a database, a filled template, or a parameter table."""

from pathlib import Path

import duckdb
import numpy as np

from flow.defaults.store import FORMAT
from flow.defaults.terms import vocabulary
from flow.readers.defaults.template import check_format, is_template, read_template
from flow.tables import limits
from flow.tables.arrays import whole
from flow.tables.database import base_tables, open_read_only
from flow.tables.read import open_workbook, read_sheet, read_table
from flow.tables.table import Table
from flow.text.messages import _
from flow.text.problems import InputError, Place, Problems


def read_defaults(path: Path, shown_as: str, problems: Problems) -> list[Table]:
    """The parameter tables in a file that a project names under `defaults`. Together they are one layer."""
    start = _start(path)
    if start[8:12] == b"DUCK" or (start and path.suffix.lower() == ".duckdb"):
        table = read_database(path, shown_as, problems)
    elif not start.startswith(b"PK\x03\x04"):
        table = read_table(path, shown_as, vocabulary("column"), problems)
    elif (workbook := open_workbook(path, shown_as, problems)) is None:
        return []
    else:
        table = None
        with problems.gathering():
            if is_template(workbook):
                return read_template(workbook, problems)
            table = read_sheet(workbook, workbook.choose(None, vocabulary("column")), vocabulary("column"), problems)
    return [] if table is None else [table]


def read_database(path: Path, shown_as: str, problems: Problems) -> Table | None:
    """The parameter table in a database made by `defaults build`. Its rows count from 1."""
    place = Place(shown_as)
    try:
        limits.check_bytes(place, path.stat().st_size)
        with open_read_only(path) as connection:
            names = base_tables(connection)
            versions = (
                connection.execute("FROM defaults_format LIMIT 2").fetchall() if "defaults_format" in names else []
            )
            version = versions[0][0] if len(versions) == 1 else None
            if isinstance(version, int) and not check_format(version, FORMAT, place, problems):
                return None
            if not isinstance(version, int) or "default_values" not in names:
                message = _('This database holds no default values. Make one with "hazardflow defaults build".')
                raise InputError(message, place)
            values = connection.sql("FROM default_values")
            limits.check_shape(place, *values.shape)
            stored = values.to_arrow_table()
    except InputError as error:
        problems.errors.extend(error.problems)
        return None
    except (duckdb.Error, OSError, UnicodeError):
        message = _(
            "The file cannot be opened as a DuckDB database. Close it in other programs, "
            'or make it again with "hazardflow defaults build".'
        )
        problems.error(place, message)
        return None
    columns = {name: whole(stored[name]) for name in stored.column_names}
    return Table(place, columns, np.arange(1, stored.num_rows + 1), {name: name for name in columns})


def _start(path: Path) -> bytes:
    """A file's first bytes. Why there are none is for `read_table` to say."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(12)
    except OSError:
        pass
    return b""

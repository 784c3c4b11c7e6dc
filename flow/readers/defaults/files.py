"""An office's own default values: a database, a filled template, or a parameter table."""

from pathlib import Path

import duckdb
import numpy as np

from flow.defaults.store import NEWEST_FORMAT
from flow.defaults.terms import curve_headers, vocabulary
from flow.project.schema import DefaultRows
from flow.readers.defaults.template import check_format, is_template, read_template
from flow.tables import limits
from flow.tables.arrays import whole
from flow.tables.database import base_tables, open_read_only, why_not_opened
from flow.tables.read import open_workbook, read_sheet, read_table
from flow.tables.table import Table, table_from_rows
from flow.text.messages import _
from flow.text.problems import InputError, Place, Problems


def inline_defaults(entry: DefaultRows, file: str, problems: Problems) -> list[Table]:
    """The tables of a set that is written out in the project file."""
    parts = [(entry.rows, entry.name), *([(entry.curves, f"{entry.name}.curves")] if entry.curves else [])]
    return [table_from_rows(rows, Place(file, section=name), curve_headers(), problems) for rows, name in parts]


def read_defaults(path: Path, shown_as: str, problems: Problems) -> list[Table]:
    """The tables of values and of curves in a file that a project names under `defaults`. They are one layer."""
    start = _start(path)
    if start[8:12] == b"DUCK" or (start and path.suffix.lower() == ".duckdb"):
        return read_database(path, shown_as, problems)
    if not start.startswith(b"PK\x03\x04"):
        table = read_table(path, shown_as, curve_headers(), problems)
    elif (workbook := open_workbook(path, shown_as, problems)) is None:
        return []
    else:
        table = None
        with problems.gathering():
            if is_template(workbook):
                return read_template(workbook, problems)
            curves = [sheet for sheet in workbook.sheets if vocabulary("template_sheet").find(sheet) == "curves"]
            others = [sheet for sheet in workbook.sheets if sheet not in curves and workbook.is_used(sheet)]
            sheets = others if curves and len(others) < 2 else [workbook.choose(None, vocabulary("column"))]
            read = (read_sheet(workbook, sheet, curve_headers(), problems) for sheet in dict.fromkeys(sheets + curves))
            return [own for own in read if own is not None]
    return [] if table is None else [table]


def read_database(path: Path, shown_as: str, problems: Problems) -> list[Table]:
    """The tables in a database made by `defaults build`. Their rows count from 1."""
    place = Place(shown_as)
    try:
        limits.check_bytes(place, path.stat().st_size)
        with open_read_only(path) as connection:
            names = base_tables(connection)
            versions = (
                connection.execute("FROM defaults_format LIMIT 2").fetchall() if "defaults_format" in names else []
            )
            version = versions[0][0] if len(versions) == 1 else None
            if isinstance(version, int) and not check_format(version, NEWEST_FORMAT, place, problems):
                return []
            if not isinstance(version, int) or "default_values" not in names:
                message = _('This database holds no default values. Make one with "hazardflow defaults build".')
                raise InputError(message, place)
            stored = {}
            for name in ("default_values", *({"curves"} & set(names))):
                values = connection.sql(f"FROM {name}")
                limits.check_shape(place, *values.shape)
                stored[Place(shown_as, section=name) if name == "curves" else place] = values.to_arrow_table()
    except InputError as error:
        problems.errors.extend(error.problems)
        return []
    except (duckdb.Error, OSError, UnicodeError) as error:
        problems.error(place, why_not_opened(path, error))
        return []
    return [
        Table(
            where,
            {name: whole(table[name]) for name in table.column_names},
            np.arange(1, table.num_rows + 1),
            {name: name for name in table.column_names},
        )
        for where, table in stored.items()
    ]


def _start(path: Path) -> bytes:
    """A file's first bytes. Why there are none is for `read_table` to say."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(12)
    except OSError:
        pass
    return b""

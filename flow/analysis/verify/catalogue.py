"""What a run's file holds besides its tables. Views and macros are compared as text, and never run."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from flow.analysis.verify.tables import Difference
from flow.runs.storage.format import FILE, FORMAT, INTENSITIES_VIEW
from flow.tables.database import SMALL_BLOCKS, base_tables, create, open_read_only
from flow.text.messages import _

_VIEW = "intensities"
_VIEWS = "SELECT view_name, sql FROM system.main.duckdb_views() WHERE NOT internal AND schema_name = 'main'"
_OTHERS = """
SELECT function_name FROM system.main.duckdb_functions() WHERE database_name = 'stored'
UNION SELECT type_name FROM system.main.duckdb_types() WHERE database_name = 'stored' AND NOT internal
UNION SELECT schema_name FROM system.main.duckdb_schemas() WHERE database_name = 'stored' AND schema_name <> 'main'
"""
_READ_BY_THE_VIEW = """
CREATE TABLE objects (id TEXT, _position INT);
CREATE TABLE labels (dimension TEXT, hazard INT, "position" INT, label TEXT);
CREATE TABLE intensity_rows (hazard INT, object INT, variant INT, period INT, intensity INT,
                             low DOUBLE, medium DOUBLE, high DOUBLE, source TEXT, "row" INT);
"""


@dataclass(frozen=True)
class Catalogue:
    tables: frozenset[str]
    views: dict[str, str]
    others: tuple[str, ...]
    """Macros, types and schemas, of which a run has none."""


def catalogue_of(path: Path) -> Catalogue | None:
    """None unless the file is, or was before somebody changed it, a run in a format that this release reads."""
    try:
        with open_read_only(path / FILE if path.is_dir() else path) as connection:
            tables = frozenset(base_tables(connection))
            if "run_info" not in tables and not {"documents", "intensity_rows"} <= tables:
                return None
            if "run_info" in tables and _is_newer(connection):
                return None
            others = sorted(name for (name,) in connection.execute(_OTHERS).fetchall())
            return Catalogue(tables, dict(connection.execute(_VIEWS).fetchall()), tuple(others))
    except duckdb.Error:
        return None


def check_catalogue(catalogue: Catalogue) -> Iterator[Difference]:
    if _VIEW not in catalogue.views:
        yield Difference("view", _("The view is missing."), _VIEW)
    elif catalogue.views[_VIEW] != (expected := _expected_view()):
        yield Difference("view", _("The view was changed."), _VIEW, stored=catalogue.views[_VIEW], recomputed=expected)
    for name in sorted(set(catalogue.views) - {_VIEW}):
        yield Difference("view", _("It is a view, which hazardflow did not write. What it shows is unchecked."), name)
    for name in catalogue.others:
        yield Difference("added_object", _('A macro, type or schema "{name}" was added to the file.', name=name))


def _is_newer(connection: duckdb.DuckDBPyConnection) -> bool:
    try:
        formats = connection.execute("SELECT format FROM stored.main.run_info").fetchall()
    except duckdb.Error:
        return False
    return len(formats) == 1 and isinstance(formats[0][0], int) and formats[0][0] > FORMAT


@cache
def _expected_view() -> str:
    """As this DuckDB spells it once it has been through a file, which changes its brackets."""
    with TemporaryDirectory() as folder:
        with create(Path(folder) / FILE, SMALL_BLOCKS) as connection:
            connection.execute(_READ_BY_THE_VIEW + INTENSITIES_VIEW)
        with open_read_only(Path(folder) / FILE) as connection:
            return str(dict(connection.execute(_VIEWS).fetchall())[_VIEW])

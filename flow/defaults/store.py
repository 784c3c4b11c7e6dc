"""Databases of default values: the shipped one, and an office's own."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import pyarrow as pa

from flow.resources import SHIPPED
from flow.tables.database import SMALL_BLOCKS, create, open_read_only
from flow.tables.files import new_file

FORMAT, NEWEST_FORMAT = 1, 2
"""Only a set with curves has format 2. A release that knows no curves would take their rows for empty ones."""
DATABASE = SHIPPED / "defaults.duckdb"
SCOPES = (
    *("variant", "object", "measure", "situation", "type", "kind"),
    *("hazard", "process", "return_period", "intensity", "edition"),
)
"""The scope columns, in order of rank."""
COLUMNS = ("name", "value", "minimum", "maximum", *SCOPES, "grade", "source")
NUMBERS = ("value", "minimum", "maximum", "return_period")
SCHEMA = pa.schema([(name, pa.float64() if name in NUMBERS else pa.string()) for name in COLUMNS])


NOTE = "note"
"""A column for people, which is not read."""


def shipped_values() -> pa.Table:
    """The values that have a source, with the columns `COLUMNS`."""
    return _shipped_sets()["default_values"]


def placeholder_values() -> pa.Table:
    """The model-estimated values that fill the gaps on request, with the columns `COLUMNS`."""
    return _shipped_sets()["placeholder_values"]


@cache
def _shipped_sets() -> dict[str, pa.Table]:
    with open_read_only(DATABASE) as connection:
        return {
            name: connection.sql(f"FROM {name}").to_arrow_table() for name in ("default_values", "placeholder_values")
        }


def write_database(path: Path, tables: Mapping[str, pa.Table], replace: bool = False) -> None:
    """Write the tables and the format's version. The file appears whole or not at all."""
    with new_file(path, replace) as draft, create(draft, SMALL_BLOCKS) as connection:
        version = NEWEST_FORMAT if any("curve" in table.column_names for table in tables.values()) else FORMAT
        connection.execute(f"CREATE TABLE defaults_format AS SELECT {version} AS format")
        for name, table in tables.items():
            connection.from_arrow(table).create(name)

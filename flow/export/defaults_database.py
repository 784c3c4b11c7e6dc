"""Writes a set of default values as a database."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from flow.defaults.shipped import tables_from_text
from flow.defaults.store import SCHEMA, write_database
from flow.project.curves import as_table
from flow.project.default_set import OF_A_PROJECT, Default, DefaultSet
from flow.text.messages import _
from flow.text.problems import InputError, Place, Problem


def build_database(values: DefaultSet, file: Path, replace_file: bool = False) -> list[Problem]:
    """Write a set as a database. Gives the warnings."""
    if file.suffix.lower() != ".duckdb":
        raise InputError(_("The name of a database has to end in .duckdb."), Place(str(file)))
    if not values.values and not values.curves:
        raise InputError(_("It holds no value. Fill in at least one."), Place(values.name))
    rows = [as_row(replace(value, source=_citation(value))) for value in values.values]
    has_curves = values.curves or any(value.curve for value in values.values)
    schema = pa.schema([*SCHEMA, ("curve", pa.string())]) if has_curves else SCHEMA
    own = {"default_values": pa.Table.from_pylist(rows, schema)}
    # A copy of a shipped curve would count as the user's own, and lose its cautions.
    if curves := [curve for curve in values.curves if not curve.is_shipped]:
        own["curves"] = as_table(curves).drop_columns("place")
    write_database(file, tables_from_text() if values.name == "shipped" else own, replace_file)
    narrow = [value.place for value in values.values if value.scope.keys() & OF_A_PROJECT]
    message = _(
        "This row names an object, hazard, measure, variant or situation. Only a project that has it can use the set."
    )
    return [*values.warnings, *(Problem(message, place, "narrow_scope") for place in narrow[:1])]


def as_row(value: Default) -> dict[str, Any]:
    """With the columns of a parameter table."""
    cells = vars(value) | dict(value.scope)
    return {column: cells.get(column) for column in SCHEMA.names} | ({"curve": value.curve.name} if value.curve else {})


def _citation(value: Default) -> str | None:
    """A database outlives the workbook, so each row keeps its cell. The folder would only tell of one machine."""
    if value.place is None or value.place.file.lower().endswith(".duckdb"):
        return value.source
    cell = str(replace(value.place, file=Path(value.place.file).name))
    return f"{value.source} ({cell})" if value.source else cell

"""Builds `defaults.duckdb` from the text files in `defaults/`."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from flow.defaults.store import COLUMNS, DATABASE, NUMBERS, SCHEMA, write_database
from flow.defaults.terms import CLASSES, TEXT_FILES, text_rows

PLACEHOLDER_SOURCE = "Model-estimated order of magnitude, without a source"


def tables_from_text() -> dict[str, pa.Table]:
    types = text_rows(TEXT_FILES / "types.csv")
    return {
        "default_values": _typed(text_rows(TEXT_FILES / "values.csv")),
        "placeholder_values": _typed(list(_placeholder_rows())),
        "object_types": pa.Table.from_pylist([{key: text or None for key, text in row.items()} for row in types]),
    }


def build(path: Path = DATABASE) -> None:
    write_database(path, tables_from_text(), replace=True)


def _placeholder_rows() -> Iterator[dict[str, str]]:
    for row in text_rows(TEXT_FILES / "placeholder.csv"):
        row |= {"grade": "placeholder", "source": PLACEHOLDER_SOURCE}
        if row["value"]:
            yield row
        else:
            yield from (row | {"intensity": intensity, "value": row[intensity]} for intensity in CLASSES)


def _typed(rows: list[dict[str, str]]) -> pa.Table:
    columns = {
        name: [(float(text) if name in NUMBERS else text) if (text := row.get(name)) else None for row in rows]
        for name in COLUMNS
    }
    return pa.table(columns, schema=SCHEMA)

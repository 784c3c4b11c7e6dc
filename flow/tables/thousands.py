"""Whether the point in `1.200` is a decimal mark or groups thousands, going by the other cells of its table."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.tables.arrays import to_arrow, to_numpy
from flow.tables.table import Held, Table
from flow.text.messages import Message, _

POINT_OR_GROUP = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"
PADDED = r"^\s*[-+]?(0|[0-9]{4,})\.[0-9]{2}0\s*$"
"""A decimal that shows a habit of filling three places with zeros."""
CODE = "thousands_point"

_COMMA_IS_DECIMAL = r"^[^\pL,]*[0-9],([0-9]{1,2}|[0-9]{4,})\s*%?\s*$|^\s*-?0,[0-9]+|^\s*[0-9]{1,3}(\.[0-9]{3}){2,}\s*$"
_POINT_IS_DECIMAL = r"^[^\pL.]*[0-9]\.([0-9]{1,2}|[0-9]{4,})\s*%?\s*$"
_BELOW_ONE = r"^\s*-?0\.[0-9]+\s*$"
_THREE_PLACES = r"^\s*-?(0|[0-9]{4,})\.[0-9]{3}\s*$"
_LABELS = ("id", "object", "name", "source", "variant", "measure", "hazard")
"""Columns in which `1.1` is no number."""


def point_is_decimal(table: Table, words: pa.Array) -> bool:
    """Whether `1.200` is read as 1.2. `words` are the distinct texts of its column."""
    columns = list(_text_cells(table).values())
    if _occurs(_COMMA_IS_DECIMAL, [words, *columns]):
        return False
    if table.separator == ",":
        return True
    return _occurs(_BELOW_ONE, columns) or (not table.held and _occurs(_POINT_IS_DECIMAL, [words]))


def doubtful(table: Table, words: pa.Array) -> NDArray[np.bool_]:
    """Which of the words may well be thousands, though `point_is_decimal` holds."""
    two_ways: NDArray[np.bool_] = to_numpy(pc.match_substring_regex(words, POINT_OR_GROUP))
    round_ones: NDArray[np.bool_] = two_ways & to_numpy(pc.ends_with(words, "0"))
    columns = [cells for key, cells in _text_cells(table).items() if key not in _LABELS] or [words]
    # Amounts in thousands are mostly round, and measured lengths mostly are not.
    measured = int((two_ways & ~round_ones).sum()) > max(int(round_ones.sum()), 1)
    if measured or _occurs(_THREE_PLACES, [words]) or _occurs(PADDED, columns):
        return np.zeros(len(words), np.bool_)
    if not _occurs("|".join((_BELOW_ONE, _POINT_IS_DECIMAL, _THREE_PLACES)), columns):
        return two_ways
    return two_ways & to_numpy(pc.ends_with(words, ".000")) if table.separator else round_ones


def read_as_decimal(text: str) -> Message:
    """The finding for a doubtful number that keeps its reading."""
    return _(
        '"{text}" is read as {fraction}. If the point groups thousands, write {whole}. If not, write {decimal}.',
        text=text,
        fraction=float(text),
        whole=text.replace(".", ""),
        decimal=re.sub(r"\.?0+$", "", text) if text.endswith("0") else f"{text}0",
    )


def _text_cells(table: Table) -> dict[str, pa.Array]:
    return {
        key: column.filter(to_arrow(table.held[key] == Held.TEXT)) if key in table.held else column
        for key, column in table.columns.items()
        if column.type == pa.string()
    }


def _occurs(pattern: str, among: list[pa.Array]) -> bool:
    return any(pc.any(pc.match_substring_regex(column, pattern)).as_py() for column in among)

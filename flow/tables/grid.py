"""From the cells of a text file or a sheet to a table: the header, and what is above and beside it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.tables.columns import filled
from flow.tables.headers import HeaderFinder, column_keys, column_letters, find_header
from flow.tables.summary_rows import without_summary_rows
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _
from flow.text.problems import Place, Problems

_NUMBER = re.compile(r"\s*[0-9][0-9'’]*([.,][0-9]+)?\s*")


@dataclass(frozen=True)
class Grid:
    """The cells of a file, parted at its header."""

    place: Place
    above: Sequence[Sequence[str]]
    """The rows above the header, from row 1."""
    header: Sequence[str]
    body: Sequence[tuple[pa.Array, NDArray[np.int8] | None]]
    """The columns below the header, each with what its cells held."""
    separator: str | None = None
    shown: Mapping[int, NDArray[np.object_]] = field(default_factory=dict)
    """By the position of a column, the unit that the number format shows in each row from row 1."""


def table_from_grid(grid: Grid, known: Vocabulary, problems: Problems) -> Table:
    header_row = len(grid.above) + 1
    _check_above(grid, problems)
    keys = column_keys(grid.header, grid.place.at(header_row), known, problems)
    for position, (column, _held) in enumerate(grid.body):
        if not (position < len(grid.header) and grid.header[position].strip()) and (used := filled(column)).any():
            place = grid.place.at(header_row + 1 + int(used.argmax()), column_letters(position))
            problems.warn(place, _("This column has no header, so it is not read."), "no_header")
    length = len(grid.body[0][0]) if grid.body else 0
    table = Table(
        grid.place,
        {key: grid.body[position][0] for position, (key, _unit) in keys.items()},
        np.arange(header_row + 1, header_row + 1 + length, dtype=np.int32),
        {key: " ".join(grid.header[position].split()) for position, (key, _unit) in keys.items()},
        {key: held for position, (key, _unit) in keys.items() if (held := grid.body[position][1]) is not None},
        {key: unit for key, unit in keys.values() if unit},
        grid.separator,
        {key: grid.shown[position][header_row:] for position, (key, _unit) in keys.items() if position in grid.shown},
        known,
    )
    return without_summary_rows(without_empty_rows(table), problems)


@dataclass(frozen=True)
class Layout:
    """How a table lies in its grid, if not as one row of headers above one row for each entry."""

    find_header: HeaderFinder = find_header
    table: Callable[[Grid, Vocabulary, Problems], Table] = table_from_grid


PLAIN = Layout()


def without_empty_rows(table: Table) -> Table:
    used: NDArray[Any] = np.zeros(len(table), np.bool_)
    for column in sorted(table.columns.values(), key=lambda column: (column.null_count, column.nbytes)):
        used |= filled(column)
        if used.all():
            return table
    return table.take(np.flatnonzero(used))


def _check_above(grid: Grid, problems: Problems) -> None:
    """Sorting a sheet with its header moves rows of data above the header, where they would pass for a title."""
    headed = [position for position, header in enumerate(grid.header) if header.strip()]
    places = []
    for index, row in enumerate(grid.above):
        cells = [row[position] for position in headed if position < len(row) and row[position].strip()]
        if len(cells) >= max(2, min(3, len(headed))) and any(map(_NUMBER.fullmatch, cells)):
            places.append(grid.place.at(index + 1))
    message = _(
        "This row looks like data, but stands above the header in row {row}. Move it below, or delete it.",
        row=str(len(grid.above) + 1),
    )
    problems.error_in_rows(places, message)

"""A table whose cells remember where they came from."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.tables.arrays import text_array, to_arrow
from flow.tables.headers import column_keys, meaning
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _
from flow.text.numbers import plain
from flow.text.problems import Place, Problems, Untyped

EXACT_INTEGERS = 2**53
_BY_COLUMN = ("columns", "headers", "held", "units", "shown")


class Held(IntEnum):
    """What a cell held, in a column that is kept as text because its cells are of several types."""

    TEXT = 0
    NUMBER = 1
    DATE = 2
    BOOLEAN = 3
    NOT_FINITE = 4
    NESTED = 5
    ERROR = 6
    FORMULA = 7
    """A formula with no stored value."""
    MERGED_DOWN = 8
    MERGED_ACROSS = 9
    DIVIDED = 10
    """A number that its format shows in thousands or millions, without saying so."""


@dataclass(frozen=True)
class Table:
    """Columns as the file has them. Read their cells through `flow.tables.cells`, which checks them."""

    place: Place
    columns: dict[str, pa.Array]
    """By the vocabulary's id where the header is known, else by the header as typed."""
    rows: NDArray[np.integer[Any]]
    """The row numbers that the user sees."""
    headers: dict[str, str]
    """The header as typed, by the column's key."""
    held: dict[str, NDArray[np.int8]] = field(default_factory=dict)
    """`Held` for each cell, in the text columns that hold more than text."""
    units: dict[str, str] = field(default_factory=dict)
    """What a known header has in brackets."""
    separator: str | None = None
    """That of a text file, in which a number cannot but be text."""
    shown: dict[str, NDArray[np.object_]] = field(default_factory=dict)
    """For each cell, the unit that its number format shows, or an empty text; in the columns that have any."""
    known: Vocabulary | None = None
    """The headers that it was read by, which name the columns that it lacks."""
    origins: tuple[Place, ...] = ()
    """In a table that was unfolded from a matrix: the sheets and columns that its rows came from."""
    origin: NDArray[np.integer[Any]] | None = None
    """Each row's position in `origins`."""
    origin_headers: tuple[Mapping[str, str], ...] = ()
    """`headers` for each of `origins`, where they differ."""

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, index: int, column: str | None = None) -> Place:
        """The place of a row, or of a cell. In an unfolded table, a column not in `headers` is at the row's origin."""
        if self.origin is not None:
            origin: Place = self.origins[self.origin[index]]
            headers = self.origin_headers[self.origin[index]] if self.origin_headers else self.headers
            return origin.at(self.rows[index], headers.get(column or "", origin.column or self._untyped(column)))
        return self.place.at(self.rows[index], self.headers.get(column or "") or self._untyped(column))

    def _untyped(self, column: str | None) -> str | None:
        return Untyped.of(column, self.known.name(column)) if column and self.known else column

    def select(self, sources: Mapping[str, str]) -> "Table":
        """The table with these columns only, each under a new key: `sources` has the old one by the new."""

        def renamed(by_key: Mapping[str, Any]) -> dict[str, Any]:
            return {key: by_key[source] for key, source in sources.items() if source in by_key}

        parts: dict[str, Any] = {part: renamed(getattr(self, part)) for part in _BY_COLUMN}
        return replace(self, **parts)

    def take(self, indices: NDArray[np.integer[Any]]) -> "Table":
        """The table with these rows only."""
        chosen = to_arrow(indices)
        return replace(
            self,
            columns={key: column.take(chosen) for key, column in self.columns.items()},
            rows=self.rows[indices],
            held={key: held[indices] for key, held in self.held.items()},
            shown={key: units[indices] for key, units in self.shown.items()},
            origin=None if self.origin is None else self.origin[indices],
        )


def table_from_rows(
    rows: Sequence[Mapping[str, object]], place: Place, headers: Vocabulary, problems: Problems
) -> Table:
    """The table of rows that are written out in TOML or JSON. They count from 1."""
    cells: dict[str, list[object]] = {}
    typed: dict[str, str] = {}
    meanings: dict[str, tuple[str, str | None]] = {}
    for index, row in enumerate(rows):
        if not isinstance(row, Mapping):
            problems.error(place.at(index + 1), _("A row must be a set of keys with their values."))
            continue
        seen: dict[str, str] = {}
        for header, value in row.items():
            if header not in meanings:
                known, unit = meaning(header, headers)
                meanings[header] = (known or header.strip(), unit)
            key, unit = meanings[header]
            first = typed.setdefault(key, header)
            if key in seen or unit != meanings[first][1]:
                column_keys([seen.get(key, first), header], place.at(index + 1), headers, problems)
            seen[key] = header
            if key not in cells:
                cells[key] = [None] * len(rows)
            cells[key][index] = value
    packed = {key: pack(values) for key, values in cells.items()}
    return Table(
        place,
        {key: column for key, (column, _held) in packed.items()},
        np.arange(1, len(rows) + 1),
        {key: header.strip() for key, header in typed.items()},
        {key: held for key, (_column, held) in packed.items() if held is not None},
        {key: unit for key, header in typed.items() if (unit := meanings[header][1])},
        known=headers,
    )


@dataclass(frozen=True)
class Marked:
    """A cell that a Python value cannot stand for, such as `#DIV/0!` or a number shown as per cent."""

    text: str
    held: Held


def pack(values: Sequence[Any]) -> tuple[pa.Array, NDArray[np.int8] | None]:
    """Python values as a column: numbers if all are, else texts, with what each cell held if not all are texts."""
    types = set(map(type, values)) - {type(None)}
    if types <= {str}:
        return text_array(values), None
    if types <= {int, float} and all(value is None or abs(value) < EXACT_INTEGERS for value in values):
        numbers = np.array(values, np.float64)
        return to_arrow(numbers, np.isnan(numbers)), None
    marked = [None if value is None else mark(value) for value in values]
    held = np.fromiter((cell.held if cell else Held.TEXT for cell in marked), np.int8, len(marked))
    return text_array([cell.text if cell else None for cell in marked]), held


def mark(value: object) -> Marked:
    """A value as text, with what it was."""
    if isinstance(value, Marked):
        return value
    if isinstance(value, str):
        return Marked(value, Held.TEXT)
    if isinstance(value, bool):
        return Marked(str(value).lower(), Held.BOOLEAN)
    if isinstance(value, int):
        return Marked(str(value), Held.NUMBER)
    if isinstance(value, float):
        return Marked(number_text(value), Held.NUMBER if math.isfinite(value) else Held.NOT_FINITE)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Marked(str(value).removesuffix(" 00:00:00"), Held.DATE)
    return Marked(str(value) or "…", Held.NESTED)


def number_text(value: float) -> str:
    """The shortest text that reads back as the number: 7, 2.33, 1e-05."""
    return plain(float(value) + 0.0)


def whole_if_it_is(value: float) -> int | float:
    """300 and not 300.0, for TOML and JSON."""
    return int(value) if value.is_integer() and abs(value) < EXACT_INTEGERS else value

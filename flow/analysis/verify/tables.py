"""Compares a stored table with the one that was recomputed, a column at a time and whatever the order of rows."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.engine.layout import Indices
from flow.tables.arrays import is_valid, to_arrow, to_numpy, whole
from flow.text.messages import Message, _, ngettext
from flow.text.numbers import plain

TOLERANCE = 1e-12
"""Relative. Powers and logarithms can differ in their last bits from one processor to another."""
MOST_LISTED = 10
"""Of the like differences in one column or table. The rest are counted."""


@dataclass(frozen=True)
class Difference:
    """Something in a run's file that is not what its inputs give."""

    kind: str
    message: Message
    table: str | None = None
    keys: Mapping[str, Any] = field(default_factory=dict)
    column: str | None = None
    stored: Any = None
    recomputed: Any = None
    count: int = 1
    """How many differences it stands for."""

    def render(self, language: str = "en") -> str:
        where = [self.table or "", *(f"{key}={shown(value)}" for key, value in self.keys.items())]
        if self.column is not None:
            where.append(_('column "{name}"', name=self.column).render(language))
        return ": ".join(filter(None, [", ".join(filter(None, where)), self.message.render(language)]))

    def to_json(self, language: str = "en") -> dict[str, Any]:
        return {
            "kind": self.kind,
            "table": self.table,
            "keys": {key: _plain_data(value) for key, value in self.keys.items()},
            "column": self.column,
            "stored": _plain_data(self.stored),
            "recomputed": _plain_data(self.recomputed),
            "count": self.count,
            "message": self.render(language),
        }


def compare_tables(
    name: str, stored: pa.Table, recomputed: pa.Table, keys: Sequence[str]
) -> tuple[list[Difference], float]:
    """The differences, and the largest relative deviation among the numbers that count as equal."""
    found = list(_compare_columns(name, stored.schema, recomputed.schema))
    shared = [column for column in recomputed.column_names if column not in {own.column for own in found}]
    if not set(keys) <= set(shared):
        return found, 0.0
    stored, recomputed = _comparable(stored, shared), _comparable(recomputed, shared)
    if stored.equals(recomputed):
        return found, 0.0
    if stored.num_rows != recomputed.num_rows or not all(stored[key].equals(recomputed[key]) for key in keys):
        unpaired, stored, recomputed = _pair_rows(name, stored, recomputed, keys)
        found += unpaired

    largest = 0.0
    for column in (column for column in shared if column not in keys):
        differs, deviation = _compare_cells(whole(stored[column]), whole(recomputed[column]))
        largest = max(largest, deviation)

        def value(row: int, column: str = column) -> Difference:
            was, now = stored[column][row].as_py(), recomputed[column][row].as_py()
            message = _("It is stored as {stored} and recomputed as {value}.", stored=shown(was), value=shown(now))
            return Difference("value", message, name, _keys(stored, keys, row), column, was, now)

        found += _listed(np.flatnonzero(differs), value)
    return found, largest


def shown(value: Any) -> str:
    """A cell as it is written in SQL, with every digit."""
    if value is None:
        return "NULL"
    return plain(value) if isinstance(value, float) else f'"{value[:200]}"' if isinstance(value, str) else str(value)


def _plain_data(value: Any) -> Any:
    fits = value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    return value if fits else str(value)


def _compare_columns(name: str, stored: pa.Schema, recomputed: pa.Schema) -> Iterator[Difference]:
    for column in recomputed:
        if column.name not in stored.names:
            yield Difference("missing_column", _("The column is missing."), name, column=column.name)
        elif (was := _plain_type(stored.field(column.name).type)) != (now := _plain_type(column.type)):
            message = _("The column holds {stored} where {value} belongs.", stored=str(was), value=str(now))
            yield Difference("column_type", message, name, {}, column.name, str(was), str(now))
    for added in (column for column in stored.names if column not in recomputed.names):
        yield Difference("added_column", _("The column was added."), name, column=added)


def _plain_type(kind: pa.DataType) -> pa.DataType:
    """The type with which a column comes back from DuckDB."""
    if pa.types.is_dictionary(kind):
        return _plain_type(kind.value_type)
    if pa.types.is_list(kind):
        return pa.list_(_plain_type(kind.value_type))
    return {pa.large_string(): pa.string(), pa.large_binary(): pa.binary(), pa.null(): pa.int32()}.get(kind, kind)


def _comparable(table: pa.Table, columns: Sequence[str]) -> pa.Table:
    return pa.table({name: table[name].cast(_plain_type(table[name].type)) for name in columns})


def _pair_rows(
    name: str, stored: pa.Table, recomputed: pa.Table, keys: Sequence[str]
) -> tuple[list[Difference], pa.Table, pa.Table]:
    """The rows without a partner, and both tables cut down to the pairs."""
    codes = _key_codes(pa.concat_tables([stored, recomputed]), keys)
    ours, theirs = codes[: stored.num_rows], codes[stored.num_rows :]
    counts = np.bincount(theirs, minlength=int(codes.max(initial=0)) + 1)
    # Rows that rightly share their keys are paired in the order of their numbers.
    by_value = counts.max() > 1
    our_turns, their_turns = _turns(ours, stored, by_value), _turns(theirs, recomputed, by_value)
    starts = np.cumsum(counts) - counts
    rows_by_slot = np.empty(len(theirs), np.intp)
    rows_by_slot[starts[theirs] + their_turns] = np.arange(len(theirs))
    paired = our_turns < counts[ours]
    partners = rows_by_slot[starts[ours[paired]] + our_turns[paired]]
    missing = np.ones(len(theirs), np.bool_)
    missing[partners] = False

    def unpaired(kind: str, message: Message, table: pa.Table, rows: NDArray[np.bool_]) -> list[Difference]:
        return _listed(np.flatnonzero(rows), lambda row: Difference(kind, message, name, _keys(table, keys, row)))

    found = [
        *unpaired("missing_row", _("The row is missing."), recomputed, missing),
        *unpaired("added_row", _("The row was added."), stored, counts[ours] == 0),
        *unpaired("repeated_row", _("The row is repeated."), stored, ~paired & (counts[ours] > 0)),
    ]
    return found, stored.filter(to_arrow(paired)), recomputed.take(to_arrow(partners))


def _key_codes(table: pa.Table, keys: Sequence[str]) -> NDArray[np.int64]:
    """A small number for each row, the same for rows with the same keys."""
    codes = np.zeros(table.num_rows, np.int64)
    for key in keys:
        encoded = pc.dictionary_encode(whole(table[key]), null_encoding="encode")
        codes = codes * len(encoded.dictionary) + to_numpy(encoded.indices)
        if codes.max(initial=0) > 4 * table.num_rows:
            codes = np.unique(codes, return_inverse=True)[1]
    return codes


def _turns(codes: NDArray[np.int64], table: pa.Table, by_value: bool) -> Indices:
    """For each row, how many rows with the same keys come before it."""
    numbers = [to_numpy(column) for column in table.columns if by_value and pa.types.is_floating(column.type)]
    order = np.lexsort([*numbers, codes])
    counts = np.bincount(codes)
    turns = np.empty(len(codes), np.intp)
    turns[order] = np.arange(len(codes)) - (np.cumsum(counts) - counts)[codes[order]]
    return turns


def _compare_cells(stored: pa.Array, recomputed: pa.Array) -> tuple[NDArray[np.bool_], float]:
    differs = is_valid(stored) != is_valid(recomputed)
    if pa.types.is_nested(stored.type):
        return to_numpy(stored) != to_numpy(recomputed), 0.0
    if not pa.types.is_floating(stored.type):
        return differs | to_numpy(pc.not_equal(stored, recomputed)), 0.0
    was, now = to_numpy(stored), to_numpy(recomputed)
    unequal = np.flatnonzero((was != now) & ~(np.isnan(was) & np.isnan(now)))
    with np.errstate(all="ignore"):
        deviations = np.abs(was[unequal] - now[unequal]) / np.abs(now[unequal])
    close = deviations <= TOLERANCE
    differs[unequal[~close]] = True
    return differs, float(deviations[close].max(initial=0))


def _keys(table: pa.Table, keys: Sequence[str], row: int) -> dict[str, Any]:
    return {key: value for key in keys if (value := table[key][row].as_py()) is not None}


def _listed(rows: Indices, difference: Callable[[int], Difference]) -> list[Difference]:
    found = [difference(row) for row in rows[:MOST_LISTED].tolist()]
    if more := len(rows) - len(found):
        message = ngettext("{count} more row is like these.", "{count} more rows are like these.", more)
        found.append(Difference(found[0].kind, message, found[0].table, column=found[0].column, count=more))
    return found

"""Reports the bad cells of a column: one cause is one message, however many rows it touches."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flow.tables.arrays import to_arrow
from flow.tables.columns import distinct
from flow.tables.numerals import shortened
from flow.tables.table import Table
from flow.text.messages import Message, _, listing
from flow.text.problems import MOST_OF_A_KIND, Place, Problem, Problems

_MOST_APART = 3
"""Up to this many different cells with one kind of fault have a message each, since each may have its own mend."""


def report_cells(
    table: Table,
    column: str | None,
    bad: NDArray[np.bool_],
    cause: Callable[[int], Message],
    problems: Problems,
    by: NDArray[np.integer[Any]] | None = None,
) -> None:
    """`cause` is asked once for cells that are equal, unless `by` tells their rows apart."""
    indices = np.flatnonzero(bad)
    if not len(indices):
        return
    codes, words = np.full(len(indices), -1, np.int32), None
    if column in table.columns:
        codes, words = distinct(table.columns[column or ""].take(to_arrow(indices)))
    keys = codes.astype(np.int64) + (0 if by is None else by[indices].astype(np.int64) << 32)
    _keys, firsts, group = np.unique(keys, return_index=True, return_inverse=True)
    asked = np.argsort(firsts)[:MOST_OF_A_KIND].tolist()
    messages = {own: cause(int(indices[firsts[own]])) for own in asked}
    kinds: dict[Hashable, list[int]] = {}
    for own in asked:
        kinds.setdefault(_kind(messages[own]), []).append(own)
    unasked = np.setdiff1d(np.arange(len(firsts)), asked).tolist()
    if len(kinds) == 1:
        unasked, kinds = [], {None: asked + unasked}
    for alike in kinds.values():
        together = len(alike) > _MOST_APART or len({messages[own].render() for own in alike}) == 1
        for groups in [alike] if together else [[own] for own in alike]:
            chosen = np.isin(group, groups)
            problem = in_rows(table, column, indices[chosen], messages[groups[0]])
            held = np.unique(codes[chosen & (codes >= 0)])
            if words is not None and len(held) > 1:
                texts = map(shortened, words.take(to_arrow(held[:10])).to_pylist())
                problem = problem.saying(_("They hold {values}.", values=listing(texts, total=len(held))))
            problems.errors.append(problem)
    if unasked:
        rest = indices[np.isin(group, unasked)]
        problems.errors.append(in_rows(table, column, rest, _("These cells have faults like those above.")))


def in_rows(table: Table, column: str | None, indices: NDArray[np.integer[Any]], message: Message) -> Problem:
    """One problem for these cells of a column."""
    origins = np.zeros(len(indices), np.int8) if table.origin is None else table.origin[indices]
    rows: dict[Place, list[int]] = {}
    for first in np.sort(np.unique(origins, return_index=True)[1]).tolist():
        own = table.rows[indices[origins == origins[first]]]
        rows.setdefault(table.at(int(indices[first]), column), []).extend(own.tolist())
    return Problem(message).in_rows(rows)


def _kind(value: object) -> Hashable:
    """A message's first sentence without the texts and numbers that were put into it."""
    if isinstance(value, Message):
        parts = [value.values["s0"]] if "s0" in value.values else value.values.values()
        return (value.template if isinstance(value.template, str) else None, *map(_kind, parts))
    return tuple(value.values()) if isinstance(value, Mapping) else None

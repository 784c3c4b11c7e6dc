"""Rows that are there for the eye and hold no entry: totals, and units under the header."""

import re

import numpy as np
import pyarrow.compute as pc

from flow.tables.arrays import to_numpy
from flow.tables.columns import as_text, filled, is_number
from flow.tables.numerals import Numeral, parse_number
from flow.tables.table import Table
from flow.text.messages import _
from flow.text.problems import Problems

_TOTAL = (
    r"(?i)^(?:(?:grand|sub|sous|zwischen|gesamt|end)[- ]?)?(?:tot(?:al[ei]?|aux)?|sum(?:men?)?|somm[ae]|gesamt|"
    r"insgesamt|ergebnis|Σ|∑)(?:[ :.].*)?$"
)
_UNIT = (
    r"(?:[kmt]?chf|s?fr|franken|francs|franchi|[kc]?m[123²³]?|ha|ares?|%|a|j|d|h|s|years?|jahre?|ans?|ann[oi]|days?|"
    r"tage?|jours?|giorn[oi]|pers\w*|people|anzahl|nombre|numero|stk|stück|pcs|fzg?|v[eé]h\w*|veic\w*|einheit|"
    r"unit[sàé]?)\.?"
)
_UNITS = re.compile(rf"(?:in |en )?{_UNIT}(?: *(?:/|,| pro | par | per ) *{_UNIT})*|\[[^\]]*\]", re.IGNORECASE)
_NO_UNIT = re.compile(r"[-–—]?|1|0 ?(?:-|–|\.+|…) ?1|text[eo]?|(?:einheit|unit[àé]?)(?:s|en)?:?|\[.*\]", re.IGNORECASE)
_LAST_ROWS = 10_000
"""Totals are looked for among these. Nobody adds subtotals to a longer table."""


def without_summary_rows(table: Table, problems: Problems) -> Table:
    """Each is reported as what it is, and left out so that none of its cells is reported too."""
    if len(table) < 2:
        return table
    totals, units = _totals(table), [0] if _holds_units(_cells(table, 0)) else []
    if units:
        message = _('This is a row of units. Delete it. A unit can stand in the header, in brackets: "Quantity [m]".')
        problems.error(table.at(0), message)
    problems.error_in_rows([table.at(index) for index in totals], _("This is a row of totals. Delete it."))
    return table.take(np.delete(np.arange(len(table)), [*units, *totals])) if totals or units else table


def _cells(table: Table, index: int) -> list[str]:
    return [as_text(column.slice(index, 1))[0].as_py() or "" for column in table.columns.values()]


def _holds_units(cells: list[str]) -> bool:
    """A variant `a` of the measure `m` is none, so the first cell has to be no id."""
    units = [cell for cell in cells if _UNITS.fullmatch(cell.strip("()"))]
    others = [cell for cell in cells if cell not in units]
    dashes = sum(cell in ("-", "–") for cell in cells)
    return bool(units or dashes > 1) and all(_NO_UNIT.fullmatch(cell.strip("()")) for cell in (cells[0], *others))


def _totals(table: Table) -> list[int]:
    start = max(len(table) - _LAST_ROWS, 0)
    labelled = np.zeros(len(table) - start, np.bool_)
    for column in table.columns.values():
        if not is_number(column):
            labelled |= to_numpy(pc.match_substring_regex(as_text(column.slice(start)), _TOTAL))
    indices = start + np.flatnonzero(labelled)
    # In a table of entries whose names all start so, none is a total.
    found = [index for index in indices[-100:].tolist() if len(indices) < len(table) and _is_total(table, index)]
    return found or ([len(table) - 1] if not start and _is_bare_sum(table) else [])


def _is_total(table: Table, index: int) -> bool:
    """A filling station or a measure may be called Total. It has a type, or the cells that the other rows have."""
    cells = dict(zip(table.columns, _cells(table, index), strict=True))
    words = {key: cell for key, cell in cells.items() if any(map(str.isalpha, cell)) and not _is_amount(cell)}
    if len(words) != 1 or not re.match(_TOTAL, next(iter(words.values()))):
        return False
    if not cells.get("id"):
        return "source" not in words or not next(iter(cells.values()))
    needed = ("type", "process", "measures", "lifetime")
    return "id" in words and any(not cells[key] and filled(table.columns[key]).any() for key in needed if key in cells)


def _is_amount(cell: str) -> bool:
    return cell.startswith("=") or isinstance(parse_number(cell), Numeral)


def _is_bare_sum(table: Table) -> bool:
    """Whether the last row has no label and only numbers, one of them the sum of those above it."""
    cells = _cells(table, len(table) - 1)
    if not cells or cells[0] or not all(_is_amount(cell) for cell in cells if cell):
        return False
    for cell, column in zip(cells, table.columns.values(), strict=True):
        numerals = [parse_number(text) for text in as_text(column).drop_null().to_pylist()] if cell else []
        values = [numeral.value for numeral in numerals if isinstance(numeral, Numeral)]
        if len(values) == len(numerals) > 2 and values[-1] and np.isclose(sum(values[:-1]), values[-1]):
            return True
    return False

"""A column's cells as texts, numbers or known terms. An absent column is a column of empty cells.

Python sees only the distinct values of a column, and of those only the ones that Arrow cannot read.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.tables.arrays import is_valid, to_arrow, to_numpy
from flow.tables.columns import as_text, distinct, is_number, what_is_held, widened
from flow.tables.numerals import Numeral, hundredth, parse_number, shortened
from flow.tables.table import Held, Table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import Message, _, is_not
from flow.text.problems import MOST_OF_A_KIND, Problems

EMPTY = -1
BAD = -2

_AS_TEXT = (Held.MERGED_DOWN,)
_PLAIN = r"^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?$"
_POINT_OR_GROUP = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"
_COMMA_IS_DECIMAL = r"^[^\pL,]*[0-9],([0-9]{1,2}|[0-9]{4,})\s*%?\s*$|^\s*-?0,[0-9]+|^\s*[0-9]{1,3}(\.[0-9]{3}){2,}\s*$"
_POINT_IS_DECIMAL = r"^[^\pL.]*[0-9]\.([0-9]{1,2}|[0-9]{4,})\s*%?\s*$"
_BELOW_ONE = r"^\s*-?0\.[0-9]+\s*$"
PER_CENT = re.compile(r"%|per ?cent|prozent|pour ?-?cent", re.IGNORECASE)
_MULTIPLE = re.compile(r"‰|\b(1?['’ ]?000|[kmt] ?(chf|fr)|mio|mrd|tsd|tausend|thousand|mill|migliaia|milion)", re.I)


@dataclass(frozen=True)
class Numbers:
    values: NDArray[np.float64]
    """NaN where the cell is empty or bad. The array may be read-only."""
    bad: NDArray[np.bool_]


def texts(table: Table, column: str, problems: Problems, allowed: Sequence[Held] = _AS_TEXT) -> pa.Array:
    """Trimmed strings, null where empty. The number 7 is "7". A cell that is reported keeps its text."""
    _refuse_held(table, column, problems, allowed)
    return as_typed(table, column)


def as_typed(table: Table, column: str) -> pa.Array:
    """As `texts`, for remarks and the like: a date, or whatever else a cell holds, is no error."""
    return as_text(table.columns[column]) if column in table.columns else pa.nulls(len(table), pa.string())


def coded_texts(table: Table, column: str, problems: Problems) -> tuple[NDArray[np.int32], pa.Array]:
    """As `texts`, for a column that repeats its values: each row's position in the distinct texts, or `EMPTY`."""
    _refuse_held(table, column, problems, _AS_TEXT)
    return distinct(table.columns.get(column, pa.nulls(len(table))))


def terms(table: Table, column: str, vocabulary: Vocabulary, what: Message, problems: Problems) -> NDArray[np.int16]:
    """Each cell's position in `vocabulary.ids`, or `EMPTY`, or `BAD`."""
    if column not in table.columns:
        return np.full(len(table), EMPTY, np.int16)
    refused = _refuse_held(table, column, problems, _AS_TEXT)
    codes, words = distinct(table.columns[column])
    positions: dict[str | None, int] = {key: position for position, key in enumerate(vocabulary.ids)}
    typed = words.to_pylist()
    found = np.array([*(positions.get(vocabulary.find(word), BAD) for word in typed), EMPTY], np.int16)
    result = found.take(codes)

    def unknown(index: int) -> Message:
        word = typed[codes[index]]
        return is_not(shortened(word), what, vocabulary.mend(word))

    if (found == BAD).any():
        report_cells(table, column, (result == BAD) & ~refused, unknown, problems)
    result[refused] = BAD
    return result


def numbers(table: Table, column: str, problems: Problems, percent: bool | NDArray[np.bool_] = False) -> Numbers:
    """Finite numbers. `80 %` is 0.8, but 80 where `percent` says that the cell's own unit is per cent.

    Under a header with `[%]`, 80 is the same as `80 %`.
    """
    if column not in table.columns:
        return Numbers(np.full(len(table), np.nan), np.zeros(len(table), np.bool_))
    bad = _refuse_held(table, column, problems)
    if is_number(table.columns[column]):
        values, in_percent = to_numpy(widened(table.columns[column])), np.zeros(len(table), np.bool_)
    else:
        values, in_percent, bad = _parse(table, column, bad, problems)
    unit = table.units.get(column, "")
    if is_multiple(unit):
        message = _('The header gives the unit "{unit}". Write the numbers out in full, and remove it.', unit=unit)
        problems.error(table.place.at(column=table.headers.get(column, column)), message)
        bad = bad | ~np.isnan(values)
    if bad.any():
        values = np.where(bad, np.nan, values)
    if PER_CENT.search(unit):
        in_percent = ~np.isnan(values)
    if in_percent.any() and (shares := in_percent & ~np.asarray(percent)).any():
        each, codes = np.unique(values[shares], return_inverse=True)
        values = values.copy()
        values[shares] = np.array([hundredth(value) for value in each])[codes]
    return Numbers(values, bad)


def is_multiple(unit: str) -> bool:
    """Whether a header's unit is one like `kCHF`, which `numbers` refuses."""
    return _MULTIPLE.search(unit) is not None


def _parse(
    table: Table, column: str, refused: NDArray[np.bool_], problems: Problems
) -> tuple[NDArray[np.float64], NDArray[np.bool_], NDArray[np.bool_]]:
    """The values of a column of texts, which of them have a per cent sign, and which are bad."""
    codes, words = distinct(table.columns[column])
    plain = to_numpy(pc.match_substring_regex(words, _PLAIN))
    values = np.full(len(words) + 1, np.nan)
    values[:-1][plain] = to_numpy(words.filter(to_arrow(plain)).cast(pa.float64()))
    plain = plain & np.isfinite(values[:-1])
    two_ways = np.append(to_numpy(pc.match_substring_regex(words, _POINT_OR_GROUP)), False)
    point_is_decimal = (plain.all() and not two_ways.any()) or _point_is_decimal(table, words)
    in_percent, wrong = np.zeros(len(values), np.bool_), np.zeros(len(values), np.bool_)
    others = np.flatnonzero(~plain)
    for code, word in zip(others.tolist(), words.take(to_arrow(others)).to_pylist(), strict=True):
        if isinstance(numeral := parse_number(word, point_is_decimal), Numeral):
            values[code], in_percent[code] = numeral.value, numeral.percent
        else:
            wrong[code] = True
    bad = wrong[codes]
    if not point_is_decimal:
        bad |= two_ways[codes] & (table.held.get(column, Held.TEXT) != Held.NUMBER)

    def cause(index: int) -> Message:
        message = parse_number(words[int(codes[index])].as_py(), point_is_decimal)
        assert isinstance(message, Message)
        return message

    report_cells(table, column, bad & ~refused, cause, problems)
    return values[codes], in_percent[codes], bad | refused


def _point_is_decimal(table: Table, words: pa.Array) -> bool:
    """Whether `1.200` is 1.2, going by the other cells of the table."""
    columns = [
        column.filter(to_arrow(table.held[key] == Held.TEXT)) if key in table.held else column
        for key, column in table.columns.items()
        if column.type == pa.string()
    ]

    def occurs(pattern: str, among: list[pa.Array]) -> bool:
        return any(pc.any(pc.match_substring_regex(column, pattern)).as_py() for column in among)

    if occurs(_COMMA_IS_DECIMAL, [words, *columns]):
        return False
    if table.point_is_decimal:
        return True
    return occurs(_BELOW_ONE, columns) or (not table.held and occurs(_POINT_IS_DECIMAL, [words]))


def _refuse_held(table: Table, column: str, problems: Problems, allowed: Sequence[Held] = ()) -> NDArray[np.bool_]:
    """Report the cells that hold neither text nor a finite number."""
    held = table.held.get(column)
    if held is None and column in table.columns:
        held = what_is_held(table.columns[column])
    if held is None:
        return np.zeros(len(table), np.bool_)
    refused: NDArray[np.bool_] = (held > Held.NUMBER) & ~np.isin(held, allowed) & is_valid(table.columns[column])

    def cause(index: int) -> Message:
        text = as_text(table.columns[column].slice(index, 1))[0].as_py()
        return _why_refused(Held(held[index]), shortened(text or ""))

    report_cells(table, column, refused, cause, problems)
    return refused


def _why_refused(held: Held, text: str) -> Message:
    match held:
        case Held.DATE:
            return _(
                "The cell holds the date or time {text}. A spreadsheet makes dates of entries like 1.5 or 3-4: "
                "format the cell as text or as a number, and type it again.",
                text=text,
            )
        case Held.BOOLEAN:
            return _("The cell holds the truth value {text}. Write a number or a text.", text=text)
        case Held.NOT_FINITE:
            return _('"{text}" is not a finite number. Write one, or leave the cell empty.', text=text)
        case Held.ERROR:
            return _("The cell shows the error {text}. Mend its formula, or type the value.", text=text)
        case Held.FORMULA:
            return _(
                "The formula {text} has no stored value. "
                "Recalculate the workbook in Excel or LibreOffice and save it, or type the value.",
                text=text,
            )
        case Held.MERGED_DOWN | Held.MERGED_ACROSS:
            return _('The cell is merged with one that holds "{text}". Unmerge them, and fill in each.', text=text)
        case _:
            return _("{text} is not a single value. Write one number or one text.", text=text)


def report_cells(
    table: Table, column: str | None, bad: NDArray[np.bool_], cause: Callable[[int], Message], problems: Problems
) -> None:
    indices = np.flatnonzero(bad)
    for index in indices[:MOST_OF_A_KIND].tolist():
        problems.error(table.at(index, column), cause(index))
    problems.more_errors(table.place.at(column=table.headers.get(column or "", column)), len(indices))

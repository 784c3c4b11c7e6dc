"""A column's cells as texts, numbers or known terms. An absent column is a column of empty cells.

Python sees only the distinct values of a column, and of those only the ones that Arrow cannot read.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.tables import thousands
from flow.tables.arrays import is_valid, to_arrow, to_numpy
from flow.tables.columns import as_text, distinct, is_number, what_is_held, widened
from flow.tables.faults import in_rows, report_cells
from flow.tables.numerals import Numeral, hundredth, parse_number, shortened
from flow.tables.periods import parse_period
from flow.tables.table import Held, Table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import Message, _, is_not, sentences
from flow.text.problems import Problems

EMPTY = -1
BAD = -2

_AS_TEXT = (Held.MERGED_DOWN, Held.DIVIDED)
_PLAIN = r"^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?$"
PER_CENT = re.compile(r"%|per ?cent|prozent|pour ?-?cent", re.IGNORECASE)
_MULTIPLE = re.compile(
    r"‰|\b(1?['’ ]?000|[kmt] ?(chf|fr)|mio|mrd|mln|tsd|tausend|thousand|mill|migliaia|milion|k$)", re.I
)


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


def terms(
    table: Table, column: str, vocabulary: Vocabulary, what: Message, problems: Problems, advice: Message | None = None
) -> NDArray[np.int16]:
    """Each cell's position in `vocabulary.ids`, or `EMPTY`, or `BAD`. `advice` ends the message for an unknown word."""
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
        return is_not(shortened(word), what, sentences(vocabulary.mend(word), advice))

    if (found == BAD).any():
        report_cells(table, column, (result == BAD) & ~refused, unknown, problems)
    result[refused] = BAD
    return result


def numbers(table: Table, column: str, problems: Problems, percent: bool | NDArray[np.bool_] = False) -> Numbers:
    """Finite numbers. `80 %` is 0.8, but 80 where `percent` says that the cell's own unit is per cent.

    Under a header with `[%]`, 80 is the same as `80 %`, and so it is where the cell's format adds the sign.
    In the column `return_period`, `HQ100` is 100.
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
    if column in table.shown:
        scaled, marked = _shown_factors(table, column, ~bad, percent, values, problems)
        bad, in_percent = bad | scaled, in_percent | marked
    if bad.any():
        values = np.where(bad, np.nan, values)
    if PER_CENT.search(unit):
        in_percent = ~np.isnan(values)
    if in_percent.any() and (shares := in_percent & ~np.asarray(percent)).any():
        each, codes = np.unique(values[shares], return_inverse=True)
        values = values.copy()
        values[shares] = np.array([hundredth(value) for value in each])[codes]
    return Numbers(values, bad)


def shown_units(table: Table, column: str) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """Each unit that the number formats of a column show, with its rows."""
    units = table.shown.get(column, np.empty(0, object))
    return ((unit, units == unit) for unit in dict.fromkeys(units.tolist()) if unit)


def _shown_factors(
    table: Table,
    column: str,
    sound: NDArray[np.bool_],
    percent: bool | NDArray[np.bool_],
    values: NDArray[np.float64],
    problems: Problems,
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The cells whose format shows a multiple, which are refused, and those to which it adds a per cent sign."""
    scaled, marked = np.zeros(len(table), np.bool_), np.zeros(len(table), np.bool_)
    for unit, rows in shown_units(table, column):
        if is_multiple(unit) and (rows & sound).any():
            message = _(
                'The format of the cell shows "{unit}", which its number does not hold. '
                "Write the number out in full, and change the format.",
                unit=unit,
            )
            problems.errors.append(in_rows(table, column, np.flatnonzero(rows & sound), message))
            scaled |= rows
        elif PER_CENT.search(unit):
            marked |= rows & sound
    # Above 1, the number could not be a share anyway.
    if len(small := np.flatnonzero(marked & ~np.asarray(percent) & (values <= 1))):
        value = values[small[0]]
        message = _(
            "The cell holds {value}, and its format adds a per cent sign. It is read as shown, which is {share}.",
            value=value,
            share=hundredth(value),
        )
        problems.warnings.append(replace(in_rows(table, column, small, message), code="per_cent_in_format"))
    return scaled, marked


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
    two_ways = np.append(to_numpy(pc.match_substring_regex(words, thousands.POINT_OR_GROUP)), False)
    two_ways &= not pa.types.is_decimal(table.columns[column].type)
    parse = parse_period if column == "return_period" else parse_number
    if parse is parse_period:
        two_ways[:-1] &= to_numpy(pc.ends_with(words, "0"))
    point_is_decimal = (plain.all() and not two_ways.any()) or thousands.point_is_decimal(table, words)
    in_percent, wrong = np.zeros(len(values), np.bool_), np.zeros(len(values), np.bool_)
    others = np.flatnonzero(~plain)
    for code, word in zip(others.tolist(), words.take(to_arrow(others)).to_pylist(), strict=True):
        if isinstance(numeral := parse(word, point_is_decimal and parse is parse_number), Numeral):
            values[code], in_percent[code] = numeral.value, numeral.percent
        else:
            wrong[code] = True
    bad = wrong[codes]
    if point_is_decimal and two_ways.any():
        two_ways &= np.append(thousands.doubtful(table, words), False)
    doubted = two_ways[codes] & (table.held.get(column, Held.TEXT) != Held.NUMBER)
    if not (point_is_decimal and table.separator):
        bad |= doubted
    elif len(indices := np.flatnonzero(doubted)):
        finding = in_rows(table, column, indices, thousands.read_as_decimal(words[int(codes[indices[0]])].as_py()))
        ids = as_typed(table, "id" if "id" in table.columns else "object").take(to_arrow(indices)).drop_null()
        finding = replace(finding, code=thousands.CODE, serious=True).about(ids.unique().to_pylist())
        problems.warnings.append(finding)

    def cause(index: int) -> Message:
        message = parse(words[int(codes[index])].as_py(), False)
        assert isinstance(message, Message)
        return message

    report_cells(table, column, bad & ~refused, cause, problems)
    return values[codes], in_percent[codes], bad | refused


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

    report_cells(table, column, refused, cause, problems, held)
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
        case Held.DIVIDED:
            return _(
                "The cell holds {text}, but its format shows it in thousands or millions. "
                "Change the format, and check the number.",
                text=text,
            )
        case Held.MERGED_DOWN | Held.MERGED_ACROSS:
            return _('The cell is merged with one that holds "{text}". Unmerge them, and fill in each.', text=text)
        case _:
            return _("{text} is not a single value. Write one number or one text.", text=text)

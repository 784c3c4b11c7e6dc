"""What the grids share: their cells and columns, and pasting."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from flow.editing.automatic_values import Found
from flow.editing.files.table import EditedTable, doubt_about, entered
from flow.editing.manual_values import ManualValues
from flow.editing.view import View
from flow.project.outline import TypeEntry
from flow.runs.units import type_unit
from flow.tables.numerals import Numeral, parse_number
from flow.text.messages import Message, _, ngettext, sentences
from flow.text.numbers import as_entered
from flow.text.problems import InputError

_SURELY_DECIMAL = re.compile(r"(?<![0-9.])(0\.[0-9]+|[0-9]+\.([0-9]{1,2}|[0-9]{4,}))(?![0-9.])")


class Cell(NamedTuple):
    text: str = ""
    """What an edit starts from."""
    shown: str = ""
    style: str = ""
    """Its CSS classes. With `fixed`, it cannot be edited."""
    note: str = ""


UNUSED = Cell(style="fixed unused")


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    unit: str = ""
    help: str = ""
    group: str = ""
    width: int = 130
    is_number: bool = False
    is_pinned: bool = False
    choices: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if {*self.unit.casefold().split("/")} <= {*self.title.casefold().split()}:
            object.__setattr__(self, "unit", "")
        # A browser without a German dictionary breaks a long word anywhere, so the column is as wide as its longest.
        longest = max(map(len, self.title.split()), default=0)
        object.__setattr__(self, "width", max(self.width, min(7 * longest + 16, 220)))


class Grid:
    """A view's grid. Its edits are made to the project as it is by then."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.columns: list[Column] = []
        self._notes: dict[tuple[int, bool], Cell] = {}

    def rows(self) -> dict[str, list[Cell]]:
        raise NotImplementedError

    def enter(self, manual: ManualValues, row: str, texts: Mapping[str, str]) -> None:
        """Sets some cells of a row, by the keys of their columns."""
        raise NotImplementedError

    def enter_typed(self, manual: ManualValues, row: str, column: str, text: str) -> None:
        if any(each.key == column and each.is_number for each in self.columns) and (doubt := doubt_about(text)):
            raise InputError(sentences(doubt, _("It is not saved.")))
        self.enter(manual, row, {column: text})

    def fill(self, manual: ManualValues, rows: Sequence[str], column: str, text: str) -> None:
        """The same text in one column of several rows."""
        for row in rows:
            self.enter_typed(manual, row, column, text)

    def paste(self, manual: ManualValues, text: str, rows: Sequence[str], column: str) -> None:
        """`rows` are those that are shown from the focused one down, and `column` is the focused one."""
        block = self.block(text, column)
        if len(block) > len(rows):
            raise InputError(_("Nothing was pasted: it has more rows than there are from this cell down."))
        for row, texts in zip(rows, block, strict=False):
            self.enter(manual, row, texts)

    def block(self, text: str, column: str) -> list[dict[str, str]]:
        """Pasted cells, by the columns from the focused one to the right."""
        keys = [each.key for each in self.columns]
        keys, lines = keys[keys.index(column) if column in keys else 0 :], pasted_cells(text)
        if any(any(cells[len(keys) :]) for cells in lines):
            raise InputError(_("Nothing was pasted: it has more columns than there are from this cell on."))
        block = [dict(zip(keys, cells, strict=False)) for cells in lines]
        numbers = {each.key for each in self.columns if each.is_number}
        refuse_doubtful([cell for texts in block for key, cell in texts.items() if key in numbers])
        return block

    def input_column(self, name: str, key: str | None = None, group: str = "", width: int = 130) -> Column:
        view = self.view
        unit = "" if name == "quantity" else view.unit(name)
        return Column(key or name, view.label(name), unit, view.help(name), group, width, is_number=True)

    def value_cell(self, text: str, reason: str, automatic: Found | None, default: Found | None) -> Cell:
        """A manual value if there is `text`, else the automatic one."""
        view, found = self.view, default if text else automatic
        if (id(found), bool(text)) not in self._notes:
            self._notes[id(found), bool(text)] = _described(view, found, bool(text))
        cell = self._notes[id(found), bool(text)]
        if not text:
            return cell
        return Cell(
            text,
            shown_number(text, view.language) + cell.shown,
            cell.style,
            f"{cell.note} · {reason}" if reason else cell.note,
        )


def _described(view: View, found: Found | None, is_manual: bool) -> Cell:
    if is_manual:
        return Cell("", " *" if replaces(found) else "", "manual", view.say(manual_note(found, view.language)))
    if found is None:
        return Cell()
    note = view.say(found.as_automatic(view.language))
    style = f"automatic {found.origin.grade if found.origin else ''}{' fixed' if found.in_objects else ''}"
    return Cell("", found.shown(view.language), style, note)


def replaces(default: Found | None) -> bool:
    """Whether a manual value is marked `*`, as it is in the reports."""
    return default is not None and not default.is_neutral


def manual_note(default: Found | None, language: str) -> Message:
    if default is None or not replaces(default):
        return _("Manual")
    return default.as_replaced(language)


@lru_cache(50_000)
def shown_number(text: str, language: str) -> str:
    value = entered(text)
    return as_entered(value, language) if isinstance(value, int | float) else text


def counted_unit(own: TypeEntry, amount: str, language: str) -> str:
    """The unit as it stands after a number, or alone where `amount` is empty."""
    number = entered(amount)
    count = 1 if isinstance(number, int | float) and number == 1 else 2
    words = {
        "dwelling": ngettext("dwelling", "dwellings", count),
        "parking space": ngettext("parking space", "parking spaces", count),
        "piece": ngettext("piece", "pieces", count),
        "are": ngettext("are", "ares", count),
    }
    return words[own.unit].render(language) if own.unit in words else type_unit(own, language)


def cell_errors(view: View, table: EditedTable) -> dict[tuple[int, str | None], str]:
    found: dict[tuple[int, str | None], str] = {}
    for problem in view.assessment.errors:
        said = view.say(problem.message)
        for cell in filter(None, map(table.cell_of, problem.places() if problem.code != "missing" else ())):
            found[cell] = f"{found.get(cell, '')} {said}".strip()
    return found


def with_error(cell: Cell, error: str | None) -> Cell:
    if not error:
        return cell
    shown = cell.text if "manual" in cell.style else cell.shown
    return Cell(cell.text, shown, "wrong fixed" if "fixed" in cell.style and not cell.text else "wrong", error)


def pasted_cells(text: str) -> list[list[str]]:
    """As spreadsheets copy them. An empty line is a row of empty cells, so that the rows below keep their place."""
    try:
        lines = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True))
    except csv.Error:
        lines = [line.split("\t") for line in text.splitlines()]
    width = max(map(len, lines), default=0) or 1
    return [[cell.strip() for cell in cells] + [""] * (width - len(cells)) for cells in lines]


def refuse_doubtful(texts: Sequence[str]) -> None:
    """A spreadsheet may have copied twelve hundred as 1.200."""
    if any(map(_SURELY_DECIMAL.search, texts)):
        return
    for text in dict.fromkeys(texts):
        if isinstance(doubt := parse_number(text, False), Message) and isinstance(parse_number(text), Numeral):
            raise InputError(sentences(_("Nothing was pasted."), doubt))

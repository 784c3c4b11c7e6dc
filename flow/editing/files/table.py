"""One of a project's three tables while it is edited, wherever it is stored."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeAlias
from unicodedata import normalize

from flow.tables.numerals import Numeral, parse_number
from flow.tables.periods import parse_period
from flow.tables.table import EXACT_INTEGERS, number_text, whole_if_it_is
from flow.text.messages import Message
from flow.text.problems import InputError, Place

Row: TypeAlias = Mapping[str, Any]
"""Cells by the id of their column. A row is replaced and never changed, so copies of a table share their rows."""

UNREAD = "\0"
"""Starts the key of a column that is kept and not shown: one without a header, or with that of another."""


def text_of(value: Any) -> str:
    if isinstance(value, str):
        return value.strip() if value.isascii() else normalize("NFC", value.replace("\xa0", " ").strip())
    if isinstance(value, float):
        return number_text(value)
    return "" if value is None else str(value)


@lru_cache(4096)
def entered(text: str) -> int | float | str | None:
    """What is stored for a typed number. Anything but a plain number stays as typed, for the loader to judge."""
    numeral = parse_number(text.strip())
    if not isinstance(numeral, Numeral) or numeral.percent:
        return text.strip() or None
    whole = numeral.value.is_integer() and abs(numeral.value) < EXACT_INTEGERS
    return int(numeral.value) if whole else numeral.value


@lru_cache(4096)
def entered_period(text: str) -> int | float | str | None:
    """As `entered`, for a return period: `HQ100` is 100."""
    numeral = parse_period(text, point_is_decimal=True)
    return whole_if_it_is(numeral.value) if isinstance(numeral, Numeral) else text.strip() or None


def doubt_about(text: str) -> Message | None:
    """Whoever types 450.000 hardly means 450. The editor shows no number so, but it does show 1.125."""
    digits = re.fullmatch(r"[^0-9%]*([0-9]+\.[0-9]{2}0)[^0-9%]*", text)
    doubt = parse_number(digits[1], False) if digits else None
    return doubt if isinstance(doubt, Message) else None


@dataclass
class EditedTable:
    place: Place
    headers: dict[str, str] = field(default_factory=dict)
    """The header as typed, by the id of its column."""
    rows: list[Row | None] = field(default_factory=list)
    """A deleted row leaves None, so that the others keep their index until the edit is saved."""
    first_row: int | None = 1
    """The number by which problems name the first row; None if its rows are not those of the file."""
    in_per_cent: frozenset[str] = frozenset()
    """The columns whose header says `[%]`."""
    locked: Message | None = None
    """Why it cannot be edited."""
    changed: bool = False

    def copy(self) -> "EditedTable":
        return replace(self, headers=dict(self.headers), rows=list(self.rows))

    def items(self) -> Iterator[tuple[int, Row]]:
        return ((index, row) for index, row in enumerate(self.rows) if row)

    def text(self, index: int, key: str) -> str:
        text = text_of((self.rows[index] or {}).get(key))
        return f"{text} %" if text and key in self.in_per_cent and not text.endswith("%") else text

    def set(self, index: int, key: str, value: Any) -> None:
        row = dict(self.rows[index] or {})
        if text_of(value) == text_of(row.get(key)):
            return
        self._touch()
        if value in (None, ""):
            del row[key]
        else:
            row[key] = value
            self.headers.setdefault(key, key)
        self.rows[index] = row

    def set_number(self, index: int, key: str, text: str, is_per_cent: bool = False) -> None:
        """`is_per_cent` says that the input's own unit is per cent."""
        if text.strip() == self.text(index, key):
            return
        value = entered_period(text) if key == "return_period" else entered(text)
        if key in self.in_per_cent and not is_per_cent and isinstance(value, int | float):
            value = float(Decimal(repr(value)).scaleb(2))
        self.set(index, key, value)

    def append(self, row: Row) -> int:
        self._touch()
        self.rows.append({key: value for key, value in row.items() if value not in (None, "")})
        for key in row:
            self.headers.setdefault(key, key)
        return len(self.rows) - 1

    def delete(self, index: int) -> None:
        self._touch()
        self.rows[index] = None

    def cell_of(self, place: Place | None) -> tuple[int, str | None] | None:
        """The row and the column that a problem is about, if it is in this table."""
        if place is None or place.row is None or self.first_row is None:
            return None
        if (place.file, place.section) != (self.place.file, self.place.section):
            return None
        keys = (key for key, header in self.headers.items() if " ".join(header.split()) == place.column)
        return place.row - self.first_row, next(keys, place.column)

    def _touch(self) -> None:
        if self.locked:
            raise InputError(self.locked, self.place)
        self.changed = True

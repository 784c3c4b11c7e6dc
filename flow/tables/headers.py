"""Which row is the header, and what each header means."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import TypeAlias

from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _
from flow.text.problems import Place, Problems

_WITH_UNIT = re.compile(r"([^\[]+)\[([^\[\]]*)\]|(.+)\(([^()]*)\)", re.DOTALL)
_LONGEST_HEADER = 300

HeaderFinder: TypeAlias = Callable[[Sequence[Sequence[str]], Vocabulary], tuple[int, int]]


def meaning(header: str, known: Vocabulary) -> tuple[str | None, str | None]:
    """The id that a header stands for, and the unit that it has in brackets."""
    if len(header) > _LONGEST_HEADER:
        return None, None
    header = header.strip(" \t\r\n*:#")
    if (key := known.find(header)) is not None:
        return key, None
    if (match := _WITH_UNIT.fullmatch(header)) and (key := known.find((match[1] or match[3]).strip(" *#"))):
        return key, (match[2] or match[4] or "").strip() or None
    return None, None


def find_header(rows: Sequence[Sequence[str]], known: Vocabulary) -> tuple[int, int]:
    """The index of the first row with the most known headers, and how many it has.

    Where none is known, it is the first row with more than one cell, so that the message is about that row.
    """
    counts = [len({meaning(cell, known)[0] for cell in row if cell} - {None}) for row in rows]
    if most := max(counts, default=0):
        return counts.index(most), most
    filled = [min(2, sum(bool(cell.strip()) for cell in row)) for row in rows]
    return filled.index(max(filled)) if rows else 0, 0


def column_keys(
    typed: Sequence[str], place: Place, known: Vocabulary, problems: Problems
) -> dict[int, tuple[str, str | None]]:
    """The key and unit of each column that has a header, by position. Of two that mean the same, the first is kept."""
    keys: dict[int, tuple[str, str | None]] = {}
    first: dict[str, str] = {}
    for position, cell in enumerate(typed):
        if not (header := unicodedata.normalize("NFC", cell.strip())):
            continue
        found, unit = meaning(header, known)
        key = found or header
        if key in first:
            message = _('"{first}" and "{second}" mean the same. Keep one of them.', first=first[key], second=header)
            problems.error(place.at(column=header), message)
        else:
            first[key] = header
            keys[position] = (key, unit)
    return keys


def column_letters(position: int) -> str:
    """A column's name in a spreadsheet, A for position 0."""
    return (column_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)

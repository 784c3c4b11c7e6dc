"""Intensities as Valdorisk lays them out, an object a row and a scenario a column, unfolded to one row for each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa

from flow.defaults.terms import CLASSES, vocabulary
from flow.project.edition import BASELINE
from flow.readers.wide.headers import WITHOUT_MEASURES, Meaning, ScenarioWords
from flow.tables.arrays import text_scalar, to_arrow
from flow.tables.cells import as_typed
from flow.tables.columns import as_text, distinct, filled
from flow.tables.grid import Grid, Layout, table_from_grid
from flow.tables.headers import column_letters, find_header, meaning
from flow.tables.stack import stacked
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _, listing, quoted
from flow.text.problems import Problems, Untyped

_LONG_ONLY = {"intensity", "magnitude", *CLASSES}
_FOR_THE_EYE = ("name", "type", "quantity")
"""Columns that repeat the table of objects beside the ids."""
_BESIDE = {"object", "id", "hazard", "variant", "future", *_FOR_THE_EYE}
_FURTHER_HEADER_ROWS = 3
_MOST_SPELLINGS = 100


def intensity_layout(hazards: Sequence[str], variants: Sequence[str], given: Mapping[str, str] | None = None) -> Layout:
    """Reads intensities in either layout. `given` has the hazard and the variant that a sheet's name states."""
    words = ScenarioWords(hazards, variants)
    return Layout(partial(_find_header, words), partial(_table, words, given or {}))


def _keys(row: Sequence[str], known: Vocabulary) -> list[str | None]:
    return [meaning(cell, known)[0] for cell in row]


def _is_long(keys: Sequence[str | None]) -> bool:
    return "return_period" in keys and not _LONG_ONLY.isdisjoint(keys)


def _find_header(words: ScenarioWords, rows: Sequence[Sequence[str]], known: Vocabulary) -> tuple[int, int]:
    """A row of classes would pass for the header `low, medium, high`, so the header is the one that has `object`."""
    index, count = find_header(rows, known)
    if _is_long(_keys(rows[index], known)):
        return index, count
    counts = {}
    for position, row in enumerate(rows):
        if not {"object", "id"}.isdisjoint(keys := _keys(row, known)):
            cells = zip(row, keys, strict=True)
            counts[position] = sum(bool(key or words.meanings(cell, True)) for cell, key in cells)
    # A title block with `Objekt:` comes before the header.
    return max(reversed(counts.items()), key=lambda item: item[1]) if counts else (index, count)


@dataclass(frozen=True)
class _Scenario:
    hazard: str | None
    variant: str | None
    return_period: str


def _table(words: ScenarioWords, given: Mapping[str, str], grid: Grid, known: Vocabulary, problems: Problems) -> Table:
    keys = _keys(grid.header, known)
    anchor = next((keys.index(key) for key in ("id", "object") if key in keys), None)
    if anchor is None or _is_long(keys):
        return _with_given(table_from_grid(grid, known, problems), given)
    positions = [position for position, key in enumerate(keys) if key not in _BESIDE]
    labels, rows_below = _labels(words, grid, anchor, positions)
    if not any(words.meanings(label, True) for label in labels.values()) and "return_period" in keys:
        return _with_given(table_from_grid(grid, known, problems), given)

    header = ["" if position in labels else cell for position, cell in enumerate(grid.header)]
    scenarios: dict[_Scenario, dict[str, str]] = {}
    for position, label in labels.items():
        header[position] = label
        if (found := _scenario_of(words, label, grid, position, problems)) is None:
            continue
        scenario = _Scenario(found.get("hazard"), found.get("variant"), found["return_period"])
        columns = scenarios.setdefault(scenario, {})
        header[position] = f"{label} ({column_letters(position)})" if label in header[:position] else label
        if (first := columns.setdefault(found.get("class", "intensity"), header[position])) != header[position]:
            message = _('"{first}" and "{second}" mean the same. Keep one of them.', first=first, second=label)
            problems.error(grid.place.at(len(grid.above) + 1, column_letters(position)), message)
    body = [(column[rows_below:], None if held is None else held[rows_below:]) for column, held in grid.body]
    above: list[list[str]] = [[]] * (len(grid.above) + rows_below)
    beside = known.only(_BESIDE.intersection(known.ids))
    wide = table_from_grid(replace(grid, above=above, header=header, body=body), beside, problems)
    if not scenarios and len(wide):
        message = _(
            'The table needs the columns "{period}" and "{intensity}", or a column for each scenario, such as "30".',
            period=known.name("return_period"),
            intensity=known.name("intensity"),
        )
        problems.error(grid.place.at(len(grid.above) + 1), message)
    return _with_given(_unfolded(wide, scenarios, problems), given, words.hazards)


def _labels(words: ScenarioWords, grid: Grid, anchor: int, positions: list[int]) -> tuple[dict[int, str], int]:
    """Each column's whole header, which may take several rows; and how many of them lie below the row of `object`."""

    def cells(row: Sequence[str]) -> list[str]:
        return [row[position].strip() if position < len(row) else "" for position in positions]

    rows = [cells(grid.header)]
    for row in reversed(grid.above[-_FURTHER_HEADER_ROWS:]):
        caption = row[anchor].strip() if anchor < len(row) else ""
        is_title = caption and meaning(caption, vocabulary("column"))[0] not in ("hazard", "variant")
        if not any(cells(row)) or (is_title and not _are_labels(words, cells(row))):
            break
        rows.insert(0, cells(row))
    top = [as_text(column[:_FURTHER_HEADER_ROWS]).to_pylist() for column, _held in grid.body]
    rows_below = 0
    for below in zip(*top, strict=True):
        if below[anchor] or not any(below):
            break
        rows.append(cells([cell or "" for cell in below]))
        rows_below += 1

    labels = {}
    left = [""] * len(rows)
    for position, own in zip(positions, zip(*rows, strict=True), strict=True):
        # A label spans the empty cells to its right, down to the first row in which a column has one of its own.
        first = next((level for level, cell in enumerate(own) if cell), 0)
        stands_alone = any("hazard" in found for found in words.meanings(" ".join(own), True))
        spanned = [*left[:first], *own[first:]]
        left = spanned if not stands_alone and _fits(words, spanned, own) else list(own)
        if any(own):
            labels[position] = " ".join(" ".join(left).split())
    return labels, rows_below


def _are_labels(words: ScenarioWords, cells: Sequence[str]) -> bool:
    return any(words.meanings(cell, False) or words.meanings(cell, True) for cell in cells if cell)


def _fits(words: ScenarioWords, spanned: Sequence[str], own: Sequence[str]) -> bool:
    """A column of remarks takes no label from its left."""
    return _are_labels(words, own) or bool(words.meanings(" ".join(spanned), True))


def _scenario_of(words: ScenarioWords, label: str, grid: Grid, position: int, problems: Problems) -> Meaning | None:
    meanings = words.meanings(label, True)
    if len(meanings) == 1:
        return meanings[0]
    place = grid.place.at(len(grid.above) + 1, column_letters(position))
    if meanings:
        message = _(
            'The header "{header}" can be read in two ways. Give the hazard and the variant columns of their own.',
            header=label,
        )
        problems.error(place, message)
    elif any(letter.isdigit() for letter in label) or words.meanings(label, False) or _holds_classes(grid, position):
        message = _(
            'The header "{header}" is no scenario. It needs a return period, and may add a hazard ({hazards}), '
            'a variant ({variants}) and a class, as in "100 medium".',
            header=label,
            hazards=listing(words.hazards),
            variants=listing([quoted(WITHOUT_MEASURES), *(key for key in words.variants if key != BASELINE)]),
        )
        problems.error(place, message)
    return None


def _holds_classes(grid: Grid, position: int) -> bool:
    texts = distinct(grid.body[position][0])[1]
    return 0 < len(texts) < _MOST_SPELLINGS and all(map(vocabulary("intensity").find, texts.to_pylist()))


def _unfolded(wide: Table, scenarios: Mapping[_Scenario, Mapping[str, str]], problems: Problems) -> Table:
    taken = {header for columns in scenarios.values() for header in columns.values()}
    identifier = "id" if "id" in wide.columns else "object"
    beside = {key: key for key in wide.columns if key not in (*taken, *_FOR_THE_EYE, "id")} | {"object": identifier}
    parts = []
    for scenario, columns in scenarios.items():
        sources = beside | {key: header for key, header in columns.items() if header in wide.columns}
        used = np.zeros(len(wide), np.bool_)
        for key in columns.keys() & sources.keys():
            used |= filled(wide.columns[sources[key]])
        label = next(iter(columns.values()))
        part = replace(wide.select(sources), units={}, known=vocabulary("column")).take(np.flatnonzero(used))
        part.headers["return_period"] = label
        part.columns["return_period"] = to_arrow(np.full(len(part), float(scenario.return_period)))
        for key, stated in (("hazard", scenario.hazard), ("variant", scenario.variant)):
            if stated is None:
                continue
            if key in part.columns and (twice := filled(part.columns[key])).any():
                message = _('The header "{header}" states this already. Leave the cell empty.', header=label)
                problems.error(part.at(int(twice.argmax()), key), message)
            part.columns[key] = pa.repeat(text_scalar(stated), len(part))
            part.held.pop(key, None)
            part.shown.pop(key, None)
            part.headers[key] = label
        parts.append(part)
    if not parts:
        empty = dict.fromkeys(("object", "hazard", "return_period", "intensity"), pa.nulls(0))
        return Table(wide.place, empty, wide.rows[:0], {key: key for key in empty})
    table = stacked(parts, wide.place)
    return table.take(np.argsort(table.rows, kind="stable"))


def _with_given(table: Table, given: Mapping[str, str], hazards: Sequence[str] = ()) -> Table:
    """Fill the empty cells of hazard and variant with what the sheet's name says, or with the only hazard."""
    stated = ({"hazard": hazards[0]} if len(hazards) == 1 else {}) | dict(given)
    columns = {key: as_typed(table, key).fill_null(text_scalar(text)) for key, text in stated.items()}
    headers: dict[str, str] = {key: Untyped.of(key, vocabulary("column").name(key)) for key in columns}
    return replace(table, columns=table.columns | columns, headers=headers | table.headers)

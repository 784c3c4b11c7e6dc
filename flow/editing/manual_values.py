"""The values that the editor calls manual, because the project itself gives them.

One is a cell of the objects, a key of a measure or a hazard, or a parameter row.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np

from flow.defaults.terms import vocabulary
from flow.editing.edited_project import EditedProject, put
from flow.editing.files.table import Row, entered, entered_period, text_of
from flow.project.edition import BASELINE
from flow.project.inputs import Inputs
from flow.project.parameters import RANKED
from flow.tables.numerals import Numeral, hundredth, parse_number
from flow.text.messages import Message
from flow.text.problems import Place

Scope: TypeAlias = Mapping[str, Any]
_Key: TypeAlias = tuple[str, frozenset[tuple[str, Any]]]


@dataclass(frozen=True)
class Given:
    text: str
    reason: str
    places: tuple[Place, ...]
    """Where the loader would report a problem with it."""
    range: tuple[str, str] | None = None


def typed_number(inputs: Inputs, name: str, text: str) -> float | Message:
    """The value of a typed input, or what is wrong with it."""
    numeral = parse_number(text.strip())
    if not isinstance(numeral, Numeral):
        return numeral
    value = hundredth(numeral.value) if numeral.percent and not inputs.in_percent(name) else numeral.value
    return inputs.range_message(name, value) if inputs.out_of_range(name, np.array([value]))[0] else value


@lru_cache(20_000)
def _label(column: str, text: str) -> Any:
    if column == "return_period":
        return entered_period(text)
    if column == "type":
        return vocabulary("type").find(text) or vocabulary("measure_type").find(text) or text
    if column in ("kind", "process", "intensity"):
        return vocabulary(column).find(text) or text
    return None if column == "variant" and text.casefold() == BASELINE else text


def _key(name: str, scope: Row) -> _Key:
    labels = ((column, _label(column, text_of(label))) for column, label in scope.items() if column in RANKED)
    return name, frozenset((column, label) for column, label in labels if label not in (None, ""))


class ManualValues:
    """Finds a value by its name and its exact scope, and changes it where it stands."""

    def __init__(self, edited: EditedProject, table: str = "parameters") -> None:
        self.edited, self.table = edited, table
        self.parameters, self.objects = edited.tables[table], edited.tables["objects"]
        self._others = {table: self}

    def of_table(self, table: str) -> "ManualValues":
        """The same for another table with the parameters' columns."""
        if table not in self._others:
            self._others[table] = ManualValues(self.edited, table)
        return self._others[table]

    def get(self, name: str, scope: Scope) -> Given | None:
        text, reason, places, ends = "", "", [], ("", "")
        if (row := self._object(scope)) is not None and (text := self.objects.text(row, name)):
            reason = self.objects.text(row, "source")
            places += self._places("objects", row, name)
        elif (found := self._entry(name, scope)) and (text := text_of(found[0].get(found[1]))):
            reason = text_of(found[0].get("source"))
            places.append(found[2])
        for index in self._rows.get(_key(name, scope), ()):
            text = text or self._stated(index)
            reason = self.parameters.text(index, "source") or reason
            places += [place for key in self.parameters.headers for place in self._places(self.table, index, key)]
            places += self._places(self.table, index, None)
            ends = max(ends, (self.parameters.text(index, "minimum"), self.parameters.text(index, "maximum")))
        return Given(text, reason, tuple(places), ends if any(ends) else None) if text or places else None

    def scoped_to_objects(self, name: str) -> set[str]:
        """The ids of the objects that a parameter row of this input names."""
        return {label for own, scope in self._rows if own == name for column, label in scope if column == "object"}

    def with_scope(self, columns: Sequence[str]) -> list[tuple[Any, ...]]:
        """The name and the labels of each row that fills just these columns."""
        scopes = [(name, dict(scope)) for (name, scope), rows in self._rows.items() if rows]
        return [(name, *map(scope.get, columns)) for name, scope in scopes if scope.keys() == {*columns}]

    def replace(self, name: str, scope: Scope, cells: Row) -> None:
        """A whole row, in the place of any for the same case."""
        for index in self._rows.get(_key(name, scope), ()):
            self.parameters.delete(index)
        self._rows[_key(name, scope)] = [index := self._new_row(name, scope)]
        for key, cell in cells.items():
            if isinstance(cell, int | float):
                self.parameters.set_number(index, key, text_of(cell), self.edited.inputs.in_percent(name))
            else:
                self.parameters.set(index, key, cell)

    def set(self, name: str, scope: Scope, text: str) -> None:
        """An empty text makes the value automatic again."""
        rows, is_per_cent = self._rows.setdefault(_key(name, scope), []), self.edited.inputs.in_percent(name)
        row, found = self._object(scope), self._entry(name, scope)
        if row is not None and (not rows or self.objects.text(row, name)):
            self.objects.set_number(row, name, text, is_per_cent)
        elif found and (not rows or text_of(found[0].get(found[1]))):
            put(found[0], found[1], entered(text))
        elif not rows and text.strip():
            rows.append(self._new_row(name, scope))
        for index in rows:
            if not text.strip():
                self.parameters.delete(index)
            elif text.strip() != self._stated(index):
                if self.parameters.text(index, "curve") or self._factor(index):
                    # Its range is one of factors, and would be misread as that of a value.
                    for key in ("factor" if self._factor(index) else "curve", "minimum", "maximum"):
                        self.parameters.set(index, key, None)
                self.parameters.set_number(index, "value", text, is_per_cent)
                if vocabulary("grade").find(self.parameters.text(index, "grade")) not in (None, "user"):
                    # The grade and the citation were those of the old value.
                    self.parameters.set(index, "grade", None)
                    self.parameters.set(index, "source", None)
        if not text.strip():
            rows.clear()

    def set_reason(self, name: str, scope: Scope, reason: str) -> None:
        """An object or a measure has one `source` for all its values, so a value with its own moves to a row."""
        given = self.get(name, scope)
        if given is None or given.reason == text_of(reason):
            return
        if not self._rows.get(_key(name, scope)):
            self.set(name, scope, "")
            self._rows[_key(name, scope)] = [self._new_row(name, scope)]
            self.set(name, scope, given.text)
        for index in self._rows[_key(name, scope)]:
            self.parameters.set(index, "source", text_of(reason))

    def _stated(self, index: int) -> str:
        return self.parameters.text(index, "value") or self.parameters.text(index, "curve") or self._factor(index)

    def _factor(self, index: int) -> str:
        factor = self.parameters.text(index, "factor")
        return f"× {factor}" if factor and self.parameters.text(index, "future") else ""

    def _new_row(self, name: str, scope: Scope) -> int:
        labels = dict(_key(name, scope)[1])
        ordered = {column: labels[column] for column in RANKED if column in labels}
        return self.parameters.append({"name": name, **ordered, "value": None, "source": None})

    def _places(self, name: str, index: int, key: str | None) -> list[Place]:
        table = self.edited.tables[name]
        header = None if key is None else " ".join(table.headers.get(key, key).split())
        return [] if table.first_row is None else [table.place.at(table.first_row + index, header)]

    def _object(self, scope: Scope) -> int | None:
        return (
            self.object_rows.get(scope["object"]) if scope.keys() == {"object"} and self.table == "parameters" else None
        )

    def _entry(self, name: str, scope: Scope) -> tuple[dict[str, Any], str, Place] | None:
        """The measure or hazard whose key it would be, that key as it is spelt there, and its place."""
        if (
            len(scope) != 1
            or self.table != "parameters"
            or (dimension := next(iter(scope))) not in ("measure", "hazard")
        ):
            return None
        ids = self.edited.ids(f"{dimension}s")
        if scope[dimension] not in ids:
            return None
        entry = self.edited.entries(f"{dimension}s")[index := ids.index(scope[dimension])]
        key = next((key for key in entry if self.edited.inputs.find(key) == name), name)
        return entry, key, self.edited.saved.document.place(f"{dimension}s", index).at(column=key)

    @cached_property
    def object_rows(self) -> dict[str, int]:
        return {each: index for index, each in reversed(list(enumerate(self.edited.ids("objects")))) if each}

    @cached_property
    def _rows(self) -> dict[_Key, list[int]]:
        find, rows = cache(self.edited.inputs.find), dict[_Key, list[int]]()
        for index, row in self.edited.rows_as_read(self.table):
            rows.setdefault(_key(find(text_of(row.get("name"))) or "", row), []).append(index)
        return rows

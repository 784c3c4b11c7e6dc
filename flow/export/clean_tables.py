"""A project's tables with ids for headers and for terms, and numbers as numbers."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.defaults import store
from flow.defaults.magnitudes import unit_of
from flow.defaults.terms import CLASSES, vocabulary
from flow.project import curves
from flow.project.edition import MAGNITUDE
from flow.project.inputs import Inputs
from flow.project.wholes import PART_OF
from flow.readers import intensities
from flow.readers.curves import unit_of_x
from flow.readers.document import ids_of
from flow.readers.magnitudes import check_unit_of_magnitudes
from flow.readers.stated_units import check_stated_units
from flow.tables.arrays import is_valid, text_array, to_arrow
from flow.tables.cells import as_typed, coded_texts, numbers, texts
from flow.tables.columns import distinct, is_number, what_is_held, widened
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary
from flow.text.problems import Problems

_OWN_COLUMNS = {
    "futures": ("id", "name", "year"),
    "objects": ("id", "name", "type", "source"),
    "intensities": intensities.COLUMNS,
    "parameters": (*store.COLUMNS[:2], "curve", "factor", "future", *store.COLUMNS[2:]),
    "curves": curves.COLUMNS,
    "hazards": ("id", "name", "process", "return_periods", "thresholds", "source"),
    "measures": ("id", "name", "type", "source"),
    "variants": ("id", "name", "measures", "builds_on"),
    "situations": ("id", "name"),
    "types": ("id", "name", "kind", "unit"),
    "maps": ("hazard", "path", "layer", "crs", "variant", "future", "return_period", "options"),
    "accepted": ("finding", "objects", "reason"),
}
_NUMBERS = ("x", "y", *store.NUMBERS, *CLASSES, MAGNITUDE)


@dataclass
class Cleaner:
    content: Mapping[str, Any]
    """The project's keys, which declare its own types."""
    inputs: Inputs
    problems: Problems
    magnitude_units: Callable[[], Mapping[str, str]] = dict
    """By hazard, where its curves decide. It is called only for magnitudes that state a unit."""

    def clean(self, part: str, table: Table) -> pa.Table:
        """Unknown columns and unknown terms stay as typed. A known column that is empty is left out."""
        check_stated_units(table, self.inputs, self.problems)
        if part == "intensities":
            check_unit_of_magnitudes(table, self._hazard_units(table), self.problems)
        if not len(table):
            return pa.table(dict.fromkeys(_OWN_COLUMNS[part], pa.nulls(0, pa.string())))
        columns = {}
        for key in table.columns:
            if key in _OWN_COLUMNS[part]:
                name, column = key, self._own(part, table, key)
            elif (name := self._input(part, key) or "") and name not in columns:
                column = self._numbers(table, key, self.inputs.in_percent(self.inputs.input_of(name) or name))
            elif key in (PART_OF, "future") and part == "objects":
                # The fingerprint holds this column under its header, as it does any column of text.
                name, column = table.headers[key], as_typed(table, key)
            else:
                raw = table.columns[key]
                plain = is_number(raw) and not pa.types.is_integer(raw.type) and what_is_held(raw) is None
                columns[table.headers.get(key, key)] = widened(raw) if plain else as_typed(table, key)
                continue
            if column.null_count < len(column) or name in ("id", "object"):
                columns[name] = column
        if part == "curves" and (unit := unit_of_x(table)):
            columns["unit"] = as_typed(table, "unit").fill_null(unit)
        first = [key for key in _OWN_COLUMNS[part] if key in columns and key != "source"]
        return pa.table({key: columns[key] for key in (*first, *columns)})

    def terms_of(self, part: str, key: str) -> Vocabulary | None:
        """The vocabulary of a column that holds terms."""
        if key not in _OWN_COLUMNS[part]:
            return None
        if key == "type":
            return {"objects": self._object_types, "measures": vocabulary("measure_type")}.get(part, self._types)
        if key == "name":
            return self.inputs.vocabulary if part == "parameters" else None
        return vocabulary(key) if key in ("kind", "process", "intensity", "grade") else None

    def _hazard_units(self, table: Table) -> Iterator[tuple[str, str]]:
        """A copy states no unit for its magnitudes, so only that of the hazard may be left out."""
        by_curves = self.magnitude_units()
        processes = {str(own.get("id")).strip(): str(own.get("process")) for own in self.content.get("hazards") or ()}
        for hazard in distinct(as_typed(table, "hazard"))[1].to_pylist():
            # The hazards that `split_by` makes are named after the one that is declared.
            process = processes.get(hazard) or processes.get(hazard.partition("/")[0], "")
            yield hazard, by_curves.get(hazard) or unit_of(vocabulary("process").find(process) or "")

    @cached_property
    def _object_types(self) -> Vocabulary:
        return vocabulary("type") | self._own_types

    @cached_property
    def _own_types(self) -> Vocabulary:
        names = {str(entry.get("id")).strip(): str(entry.get("name", "")) for entry in self.content.get("types") or ()}
        return Vocabulary({key: (names.get(key, key),) for key in ids_of(self.content, "types")})

    @cached_property
    def _types(self) -> Vocabulary:
        """A measure's type may be any text, and that text must not turn into the object type that it spells."""
        typed = [str(entry.get("type", "")).strip() for entry in self.content.get("measures") or ()]
        own = [text for text in typed if text and not vocabulary("measure_type").find(text)]
        return self._object_types | vocabulary("measure_type") | Vocabulary(dict.fromkeys(own, ()))

    def _input(self, part: str, key: str) -> str | None:
        name = None if part in ("intensities", "parameters", "curves") else self.inputs.input_of(key)
        if name and part == "objects":
            declared = self.inputs.declaration(name)
            name = name if "object" in declared.dimensions and not declared.set_by else None
        return name and "_".join(self.inputs.range_end(key) or (name,))

    def _own(self, part: str, table: Table, key: str) -> pa.Array:
        if key == "factor" and not _has_factors(table):
            return as_typed(table, key)
        if key in ("factor", "year"):
            return self._numbers(table, key, False)
        if key in _NUMBERS:
            return self._numbers(table, key, key != "return_period" and part == "parameters" and self._percent(table))
        if known := self.terms_of(part, key):
            return reworded(texts(table, key, self.problems), known.find)
        return as_typed(table, key) if key in ("name", "source", "reason") else texts(table, key, self.problems)

    def _percent(self, table: Table) -> NDArray[np.bool_]:
        codes, typed = coded_texts(table, "name", Problems())
        names = map(self.inputs.find, typed.to_pylist())
        return np.array([*(bool(name and self.inputs.in_percent(name)) for name in names), False])[codes]

    def _numbers(self, table: Table, key: str, percent: bool | NDArray[np.bool_]) -> pa.Array:
        values = numbers(table, key, self.problems, percent).values
        return to_arrow(values, np.isnan(values))


def reworded(column: pa.Array, reword: Callable[[str], str | None]) -> pa.Array:
    """Each text as `reword` has it, or as it is where that gives None."""
    codes, typed = distinct(column)
    return text_array([reword(text) or text for text in typed.to_pylist()]).take(to_arrow(codes, codes < 0))


def _has_factors(table: Table) -> bool:
    """A factor stands in a future's row, in place of a value. Otherwise the column may be the user's own."""
    future, value, factor = (is_valid(as_typed(table, key)) for key in ("future", "value", "factor"))
    return bool((future & factor & ~value).any())

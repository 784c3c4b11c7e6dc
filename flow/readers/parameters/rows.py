"""Checks one table of parameter rows: the project's own, or one of its `defaults`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.store import COLUMNS, NOTE, SCOPES
from flow.defaults.terms import object_types, vocabulary
from flow.engine.arithmetic import Floats, Mask
from flow.project.curves import takes_curves
from flow.project.edition import NEUTRAL, shipped_editions
from flow.project.inputs import may_change_in_future, may_differ_by
from flow.project.outline import type_vocabulary
from flow.project.parameters import PROJECT_LAYER, RANKED, SCHEMA, place_column
from flow.project.provenance import provenance_of
from flow.readers.reading import Codes, Reading, unknown_period
from flow.tables.arrays import is_valid, text_array, to_arrow, to_numpy
from flow.tables.cells import BAD, EMPTY, Numbers, as_typed, coded_texts, numbers, terms
from flow.tables.columns import filled
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import Message, _, closest, is_not, sentences, suggest
from flow.text.problems import Place

_ALSO_BY_ROW = ("return_period", "share")
"""The project sets these elsewhere. A row gives a return period a range, or a situation a share for one hazard."""


def check_parameter_rows(table: Table, layer: int, object_ids: pa.Array, reading: Reading) -> pa.Table:
    """The sound rows, with the columns of `SCHEMA`. A row of a `defaults` table that has no value is left out."""
    given = next((key for key in ("curve", "factor") if key in table.columns), "value")
    if not len(table) or not reading.has_columns(table, "name", given):
        return pa.Table.from_batches([], SCHEMA)
    table = reading.without_free_future(table)
    is_free = "factor" in table.columns and filled(table.columns["factor"]).any() and not _has_factors(table, layer)
    factor = () if is_free else ("factor",)
    reading.unknown_columns(
        table, (*COLUMNS, "curve", "future", *factor, NOTE), decisive=(*RANKED, "minimum", "maximum")
    )
    rows = _Rows(table, layer, reading)
    columns = {**rows.values(), **rows.scopes(object_ids)}
    # "neutral" is the grade of a value that no row gives.
    known = vocabulary("grade").only(key for key in vocabulary("grade").ids if key != NEUTRAL)
    grades = terms(table, "grade", known, _("a grade"), reading.problems)
    rows.sound &= grades != BAD
    reading.spoiled.update(rows.names[code] for code in np.unique(rows.name[~rows.sound & ~rows.blank]) if code >= 0)
    provenance = provenance_of(table)
    cited = [
        place
        if place.column or table.headers.get("value") in (None, "value")
        else place.at(column=table.headers["value"])
        for place in provenance.places
    ]
    shipped = text_array([name for name, curve in reading.curves.items() if curve and curve.is_shipped])
    on_shipped = to_numpy(pc.is_in(columns["curve"], value_set=shipped))
    unless_stated = np.where(on_shipped, known.ids.index("secondary"), known.ids.index("user"))
    columns |= {
        "name": _words(rows.names, rows.name),
        "grade": _words(known.ids, np.where(grades < 0, unless_stated, grades)),
        "source": as_typed(table, "source"),
        "layer": to_arrow(np.full(len(table), layer, np.int32)),
        "place": place_column(cited, provenance.origin),
        "row": to_arrow(provenance.row),
    }
    return pa.Table.from_arrays([columns[name] for name in SCHEMA.names], schema=SCHEMA).filter(to_arrow(rows.sound))


def _words(words: Sequence[str], codes: NDArray[np.integer[Any]]) -> pa.Array:
    return text_array(list(words)).take(to_arrow(np.maximum(codes, 0), codes < 0))


def _has_factors(table: Table, layer: int) -> bool:
    """Beside values, where no row names a future, `factor` is a column of the user's own, as it once had to be."""
    valued = [filled(table.columns[key]) for key in ("value", "curve") if key in table.columns]
    lacks_a_value = layer == PROJECT_LAYER and not np.any(valued, axis=0).all()
    return lacks_a_value or bool(is_valid(as_typed(table, "future")).any())


@dataclass
class _Rows:
    table: Table
    layer: int
    reading: Reading
    names: list[str] = field(init=False)
    name: Codes = field(init=False)
    sound: Mask = field(init=False)
    blank: Mask = field(init=False)

    def __post_init__(self) -> None:
        inputs = self.reading.inputs
        codes, words = coded_texts(self.table, "name", self.reading.problems)
        typed = words.to_pylist()
        found = [inputs.find(text) for text in typed]
        self.names = sorted({name for name in found if name})
        self.name = np.array([*(self.names.index(name) if name else BAD for name in found), EMPTY], np.int32)[codes]
        self.sound = self.name >= 0
        self.reading.require(self.table, "name", self.name == EMPTY)
        self.reading.report(self.table, "name", self.name == BAD, lambda index: inputs.unknown(typed[codes[index]]))

    def by_name(self, flags: Sequence[bool]) -> Mask:
        return np.array([*flags, False, False], np.bool_)[self.name]

    def refuse(
        self, column: str, bad: Mask, cause: Message | Callable[[int], Message], by: Codes | None = None
    ) -> None:
        say = cause if callable(cause) else lambda _index: cause
        self.reading.report(self.table, column, bad, say, self.name if by is None else by)
        self.sound &= ~bad

    def values(self) -> dict[str, pa.Array]:
        inputs, table = self.reading.inputs, self.table
        percent = self.by_name([inputs.in_percent(name) for name in self.names])
        read = {key: numbers(table, key, self.reading.problems, percent) for key in ("value", "minimum", "maximum")}
        value, low, high = (column.values for column in read.values())
        unread = np.logical_or.reduce([column.bad for column in read.values()])
        curves = self._curves(~np.isnan(value))
        has_curve = is_valid(curves)
        factor = self._factors(~np.isnan(value) | has_curve)
        has_factor = ~np.isnan(factor.values)
        empty = np.isnan(value) & ~read["value"].bad & ~has_curve & ~has_factor & ~factor.bad
        self.blank = empty & np.isnan(low) & np.isnan(high) & (self.layer != PROJECT_LAYER)
        self.reading.require(table, "value", empty & ~self.blank)
        self.sound &= ~unread & ~empty
        for key, column in read.items():
            self._check_range(key, np.where(has_curve | has_factor, np.nan, column.values))
        factors = _("The range of a curve is two factors on it, such as 0.8 and 1.3. The 1 has to lie between them.")
        self.refuse("minimum", has_curve & ((low < 0) | (low > 1) | (high < 1)), factors)
        self.refuse(
            "minimum", (np.isnan(low) != np.isnan(high)) & ~unread, _("A range needs both a minimum and a maximum.")
        )
        value = np.fmax(value, factor.values)
        self.refuse("minimum", has_factor & (low < 0), _("A factor cannot be negative."))
        self.refuse(
            "minimum", (low > value) | (high < value), _("The value has to lie between the minimum and the maximum.")
        )
        fixed = self.by_name(
            [bool(inputs.declaration(name).set_by) and name not in _ALSO_BY_ROW for name in self.names]
        )
        self.refuse("name", fixed, self._set_elsewhere)
        found = {key: to_arrow(own.values, np.isnan(own.values)) for key, own in (read | {"factor": factor}).items()}
        return found | {"curve": curves}

    def _factors(self, has_value: Mask) -> Numbers:
        table = self.table if _has_factors(self.table, self.layer) else self.table.select({})
        read = numbers(table, "factor", self.reading.problems)
        named = ~np.isnan(read.values)
        self.sound &= ~read.bad
        self.refuse("factor", read.values < 0, _("A factor cannot be negative."))
        self.refuse("factor", named & has_value, _("A row has either a value or a factor. Remove one of them."))
        of_today = _("A factor multiplies today's value, so its row has to name a future.")
        self.refuse("factor", named & ~has_value & ~is_valid(as_typed(table, "future")), of_today)
        return read

    def _curves(self, has_value: Mask) -> pa.Array:
        inputs, known = self.reading.inputs, self.reading.curves
        codes, words = coded_texts(self.table, "curve", self.reading.problems)
        typed, named = words.to_pylist(), codes >= 0
        self.refuse("curve", named & has_value, _("A row has either a value or a curve. Remove one of them."))
        barred = self.by_name([not takes_curves(inputs.declaration(name)) for name in self.names])
        self.refuse("curve", named & barred, self._takes_no_curve)

        def unknown(index: int) -> Message:
            text = typed[codes[index]]
            hint = suggest(text, known) or _('Give its points under "{part}".', part=self.reading.part("curves"))
            return is_not(text, _("a curve of this project"), hint)

        if "curve" not in self.reading.refused:
            self.refuse("curve", np.array([*(text not in known for text in typed), False])[codes], unknown, codes)
        self.sound &= np.array([*(known.get(text) is not None for text in typed), True])[codes]
        return _words(typed, codes) if typed else pa.nulls(len(codes), pa.string())

    def _takes_no_curve(self, index: int) -> Message:
        return _(
            "{name} does not differ by intensity, so it cannot have a curve. Give it a value.",
            name=self.reading.inputs.name(self.names[self.name[index]]),
        )

    def _check_range(self, key: str, values: Floats) -> None:
        outside = np.zeros(len(values), np.bool_)
        for code, name in enumerate(self.names):
            own = self.name == code
            outside[own] = self.reading.inputs.out_of_range(name, values[own])
        self.refuse(
            key, outside, lambda index: self.reading.inputs.range_message(self.names[self.name[index]], values[index])
        )

    def _set_elsewhere(self, index: int) -> Message:
        name = self.names[self.name[index]]
        return _(
            '{name} is no parameter. It is set under "{part}".',
            name=self.reading.inputs.name(name),
            part=self.reading.part(self.reading.inputs.declaration(name).set_by or ""),
        )

    def scopes(self, object_ids: pa.Array) -> dict[str, pa.Array]:
        reading, table = self.reading, self.table
        codes: dict[str, NDArray[np.integer[Any]]] = {"object": reading.object_references(table, object_ids)}
        words: dict[str, Sequence[str]] = {}
        for scope in ("variant", "future", "measure", "situation", "hazard"):
            codes[scope], words[scope] = reading.references(table, scope), reading.outline.axes[scope]
        codes["variant"] = np.where(codes["variant"] == 0, EMPTY, codes["variant"])
        for scope, what in (
            ("kind", _("a kind of object")),
            ("process", _("a process")),
            ("intensity", _("an intensity")),
        ):
            codes[scope], words[scope] = (
                terms(table, scope, vocabulary(scope), what, reading.problems),
                vocabulary(scope).ids,
            )
        self.refuse(
            "intensity", codes["intensity"] == 0, _("Where the intensity is none there is no damage. Remove the row.")
        )
        codes["type"], words["type"] = self._types()
        codes["edition"], words["edition"] = self._editions()
        periods = self._periods(codes["hazard"], codes["process"])

        filled = {**{scope: code != EMPTY for scope, code in codes.items()}, "return_period": ~np.isnan(periods)}
        declared = reading.inputs.edition.inputs
        for scope in SCOPES:
            barred = self.by_name(
                [name in declared and not may_differ_by(declared[name], scope) for name in self.names]
            )
            self.refuse(scope, barred & filled[scope], partial(self._cannot_differ, scope))
        constant = self.by_name(
            [not may_change_in_future(name, reading.inputs.declaration(name)) for name in self.names]
        )
        self.refuse("future", constant & filled["future"], partial(self._cannot_differ, "future"))
        elsewhere = _("A table of defaults cannot name a future. Move the row to the project's parameters.")
        self.refuse("future", filled["future"] & (self.layer != PROJECT_LAYER), elsewhere)
        by_hazard = filled["situation"] & (filled["hazard"] | filled["process"]) & (self.layer == PROJECT_LAYER)
        elsewhere = _(
            'A share is set under "{part}". The project\'s own parameters can only give it another value for one '
            "situation and one hazard or process.",
            part=reading.part("situations"),
        )
        self.refuse("name", self.by_name([name == "share" for name in self.names]) & ~by_hazard, elsewhere)
        for code in codes.values():
            self.sound &= code != BAD
        return {
            **{scope: _words(words[scope], codes[scope]) for scope in words},
            "object": object_ids.take(to_arrow(np.maximum(codes["object"], 0), codes["object"] < 0)),
            "return_period": to_arrow(periods, np.isnan(periods)),
        }

    def _cannot_differ(self, scope: str, index: int) -> Message:
        return _(
            "In the edition {edition}, {name} cannot differ by {scope}. Leave this cell empty.",
            edition=self.reading.inputs.edition.definition.name,
            name=self.reading.inputs.name(self.names[self.name[index]]),
            scope=vocabulary("column").name(scope),
        )

    def _types(self) -> tuple[Codes, list[str]]:
        """An office's tables serve many projects: a type that this one lacks is an error only if it looks misspelt."""
        outline, inputs = self.reading.outline, self.reading.inputs
        codes, words = coded_texts(self.table, "type", self.reading.problems)
        typed = words.to_pylist()
        of_measure = self.by_name(["measure" in inputs.declaration(name).dimensions for name in self.names])
        of_objects, own = type_vocabulary(outline.types), {measure.type for measure in outline.measures if measure.type}
        known = (of_objects, vocabulary("measure_type") | Vocabulary(dict.fromkeys(sorted(own), ())))
        ids: list[str] = []
        result = np.full(len(codes), EMPTY, np.int32)
        causes: dict[int, Message] = {}
        for code, text in enumerate(typed):
            for is_measure in (False, True):
                if not (rows := (codes == code) & (of_measure == is_measure) & (self.name >= 0)).any():
                    continue
                found = (
                    (vocabulary("measure_type").find(text) or (text in own and text))
                    if is_measure
                    else of_objects.find(text)
                )
                misspelt = closest(text, own if is_measure else object_types()) is not None
                if not found and (self.layer == PROJECT_LAYER or misspelt):
                    what = _("a type of measure") if is_measure else _("an object type")
                    causes[len(ids)] = is_not(
                        text,
                        what,
                        sentences(known[is_measure].mend(text), None if is_measure else self.reading.own_types),
                    )
                    if text in self.reading.refused.get("type", ()):
                        self.sound &= ~rows
                        del causes[len(ids)]
                elif not found and not is_measure:
                    unused = _('"{text}" is not an object type of this project, so its rows are not used.', text=text)
                    self.reading.problems.warn(Place(self.table.place.file), unused, "unused_value")
                result[rows] = len(ids)
                ids.append(found or text)
        self.refuse("type", np.isin(result, list(causes)), lambda index: causes[int(result[index])], result)
        return result, ids

    def _editions(self) -> tuple[Codes, list[str]]:
        inputs = self.reading.inputs
        own = [
            name
            for each in (inputs.edition, *inputs.others)
            for name in (each.definition.name, *each.definition.values_of)
        ]
        known = sorted({*shipped_editions(), *own})
        codes, words = coded_texts(self.table, "edition", self.reading.problems)
        typed = words.to_pylist()
        for code, text in enumerate(typed):
            if text not in known:
                unknown = _('"{text}" is neither a shipped edition nor that of this run.', text=text)
                if hint := suggest(text, known):
                    self.refuse("edition", codes == code, sentences(unknown, hint))
                else:
                    place = self.table.at(int(np.argmax(codes == code)), "edition")
                    self.reading.problems.warn(place, sentences(unknown, _("Its rows are not used.")), "unused_value")
        return codes, typed

    def _periods(self, hazards: NDArray[np.integer[Any]], processes: NDArray[np.integer[Any]]) -> Floats:
        """In the project's own rows, and wherever a hazard is named, a return period has to be one of that hazard's."""
        outline = self.reading.outline
        read = numbers(self.table, "return_period", self.reading.problems)
        self.sound &= ~read.bad
        self.refuse("return_period", read.values < 1, _("A return period has to be at least 1. Give it in years."))
        candidate = np.full(len(self.table), -1, np.int32)
        listed = np.zeros(len(self.table), np.bool_)
        for position, hazard in enumerate(outline.sorted_hazards):
            of_process = (processes == EMPTY) | (processes == vocabulary("process").ids.index(hazard.process))
            meant = (hazards == position) | ((hazards == EMPTY) & of_process & (self.layer == PROJECT_LAYER))
            candidate[meant] = position
            listed |= meant & np.isin(read.values, hazard.return_periods)
        unknown = (
            (read.values >= 1) & (candidate >= 0) & ~listed & ((hazards >= 0) | ("hazard" not in self.reading.refused))
        )
        self.refuse(
            "return_period",
            unknown,
            lambda index: unknown_period(outline, candidate[index], read.values[index]),
            candidate,
        )
        return read.values

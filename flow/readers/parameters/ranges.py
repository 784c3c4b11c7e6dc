"""A range beside its value: the columns or keys `<input>_minimum` and `<input>_maximum`, as parameter rows."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flow.project.inputs import ENDS, Inputs
from flow.project.objects import Objects
from flow.readers.reading import Reading
from flow.tables.arrays import text_array, to_arrow
from flow.tables.columns import filled
from flow.tables.table import Table
from flow.text.messages import Message, Words, _
from flow.text.problems import Place


def without_ranges(table: Table, inputs: Inputs) -> Table:
    """The objects table without the columns that `object_ranges` reads."""
    ends = {key for keys in _range_columns(table, inputs).values() for key in keys.values()}
    return replace(table, columns={key: cells for key, cells in table.columns.items() if key not in ends})


def object_ranges(table: Table, objects: Objects, order: NDArray[np.intp], reading: Reading) -> Iterator[Table]:
    """A table of parameter rows for each input that has a range. `order` is each object's index in `table`."""
    for name, keys in _range_columns(table, reading.inputs).items():
        ranged = np.logical_or.reduce([filled(table.columns[key]) for key in keys.values()])
        value_key = next((key for key in table.columns if reading.inputs.find(key) == name), None)
        alone = ranged if value_key is None else ranged & ~filled(table.columns[value_key])
        reading.report(table, next(iter(keys.values())), alone, partial(_needs_value, reading.inputs.name(name)))
        if name not in objects.values:
            continue
        positions = np.flatnonzero(ranged[order] & ~np.isnan(objects.values[name]))
        rows, chosen = table.take(order[positions]), to_arrow(positions)
        columns = {
            "name": text_array([name]).take(to_arrow(np.zeros(len(positions), np.int32))),
            "object": objects.ids.take(chosen),
            "value": to_arrow(objects.values[name][positions]),
            "source": objects.sources.take(chosen),
        }
        yield replace(
            rows.select(keys),
            columns=columns | {end: rows.columns[key] for end, key in keys.items()},
            headers={"value": objects.headers[name]}
            | {end: rows.headers[keys[end]] if end in keys else f"{name}_{end}" for end in ENDS},
        )


def key_ranges(keys: Mapping[str, Any], place: Place, reading: Reading) -> dict[str, dict[str, str]]:
    """Of the further keys of a measure or a hazard, those that give the ends of a range, by their input."""
    given = {reading.inputs.find(key) for key, value in keys.items() if value not in ("", None)}
    found: dict[str, dict[str, str]] = {}
    for key, value in keys.items():
        if value in ("", None) or not (meant := reading.inputs.range_end(key)):
            continue
        name, end = meant
        if name not in given and name not in found:
            reading.problems.error(place.at(column=key), _needs_value(reading.inputs.name(name)))
        if (first := found.setdefault(name, {}).setdefault(end, key)) != key:
            twice = _('"{first}" and "{second}" mean the same. Keep one of them.', first=first, second=key)
            reading.problems.error(place.at(column=key), twice)
    return found


def _range_columns(table: Table, inputs: Inputs) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for key in table.columns:
        if meant := inputs.range_end(key):
            declared = inputs.declaration(meant[0])
            if "object" in declared.dimensions and not declared.set_by:
                found.setdefault(meant[0], {})[meant[1]] = key
    return found


def _needs_value(name: Words, _index: int = 0) -> Message:
    return _("A range needs its likeliest value. Give {name} beside it.", name=name)

"""Lays a project's values over its defaults and the shipped ones, and refuses two rows that say the same thing."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.defaults.literature import literature_values
from flow.defaults.store import placeholder_values, shipped_values
from flow.defaults.terms import vocabulary
from flow.project.currency import without_francs
from flow.project.edition import CLASS_BOUNDS
from flow.project.inputs import may_differ_by
from flow.project.objects import Objects
from flow.project.parameters import (
    COLUMN_RANK,
    FIRST_DEFAULTS_LAYER,
    PLACEHOLDER_LAYER,
    PROJECT_LAYER,
    RANKED,
    SCHEMA,
    SHIPPED_LAYER,
    Parameters,
    as_layer,
    parameters_of,
    place_column,
    rank,
)
from flow.project.schema import LITERATURE, PLACEHOLDER, Hazard
from flow.readers.parameters.ranges import key_ranges
from flow.readers.parameters.rows import check_parameter_rows
from flow.readers.reading import Reading
from flow.readers.stated_units import check_stated_units
from flow.tables.arrays import is_valid, table_of, to_arrow, to_numpy
from flow.tables.table import Table, table_from_rows
from flow.text.messages import _
from flow.text.problems import Place


def gather_parameters(
    own: Table | None,
    defaults: Sequence[Sequence[Table]],
    sets: Collection[object],
    linear_correction: Place | None,
    objects: Objects,
    reading: Reading,
    ranges: Iterable[Table] = (),
) -> Parameters:
    """`defaults` holds the tables of each layer, from the lowest. `sets` names the shipped ones that are asked for.

    `linear_correction` is where it is turned on.
    """
    layers = [
        (PROJECT_LAYER, [*filter(None, [own]), *ranges, *_keys_of_entries(reading)]),
        *enumerate(defaults, FIRST_DEFAULTS_LAYER),
    ]
    for table in (table for _layer, listed in layers for table in listed):
        check_stated_units(table, reading.inputs, reading.problems)
    tables = [check_parameter_rows(table, layer, objects.ids, reading) for layer, listed in layers for table in listed]
    tables += [
        _declared_rows(list(_declared(linear_correction, reading))),
        as_layer(without_francs(shipped_values(), reading.inputs.edition), SHIPPED_LAYER),
    ]
    if LITERATURE in sets:
        tables.append(as_layer(literature_values(), SHIPPED_LAYER))
    if PLACEHOLDER in sets:
        tables.append(as_layer(without_francs(placeholder_values(), reading.inputs.edition), PLACEHOLDER_LAYER))
    parameters = _without_repeats(parameters_of(tables), reading)
    _check_against_columns(parameters, objects, reading)
    _check_return_periods(parameters, reading)
    return parameters


def _keys_of_entries(reading: Reading) -> Iterator[Table]:
    """The further keys of the hazards and measures, as parameter rows that know their key."""
    outline = reading.outline
    for scope, entries in (("hazard", outline.hazards), ("measure", outline.measures)):
        rows, places, headers = [], [], []
        for entry in entries:
            keys = entry.model_extra or {}
            ranges = key_ranges(keys, outline.places[scope][entry.id], reading)
            for key, value in keys.items():
                place = outline.places[scope][entry.id].at(column=key)
                name = reading.inputs.find(key)
                if name and not may_differ_by(reading.inputs.declaration(name), scope):
                    misplaced = _(
                        "{name} cannot differ by {scope}. Remove this key.",
                        name=reading.inputs.name(name),
                        scope=vocabulary("column").name(scope),
                    )
                    reading.problems.error(place, misplaced)
                elif value != "" and not reading.inputs.range_end(key):
                    ends = ranges.get(name or "", {})
                    row = {"name": key, scope: entry.id, "value": value, "source": entry.source}
                    rows.append(row | {end: keys[end_key] for end, end_key in ends.items()})
                    places.append(place)
                    headers.append(ends)
            if (
                isinstance(entry, Hazard)
                and entry.thresholds
                and {*CLASS_BOUNDS} <= reading.inputs.edition.inputs.keys()
            ):
                for name, bound in zip(CLASS_BOUNDS, entry.thresholds, strict=True):
                    rows.append({"name": name, scope: entry.id, "value": bound, "source": entry.source})
                    places.append(outline.places[scope][entry.id].at(column="thresholds"))
                    headers.append({})
        if rows:
            table = table_from_rows(rows, Place(outline.file), reading.inputs.headers, reading.problems)
            numbers = np.array([place.row or 0 for place in places])
            table = replace(table, headers={}, rows=numbers, origin_headers=tuple(headers))
            yield replace(table, origins=tuple(places), origin=np.arange(len(rows)))


def _declared(linear_correction: Place | None, reading: Reading) -> Iterator[tuple[dict[str, Any], Place]]:
    outline = reading.outline
    if linear_correction:
        yield {"name": "linear_correction", "value": 1.0}, linear_correction
    for hazard in outline.hazards:
        place = outline.places["hazard"][hazard.id].at(column="return_periods")
        for period in hazard.return_periods:
            yield (
                {
                    "name": "return_period",
                    "value": period,
                    "hazard": hazard.id,
                    "return_period": period,
                    "source": hazard.source or None,
                },
                place,
            )
    for situation in outline.situations:
        place = outline.places["situation"][situation.id].at(column="share")
        if not 0 <= situation.share <= 1:
            reading.problems.error(place, reading.inputs.range_message("share", situation.share))
        yield {"name": "share", "value": situation.share, "situation": situation.id}, place


def _declared_rows(rows: Sequence[tuple[dict[str, Any], Place]]) -> pa.Table:
    table = table_of([{"grade": "user", "layer": PROJECT_LAYER, "row": at.row, **row} for row, at in rows], SCHEMA)
    places = place_column([place for _row, place in rows], np.arange(len(rows)))
    return table.set_column(SCHEMA.names.index("place"), SCHEMA.field("place"), places)


def _without_repeats(parameters: Parameters, reading: Reading) -> Parameters:
    """A row may repeat a value only to give it a range."""
    same = parameters.ranks[1:] == parameters.ranks[:-1]
    for name in ("name", *RANKED):
        column = parameters.column(name)
        same &= to_numpy(pc.equal(column[1:], column[:-1]), null=True)
    ranged, curves = is_valid(parameters.column("minimum")), parameters.column("curve")
    keep = np.ones(len(parameters), np.bool_)
    repeats = []
    for first in np.flatnonzero(same).tolist():
        second = first + 1
        alike = parameters.nominal[first] == parameters.nominal[second] and curves[first] == curves[second]
        alike = alike and np.isnan(parameters.values[first]) == np.isnan(parameters.values[second])
        if alike and ranged[first] != ranged[second] and keep[first]:
            keep[second if ranged[first] else first] = False
        else:
            keep[second] = False
            repeats.append((second, first))
    _repeated(parameters, [second for second, _first in repeats], lambda at: parameters.place(repeats[at][1]), reading)
    return parameters if keep.all() else Parameters(parameters.table.filter(to_arrow(keep)))


def _check_against_columns(parameters: Parameters, objects: Objects, reading: Reading) -> None:
    for name, cells in objects.values.items():
        span = parameters.spans.get(name, range(0))
        rows = np.arange(span.start, span.stop)[parameters.ranks[span.start : span.stop] == COLUMN_RANK]
        if len(rows):
            positions = to_numpy(pc.index_in(parameters.column("object").take(to_arrow(rows)), value_set=objects.ids))
            adds_range = is_valid(parameters.column("minimum"))[rows] & (parameters.values[rows] == cells[positions])
            clashes = np.flatnonzero(~np.isnan(cells[positions]) & ~adds_range)
            others = [objects.place(position, name) for position in positions[clashes[:1]]]
            _repeated(parameters, rows[clashes].tolist(), others.__getitem__, reading)


def _repeated(
    parameters: Parameters, indices: Sequence[int], other: Callable[[int], Place | None], reading: Reading
) -> None:
    """One error for each input. `other` gives the place that the row at a position in `indices` clashes with."""
    by_name: dict[str, list[int]] = {}
    for position, index in enumerate(indices):
        by_name.setdefault(parameters.column("name")[index].as_py(), []).append(position)
    for name, positions in by_name.items():
        place = other(positions[0])
        message = _(
            "{name} is given for the same scope in {place}. Keep one of them.",
            name=reading.inputs.name(name),
            place=place.message() if place else "",
        )
        places = (parameters.place(indices[position]) or Place(reading.outline.file) for position in positions)
        reading.problems.error_in_rows(places, message)


def _check_return_periods(parameters: Parameters, reading: Reading) -> None:
    span = parameters.spans.get("return_period", range(0))
    rows = slice(span.start, span.stop)
    scoped = parameters.ranks[rows] == rank(PROJECT_LAYER, {"hazard": True, "return_period": True})
    repeats = parameters.values[rows] == to_numpy(parameters.column("return_period"))[rows]
    for index in np.flatnonzero(~(scoped & repeats)).tolist():
        message = _(
            "A return period can only be given a range here, in the project's own parameters. "
            "Name the hazard and the return period, and repeat that period as the value."
        )
        reading.problems.error(parameters.place(span.start + index), message)

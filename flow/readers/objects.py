"""Checks the objects table."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.project.objects import Objects
from flow.project.outline import type_vocabulary
from flow.project.provenance import provenance_of
from flow.project.schema import GROUND_LEVEL
from flow.project.wholes import PART_OF
from flow.readers.entries import repeated_id
from flow.readers.reading import Reading
from flow.readers.stated_units import check_unit_of_quantity
from flow.tables.arrays import is_valid, to_arrow, to_numpy
from flow.tables.cells import EMPTY, as_typed, numbers, texts
from flow.tables.ids import sort_order
from flow.tables.table import Table
from flow.text.messages import _
from flow.text.problems import Place

_OWN_COLUMNS = ("id", "name", "type", "source")


def check_objects(table: Table, reading: Reading, names_unused: bool = True) -> tuple[Objects, NDArray[np.intp]] | None:
    """The objects that are sound, and the index of each in the table. `names_unused` reports unknown columns."""
    if not len(table):
        reading.problems.error(table.place, _("The project has no objects. Add a row for each."))
    if not len(table) or not reading.has_columns(table, "id", "type"):
        return None
    ids = texts(table, "id", reading.problems)
    types = reading.types(table, type_vocabulary(reading.outline.types))
    named = is_valid(ids)
    reading.require(table, "id", ~named)
    reading.require(table, "type", types == EMPTY)

    order = sort_order(ids)[: np.count_nonzero(named)]
    sorted_ids = ids.take(to_arrow(order))
    repeats = np.append(False, to_numpy(pc.equal(sorted_ids[1:], sorted_ids[:-1])))[: len(order)]
    if repeats.any():
        order = order[np.lexsort((order, np.cumsum(~repeats)))]
        earlier = np.full(len(table), -1)
        earlier[order[repeats]] = order[np.flatnonzero(repeats) - 1]
        reading.report(
            table, "id", earlier >= 0, lambda index: repeated_id(ids[index].as_py(), table.at(earlier[index]))
        )
    if not (sound := ~repeats & (types[order] >= 0)).all():
        reading.refused.setdefault("object", set()).update(sorted_ids.filter(to_arrow(~sound)).to_pylist())
        order, sorted_ids = order[sound], sorted_ids.filter(to_arrow(sound))

    columns = _input_columns(table, reading)
    group_by = reading.outline.report.group_by
    extras = [key for key in table.columns if key not in (*_OWN_COLUMNS, *columns.values())]
    known = {*_OWN_COLUMNS, *columns.values(), *reading.inputs.edition.inputs} - set(extras)
    if names_unused:
        reading.unknown_columns(
            table,
            known
            | {PART_OF, GROUND_LEVEL, "future"}
            | {key for key in extras if group_by in (key, table.headers[key])},
            decisive=["future"],
        )
    if reading.outline.report.boundaries:
        if group_by in ("", "kind", PART_OF, *_OWN_COLUMNS, *(table.headers[key] for key in columns.values())):
            unnamed = _('Boundaries fill a column of their own. Name it, as in group_by = "municipality".')
            reading.problems.error(Place(reading.outline.file, section="report", column="group_by"), unnamed)
    elif group_by not in ("", "type", "kind", *(table.headers[key] for key in extras)):
        absent = _('The objects table has no column "{name}" to group by.', name=group_by)
        reading.problems.error(Place(reading.outline.file, section="report", column="group_by"), absent)

    def text(key: str) -> pa.Array:
        return as_typed(table, key).take(to_arrow(order)) if key in table.columns else pa.nulls(len(order), pa.string())

    objects = Objects(
        ids=sorted_ids,
        names=text("name"),
        type=types[order],
        sources=text("source"),
        values={name: _values(table, key, name, reading)[order] for name, key in sorted(columns.items())},
        extras={table.headers[key]: text(key) for key in extras},
        headers={name: table.headers[key] for name, key in columns.items()},
        provenance=provenance_of(table).take(order),
    )
    if "quantity" in objects.values and ("quantity" in table.units or "quantity" in table.shown):
        positions = np.full(len(table), -1)
        positions[order] = np.arange(len(order))
        check_unit_of_quantity(table, "quantity", positions, objects, reading)
    return objects, order


def _input_columns(table: Table, reading: Reading) -> dict[str, str]:
    """The key of each column that gives an input, by the input's name."""
    columns: dict[str, str] = {}
    for key in table.columns:
        name = None if key in _OWN_COLUMNS else reading.inputs.find(key)
        if name and "object" in (declared := reading.inputs.declaration(name)).dimensions and not declared.set_by:
            columns[name] = key
    return columns


def _values(table: Table, key: str, name: str, reading: Reading) -> NDArray[np.float64]:
    read = numbers(table, key, reading.problems, reading.inputs.in_percent(name))
    outside = reading.inputs.out_of_range(name, read.values)
    if not (outside.any() or read.bad.any()):
        return read.values
    reading.spoiled.add(name)
    reading.report(table, key, outside, lambda index: reading.inputs.range_message(name, read.values[index]))
    return np.where(outside, np.nan, read.values)

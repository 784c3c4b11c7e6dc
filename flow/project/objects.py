"""The objects table."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.terms import vocabulary
from flow.project.cells import Reading
from flow.project.entries import repeated_id
from flow.project.ids import sort_order
from flow.project.outline import Outline
from flow.project.provenance import Provenance, provenance_of
from flow.tables.arrays import is_valid, to_arrow, to_numpy
from flow.tables.cells import EMPTY, as_typed, numbers, texts
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import _, listing
from flow.text.problems import Place

_OWN_COLUMNS = ("id", "name", "type", "source")
_MOST_LISTED = 20


@dataclass(frozen=True)
class Objects:
    """Sorted by id. An object's position here is how every other table refers to it."""

    ids: pa.Array
    names: pa.Array
    """Null where none is given."""
    type: NDArray[np.int16]
    """Positions in the outline's `types`."""
    sources: pa.Array
    """Where the values of each row come from, in the user's words; null where it does not say."""
    values: Mapping[str, NDArray[np.float64]]
    """The inputs that are given as columns, NaN where a cell is empty."""
    extras: Mapping[str, pa.Array]
    """The columns that no equation reads, as text."""
    headers: Mapping[str, str]
    """The header as typed, by input."""
    provenance: Provenance

    def __len__(self) -> int:
        return len(self.type)

    def id(self, position: int) -> str:
        return str(self.ids[int(position)].as_py())

    def title(self, position: int) -> str:
        return str(self.names[int(position)].as_py() or self.id(position))

    def position(self, text: str) -> int | None:
        low, high, wanted = 0, len(self), text.encode("utf-8", "replace")
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.id(middle).encode() < wanted else (low, middle)
        return low if low < len(self) and self.id(low) == text else None

    def place(self, position: int, name: str | None = None) -> Place | None:
        return self.provenance.at(position, self.headers.get(name or ""))


def type_vocabulary(outline: Outline) -> Vocabulary:
    shipped = vocabulary("type").spellings
    return Vocabulary({entry.id: shipped.get(entry.id, (entry.id, *entry.label.values())) for entry in outline.types})


def check_objects(table: Table, reading: Reading) -> tuple[Objects, NDArray[np.intp]] | None:
    """The objects that are sound, and the index of each in the table."""
    if not len(table):
        reading.problems.error(table.place, _("The project has no objects. Add a row for each."))
    if not len(table) or not reading.has_columns(table, "id", "type"):
        return None
    ids = texts(table, "id", reading.problems)
    types = reading.types(table, type_vocabulary(reading.outline))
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
    reading.unknown_columns(table, known | {key for key in extras if group_by in (key, table.headers[key])})
    if group_by not in ("", "type", "kind", *(table.headers[key] for key in extras)):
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
    _check_unit_of_quantity(table, objects, reading)
    return objects, order


def _check_unit_of_quantity(table: Table, objects: Objects, reading: Reading) -> None:
    """Under `quantity [m³]`, a house of 800 would count as 800 dwellings."""
    stated = table.units.get("quantity", "")
    if "quantity" not in objects.values or (unit := vocabulary("unit").find(stated)) is None:
        return
    counted = ("dwelling", "parking space", "piece") if unit == "piece" else (unit,)
    other = np.array([entry.unit not in counted for entry in reading.outline.types])[objects.type]
    if len(positions := np.flatnonzero(other & ~np.isnan(objects.values["quantity"]))):
        message = _(
            'The header says "{stated}", but the quantity of {ids} is read in another unit, that of its type.',
            stated=stated,
            ids=listing(map(objects.id, positions[:_MOST_LISTED]), _MOST_LISTED, len(positions)),
        )
        reading.problems.warn(table.place.at(column=table.headers["quantity"]), message, "other_unit")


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

"""Every row that gives an input a value, from all layers, in the order in which one beats another."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.store import SCHEMA as VALUES
from flow.defaults.store import SCOPES
from flow.engine.curves import NO_CURVE, Curve
from flow.engine.layout import Origin
from flow.tables.arrays import is_valid, text_array, text_scalar, to_arrow, to_numpy, whole
from flow.text.messages import Message, _, sentences
from flow.text.problems import Place

PLACEHOLDER_LAYER, SHIPPED_LAYER, FIRST_DEFAULTS_LAYER, PROJECT_LAYER = 0, 1, 2, 10_000
"""A higher layer wins. The project's `defaults` count up from `FIRST_DEFAULTS_LAYER`.

The `literature` set is the rows of `SHIPPED_LAYER` that have a curve. They beat all others of that layer.
"""
SCHEMA = pa.schema(
    [
        *VALUES,
        *(("layer", pa.int32()), ("place", pa.string()), ("row", pa.int32()), ("curve", pa.string())),
        *(("future", pa.string()), ("factor", pa.float64())),
    ]
)
"""`place` is the JSON of a `Place` without its row; null for a shipped value.

A row has a `value`, a `curve` or a `factor` on today's value. With the last two, `minimum` and `maximum` are factors.
"""
RANKED = (SCOPES[0], "future", *SCOPES[1:])
"""The scopes in order of rank. Only the project's own rows can name a future."""
INHERITED = "[builds_on: "
"""How the source of an inherited row starts. It is in no language, since the fingerprint holds it."""
_INHERITED = re.compile(re.escape(INHERITED) + r"(.+?)\](?: (.*))?", re.DOTALL)


def rank(layer: Any, filled: Mapping[str, Any], literature: Any = False) -> Any:
    """Of two rows that match, that of the higher layer wins, then the one that fills the higher-ranked scope column."""
    return sum(
        (filled.get(scope, False) * (1 << bit) for bit, scope in enumerate(reversed(RANKED))),
        (2 * layer + literature) << len(RANKED),
    )


COLUMN_RANK: int = rank(PROJECT_LAYER, {"object": True})
"""A column of the objects table is a row of the project that is scoped to the object."""


@dataclass(frozen=True)
class Parameters:
    table: pa.Table
    """With the columns of `SCHEMA`, sorted by name and rank: of two rows that match, the later one wins."""
    curves: Mapping[str, Curve] = field(default_factory=dict)
    """Those that the column `curve` names, each in the unit that it is read in."""

    def __len__(self) -> int:
        return int(self.table.num_rows)

    def column(self, name: str) -> pa.Array:
        return whole(self.table[name])

    @cached_property
    def values(self) -> NDArray[np.float64]:
        """NaN for a row with a curve."""
        return to_numpy(self.table["value"])

    @cached_property
    def curve_codes(self) -> NDArray[np.int32]:
        """The position of each row's curve among `curves`, or `NO_CURVE`."""
        return to_numpy(pc.index_in(self.column("curve"), value_set=text_array(list(self.curves))), null=NO_CURVE)

    @cached_property
    def on_curves(self) -> list[str]:
        """The inputs of which some row has a curve."""
        return self.names_of(is_valid(self.column("curve")))

    def names_of(self, rows: NDArray[np.bool_]) -> list[str]:
        return list(self.column("name").filter(to_arrow(rows)).unique().to_pylist()) if rows.any() else []

    @cached_property
    def nominal(self) -> NDArray[np.float64]:
        """What a range or a trial varies: a row's value, its factor, or the factor of 1 on its curve."""
        return np.where(is_valid(self.column("curve")), 1.0, np.fmax(self.values, to_numpy(self.table["factor"])))

    @cached_property
    def layers(self) -> NDArray[np.int32]:
        return to_numpy(self.table["layer"])

    @cached_property
    def ranks(self) -> NDArray[np.int64]:
        return _ranks(self.table)

    @cached_property
    def spans(self) -> Mapping[str, range]:
        """The rows of each input."""
        runs = pc.run_end_encode(self.column("name"))
        ends = runs.run_ends.to_pylist()
        return {
            name: range(start, end) for name, start, end in zip(runs.values.to_pylist(), [0, *ends], ends, strict=False)
        }

    def originals(self, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        """For each of some rows, the one among them that it was inherited from or that it repeats; or itself."""
        table = self.table.take(to_arrow(rows))
        is_copy = to_numpy(pc.starts_with(table["source"], INHERITED)).copy()
        if len(named := np.flatnonzero(is_valid(whole(table["hazard"])))):
            alike = _keys(table.take(to_arrow(named)), SCHEMA.names)
            is_copy[named] |= to_numpy(pc.index_in(alike, value_set=alike)) != np.arange(len(named))
        if not is_copy.any():
            return rows
        keys = _keys(table, ("name", "place", "row", "value", "curve", "factor", "minimum", "maximum"))
        found = to_numpy(pc.index_in(keys, value_set=keys.filter(to_arrow(~is_copy))), null=-1)
        return np.where(is_copy & (found >= 0), np.append(rows[~is_copy], 0)[found], rows)

    def as_stated(self, split_from: Mapping[str, str]) -> "Parameters":
        """The same rows, but that one which was spread over the sources of a hazard names that hazard again."""
        if not split_from:
            return self
        hazards = self.column("hazard").to_pylist()
        parts = [index for index, hazard in enumerate(hazards) if hazard in split_from]
        others = [name for name in SCHEMA.names if name != "hazard"]
        keys = _keys(self.table.take(to_arrow(np.array(parts, np.intp))), others).to_pylist()
        counts = Counter(keys)
        for index in (index for index, key in zip(parts, keys, strict=True) if counts[key] > 1):
            hazards[index] = split_from[hazards[index]]
        return replace(self, table=self.table.set_column(SCHEMA.names.index("hazard"), "hazard", text_array(hazards)))

    def row(self, index: int) -> dict[str, Any]:
        return dict(self.table.slice(int(index), 1).to_pylist()[0])

    def place(self, index: int) -> Place | None:
        return _place(self.row(index))

    def origin(self, index: int) -> Origin:
        if index not in self._origins:
            self._origins[index] = self._origin_of(self.row(index))
        return self._origins[index]

    @cached_property
    def _origins(self) -> dict[int, Origin]:
        return {}

    def _origin_of(self, row: Mapping[str, Any]) -> Origin:
        return Origin(
            grade=row["grade"],
            citation=verbatim(row["source"]),
            place=_place(row),
            scope=tuple((scope, row[scope]) for scope in RANKED if row[scope] is not None),
            range=None if row["minimum"] is None else (row["minimum"], row["maximum"]),
            curve=self.curves.get(row["curve"]),
        )


def verbatim(text: str | None) -> Message | None:
    """Somebody's words, which are neither translated nor searched for fields; but for the mark of an inherited row."""
    variant, text = inherited_from(text or "")
    words = Message({"en": "{text}"}, {"text": text}) if text else None
    return sentences(_('Taken over from the variant "{variant}".', variant=variant), words) if variant else words


def inherited_from(note: str) -> tuple[str | None, str]:
    """The variant that a row was taken over from, if any, and the source that it has there."""
    marked = _INHERITED.fullmatch(note)
    return (marked[1], marked[2] or "") if marked else (None, note)


def inherited_notes(notes: pa.Array, variants: pa.Array) -> pa.Array:
    """The sources of some rows, marked as taken over from their variants."""
    marks = pc.binary_join_element_wise(text_scalar(INHERITED), variants, text_scalar("]"), text_scalar(""))
    return pc.binary_join_element_wise(marks, notes, text_scalar(" "), null_handling="skip")


def parameters_of(tables: Iterable[pa.Table], curves: Mapping[str, Curve] | None = None) -> Parameters:
    """From tables with the columns of `SCHEMA`, in any order of rows."""
    table = pa.concat_tables([table.select(SCHEMA.names).cast(SCHEMA) for table in tables]).combine_chunks()
    keys = [(name, "ascending") for name in ("name", "rank", *RANKED)]
    order = pc.sort_indices(table.append_column("rank", to_arrow(_ranks(table))), keys)
    return Parameters(table.take(order), curves or {})


def as_layer(values: pa.Table, layer: int) -> pa.Table:
    """Shipped values, which have no place in a user's file."""
    return with_all_columns(values.append_column("layer", to_arrow(np.full(values.num_rows, layer, np.int32))))


def with_all_columns(table: pa.Table) -> pa.Table:
    """With those of `SCHEMA`, of which any that it lacks is empty."""
    columns = [table[own.name] if own.name in table.column_names else pa.nulls(len(table), own.type) for own in SCHEMA]
    return pa.table(columns, names=SCHEMA.names).cast(SCHEMA)


def place_column(places: Iterable[Place], origin: NDArray[np.integer[Any]]) -> pa.Array:
    return text_array([json.dumps(asdict(replace(place, row=None))) for place in places]).take(to_arrow(origin))


def _keys(table: pa.Table, names: Iterable[str]) -> pa.Array:
    cells = [table[name].cast(pa.string()) for name in names]
    return whole(pc.binary_join_element_wise(*cells, text_scalar("\0"), null_handling="replace"))


def _ranks(table: pa.Table) -> NDArray[np.int64]:
    layers = to_numpy(table["layer"]).astype(np.int64)
    literature = (layers == SHIPPED_LAYER) & is_valid(whole(table["curve"]))
    return np.asarray(rank(layers, {scope: is_valid(whole(table[scope])) for scope in RANKED}, literature))


def _place(row: Mapping[str, Any]) -> Place | None:
    return replace(Place(**json.loads(row["place"])), row=row["row"] or None) if row["place"] else None

"""The parameter rows of two sides, held against each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.analysis.diff.changes import Detail, Scope
from flow.engine.arithmetic import Mask
from flow.engine.compare.differences import AFTER, BEFORE, SIDES
from flow.engine.curves import Curve
from flow.engine.declarations import Definition
from flow.engine.layout import Indices
from flow.project.parameters import PLACEHOLDER_LAYER, PROJECT_LAYER, RANKED, SHIPPED_LAYER, Parameters
from flow.tables.arrays import is_valid, text_array, text_scalar, to_arrow, to_numpy, whole
from flow.text.numbers import plain

NO_PARTNER = -1
_SCOPES = tuple(scope for scope in RANKED if scope != "edition")


def rows_in_force(parameters: Parameters, edition: Definition, used: Mask | None = None) -> pa.Table:
    """The rows that an edition can read, with a column `used`, and with the column `edition` empty.

    The column `curve` has each curve written out, so that two sides differ in it if any point does.

    Of rows that differ only in their edition, that of the nearest wins. The edition is the lowest-ranked scope, so
    keeping that one alone leaves every value as it is.
    """
    chain = text_array([edition.name, *edition.values_of])
    named = parameters.column("edition")
    distance = to_numpy(pc.index_in(named, value_set=chain), null=len(chain))
    rows = np.flatnonzero(~is_valid(named) | (distance < len(chain)))
    rows = rows[np.argsort(distance[rows], kind="stable")]
    table = parameters.table.append_column(
        "used", to_arrow(np.ones(len(parameters), np.bool_) if used is None else used)
    )
    codes = parameters.curve_codes
    curves = text_array(list(curves_by_text(parameters))).take(to_arrow(np.maximum(codes, 0), codes < 0))
    table = table.set_column(table.schema.get_field_index("curve"), "curve", curves)
    keys = _keys(table.take(to_arrow(rows)))
    table = table.take(to_arrow(np.sort(rows[to_numpy(pc.index_in(keys, value_set=keys)) == np.arange(len(rows))])))
    return table.set_column(table.schema.get_field_index("edition"), "edition", pa.nulls(len(table), pa.string()))


def curves_by_text(parameters: Parameters) -> dict[str, Curve]:
    return {curve.written(): curve for curve in parameters.curves.values()}


def _keys(table: pa.Table) -> pa.Array:
    columns = [whole(table[name]).cast(pa.string()) for name in ("name", "layer", *_SCOPES)]
    return pc.binary_join_element_wise(*columns, text_scalar("\0"), null_handling="replace")


@dataclass(frozen=True, eq=False)
class ValuePair:
    tables: tuple[pa.Table, pa.Table]
    """Each from `rows_in_force`."""

    @cached_property
    def partners(self) -> list[Indices]:
        """For each row of a side, the other's row of the same name, layer and scope."""
        keys = [_keys(table) for table in self.tables]
        return [to_numpy(pc.index_in(keys[side], value_set=keys[1 - side]), null=NO_PARTNER) for side in SIDES]

    @cached_property
    def differing(self) -> list[Mask]:
        known = whole(pa.concat_tables(self.tables)["curve"]).drop_null().unique()
        curves = [
            np.append(to_numpy(pc.index_in(table["curve"], value_set=known), null=-1), -1) for table in self.tables
        ]
        values = [np.append(to_numpy(table["value"], null=0.0), np.nan) for table in self.tables]
        factors = [np.append(to_numpy(table["factor"], null=-1.0), np.nan) for table in self.tables]
        return [
            (values[side][:-1] != values[1 - side][self.partners[side]])
            | (factors[side][:-1] != factors[1 - side][self.partners[side]])
            | (curves[side][:-1] != curves[1 - side][self.partners[side]])
            for side in SIDES
        ]

    @cached_property
    def names(self) -> list[str]:
        return sorted({name for table in self.tables for name in table["name"].unique().to_pylist()})

    @cached_property
    def name_codes(self) -> list[Indices]:
        return [to_numpy(pc.index_in(table["name"], value_set=text_array(self.names))) for table in self.tables]

    def rows_of(self, side: int, name: str) -> Mask:
        named: Mask = self.name_codes[side] == (self.names.index(name) if name in self.names else -1)
        return named

    def from_user(self, side: int) -> Mask:
        return to_numpy(self.tables[side]["layer"]) > SHIPPED_LAYER

    def used(self, side: int) -> Mask:
        return to_numpy(self.tables[side]["used"])

    def matter(self, side: int) -> Mask:
        """The project's own rows, and the defaults that a result of either side rests on."""
        used = self.used(side) | np.append(self.used(1 - side), False)[self.partners[side]]
        return np.asarray(used | (to_numpy(self.tables[side]["layer"]) == PROJECT_LAYER))

    def details(self, chosen: list[Mask], most: int, named: bool = False) -> tuple[list[Detail], int]:
        """The first of the chosen rows of both sides, those that a result rests on foremost; and their number."""
        old, new = np.flatnonzero(chosen[BEFORE]), np.flatnonzero(chosen[AFTER])
        partners = np.where(np.isin(self.partners[BEFORE][old], new), self.partners[BEFORE][old], NO_PARTNER)
        alone = new[~np.isin(new, partners)]
        pairs = np.array([np.append(old, np.full(len(alone), NO_PARTNER)), np.append(partners, alone)], np.intp)
        used = np.append(self.used(BEFORE), False)[pairs[BEFORE]] | np.append(self.used(AFTER), False)[pairs[AFTER]]
        return list(self._details(pairs[:, np.argsort(~used, kind="stable")[:most]], named)), pairs.shape[1]

    def _details(self, pairs: Indices, named: bool) -> Iterator[Detail]:
        for indices in pairs.T.tolist():
            rows = [
                {} if index == NO_PARTNER else table.slice(index, 1).to_pylist()[0]
                for table, index in zip(self.tables, indices, strict=True)
            ]
            row = rows[AFTER] or rows[BEFORE]
            columns = ("name", *_SCOPES) if named else _SCOPES
            scope: Scope = tuple((column, row[column]) for column in columns if row[column] is not None)
            aspect = {PROJECT_LAYER: "value", PLACEHOLDER_LAYER: "placeholder"}.get(row["layer"], "default")
            before, after = (
                own.get("curve") or own.get("value") if own.get("factor") is None else f"× {plain(own['factor'])}"
                for own in rows
            )
            yield Detail(aspect, before, after, scope)

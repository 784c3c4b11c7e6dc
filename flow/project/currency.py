"""A project's currency. It is a label: the unit `CHF` of an edition stands for it, and nothing is converted."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from flow.engine.declarations import Unit
from flow.engine.model import Model
from flow.tables.arrays import text_array

FRANCS = "CHF"
"""The currency of every shipped amount and usual range, and what an edition calls money."""
_SET_BY_PROJECT = "currency"
"""In place of the unit's file. An edition may have a label of its own for francs, which is no other currency."""
_MONEY = re.compile(rf"\b{FRANCS}\b")


def in_currency(edition: Model, currency: str) -> Model:
    """The same equations, with another label on their unit of money."""
    if currency == FRANCS:
        return edition
    units = edition.definition.units
    money = units.get(FRANCS, Unit()).model_copy(update={"label": {"en": currency}, "file": _SET_BY_PROJECT})
    return replace(edition, definition=edition.definition.model_copy(update={"units": {**units, FRANCS: money}}))


def currency_of(edition: Model) -> str:
    money = edition.definition.units.get(FRANCS, Unit())
    return money.label["en"] if money.file == _SET_BY_PROJECT else FRANCS


def unit_in_currency(unit: str, edition: Model) -> str:
    return _MONEY.sub(lambda _match: currency_of(edition), unit)


def foreign_amounts(edition: Model) -> list[str]:
    """The inputs for which shipped values and usual ranges do not hold, because those are in francs."""
    return [] if currency_of(edition) == FRANCS else amounts(edition)


def amounts(edition: Model) -> list[str]:
    """The inputs whose unit holds money."""
    return [name for name, own in edition.inputs.items() if any(map(_MONEY.search, own.unit.values()))]


def without_francs(shipped: pa.Table, edition: Model) -> pa.Table:
    """The shipped rows that hold in the edition's currency. An amount of 0 holds in any."""
    if not (names := foreign_amounts(edition)):
        return shipped
    in_francs = pc.and_(pc.is_in(shipped["name"], text_array(names)), pc.not_equal(shipped["value"], 0).fill_null(True))
    return shipped.filter(pc.invert(in_francs))

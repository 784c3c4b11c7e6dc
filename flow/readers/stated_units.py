"""Refuses a unit in a header or a cell's format, or a per cent sign, that is not the input's: nothing is converted."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.terms import CLASSES, terms, vocabulary
from flow.engine.declarations import Unit
from flow.engine.model import Model
from flow.project.currency import FRANCS, currency_of, foreign_amounts, unit_in_currency
from flow.project.inputs import Inputs
from flow.project.objects import Objects
from flow.readers.reading import Reading
from flow.tables.arrays import to_numpy
from flow.tables.cells import coded_texts, is_multiple, shown_units
from flow.tables.columns import distinct, filled, is_number
from flow.tables.faults import in_rows
from flow.tables.periods import PERIOD_WORDS
from flow.tables.table import Table
from flow.tables.vocabulary import fold
from flow.text.messages import LANGUAGES, Words, _
from flow.text.problems import Problem, Problems

_SHARE, _PER_CENT = "1", "%"
_MEASURED_AS = {**dict.fromkeys(CLASSES, "quantity"), "return_periods": "return_period"}
_SHORT = {
    _SHARE: ("", "0 1", "0...1"),
    _PER_CENT: ("per cent", "percent", "Prozent", "pour cent", "per cento"),
    "chf": ("Fr", "sFr", "Franken", "francs", "franchi"),
    "year": ("a", "y", "yr", "J"),
    "day": ("d", "j"),
    "person": ("Pers", "people", "person", "personne", "persona"),
    "vehicle": ("Fz", "Fzg", "véh", "veic"),
    "unit": ("Stk", "pce", "pcs", "m1", "lfm", "lm", "Meter", "mètres", "metri", "Whg", "WE", "Wohnungen", "Aren"),
}
_SIGNS = {"eur": ("€", "euro", "euros"), "gbp": ("£",), **dict.fromkeys(("usd", "cad", "aud", "nzd"), ("$",))}
_OTHER_UNITS = re.compile(
    r"[€$£¥]|\b(eur[oi]?s?|usd|gbp|rp|rappen|[kcdm]m[23]?|m2|ha|kilomet\w+|hekta\w+|hectares?|ft|mi|mph|min|h|std|s|"
    r"stunden?|heures?|ore|hours?|monate?|mt|mois|mes[ei]|months?|wochen?|semaines?|settiman[ae]|weeks?)\b"
)
"""Units that a format may show, beside those of the inputs. Any other word there may be a mere remark."""


def check_stated_units(table: Table, inputs: Inputs, problems: Problems) -> None:
    """For a table with an input a column, and for one with an input a row, under `name` and `value`."""
    for key in table.columns:
        if key in ("value", "minimum", "maximum") and "name" in table.columns and "id" not in table.columns:
            if (
                table.units.get(key)
                or key in table.shown
                or (_with_per_cent(table, key) | _with_francs(table, key)).any()
            ):
                codes, names = coded_texts(table, "name", Problems())
                for code, typed in enumerate(names.to_pylist()):
                    if name := inputs.find(typed):
                        _check(table, key, name, inputs, problems, codes == code)
        elif key != "magnitude" and (name := _MEASURED_AS.get(key) or inputs.vocabulary.find(_stem(key, inputs))):
            _check(table, key, name, inputs, problems)


def _stem(key: str, inputs: Inputs) -> str:
    return (inputs.range_end(key) or (key,))[0]


def _check(
    table: Table, key: str, name: str, inputs: Inputs, problems: Problems, rows: NDArray[np.bool_] | bool = True
) -> None:
    units = [unit_in_currency(unit, inputs.edition) for unit in dict.fromkeys(inputs.declaration(name).unit.values())]
    takes_per_cent = any(unit.startswith((_SHARE, _PER_CENT)) for unit in units)

    def fits(found: list[str], words: Mapping[str, str]) -> bool:
        in_per_cent = takes_per_cent and found[0] == _PER_CENT
        return in_per_cent or any(_parts(unit, words)[: len(found)] == found for unit in units)

    if (stated := table.units.get(key)) and not is_multiple(stated) and (filled(table.columns[key]) & rows).any():
        words = _unit_words(inputs.edition)
        if not fits(_parts(stated, words), words):
            message = _(
                'The header says "{stated}", but the unit of {name} is "{unit}". '
                "Convert the values, and mend or remove the brackets.",
                stated=stated,
                name=inputs.name(name),
                unit=_unit(name, inputs),
            )
            problems.error(table.place.at(column=table.headers.get(key, key)), message)
    for shown, cells in shown_units(table, key):
        words = _unit_words(inputs.edition)
        found = _parts(shown, words)
        # A format may show only what the amount is for, as in `/m³`.
        found[0] = _parts(units[0], words)[0] if found[0] == _SHARE else found[0]
        is_period = name == "return_period" and {*fold(shown).replace(".", "").split()} <= {*map(fold, PERIOD_WORDS)}
        if is_period or is_multiple(shown) or fits(found, words) or not (cells & rows).any():
            continue
        message = _(
            'The format of the cell shows "{shown}", but the unit of {name} is "{unit}". '
            "Convert the value if need be, and change the format.",
            shown=shown,
            name=inputs.name(name),
            unit=_unit(name, inputs),
        )
        problem = in_rows(table, key, np.flatnonzero(cells & rows), message)
        if _OTHER_UNITS.search(fold(shown)) or {*words.values()}.issuperset(found):
            problems.errors.append(problem)
        else:
            problems.warnings.append(replace(problem, code="unit_in_format", serious=True, inputs=(name,)))
    if name in foreign_amounts(inputs.edition) and len(indices := np.flatnonzero(_with_francs(table, key) & rows)):
        message = _(
            "This amount is in francs, but the project’s currency is {currency}. Convert it.",
            currency=currency_of(inputs.edition),
        )
        problems.errors.append(in_rows(table, key, indices, message))
    if not takes_per_cent and len(indices := np.flatnonzero(_with_per_cent(table, key) & rows)):
        message = _("{name} is no share, so it cannot be in per cent. Write the amount itself.", name=inputs.name(name))
        problems.errors.append(in_rows(table, key, indices, message))


def check_unit_of_quantity(
    table: Table, key: str, positions: NDArray[np.integer[Any]], objects: Objects, reading: Reading
) -> None:
    """Under `quantity [m³]`, a house of 800 would count as 800 dwellings. `positions` has each row's object."""
    in_header = [(table.units[key], filled(table.columns[key]))] if key in table.units else []
    for stated, rows in (*in_header, *shown_units(table, key)):
        if (unit := vocabulary("unit").find(stated)) is None:
            continue
        counted = ("dwelling", "parking space", "piece") if unit == "piece" else (unit,)
        is_other = np.array([entry.unit not in counted for entry in reading.outline.types])
        own = np.unique(positions[rows & (positions >= 0)])
        if not len(own := own[is_other[objects.type[own]]]):
            continue
        said = {"stated": stated, "ids": objects.listing(own)}
        message = (
            _(
                'The header says "{stated}", but the quantity of {ids} is read in another unit, that of its type.',
                **said,
            )
            if stated == table.units.get(key)
            else _('The cells show "{stated}", but the quantity of {ids} is read in the unit of its type.', **said)
        )
        place = table.place.at(column=table.headers[key])
        problem = Problem(message, place, "other_unit", serious=True, inputs=("quantity",))
        reading.problems.warnings.append(objects.finding(problem, own))


def _unit(name: str, inputs: Inputs) -> Words:
    if set(inputs.declaration(name).unit.values()) != {"unit"}:
        return inputs.unit(name)
    return {own: " / ".join(term.label[own] for term in terms("unit").values()) for own in LANGUAGES}


def _with_per_cent(table: Table, key: str) -> NDArray[np.bool_]:
    return _matching(table, key, f"{_PER_CENT}$")


def _with_francs(table: Table, key: str) -> NDArray[np.bool_]:
    return _matching(table, key, "(?i)chf|fr")


def _matching(table: Table, key: str, pattern: str) -> NDArray[np.bool_]:
    if is_number(table.columns[key]):
        return np.zeros(len(table), np.bool_)
    codes, words = distinct(table.columns[key])
    return np.append(to_numpy(pc.match_substring_regex(words, pattern)), False)[codes]


def _unit_words(edition: Model) -> Mapping[str, str]:
    """One word for all the ways to write a unit. The unit of any object type stands for `unit`."""
    words = {fold(word): "unit" for term in terms("unit").values() for word in (*term.label.values(), *term.aliases)}
    for key, unit in edition.definition.units.items():
        if "/" not in key and key not in ("piece", FRANCS):
            words |= {fold(word): fold(key).removesuffix("s") for word in (key, *unit.label.values())}
    currency = fold(currency_of(edition))
    labels = map(fold, edition.definition.units.get(FRANCS, Unit()).label.values())
    words |= dict.fromkeys((currency, *labels, *_SIGNS.get(currency, ())), currency) | {fold(FRANCS): fold(FRANCS)}
    return words | {fold(word): key for key, spellings in _SHORT.items() for word in spellings}


def _parts(unit: str, words: Mapping[str, str]) -> list[str]:
    """`in Fr. pro Jahr` is [chf, year]."""
    text = re.sub(r"\bp\. ?a\b\.?", "/a", re.sub(r"^(in|en) ", "", fold(unit.replace("^", ""))))
    parts = [part.strip(" .") for part in re.split(r"/|(?:^| )(?:pro|par|per(?! cent)) ", text)]
    return [words.get(part, part) for part in parts]

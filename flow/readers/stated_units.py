"""Refuses a unit in a header, or a per cent sign in a cell, that is not the input's: nothing is converted."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.terms import CLASSES, terms
from flow.engine.model import Model
from flow.project.inputs import Inputs
from flow.tables.arrays import to_numpy
from flow.tables.cells import coded_texts, is_multiple
from flow.tables.columns import distinct, filled, is_number
from flow.tables.table import Table
from flow.tables.vocabulary import fold
from flow.text.messages import _
from flow.text.problems import MOST_OF_A_KIND, Problems

_SHARE, _PER_CENT = "1", "%"
_SHORT = {
    _SHARE: ("", "0 1", "0...1"),
    _PER_CENT: ("per cent", "percent", "Prozent", "pour cent", "per cento"),
    "chf": ("Fr", "sFr", "Franken", "francs", "franchi"),
    "year": ("a", "y", "yr", "J"),
    "day": ("d", "j"),
    "person": ("Pers", "people", "person", "personne", "persona"),
    "vehicle": ("Fz", "Fzg", "véh", "veic"),
    "unit": ("Stk", "pce", "pcs", "m1", "lfm"),
}


def check_stated_units(table: Table, inputs: Inputs, problems: Problems) -> None:
    """For a table with an input a column, and for one with an input a row, under `name` and `value`."""
    for key in table.columns:
        if key in ("value", "minimum", "maximum") and "name" in table.columns and "id" not in table.columns:
            if table.units.get(key) or _with_per_cent(table, key).any():
                codes, names = coded_texts(table, "name", Problems())
                for code, typed in enumerate(names.to_pylist()):
                    if name := inputs.find(typed):
                        _check(table, key, name, inputs, problems, codes == code)
        elif name := "quantity" if key in CLASSES else inputs.vocabulary.find(_stem(key, inputs)):
            _check(table, key, name, inputs, problems)


def _stem(key: str, inputs: Inputs) -> str:
    return (inputs.range_end(key) or (key,))[0]


def _check(
    table: Table, key: str, name: str, inputs: Inputs, problems: Problems, rows: NDArray[np.bool_] | bool = True
) -> None:
    units = list(dict.fromkeys(inputs.declaration(name).unit.values()))
    takes_per_cent = any(unit.startswith((_SHARE, _PER_CENT)) for unit in units)
    if (stated := table.units.get(key)) and not is_multiple(stated) and (filled(table.columns[key]) & rows).any():
        words = _unit_words(inputs.edition)
        found = _parts(stated, words)
        fits = any(_parts(unit, words)[: len(found)] == found for unit in units)
        if not fits and not (takes_per_cent and found[0] == _PER_CENT):
            message = _(
                'The header says "{stated}", but the unit of {name} is "{unit}". '
                "Convert the values, and mend or remove the brackets.",
                stated=stated,
                name=name,
                unit=" / ".join(terms("unit")) if units == ["unit"] else units,
            )
            problems.error(table.place.at(column=table.headers.get(key, key)), message)
    if not takes_per_cent:
        indices = np.flatnonzero(_with_per_cent(table, key) & rows)
        for index in indices[:MOST_OF_A_KIND].tolist():
            message = _("{name} is no share, so it cannot be in per cent. Write the amount itself.", name=name)
            problems.error(table.at(index, key), message)
        problems.more_errors(table.place.at(column=table.headers.get(key, key)), len(indices))


def _with_per_cent(table: Table, key: str) -> NDArray[np.bool_]:
    if is_number(table.columns[key]):
        return np.zeros(len(table), np.bool_)
    codes, words = distinct(table.columns[key])
    return np.append(to_numpy(pc.ends_with(words, _PER_CENT)), False)[codes]


def _unit_words(edition: Model) -> Mapping[str, str]:
    """One word for all the ways to write a unit. The unit of any object type stands for `unit`."""
    words = {fold(word): "unit" for term in terms("unit").values() for word in (*term.label.values(), *term.aliases)}
    for key, unit in edition.definition.units.items():
        if "/" not in key and key != "piece":
            words |= {fold(word): fold(key).removesuffix("s") for word in (key, *unit.label.values())}
    return words | {fold(word): key for key, spellings in _SHORT.items() for word in spellings}


def _parts(unit: str, words: Mapping[str, str]) -> list[str]:
    """`in Fr. pro Jahr` is [chf, year]."""
    text = re.sub(r"^(in|en) ", "", fold(unit.replace("^", "")))
    parts = [part.strip(" .") for part in re.split(r"/| (?:pro|par|per(?! cent)) ", text)]
    return [words.get(part, part) for part in parts]

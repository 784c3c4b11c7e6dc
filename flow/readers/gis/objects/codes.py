"""Gives the objects of a source their types, by its keys `type` and `types`."""

import numpy as np
from numpy.typing import NDArray

from flow.project.outline import type_vocabulary
from flow.readers.gis.objects.columns import is_used, with_column
from flow.readers.gis.objects.delivery import Delivery
from flow.readers.reading import Reading
from flow.tables.arrays import text_array, to_arrow
from flow.tables.columns import distinct
from flow.tables.table import Table
from flow.tables.vocabulary import fold
from flow.text.messages import _, closest, is_not, listing, sentences
from flow.text.problems import InputError, Problem


def translate_types(delivery: Delivery, reading: Reading) -> None:
    source, table = delivery.source, delivery.table
    _check_stated_types(delivery, reading)
    key = _coded_column(delivery, reading) if source.types else None
    if key is None:
        if source.type:
            delivery.taken.pop("type", None)
            delivery.table = with_column(table, "type", text_array([source.type] * len(table)))
        return
    codes, words = distinct(table.columns[key])
    typed = [*words.to_pylist(), ""]
    meant = {fold(code): own for code, own in source.types.items()}
    # A class of the register that is not translated keeps its shipped type.
    own_words = [None] * len(typed) if key == "GKLAS" else [word or None for word in typed]
    translated = [meant.get(fold(word)) or source.type or own for word, own in zip(typed, own_words, strict=True)]
    table = with_column(table, "type", text_array(translated).take(to_arrow(codes % len(typed))))
    delivery.taken["type"] = table.headers["type"] = delivery.taken.get(key, table.headers[key])
    delivery.table = table

    others = [word for word in typed if word and fold(word) not in meant]
    present = set(map(fold, typed))
    if absent := [code for code in source.types if fold(code) not in present]:
        message = _('No feature has the code {codes} that "types" translates.', codes=listing(absent))
        near = next(filter(None, (closest(code, others) for code in absent if not code.isdigit())), None)
        hint = _('Did you mean "{word}"?', word=near) if near else None
        place = delivery.place.at(column=table.headers["type"])
        # A misspelt code would leave its objects with the type of the rest.
        reading.problems.warn(place, sentences(message, hint), "unmatched_types", serious=bool(near and source.type))


def type_positions(table: Table, reading: Reading) -> NDArray[np.intp]:
    """Each row's position among the project's types; -1 if it has none that is known."""
    if "type" not in table.columns:
        return np.full(len(table), -1)
    codes, words = distinct(table.columns["type"])
    known = type_vocabulary(reading.outline.types)
    found = [known.ids.index(key) if key else -1 for key in map(known.find, words.to_pylist())]
    return np.array([*found, -1], np.intp)[codes]


def refuse_untranslated(delivery: Delivery, reading: Reading) -> None:
    """One error for all the codes of a file that are no type."""
    table, known = delivery.table, type_vocabulary(reading.outline.types)
    if "type" not in table.columns:
        message = _(
            'It does not say what its objects are. Give them one "type", or name the attribute that says so under '
            '"columns" and translate its codes under "types". Its attributes are {names}.',
            names=listing(delivery.attributes.columns, 40),
        )
        raise InputError(message, delivery.place)
    codes, words = distinct(table.columns["type"])
    typed = words.to_pylist()
    refused = reading.refused.get("type", ())
    unknown = [
        code for code in np.unique(codes[codes >= 0]) if not known.find(typed[code]) and typed[code] not in refused
    ]
    if unknown:
        first = typed[unknown[0]]
        message = sentences(
            _("These are no object types: {codes}.", codes=listing(sorted(typed[code] for code in unknown), 40)),
            known.suggest(first),
            _(
                'Translate them, as in {example}, or leave their features out with "where".',
                example=f'types = {{ "{first}" = "house" }}',
            ),
            reading.own_types,
        )
        raise InputError(message, table.at(int(np.argmax(codes == unknown[0])), "type"))


def _check_stated_types(delivery: Delivery, reading: Reading) -> None:
    known, source = type_vocabulary(reading.outline.types), delivery.source
    stated = {**dict.fromkeys(source.types.values(), "types"), **({source.type: "type"} if source.type else {})}
    if wrong := [
        Problem(
            is_not(own, _("an object type"), sentences(known.mend(own), reading.own_types)),
            delivery.entry.at(column=key) if delivery.entry.sheet is None else delivery.entry,
        )
        for own, key in stated.items()
        if not known.find(own) and own not in reading.refused.get("type", ())
    ]:
        raise InputError(wrong)


def _coded_column(delivery: Delivery, reading: Reading) -> str:
    """That of the type, or else the only one that holds any of the codes."""
    table, codes = delivery.table, set(map(fold, delivery.source.types))
    holding = [
        key
        for key, column in table.columns.items()
        if (key == "type" or not is_used(key, reading))
        and not codes.isdisjoint(map(fold, distinct(column)[1][:10_000].to_pylist()))
    ]
    if "type" in table.columns and ("type" in (*holding, *delivery.source.columns) or not holding):
        return "type"
    if len(holding) != 1 or "type" in table.columns:
        message = _(
            'It is not clear which attribute holds the codes of "types". Name it, as in {example}. Its attributes are '
            "{names}.",
            example=f'columns = {{ type = "{holding[0] if holding else "…"}" }}',
            names=listing(delivery.attributes.columns, 40),
        )
        raise InputError(message, delivery.place)
    return holding[0]

"""Which features are of a hazard's process."""

from dataclasses import dataclass

import numpy as np

from flow.defaults.terms import vocabulary
from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import vocabularies as words
from flow.readers.gis.features import Features
from flow.readers.gis.interlis.classes import CLASS_ATTRIBUTE
from flow.readers.gis.zones.attributes import (
    Doubt,
    Mask,
    Texts,
    coded_attributes,
    columns_of,
    each_value,
    interlis_classes,
)
from flow.tables.vocabulary import fold
from flow.text.messages import _, closest, listing
from flow.text.problems import InputError


@dataclass(frozen=True)
class Processes:
    columns: tuple[str, ...]
    texts: Texts
    chosen: Mask
    grouped: Mask
    """Those that count because their group of processes includes the hazard's."""
    doubts: list[Doubt]


def meanings(text: str) -> frozenset[str]:
    """Every process that a value may stand for."""
    return words.processes(text) | words.process_group(text)


def process_attributes(layer: Features, entry: MapEntry) -> list[str]:
    return columns_of(layer, entry, "process") or _columns_of_processes(layer)


def of_process(features: Features, layer: Features, entry: MapEntry, hazard: Hazard) -> Processes:
    """`features` are those of the `layer` that `where` picks."""
    candidates = process_attributes(layer, entry)
    picked = [name for name in map(features.column, entry.where) if name in candidates]
    columns, texts = _read(features, picked or candidates, hazard)
    every = np.ones(len(features), bool)
    if picked or not candidates:
        return Processes(columns, texts, every, ~every, [])
    place, values = features.place.at(column=(columns or candidates)[0]), sorted(set(texts))
    exact, groups = _matches(values, hazard.process, columns)
    unknown = [value for value in values if not meanings(value)]
    wrong = np.isin(texts, [value for value in unknown if not value or _resembles(value, hazard.process)])
    for name in candidates:
        wrong &= ~each_value(features, name, lambda text: meanings(text) and hazard.process not in meanings(text))
    if wrong.any():
        message = _(
            '{values} is not a known process ({features}). Pick the features of this hazard with "where".',
            values=listing(sorted(set(texts[wrong]))),
            features=features.named(wrong),
        )
        raise InputError(message, place)
    if not exact and not groups:
        message = _(
            'No feature is of the process "{process}" of the hazard "{hazard}". The processes are {values}. To use '
            'one of them all the same, pick it with "where".',
            process=vocabulary("process").name(hazard.process),
            hazard=hazard.id,
            values=listing(values, most=20),
        )
        raise InputError(message, place)
    doubts = []
    if strange := list(filter(None, unknown)):
        message = _(
            '{values} is not a known process, and does not count for the hazard "{hazard}". Say with "where" which '
            "values count.",
            values=listing(strange),
            hazard=hazard.id,
        )
        doubts.append(Doubt(place, message, "unknown_process", features.pick(np.isin(texts, strange))))
    return Processes(columns, texts, np.isin(texts, exact + groups), np.isin(texts, groups), doubts)


def processes_shown(texts: Texts, hazard: Hazard) -> set[str]:
    """What an assessment has to cover: the hazard's process, a kind of it, or another process that `where` picked."""
    return {
        text
        if words.kind_of_process(text) or (meanings(text) and hazard.process not in meanings(text))
        else hazard.process
        for text in set(texts)
    } or {hazard.process}


def _read(features: Features, candidates: list[str], hazard: Hazard) -> tuple[tuple[str, ...], Texts]:
    """Of each class one attribute: the first that knows the hazard's process, or else the first that says anything."""
    texts, used = np.full(len(features), "", object), dict[str, None]()
    own = {name: features.texts(name) for name in candidates}
    for members in interlis_classes(features):
        values = {name: set(column[members]) - {""} for name, column in own.items()}
        knowing = [name for name in own if any(hazard.process in meanings(value) for value in values[name])]
        for name in (knowing or [name for name in own if values[name]])[:1]:
            texts[members], used[name] = own[name][members], None
    return tuple(used), texts


def _matches(values: list[str], process: str, columns: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """The values that name the process, and those that name a group with it.

    `rockfall` is a group in the federal model, and a process among our own ids.
    """
    folded = set(map(fold, values))
    is_ours = bool(folded & {"rock avalanche", "ice fall"})
    is_federal = any(fold(name).startswith("subproc") for name in columns) or "r rock fall" in folded
    groups = [
        value
        for value in values
        if process in words.process_group(value)
        and (not words.processes(value) or (not is_ours and (is_federal or process not in words.processes(value))))
    ]
    return [value for value in values if process in words.processes(value) and value not in groups], groups


def _resembles(value: str, process: str) -> bool:
    """Whether an unknown value may be the process, misspelt or with more words."""
    spellings = [fold(spelling) for spelling in (process, *vocabulary("process").spellings[process])]
    return bool(closest(fold(value), spellings)) or any(spelling in fold(value) for spelling in spellings)


def _columns_of_processes(layer: Features) -> list[str]:
    """Attributes in which most features name a process, and not all the same. Groups say less, and come last."""
    exact = {}
    for name in coded_attributes(layer):
        if name != CLASS_ATTRIBUTE:
            known = each_value(layer, name, meanings)
            if known.mean() >= 0.5 and len(set(layer.texts(name)) - {""}) > 1:
                exact[name] = each_value(layer, name, words.processes).sum()
    return sorted(exact, key=lambda name: -exact[name])

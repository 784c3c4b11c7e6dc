"""Which attributes hold the class and the return period, and what each feature says in them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flow.project.schema import MapEntry
from flow.readers.gis import vocabularies as words
from flow.readers.gis.features import Features, distinct
from flow.readers.gis.interlis.classes import CLASS_ATTRIBUTE
from flow.tables.columns import is_number
from flow.text.messages import Message, _, listing
from flow.text.problems import InputError, Place

Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]
MOST_CODES = 200
"""An attribute with more values than this holds ids, remarks or measurements, and no list of codes."""


@dataclass(frozen=True)
class Doubt:
    """A finding that is serious if its features meet an object, and otherwise a note."""

    place: Place
    message: Message
    code: str
    features: Features
    only_alone: bool = False
    """Whether just those objects count that no zone of the entry hits."""


@dataclass(frozen=True)
class Reading:
    """What each feature says in one respect: its words, and what they mean."""

    columns: tuple[str, ...]
    texts: Texts
    values: NDArray[np.float64]

    def place(self, features: Features) -> Place:
        return features.place.at(column=next(iter(self.columns), None))


def columns_of(features: Features, entry: MapEntry, role: str) -> list[str]:
    stated = {str(key): name for key, name in entry.columns.items()}.get(role)
    return [features.column(stated)] if stated else words.columns_for(role, list(features.attributes))


def each_value(features: Features, name: str, holds: Callable[[str], object]) -> Mask:
    """Whether something holds for each feature's value of an attribute."""
    values, codes = distinct(features.attributes[name])
    return np.array([bool(holds(value)) for value in values], bool)[codes]


def coded_attributes(features: Features) -> list[str]:
    """The attributes of text that have few enough values to be codes."""
    texts = {name: column for name, column in features.attributes.items() if not is_number(column)}
    return [name for name, column in texts.items() if len(distinct(column)[0]) <= MOST_CODES]


def interlis_classes(features: Features) -> Iterator[Mask]:
    """The features of each class, which has attributes of its own. Any other layer is one class."""
    if CLASS_ATTRIBUTE not in features.attributes:
        yield np.ones(len(features), bool)
        return
    kinds = features.texts(CLASS_ATTRIBUTE)
    yield from (kinds == kind for kind in sorted(set(kinds)))


def read_role(features: Features, entry: MapEntry, role: str, meaning: Callable[[str], float]) -> Reading:
    """One attribute speaks for a whole class. Further ones have to agree with it, also in where they are empty.

    Solothurn's code and its period of the residual hazard are the exception: the model has them complete each other.
    """
    names, is_period = list(features.attributes), role == "return_period"
    named = columns_of(features, entry, role)
    coded, residual = words.columns_for("code", names), words.columns_for("residual_period", names) * is_period
    plain = {name: features.texts(name) for name in named if name not in coded + residual}
    texts, used = np.full(len(features), "", object), dict[str, None]()

    def means(own: Texts) -> NDArray[np.float64]:
        known = {text: meaning(text) for text in set(own)}
        return np.array([known[text] for text in own], np.float64)

    def refuse_unlike(own: Texts, compared: Mask, columns: list[str]) -> None:
        if (differ := compared & ~np.isclose(means(own), means(texts), equal_nan=True)).any():
            message = _(
                'The attributes {names} contradict each other ({features}). Name the one to use under "columns".',
                names=listing(columns),
                features=features.named(differ),
            )
            raise InputError(message, features.place)

    for members in interlis_classes(features):
        filled = [name for name, own in plain.items() if (own[members] != "").any()]
        for name in filled[:1]:
            texts[members], used[name] = plain[name][members], None
        for name in filled[1:]:
            refuse_unlike(plain[name], members, [filled[0], name])
    for name in [] if plain and role in entry.columns else coded:
        own = np.array([words.split_code(text)[is_period] for text in features.texts(name)], object)
        refuse_unlike(own, (texts != "") & (own != "") & ~np.isnan(means(own)), [*used, name])
        if (taken := (texts == "") & (own != "")).any():
            texts[taken], used[name] = own[taken], None
    for name in residual:
        own = features.texts(name)
        if (taken := np.isnan(means(texts)) & (means(own) > 1)).any():
            texts[taken], used[name] = own[taken], None
    return Reading(tuple(used), texts, means(texts))

"""The inputs that a project may give: their names, and the values that their declarations permit."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flow.defaults.terms import vocabulary
from flow.engine.declarations import Input
from flow.engine.model import Model
from flow.project.curves import CLASS_MAGNITUDE
from flow.project.edition import CLASS_BOUNDS, KINDS, load_edition, shipped_editions
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import LANGUAGES, Message, Words, _, in_language, sentences

SCOPE_NEEDS = {
    "variant": ("variant",),
    "object": ("object",),
    "measure": ("measure",),
    "situation": ("situation",),
    "type": ("object", "measure"),
    "kind": ("object",),
    "hazard": ("hazard",),
    "process": ("hazard",),
    "return_period": ("return_period",),
    "intensity": ("intensity",),
}
"""A scope column can be filled only for an input that has one of these dimensions."""
ENDS = ("minimum", "maximum")
"""Of a range. A column or key `<input>_minimum` gives one beside the value."""


@dataclass(frozen=True)
class Inputs:
    """An input that only another edition has is no mistake: it draws a warning, where a misspelt one is an error."""

    edition: Model
    others: Sequence[Model] = ()
    """Editions to know besides the shipped ones."""

    @cached_property
    def vocabulary(self) -> Vocabulary:
        return _vocabulary(self.edition.inputs)

    @cached_property
    def headers(self) -> Vocabulary:
        return vocabulary("column") | self.vocabulary | self._range_ends

    def find(self, text: str) -> str | None:
        return self.vocabulary.find(text) or self._foreign_vocabulary.find(text)

    def range_end(self, text: str) -> tuple[str, str] | None:
        """The input and the end of its range that a column or key such as `investment_minimum` stands for."""
        stem, _gap, end = (self._range_ends.find(text) or text).rpartition("_")
        name = self.find(stem) if end in ENDS and not self.find(text) else None
        return (name, end) if name else None

    def input_of(self, text: str) -> str | None:
        """The input of which a column or key gives the value, or an end of the range."""
        return self.find(text) or (self.range_end(text) or (None,))[0]

    def declaration(self, name: str) -> Input:
        return self.edition.inputs[name] if name in self.edition.inputs else self._foreign[name]

    def name(self, name: str) -> Words:
        """What a message calls an input."""
        return (self.vocabulary if name in self.edition.inputs else self._foreign_vocabulary).name(name)

    def unit(self, name: str) -> Words:
        """What a message calls an input's unit."""
        labels = {key: unit.label for key, unit in self.edition.definition.units.items() if unit.label}
        units = ", ".join(dict.fromkeys(self.declaration(name).unit.values()))
        parts = re.split(r"(\w+)", units)
        return {own: "".join(in_language(labels.get(part, {"en": part}), own) for part in parts) for own in LANGUAGES}

    def unknown(self, text: str) -> Message:
        if text in self.edition.equations:
            return _('"{text}" is computed, and cannot be given. Give the inputs of its equation.', text=text)
        hint = (self.vocabulary | self._foreign_vocabulary).suggest(text) or self.vocabulary.mend(text)
        return sentences(_('"{text}" is not an input.', text=text), hint)

    def in_percent(self, name: str) -> bool:
        return any(unit.startswith("%") for unit in self.declaration(name).unit.values())

    def kinds_using(self, name: str) -> tuple[str, ...]:
        """The kinds of object whose equations read an input."""
        return tuple(kind for kind in KINDS if name in self._read_by_kind[kind])

    def out_of_range(self, name: str, values: NDArray[np.float64]) -> NDArray[np.bool_]:
        own = self.declaration(name)
        outside = np.zeros(len(values), np.bool_)
        for bound, beyond in ((own.minimum, np.less), (own.above, np.less_equal), (own.maximum, np.greater)):
            if bound is not None:
                outside |= beyond(values, bound)
        return outside

    def range_message(self, name: str, value: float) -> Message:
        outside = _("{value} is out of range for {name}.", value=value, name=self.name(name))
        return sentences(outside, *self.bounds(name, value))

    def bounds(self, name: str, value: float) -> Iterator[Message]:
        own = self.declaration(name)
        if own.minimum is not None and own.maximum is not None:
            yield _("It has to be from {low} to {high}.", low=own.minimum, high=own.maximum)
        elif own.maximum is not None and value > own.maximum:
            yield _("It can be at most {high}.", high=own.maximum)
        elif own.above is not None:
            yield _("It has to be above {low}.", low=own.above)
        else:
            yield _("It has to be at least {low}.", low=own.minimum)
        if own.maximum == 1 and 1 < value <= 100:
            yield _("For {value} per cent, write {share}.", value=value, share=value / 100)

    @cached_property
    def _range_ends(self) -> Vocabulary:
        words = {end: {*vocabulary("column").spellings[end]} for end in ENDS}
        return Vocabulary(
            {
                f"{name}_{end}": [f"{spelling} {word}" for spelling in {*spellings} for word in words[end]]
                for name, spellings in self.vocabulary.spellings.items()
                for end in ENDS
            }
        )

    @cached_property
    def _read_by_kind(self) -> Mapping[str, set[str]]:
        read = [*self.edition.results, *self.edition.checks, *({CLASS_MAGNITUDE} & self.edition.inputs.keys())]
        return {kind: self.edition.upstream(read, kind) for kind in KINDS}

    @cached_property
    def _foreign(self) -> Mapping[str, Input]:
        editions = [*map(load_edition, shipped_editions()), *self.others]
        return {
            name: own for edition in editions for name, own in edition.inputs.items() if name not in self.edition.inputs
        }

    @cached_property
    def _foreign_vocabulary(self) -> Vocabulary:
        return _vocabulary(self._foreign)


def may_change_in_future(name: str, declaration: Input) -> bool:
    """Measures are paid for today, and maps are put into classes once."""
    return not declaration.set_by and "measure" not in declaration.dimensions and name not in CLASS_BOUNDS


def may_differ_by(declaration: Input, scope: str) -> bool:
    return scope not in SCOPE_NEEDS or not set(SCOPE_NEEDS[scope]).isdisjoint(declaration.dimensions)


def _vocabulary(inputs: Mapping[str, Input]) -> Vocabulary:
    labels = {name: own.label for name, own in inputs.items()}
    return Vocabulary({name: (name, *label.values()) for name, label in labels.items()}, labels)

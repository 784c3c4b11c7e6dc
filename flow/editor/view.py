"""One state of a project as it is shown: what is saved, what the loader made of it, and in which language."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from flow.defaults.terms import terms
from flow.editor.assessment import Assessment
from flow.editor.manual import Manual
from flow.editor.sheets import text_of
from flow.editor.working import Working
from flow.engine.declarations import Input
from flow.engine.model import Model
from flow.project.edition import BASELINE
from flow.project.objects import type_vocabulary
from flow.project.outline import TypeEntry, all_types
from flow.runs.units import unit_text
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import Message, Words, _, in_language, sentences
from flow.text.problems import Place


@dataclass(frozen=True)
class Thing:
    """An object, as far as it has been entered."""

    id: str
    name: str
    type: TypeEntry | None

    @property
    def title(self) -> str:
        return f"{self.id} · {self.name}" if self.name and self.name != self.id else self.id


@dataclass
class View:
    working: Working
    assessment: Assessment
    language: str

    @property
    def edition(self) -> Model:
        return self.working.inputs.edition

    @cached_property
    def manual(self) -> Manual:
        return Manual(self.working)

    def say(self, text: Message | Words) -> str:
        return text.render(self.language) if isinstance(text, Message) else in_language(text, self.language)

    def term(self, group: str, key: str) -> str:
        return self.say(terms(group)[key].label) if key in terms(group) else key

    def choices(self, group: str) -> dict[str, str]:
        return {key: self.say(term.label) for key, term in terms(group).items()}

    def label(self, node: str) -> str:
        return self.say(self.edition.label(node)) or node

    def unit(self, node: str, own: TypeEntry | None = None) -> str:
        return unit_text(self.edition, node, self.language, own)

    def help(self, node: str) -> str:
        return self.say(self.edition.node(node).help)

    def givable(self, dimension: str | None = None) -> dict[str, Input]:
        """The inputs that are parameters, or those of them that may differ by a dimension."""
        inputs = self.edition.inputs.items()
        return {name: own for name, own in inputs if not own.set_by and dimension in (None, *own.dimensions)}

    def is_used(self, name: str, own: TypeEntry | None) -> bool:
        return own is None or own.kind in self._kinds_using[name]

    def titles(self, dimension: str) -> dict[str, str]:
        """What each hazard, measure, variant or situation is called, by its id."""
        entries = self.working.entries(f"{dimension}s")
        titles = {}
        if dimension == "variant":
            entries, titles = entries or self.working.entries("measures"), {BASELINE: self.say(_("Baseline"))}
        for entry in entries:
            if key := text_of(entry.get("id")):
                titles.setdefault(key, text_of(entry.get("name")) or key)
        return titles

    def title(self, dimension: str, label: str | float) -> str:
        """What a coordinate or the entry of a scope column is called."""
        if not isinstance(label, str):
            return self.say(_("{period} years", period=label))
        if dimension == "object":
            return self.things[label].title if label in self.things else label
        if dimension == "type":
            return self.say(self.types[label].label) if label in self.types else self.term("measure_type", label)
        if dimension in ("process", "kind", "intensity"):
            return self.term(dimension, label)
        return self.titles(dimension).get(label, label)

    def errors_at(self, places: Iterable[Place]) -> str:
        return self.say(sentences(*(message for at in places for message in self._errors.get(at, ()))))

    def type_of(self, text: str) -> TypeEntry | None:
        return self.types.get(self._type_words.find(text) or "")

    @cached_property
    def types(self) -> Mapping[str, TypeEntry]:
        project = self.assessment.project
        return {entry.id: entry for entry in (project.outline.types if project else all_types({}))}

    @cached_property
    def things(self) -> dict[str, Thing]:
        """The objects by id, in the order of their file."""
        project, things = self.assessment.project, dict[str, Thing]()
        if self.working.stores["objects"].located and project and self.assessment.has_objects:
            ids, names = project.objects.ids.to_pylist(), project.objects.names.to_pylist()
            return {each: Thing(each, names[at] or "", project.type_of(at)) for at, each in enumerate(ids)}
        for _index, row in self.working.sheets["objects"].items():
            if (key := text_of(row.get("id"))) and key not in things:
                things[key] = Thing(key, text_of(row.get("name")), self.type_of(text_of(row.get("type"))))
        return things

    @cached_property
    def present_types(self) -> list[TypeEntry]:
        """Those of the objects. Before there is any, a house stands for them."""
        present = {thing.type.id: thing.type for thing in self.things.values() if thing.type}
        return list(present.values()) or [self.types["house"]]

    def is_wanted(self, name: str) -> bool:
        return any(self.is_used(name, own) for own in self.present_types)

    @cached_property
    def _type_words(self) -> Vocabulary:
        project = self.assessment.project
        return type_vocabulary(project.outline) if project else Vocabulary(dict.fromkeys(self.types, ()))

    @cached_property
    def _kinds_using(self) -> dict[str, tuple[str, ...]]:
        return {name: self.working.inputs.kinds_using(name) for name in self.edition.inputs}

    @cached_property
    def _errors(self) -> dict[Place, list[Message]]:
        found: dict[Place, list[Message]] = {}
        for problem in self.assessment.errors:
            if problem.place and problem.code != "missing":
                found.setdefault(problem.place, []).append(problem.message)
        return found

"""One state of a project as it is shown: what is saved, what the loader made of it, and in which language."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import Any

from flow.analysis.limits import objects_above_limit, wholes_of
from flow.analysis.verdicts import verdict_of
from flow.defaults.terms import CLASSES, term, terms, vocabulary
from flow.editing.assessment import Assessment
from flow.editing.edited_project import EditedProject
from flow.editing.files.table import Row, text_of
from flow.editing.manual_values import ManualValues
from flow.engine.declarations import Input
from flow.engine.expression import Address
from flow.engine.model import Model
from flow.engine.typeset import Typesetter
from flow.project.edition import BASELINE, POINT_KINDS, load_edition, shipped_editions
from flow.project.futures import state_in
from flow.project.outline import TypeEntry, all_types, type_vocabulary
from flow.runs.explain import Derivation, derive
from flow.runs.run import Run
from flow.runs.units import unit_text
from flow.tables.vocabulary import Vocabulary
from flow.text.messages import Message, Words, _, in_language, listing, sentences
from flow.text.problems import Place


@dataclass(frozen=True)
class EnteredObject:
    """An object, as far as it has been entered."""

    id: str
    name: str
    type: TypeEntry | None
    future: str = ""
    """That in which alone it exists."""

    @property
    def title(self) -> str:
        return f"{self.id} · {self.name}" if self.name and self.name != self.id else self.id


@dataclass
class View:
    edited: EditedProject
    assessment: Assessment
    language: str

    @property
    def edition(self) -> Model:
        return self.edited.inputs.edition

    @property
    def _computed(self) -> Model:
        """With the nodes that a run adds, such as those of futures."""
        return self.assessment.run.edition if self.assessment.run else self.edition

    @cached_property
    def typesetter(self) -> Typesetter:
        return Typesetter(self._computed, self.language)

    @cached_property
    def manual(self) -> ManualValues:
        return ManualValues(self.edited)

    def say(self, text: Message | Words) -> str:
        return text.render(self.language) if isinstance(text, Message) else in_language(text, self.language)

    def term(self, group: str, key: str) -> str:
        return term(group, key, self.language)

    def choices(self, group: str) -> dict[str, str]:
        return {key: self.term(group, key) for key in terms(group)}

    def known(self, group: str, text: str) -> str:
        """The id of a term, in whichever language it was typed; or else the text."""
        return vocabulary(group).find(text) or text

    def editions(self) -> dict[str, str]:
        return {name: self.say(load_edition(name).definition.title) or name for name in shipped_editions()}

    def label(self, node: str) -> str:
        return self.say(self._computed.label(node)) or node

    def unit(self, node: str, own: TypeEntry | None = None) -> str:
        return unit_text(self._computed, node, self.language, own)

    def help(self, node: str) -> str:
        return self.say(self._computed.node(node).help)

    def givable(self, dimension: str | None = None) -> dict[str, Input]:
        """The inputs that are parameters, or those of them that may differ by a dimension."""
        inputs = self.edition.inputs.items()
        return {name: own for name, own in inputs if not own.set_by and dimension in (None, *own.dimensions)}

    def is_used(self, name: str, own: TypeEntry | None) -> bool:
        return own is None or own.kind in self._kinds_using[name]

    def titles(self, dimension: str) -> dict[str, str]:
        """What each hazard, measure, variant, situation or future is called, by its id."""
        entries = self.edited.entries(f"{dimension}s")
        titles = {}
        if dimension == "variant":
            entries, titles = entries or self.edited.entries("measures"), {BASELINE: self.say(_("Baseline"))}
        for entry in entries:
            if key := text_of(entry.get("id")):
                titles.setdefault(key, text_of(entry.get("name")) or key)
        return titles

    @cached_property
    def split_from(self) -> Mapping[str, str]:
        """The declared hazard of each source that a map splits off."""
        known = self.titles("hazard")
        found = self.assessment.project.outline.split_from if self.assessment.project else {}
        return {part: key for part, key in found.items() if key in known}

    def computed_hazards(self) -> dict[str, str]:
        """The titles of the hazards, with the sources in the place of one that is split."""
        titles: dict[str, str] = {}
        for key, title in self.titles("hazard").items():
            parts = [part for part, declared in self.split_from.items() if declared == key]
            titles |= {part: f"{title}: {part.removeprefix(f'{key}/')}" for part in parts} or {key: title}
        return titles

    def title(self, dimension: str, label: str | float) -> str:
        """What a coordinate or the entry of a scope column is called."""
        if not isinstance(label, str):
            return self.say(_("{period} years", period=label))
        if dimension == "object":
            return self.objects[label].title if label in self.objects else label
        if dimension == "type":
            return self.say(self.types[label].label) if label in self.types else self.term("measure_type", label)
        if dimension in ("process", "kind", "intensity"):
            return self.term(dimension, label)
        titles = self.titles(dimension) | (self.computed_hazards() if dimension == "hazard" else {})
        return titles.get(label, label)

    def errors_at(self, places: Iterable[Place]) -> str:
        return self.say(sentences(*(message for at in places for message in self._errors.get(at, ()))))

    def type_of(self, text: str) -> TypeEntry | None:
        return self.types.get(self._type_words.find(text) or "")

    @cached_property
    def types(self) -> Mapping[str, TypeEntry]:
        project = self.assessment.project
        return {entry.id: entry for entry in (project.outline.types if project else all_types({}))}

    @cached_property
    def objects(self) -> dict[str, EnteredObject]:
        """The objects by id, in the order of their file."""
        project, objects = self.assessment.project, dict[str, EnteredObject]()
        if self.edited.stores["objects"].located and project and self.assessment.has_objects:
            for state in (project, *(state_in(project, future) for future in project.futures)):
                names = state.objects.names.to_pylist()
                for at, key in enumerate(state.objects.ids.to_pylist()):
                    if key not in objects:
                        objects[key] = EnteredObject(key, names[at] or "", state.type_of(at), state.future or "")
            return objects
        for _index, row in self.edited.tables["objects"].items():
            if (key := text_of(row.get("id"))) and key not in objects:
                objects[key] = self.entered_object(row)
        return objects

    def entered_object(self, row: Row) -> EnteredObject:
        key, name, own, future = (text_of(row.get(column)) for column in ("id", "name", "type", "future"))
        return EnteredObject(key, name, self.type_of(own), future if self.edited.entries("futures") else "")

    @cached_property
    def present_types(self) -> list[TypeEntry]:
        """Those of the objects. Before there is any, a house stands for them."""
        present = {thing.type.id: thing.type for thing in self.objects.values() if thing.type}
        return list(present.values()) or [self.types["house"]]

    @property
    def has_lines_or_areas(self) -> bool:
        return any(own.kind not in POINT_KINDS for own in self.present_types)

    def usual_scopes(self, name: str) -> Iterator[dict[str, Any]]:
        """Those in which an object's input is asked for, by what its declaration says that it usually differs."""
        own, axes = self.edition.inputs[name], dict[str, list[str | None]]()
        if {"process", "hazard"} & set(own.usually_by):
            axes["hazard"] = [*self.titles("hazard")]
        if "intensity" in own.usually_by:
            axes["intensity"] = [*CLASSES]
        if "situation" in own.dimensions:
            axes["situation"] = [None, *self.titles("situation")]
        for labels in product(*axes.values()):
            yield {axis: label for axis, label in zip(axes, labels, strict=True) if label is not None}

    def derivation(self, run: Run, address: Address) -> Derivation:
        """One step, with the values of its inputs."""
        return derive(run.tracer, address, 1, self.language, {key: own.tracer for key, own in run.others.items()})

    def verdicts(self, run: Run) -> Iterator[Message]:
        title = partial(self.title, "variant")
        yield from verdict_of(run).lines(lambda variant, _node: title(variant), self.language)
        if above := objects_above_limit(run, BASELINE, 5):
            names = [wholes_of(run).name(each) or self.objects[each].name or each for each in above]
            ids = listing(names, 5, int(run.variants[BASELINE]["objects_above_limit"] or 0))
            yield _('Above the individual limit in "{variant}": {ids}', variant=title(BASELINE), ids=ids)

    def is_wanted(self, name: str) -> bool:
        return any(self.is_used(name, own) for own in self.present_types)

    @cached_property
    def _type_words(self) -> Vocabulary:
        project = self.assessment.project
        return type_vocabulary(project.outline.types) if project else Vocabulary(dict.fromkeys(self.types, ()))

    @cached_property
    def _kinds_using(self) -> dict[str, tuple[str, ...]]:
        return {name: self.edited.inputs.kinds_using(name) for name in self.edition.inputs}

    @cached_property
    def _errors(self) -> dict[Place, list[Message]]:
        found: dict[Place, list[Message]] = {}
        for problem in self.assessment.errors:
            for place in problem.places() if problem.code != "missing" else ():
                found.setdefault(place, []).append(problem.message)
        return found

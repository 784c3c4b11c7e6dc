"""A project without its tables: its hazards, measures, variants, situations and types."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from graphlib import TopologicalSorter

import pyarrow as pa
from pydantic import BaseModel, ConfigDict

from flow.defaults.terms import CLASSES, ObjectType, object_types, vocabulary
from flow.project.currency import FRANCS
from flow.project.edition import BASELINE
from flow.project.schema import Answer, Future, Hazard, Info, Measure, Report, Situation, Variant
from flow.tables.vocabulary import Vocabulary
from flow.text.problems import Place
from flow.text.validation import added_later

ALWAYS = "always"
"""The one situation of a project that declares none."""
_UNITS = {"fixed": "piece", "equipment": "piece", "area": "are"}


class TypeEntry(BaseModel):
    """An object type as it was when the project was read."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    id: str
    kind: str
    unit: str
    label: dict[str, str]


class Outline(BaseModel):
    """The lists are in the order of the file, which is how they are shown. `axes` has the order of the arrays."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    name: str
    file: str
    languages: tuple[str, ...]
    info: Info
    report: Report
    hazards: tuple[Hazard, ...]
    """Each with its return periods ascending."""
    measures: tuple[Measure, ...]
    variants: tuple[Variant, ...]
    """The baseline is the first."""
    situations: tuple[Situation, ...]
    types: tuple[TypeEntry, ...]
    """The shipped ones and the project's own, by id."""
    places: dict[str, dict[str, Place]]
    """Where each `hazard`, `measure`, `variant` and `situation` is declared, by its id; each answer by its number."""
    accepted: tuple[Answer, ...] = added_later(())
    currency: str = added_later(FRANCS)
    year: int | None = added_later(None)
    futures: tuple[Future, ...] = added_later(())
    split_from: dict[str, str] = added_later({})
    """For each hazard that `split_by` made of a source, the id under which the project declares it."""

    @property
    def language(self) -> str:
        return self.languages[0]

    @cached_property
    def axes(self) -> Mapping[str, tuple[str, ...]]:
        """Sorted, so that no sum depends on the order in the file."""
        return {
            "variant": (BASELINE, *sorted(variant.id for variant in self.variants[1:])),
            "hazard": tuple(sorted(hazard.id for hazard in self.hazards)),
            "measure": tuple(sorted(measure.id for measure in self.measures)),
            "situation": tuple(sorted(situation.id for situation in self.situations)) or (ALWAYS,),
            "future": tuple(sorted(future.id for future in self.futures)),
            "type": tuple(entry.id for entry in self.types),
            "intensity": CLASSES,
        }

    @cached_property
    def sorted_hazards(self) -> tuple[Hazard, ...]:
        return tuple(sorted(self.hazards, key=lambda hazard: hazard.id))

    @cached_property
    def sorted_measures(self) -> tuple[Measure, ...]:
        return tuple(sorted(self.measures, key=lambda measure: measure.id))

    @cached_property
    def ancestors(self) -> Mapping[str, tuple[str, ...]]:
        """For each variant, those that it builds on through any number of stages, by id."""
        parents = {variant.id: variant.builds_on for variant in self.variants}
        found: dict[str, tuple[str, ...]] = {}
        for key in TopologicalSorter(parents).static_order():
            found[key] = tuple(sorted({each for parent in parents[key] for each in (parent, *found[parent])}))
        return found

    def last_stages(self, variants: Collection[str]) -> list[str]:
        """Those of some variants that none of the others builds on."""
        return [key for key in variants if not any(key in self.ancestors[other] for other in variants)]

    @property
    def futures_by_year(self) -> list[Future]:
        return sorted(self.futures, key=lambda future: (future.year, future.id))

    def future(self, key: str) -> Future:
        return next(future for future in self.futures if future.id == key)

    def scenarios_in(self, table: pa.Table | None) -> set[tuple[int, int, int]]:
        """The positions of the `hazard`, `return_period` and `variant` in the rows of a table."""
        found = set()
        keys = ["hazard", "return_period", "variant"]
        for row in [] if table is None else table.group_by(keys, use_threads=False).aggregate([]).to_pylist():
            hazard = self.axes["hazard"].index(row["hazard"])
            period = self.sorted_hazards[hazard].return_periods.index(row["return_period"])
            found.add((hazard, period, self.axes["variant"].index(row["variant"])))
        return found

    def variant(self, key: str) -> Variant:
        return next(variant for variant in self.variants if variant.id == key)


def all_types(own: Mapping[str, ObjectType]) -> tuple[TypeEntry, ...]:
    types = {**object_types(), **own}
    return tuple(
        TypeEntry(id=key, kind=types[key].kind, unit=types[key].unit, label=dict(types[key].label))
        for key in sorted(types)
    )


def usual_unit(kind: str) -> str:
    return _UNITS.get(kind, "m")


def type_vocabulary(types: Iterable[TypeEntry]) -> Vocabulary:
    shipped = vocabulary("type").spellings
    spellings = {entry.id: shipped.get(entry.id, (entry.id, *entry.label.values())) for entry in types}
    return Vocabulary(spellings, vocabulary("type").labels)

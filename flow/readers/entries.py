"""Checks the keys of a project file one entry at a time, so that one bad entry hides no other problem."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from flow.defaults.terms import ObjectType, object_types, vocabulary
from flow.project.edition import BASELINE
from flow.project.outline import Outline, all_types, usual_unit
from flow.project.schema import (
    FORMAT,
    LISTS,
    TABLE_KEYS,
    Answer,
    DefaultRows,
    Future,
    Hazard,
    MapEntry,
    Measure,
    ObjectSource,
    OwnType,
    ProjectFile,
    Situation,
    Variant,
)
from flow.readers.document import Document, ids_of
from flow.readers.variants.lineage import with_lineage
from flow.tables import limits
from flow.text.messages import Message, _, is_not, mend
from flow.text.problems import InputError, Place, Problems
from flow.text.validation import report_invalid

Entry = TypeVar("Entry", bound=BaseModel)
Named = TypeVar("Named", Hazard, Measure, Variant, Situation, Future, OwnType)


@dataclass
class Entries:
    """What could be read of a project file."""

    document: Document
    problems: Problems
    keys: ProjectFile = field(init=False)
    """Its single keys; the lists and tables are left out."""
    refused: dict[str, set[str]] = field(default_factory=dict)
    """The ids of the entries that had an error, so that a reference to one is not reported as well."""
    places: dict[str, dict[str, Place]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        document = self.document
        version = document.content.get("format")
        if isinstance(version, int | float) and version > FORMAT:
            newer = _(
                "The project has format {found}, and this hazardflow reads up to format {known}. Upgrade hazardflow.",
                found=version,
                known=FORMAT,
            )
            raise InputError(newer, Place(document.file))
        for key, most in limits.ENTRIES.items():
            if isinstance(listed := document.content.get(key), list | tuple):
                limits.check_entries(Place(document.file, column=key), len(listed), most)
        apart = (*LISTS, *TABLE_KEYS, "defaults")
        single = {key: value for key, value in document.content.items() if key not in apart and value is not None}
        try:
            self.keys = ProjectFile.model_validate(single)
        except ValidationError as error:
            report_invalid(error, ProjectFile, Place(document.file), self.problems)
            bad = {detail["loc"][0] for detail in error.errors()}
            self.keys = ProjectFile.model_validate({key: value for key, value in single.items() if key not in bad})

    def outline(self, languages: tuple[str, ...]) -> Outline:
        hazards, measures = tuple(self._hazards()), tuple(self._measures())
        return Outline(
            name=self.keys.name or self.document.folder.name,
            file=self.document.file,
            languages=languages,
            info=self.keys.info,
            report=self.keys.report,
            hazards=hazards,
            measures=measures,
            variants=self._variants(measures),
            situations=self._situations(),
            types=all_types(dict(self._types())),
            accepted=tuple(self._answers()),
            currency=self.keys.currency,
            year=self.keys.year,
            futures=tuple(self._futures()),
            places=self.places,
        )

    def maps(self) -> list[MapEntry]:
        found, known = [], ids_of(self.document.content, "futures")
        for entry, place, _raw in self._each("maps", MapEntry):
            if entry and entry.future not in (None, *known):
                self.problems.error(place.at(column="future"), unknown_future(entry.future or "", known))
            elif entry:
                found.append(entry)
        return found

    def object_sources(self, listed: Sequence[Any]) -> list[tuple[ObjectSource, Place]] | None:
        """Each source of objects with the place of its entry; None if one of them is not sound."""
        document, found = self.document, []
        for index, raw in enumerate(listed):
            place = document.place("objects", index)
            if place.sheet is None and not isinstance(document.content["objects"], list | tuple):
                place = replace(place, row=None)
            if source := self._validate({"path": raw} if isinstance(raw, str) else raw, ObjectSource, place):
                found.append((source, place))
        return found if len(found) == len(listed) else None

    def defaults(self) -> Iterator[str | DefaultRows]:
        listed = self.document.content.get("defaults") or []
        for index, raw in enumerate(listed if isinstance(listed, list | tuple) else [listed]):
            if isinstance(raw, str):
                yield raw.strip()
            elif rows := self._validate(raw, DefaultRows, self.document.place("defaults", index)):
                yield rows

    def _validate(self, raw: Any, model: type[Entry], place: Place) -> Entry | None:
        try:
            return model.model_validate(
                {k: v for k, v in raw.items() if v is not None} if isinstance(raw, Mapping) else raw
            )
        except ValidationError as error:
            report_invalid(error, model, place, self.problems)
            return None

    def _each(self, key: str, model: type[Entry]) -> Iterator[tuple[Entry | None, Place, Any]]:
        listed = self.document.content.get(key) or []
        if not isinstance(listed, list | tuple):
            self.problems.error(
                Place(self.document.file, column=key),
                _("This has to be a list. In TOML, start each entry with [[{key}]].", key=key),
            )
            return
        for index, raw in enumerate(listed):
            place = self.document.place(key, index)
            # The line that a finding offers as its answer tends to be pasted at the end of the file.
            if isinstance(raw, Mapping) and "accepted" in raw and place.file.lower().endswith(".toml"):
                misplaced = _("In TOML, this line belongs above the first heading in square brackets. Move it there.")
                self.problems.error(place.at(column="accepted"), misplaced)
                raw = {name: value for name, value in raw.items() if name != "accepted"}
            yield self._validate(raw, model, place), place, raw

    def _named(self, dimension: str, model: type[Named]) -> Iterator[tuple[Named, Place]]:
        places = self.places.setdefault(dimension, {})
        for entry, place, raw in self._each(f"{dimension}s", model):
            if entry is None:
                self.refused.setdefault(dimension, set()).add(
                    str(raw.get("id")).strip() if isinstance(raw, Mapping) else ""
                )
            elif entry.id in places:
                self.problems.error(place.at(column="id"), repeated_id(entry.id, places[entry.id]))
            else:
                places[entry.id] = place
                yield entry, place

    def _term(self, group: str, text: str, what: Message, place: Place) -> str | None:
        found = vocabulary(group).find(text)
        if found is None:
            self.problems.error(place, is_not(text, what, vocabulary(group).mend(text)))
        return found

    def _hazards(self) -> Iterator[Hazard]:
        if not self.document.content.get("hazards"):
            self.problems.error(
                self.document.place("hazards"),
                _("The project has no hazard. Add one, with its process and return periods."),
            )
        for hazard, place in self._named("hazard", Hazard):
            process = self._term("process", hazard.process, _("a process"), place.at(column="process"))
            if len(hazard.return_periods) > limits.SCENARIOS:
                many = _("A hazard can have at most {most} return periods. Choose fewer.", most=limits.SCENARIOS)
                self.problems.error(place.at(column="return_periods"), many)
                self.refused.setdefault("hazard", set()).add(hazard.id)
                continue
            periods = sorted(set(hazard.return_periods))
            for period in periods:
                if period < 1:
                    below = _(
                        "The return period {period} is below 1. Give it in years, and not as a frequency.",
                        period=period,
                    )
                    self.problems.error(place.at(column="return_periods"), below)
                if hazard.return_periods.count(period) > 1:
                    repeated = _("The return period {period} is repeated. List each once.", period=period)
                    self.problems.error(place.at(column="return_periods"), repeated)
            if is_reversed := bool(hazard.thresholds and hazard.thresholds[0] > hazard.thresholds[1]):
                self.problems.error(place.at(column="thresholds"), _('"thresholds" must give the lower bound first.'))
            if process is None or periods[0] < 1 or is_reversed:
                self.refused.setdefault("hazard", set()).add(hazard.id)
            else:
                yield hazard.model_copy(update={"process": process, "return_periods": tuple(periods)})

    def _measures(self) -> Iterator[Measure]:
        for measure, _place in self._named("measure", Measure):
            yield measure.model_copy(update={"type": vocabulary("measure_type").find(measure.type) or measure.type})

    def _variants(self, measures: tuple[Measure, ...]) -> tuple[Variant, ...]:
        known = [measure.id for measure in measures]
        if self.document.content.get("variants"):
            declared = list(self._named("variant", Variant))
        else:
            limits.check_entries(Place(self.document.file, column="measures"), len(known), limits.ENTRIES["variants"])
            self.places["variant"] = self.places["measure"]
            self.refused["variant"] = self.refused.get("measure", set())
            declared = [
                (Variant(id=own.id, name=own.name, measures=(own.id,)), self.places["measure"][own.id])
                for own in measures
            ]
        variants = {BASELINE: Variant(id=BASELINE, measures=())}
        for variant, place in declared:
            for measure in dict.fromkeys(variant.measures):
                if measure not in known and measure not in self.refused.get("measure", ()):
                    self.problems.error(
                        place.at(column="measures"),
                        is_not(measure, _("a measure of this project"), mend(measure, known)),
                    )
                if variant.measures.count(measure) > 1:
                    self.problems.error(
                        place.at(column="measures"), _('"{text}" is listed twice. List it once.', text=measure)
                    )
            if "measures" not in variant.model_fields_set and not variant.builds_on:
                self.problems.error(place.at(column="measures"), _("This key is missing. Add it."))
            if variant.id.casefold() == BASELINE and (variant.measures or variant.builds_on or variant.id != BASELINE):
                self.problems.error(
                    place.at(column="id"), _('"baseline" is the state without any measure. Choose another id.')
                )
            else:
                variants[variant.id] = variant
        for measure in known:
            if not any(measure in variant.measures for variant, _place in declared):
                unused = _('The measure "{measure}" is in no variant, so it is not appraised.', measure=measure)
                self.problems.warn(self.places["measure"][measure], unused, "measure_in_no_variant")
        return with_lineage(variants, known, self.places["variant"], self.refused.get("variant", ()), self.problems)

    def _situations(self) -> tuple[Situation, ...]:
        declared = list(self._named("situation", Situation))
        total = math.fsum(situation.share for situation, _place in declared)
        if declared and "situation" not in self.refused and abs(total - 1) > 1e-9:
            message = _("The shares of the situations add up to {total:10}. They have to add up to 1.", total=total)
            self.problems.error(replace(declared[0][1], row=None, column="share"), message)
        return tuple(situation for situation, _place in declared)

    def _futures(self) -> Iterator[Future]:
        year = self.keys.year
        if not self.document.content.get("futures"):
            return
        if self.document.content.get("year") is None:
            lacking = _("A project with futures needs the year of today's state, from which they count. Add it.")
            self.problems.error(self.document.place("year"), lacking)
        for future, place in self._named("future", Future):
            if year is not None and future.year <= year:
                early = _("A future has to be after the project's year, which is {year}.", year=str(year))
                self.problems.error(place.at(column="year"), early)
            yield future

    def _answers(self) -> Iterator[Answer]:
        for answer, place, _raw in self._each("accepted", Answer):
            if answer:
                places = self.places.setdefault("accepted", {})
                places[str(len(places))] = place
                yield answer

    def _types(self) -> Iterator[tuple[str, ObjectType]]:
        for own, place in self._named("type", OwnType):
            kind = self._term("kind", own.kind, _("a kind of object"), place.at(column="kind"))
            if kind is None:
                self.refused.setdefault("type", set()).add(own.id)
                continue
            unit = vocabulary("unit").find(own.unit) or own.unit or usual_unit(kind)
            if own.id in object_types():
                if object_types()[own.id].kind != kind:
                    self.problems.error(
                        place.at(column="id"),
                        _('"{text}" is a shipped type of another kind. Choose another id.', text=own.id),
                    )
            elif usual_unit(kind) not in ("piece", unit):
                fixed = _(
                    'The equations count this kind of object in "{unit}". Leave the unit out.',
                    unit=vocabulary("unit").name(usual_unit(kind)),
                )
                self.problems.error(place.at(column="unit"), fixed)
            else:
                yield own.id, ObjectType(own.id, kind, unit, {"en": own.title})


def unknown_future(text: str, known: Sequence[str]) -> Message:
    return is_not(text, _("a future of this project"), mend(text, known) or _("Declare it, or remove the row."))


def repeated_id(text: str, first: Place) -> Message:
    return _(
        'The id "{text}" is already used in {place}. Give each its own.',
        text=text,
        place=first.at(column=None).message(),
    )

"""Finds what a map tells apart and one scenario would merge: return periods, processes, sources, partial scenarios."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import vocabularies as words
from flow.readers.gis.crs import Geometries
from flow.readers.gis.ground import Ground
from flow.readers.gis.interlis.classes import CLASS_ATTRIBUTE
from flow.readers.gis.interlis.geopackage import KEY_SUFFIX
from flow.readers.gis.zones.attributes import Mask, Texts
from flow.readers.gis.zones.classify import Zones
from flow.readers.gis.zones.likeness import Likeness, likeness, names_processes, period_in, share_in
from flow.readers.gis.zones.overlaps import Overlaps, overlaps
from flow.readers.gis.zones.processes import meanings
from flow.text.messages import Message, _, listing


@dataclass
class Merged:
    found: Zones
    polygons: Geometries
    """In the objects' system; None for a feature that hits nothing."""
    entry: MapEntry
    hazard: Hazard
    ground: Ground

    def report(self) -> None:
        """Each overlap is put down to one attribute, since one cause often shows in several."""
        has_kinds = self._report_kinds()
        if not self._attributes:
            return
        pairs = self._overlaps
        explained = pairs.differ(self.found.processes) & has_kinds
        is_dated = bool(self.found.columns["return_period"])
        for like, name, texts in self._attributes:
            differ = pairs.differ(_by_meaning(texts) if like == Likeness.PROCESSES else texts) & ~explained
            if like >= Likeness.OTHER:
                differ &= self._hiding
            if like == Likeness.DATES:
                differ &= self.found.classes[pairs.first] != self.found.classes[pairs.second]
            values = sorted({*texts[pairs.first[differ]], *texts[pairs.second[differ]]})
            if like == Likeness.SHARES and not math.isclose(sum(share_in(own) or 0 for own in values), 1, abs_tol=0.02):
                continue
            explained |= differ
            if like in (Likeness.CLEARLY_PERIODS, Likeness.PERIODS) and not is_dated:
                self._report_periods(like, name, texts, pairs.shared[differ])
            elif values:
                self._warn(name, *_overlapping(like, name, listing(values), self.hazard), pairs.shared[differ])
            elif like == Likeness.PROCESSES:
                self._report_codes(name, texts)

    def source_names(self) -> Texts:
        """What each feature's source is called, as far as an attribute looks like that."""
        named = (texts for like, _name, texts in self._attributes if like == Likeness.SOURCES)
        return next(named, self.found.sources)

    @cached_property
    def _attributes(self) -> list[tuple[Likeness, str, Texts]]:
        features, columns = self.found.features, self.found.columns
        names = list(features.attributes)
        taken = {features.key, CLASS_ATTRIBUTE, *columns["intensity"], *columns["return_period"], *columns["source"]}
        # Each of these has a finding of its own.
        taken.update(words.columns_for("share", names), words.columns_for("hazard_level", names))
        if CLASS_ATTRIBUTE in names:
            taken.update(name for name in names if name.lower().endswith(("_r", KEY_SUFFIX)))
        picked, found = set(map(features.column, self.entry.where)), []
        for name in (name for name in names if name not in taken):
            texts = np.where(self._hitting, features.texts(name), "")
            like = likeness(name, texts, self.hazard.return_periods)
            # To pick several sources or processes does not make them one.
            is_settled = name in picked and like not in (Likeness.SOURCES, Likeness.PROCESSES)
            if like is not None and not is_settled:
                found.append((like, name, texts))
        return sorted(found, key=lambda each: (each[0], each[1] != "Prozessquelle", each[1]))

    def _report_periods(self, like: Likeness, name: str, texts: Texts, shared: Geometries) -> None:
        """Taken for one scenario, several would give the frequent one the intensities of the rare one."""
        values = sorted(set(texts) - {""})
        years = {period_in(value, self.hazard.return_periods) for value in values} - {None}
        is_clear = like == Likeness.CLEARLY_PERIODS
        if len(values) > 1 or (is_clear and years - set(self.found.periods.tolist())):
            message = _(
                "Its values {values} look like return periods, but all features count as one scenario. If they are, "
                'state columns = { return_period = "{name}" }, or pick each scenario with "where".',
                values=listing(values),
                name=name,
            )
            self._warn(name, message, "unknown_period_column", self.polygons if is_clear else shared)

    def _report_codes(self, name: str, texts: Texts) -> None:
        """Processes in codes that we do not know. Even side by side, some are not the hazard's."""
        is_settled = self.found.columns["process"] or name in map(self.found.features.column, self.entry.where)
        if names_processes(name) and not is_settled and len(set(_by_meaning(texts)) - {""}) > 1:
            message = _(
                'Its values {values} look like processes, but all features count for the hazard "{hazard}". Pick its '
                'own with "where".',
                values=listing(sorted(set(texts) - {""})),
                hazard=self.hazard.id,
            )
            self._warn(name, message, "merged_processes", self.polygons)

    def _report_kinds(self) -> bool:
        """Kinds of one process do different damage, so they matter even where they do not overlap."""
        spelt = self.found.processes
        known = {text: words.kind_of_process(text) for text in set(spelt)}
        kinds = np.where(self._hitting, np.array([known[text] for text in spelt], object), "")
        mixed, met = np.zeros(len(kinds), bool), np.zeros(len(kinds), bool)
        for source in set(self.found.sources[kinds != ""]):
            own = (self.found.sources == source) & (kinds != "")
            if len(set(kinds[own])) > 1:
                mixed |= own
                met |= own & (len(set(kinds[own & self._meeting])) > 1)
        if mixed.any():
            name = self.found.columns["process"][0]
            self._warn(
                name,
                _merged_processes(name, listing(sorted(set(spelt[mixed]))), self.hazard),
                "merged_processes",
                self.polygons[met],
            )
        return bool(mixed.any())

    def _warn(self, name: str, message: Message, code: str, polygons: Geometries) -> None:
        objects = self.ground.objects_on(polygons)
        place = self.found.features.place.at(column=name)
        self.ground.problems.warn(place, message, code, serious=bool(objects), objects=objects)

    @cached_property
    def _hitting(self) -> Mask:
        hitting: Mask = ~shapely.is_missing(self.polygons)
        return hitting

    @cached_property
    def _meeting(self) -> Mask:
        return self.ground.targets.met_by(self.polygons)

    @cached_property
    def _overlaps(self) -> Overlaps:
        """Of the features that meet an object, within one scenario."""
        near = self.polygons.copy()
        near[~self._meeting] = None
        return overlaps(near, self.found.periods, self.found.sources)

    @cached_property
    def _hiding(self) -> Mask:
        return self._overlaps.hiding(self.polygons, self.found.classes)


def _by_meaning(texts: Texts) -> Texts:
    """Two spellings of a process are one process, and a group is not another than its members."""
    known = {text: " ".join([*sorted(words.processes(text)), words.kind_of_process(text)]) for text in set(texts)}
    return np.array([known[text].strip() if meanings(text) else text for text in texts], object)


def _merged_processes(name: str, values: Message, hazard: Hazard) -> Message:
    return _(
        'The processes {values} count as the one hazard "{hazard}", with one set of values and without adding their '
        'risks. State split_by = "{name}" to make a hazard of each, or pick one with "where".',
        values=values,
        hazard=hazard.id,
        name=name,
    )


def _overlapping(like: Likeness, name: str, values: Message, hazard: Hazard) -> tuple[Message, str]:
    if like == Likeness.PROCESSES:
        return _merged_processes(name, values, hazard), "merged_processes"
    if like == Likeness.SOURCES:
        message = _(
            'Features of the sources {values} overlap. As the one hazard "{hazard}", only the highest class counts '
            'there. If the sources act independently, their risks add up: state split_by = "{name}".',
            values=values,
            hazard=hazard.id,
            name=name,
        )
        return message, "merged_sources"
    if like >= Likeness.OTHER:
        message = _(
            "Features with the values {values} lie on one another, and only the highest class counts. If they are "
            'scenarios or versions of the map, pick one with "where". If they are sources, state split_by = "{name}".',
            values=values,
            name=name,
        )
        return message, "merged_scenarios"
    message = _(
        "Features with the values {values} overlap, and look like different scenarios. They count as one, with the "
        'highest class and as certain. Pick those that count with "where".',
        values=values,
    )
    return message, "merged_scenarios"

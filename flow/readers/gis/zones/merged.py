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
from flow.readers.gis.overlay import Positions
from flow.readers.gis.zones.attributes import Mask, Texts
from flow.readers.gis.zones.classify import Zones
from flow.readers.gis.zones.likeness import Likeness, likeness, period_in, share_in
from flow.readers.gis.zones.processes import meanings
from flow.text.messages import Message, _, listing

_SLIVER = 0.1
"""Metres. Solothurn's model lets neighbours overlap by this much."""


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
        attributes = self._attributes()
        explained = np.zeros(len(self._overlaps[0]) if attributes else 0, bool)
        if self._report_kinds() and attributes:
            explained |= self._differ(self.found.processes)
        is_dated = bool(self.found.columns["return_period"])
        for like, name, texts in attributes:
            differ = self._differ(_by_meaning(texts) if like == Likeness.PROCESSES else texts) & ~explained
            first, second, shared = (part[differ] for part in self._overlaps)
            values = sorted({*texts[first], *texts[second]})
            if like == Likeness.SHARES and not math.isclose(sum(share_in(own) or 0 for own in values), 1, abs_tol=0.02):
                continue
            explained |= differ
            if like in (Likeness.CLEARLY_PERIODS, Likeness.PERIODS) and not is_dated:
                self._report_periods(like, name, texts, shared)
            elif values:
                self._warn(name, *_overlapping(like, name, listing(values), self.hazard), shared)

    def _attributes(self) -> list[tuple[Likeness, str, Texts]]:
        features, columns = self.found.features, self.found.columns
        names = list(features.attributes)
        taken = {features.key, CLASS_ATTRIBUTE, *columns["intensity"], *columns["return_period"], *columns["source"]}
        # Each of these has a finding of its own.
        taken.update(words.columns_for("share", names))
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

    def _differ(self, texts: Texts) -> Mask:
        first, second = (texts[part] for part in self._overlaps[:2])
        differ: Mask = (first != second) & (first != "") & (second != "")
        return differ

    @cached_property
    def _hitting(self) -> Mask:
        hitting: Mask = ~shapely.is_missing(self.polygons)
        return hitting

    @cached_property
    def _meeting(self) -> Mask:
        meeting = np.zeros(len(self.polygons), bool)
        meeting[self.ground.targets.tree.query(self.polygons, predicate="intersects")[0]] = True
        return meeting

    @cached_property
    def _overlaps(self) -> tuple[Positions, Positions, Geometries]:
        """The pairs of features that meet an object and overlap in one scenario, and the ground that they share."""
        near = self.polygons.copy()
        near[~self._meeting] = None
        first, second = shapely.STRtree(near).query(near)
        periods, sources = self.found.periods, self.found.sources
        kept = (first < second) & (periods[first] == periods[second]) & (sources[first] == sources[second])
        first, second = first[kept], second[kept]
        shared = shapely.intersection(near[first], near[second])
        real = shapely.area(shared) > _SLIVER * shapely.length(shared) / 2
        real[~real] = ~shapely.is_empty(shapely.buffer(shared[~real], -_SLIVER / 2))
        return first[real], second[real], shared[real]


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
    message = _(
        "Features with the values {values} overlap, and look like different scenarios. They count as one, with the "
        'highest class and as certain. Pick those that count with "where".',
        values=values,
    )
    return message, "merged_scenarios"

"""Looks over the scenarios side by side, once the objects are laid over each: what lacks, and what counts twice."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis.checks import Scenario
from flow.readers.gis.ground import Ground, ScenarioMap
from flow.readers.gis.overlay import Hits, Positions
from flow.readers.gis.splitting import Splits
from flow.readers.gis.zones.account import whose
from flow.readers.gis.zones.overlaps import overlaps
from flow.text.messages import Message, _, listing, sentences
from flow.text.problems import Place


@dataclass
class Review:
    ground: Ground
    maps: Mapping[Scenario, list[ScenarioMap]]
    hazards: Sequence[Hazard]
    variants: Sequence[str]
    splits: Splits
    stated: NDArray[np.integer[Any]]
    """The object, hazard, period and variant of each intensity row of the user's."""
    spared: Sequence[int]
    absent: Sequence[int]
    """The objects that exist only in another state."""
    hits: dict[Scenario, Hits] = field(default_factory=dict)

    def report(
        self, entries: Sequence[MapEntry], failed: Collection[str], ancestors: Mapping[str, Sequence[str]], place: Place
    ) -> None:
        """`failed` are the hazards of which a map could not be read."""
        for position, hazard in enumerate(self.hazards):
            if hazard.id in failed:
                continue
            self._check_baseline(position, place)
            self._warn_of_no_hits(position)
            named = (hazard.id, self.splits.declared(hazard.id))
            of_all_periods = {each.variant for each in entries if each.hazard in named and each.return_period is None}
            for variant, key in enumerate(self.variants):
                self._tell_hits(position, variant)
                if variant:
                    self._warn_of_corrections(position, variant)
                    self._warn_of_lost_source(position, variant)
                if variant and key in of_all_periods:
                    self._warn_of_kept_maps(position, variant, ancestors, place)
        self._warn_of_shared_features()
        self._warn_of_maps_on_one_another()

    def _periods(self, hazard: int, variant: int) -> dict[float, Scenario]:
        """Those for which there is a map."""
        periods = enumerate(sorted(self.hazards[hazard].return_periods))
        return {period: (hazard, at, variant) for at, period in periods if (hazard, at, variant) in self.maps}

    def _hit(self, scenarios: Collection[Scenario]) -> Positions:
        return np.concatenate(
            [np.empty(0, np.intp), *(self.hits[key].objects for key in scenarios if key in self.hits)]
        )

    def _rows(self, scenario: Scenario) -> Positions:
        objects: Positions = self.stated[0][np.equal(self.stated[1:].T, scenario).all(axis=1)]
        return objects

    def _check_baseline(self, hazard: int, place: Place) -> None:
        name, problems = self.splits.declared(self.hazards[hazard].id), self.ground.problems
        periods, mapped = sorted(self.hazards[hazard].return_periods), self._periods(hazard, 0)
        lacking = {period: self._rows((hazard, at, 0)) for at, period in enumerate(periods) if period not in mapped}
        by_rows = [period for period, rows in lacking.items() if len(rows)]
        # A hazard that is given by rows alone follows the rule of tables: no row means not hit.
        if by_rows and not mapped:
            return
        if bare := [period for period in lacking if period not in by_rows]:
            message = _(
                'The hazard "{hazard}" has no map for the return period {periods}. Add one, or take the return period '
                "out. If nothing is hit then, say so by a polygon of the class none.",
                hazard=name,
                periods=bare,
            )
            problems.error(place, message, "no_map")
        if by_rows:
            message = _(
                'The hazard "{hazard}" has no map for the return period {periods}. Only objects with an intensity row '
                "are hit then.",
                hazard=self.hazards[hazard].id,
                periods=by_rows,
            )
            sooner = {period: self._hit([key for own, key in mapped.items() if own < period]) for period in by_rows}
            spared = self.ground.named(np.concatenate([np.setdiff1d(sooner[own], lacking[own]) for own in by_rows]))
            which = _("A more frequent scenario hits these, which have none: {objects}.", objects=listing(spared))
            problems.warn(
                place, sentences(message, which if spared else None), "no_map", serious=bool(spared), objects=spared
            )

    def _warn_of_no_hits(self, hazard: int) -> None:
        scenarios = list(self._periods(hazard, 0).values())
        if scenarios and not len(self._hit(scenarios)):
            first = self.maps[scenarios[0]][0]
            message = _(
                'The maps of the hazard "{hazard}" hit no object. The objects span {objects}; the map spans {map}.',
                hazard=self.hazards[hazard].id,
                objects=systems.write_extent(systems.extent_of(self.ground.located.geometries)),
                map=systems.write_extent(first.extent),
            )
            self.ground.problems.warn(first.origin.place, message, "nothing_hit")

    def _tell_hits(self, hazard: int, variant: int) -> None:
        by_place: dict[Place, list[Message]] = {}
        count, uncounted = len(self.ground.located.ids), [*self.spared, *self.absent]
        for period, scenario in self._periods(hazard, variant).items():
            hit = int(np.count_nonzero(np.setdiff1d(self.hits[scenario].objects, uncounted) < count))
            said = _("{hit} in the {period}-year scenario", hit=hit, period=period)
            by_place.setdefault(self.maps[scenario][0].origin.place, []).append(said)
        for place, counts in by_place.items():
            message = _("Objects hit, of {count}: {counts}.", count=count - len(self.absent), counts=counts)
            self.ground.problems.tell(place, sentences(whose(self.hazards[hazard].id, self.variants[variant]), message))

    def _warn_of_corrections(self, hazard: int, variant: int) -> None:
        """A row that corrects the baseline's map may or may not be meant for a variant's map too."""
        own = [key for key in self._periods(hazard, variant).values() if (hazard, key[1], 0) in self.maps]
        corrected = [np.setdiff1d(self._rows((hazard, key[1], 0)), self._rows(key)) for key in own]
        if own and (objects := self.ground.named(np.concatenate(corrected))):
            message = _(
                'These objects have an intensity row for the baseline, but none for the variant "{variant}": '
                "{objects}. There the row holds only if neither map hits the object. Add rows for the variant to "
                "decide it yourself.",
                variant=self.variants[variant],
                objects=listing(objects, 20),
            )
            serious = any(
                np.isin(rows, self._hit([key, (hazard, key[1], 0)])).any()
                for key, rows in zip(own, corrected, strict=True)
            )
            place = self.maps[own[0]][0].origin.place
            self.ground.problems.warn(place, message, "row_under_variant_map", serious=serious, objects=objects)

    def _warn_of_lost_source(self, hazard: int, variant: int) -> None:
        """A variant's map that shows only the source that it tames would be credited with all the others."""
        scenarios = self._periods(hazard, variant).values()
        own = [each for key in scenarios for each in self.maps[key]]
        objects = self.ground.named(self._hit([(hazard, key[1], 0) for key in scenarios]))
        if objects and all(each.source is None for each in own):
            message = _(
                'The maps of the variant "{variant}" have no feature of "{hazard}", so it removes all the risk of that '
                "source. If it does, say so by a polygon of the class none. If not, add the unchanged zones.",
                variant=self.variants[variant],
                hazard=self.hazards[hazard].id,
            )
            self.ground.problems.warn(
                own[0].origin.place, message, "source_not_in_variant", serious=True, objects=objects
            )

    def _warn_of_kept_maps(
        self, hazard: int, variant: int, ancestors: Mapping[str, Sequence[str]], place: Place
    ) -> None:
        key, kept = self.variants[variant], dict[tuple[str, ...], list[float]]()
        for at, period in enumerate(sorted(self.hazards[hazard].return_periods)):
            if (hazard, at, variant) not in self.maps:
                mapped = [own for own in ancestors.get(key, ()) if (hazard, at, self.variants.index(own)) in self.maps]
                last = tuple(own for own in mapped if not any(own in ancestors[other] for other in mapped))
                kept.setdefault(last, []).append(period)
        for stages, periods in kept.items():
            names = {"variant": key, "hazard": self.splits.declared(self.hazards[hazard].id), "periods": periods}
            message = _(
                'The variant "{variant}" has no map of the hazard "{hazard}" for the return period {periods}, and '
                "keeps the baseline's. If nothing is hit then, say so by a polygon of the class none.",
                **names,
            )
            if stages:
                message = _(
                    'The variant "{variant}" has no map of the hazard "{hazard}" for the return period {periods}, and '
                    "keeps that of {stages}. If nothing is hit then, say so by a polygon of the class none.",
                    stages=listing(stages),
                    **names,
                )
            self.ground.problems.warn(place, message, "variant_keeps_baseline")

    def _warn_of_maps_on_one_another(self) -> None:
        """Maps side by side, a map for each class, and a feature that two of them repeat are in order."""
        shared: dict[tuple[int, Place], list[systems.Geometries]] = {}
        for scenario, every in sorted(self.maps.items()):
            own = [each for each in every if each.source_names is not None and len(each.zones)]
            if len(own) < 2:
                continue
            zones, classes = (np.concatenate([getattr(each, key) for each in own]) for key in ("zones", "classes"))
            names = np.concatenate([each.source_names for each in own])
            owners = np.repeat(np.arange(len(own)), [len(each.zones) for each in own])
            near = self.ground.targets.met_by(zones)
            pairs = overlaps(np.where(near, zones, np.array(None)), unlike=owners)
            first, second = pairs.first, pairs.second
            is_repeat = (classes[first] == classes[second]) & shapely.equals(zones[first], zones[second])
            if (merged := pairs.differ(names) | (pairs.hiding(zones, classes) & ~is_repeat)).any():
                place = own[owners[second[merged]].min()].origin.place
                shared.setdefault((scenario[0], place), []).append(pairs.shared[merged])
        for (hazard, place), polygons in shared.items():
            if objects := self.ground.objects_on(np.concatenate(polygons)):
                message = _(
                    'Its zones lie on those of another map entry of the hazard "{hazard}", and only the highest class '
                    "counts: {objects}. If they are independent sources, their risks add up: give each a hazard. If "
                    'one shows a measure, state its "variant".',
                    hazard=self.hazards[hazard].id,
                    objects=listing(objects),
                )
                self.ground.problems.warn(place, message, "merged_sources", serious=True, objects=objects)

    def _warn_of_shared_features(self) -> None:
        """The risks of hazards add up, so a feature or a raster that serves two of them does its damage twice."""
        pairs: dict[tuple[int, int], set[int]] = {}
        users: dict[tuple[Place, tuple[str, ...], str], dict[int, set[int]]] = {}
        baseline = {key: own for key, own in self.maps.items() if key[2] == 0}
        files = [(each.origin.place.file, key[0]) for key, own in baseline.items() for each in own]
        if len(set(files)) == len({file for file, _hazard in files}):
            return
        for key, own in baseline.items():
            zones = [
                # A map without an extent is made for its hazard, and is in no file.
                (each.origin.place, each.column, name if each.extent else self.hazards[key[0]].id)
                for each in own
                for name in ([""] * len(each.zones) if each.ids is None else each.ids.to_pylist())
            ]
            hits = self.hits[key]
            for zone, target in zip(hits.pair_zones.tolist(), hits.objects[hits.pair_objects].tolist(), strict=True):
                users.setdefault(zones[zone], {}).setdefault(key[0], set()).add(target)
        places: dict[tuple[int, int], Place] = {}
        for (place, _column, _name), by_hazard in users.items():
            for pair in combinations(sorted(by_hazard), 2):
                pairs.setdefault(pair, set()).update(by_hazard[pair[0]] & by_hazard[pair[1]])
                places[pair] = min(places.get(pair, place), place, key=str)
        for (first, second), targets in sorted(pairs.items()):
            if objects := self.ground.named(np.array(list(targets), np.intp)):
                message = _(
                    'The same zones count for the hazards "{first}" and "{second}", so their damage counts twice: '
                    '{objects}. Give each hazard its own features with "where", or keep one hazard.',
                    first=self.hazards[first].id,
                    second=self.hazards[second].id,
                    objects=listing(objects),
                )
                self.ground.problems.warn(
                    places[first, second], message, "zones_counted_twice", serious=True, objects=objects
                )

"""Lays the objects over every scenario's entries, and gives the intensity rows."""

from bisect import insort
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.project.intensities import MEASURED, Intensities, joined, no_intensities
from flow.project.provenance import Provenance
from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis.attachments import attach, view_around
from flow.readers.gis.checks import Scenario, check_cover, check_places
from flow.readers.gis.downloads import report_pages
from flow.readers.gis.dry_buildings import with_dry_buildings
from flow.readers.gis.features import some
from flow.readers.gis.ground import ScenarioMap, laid_over
from flow.readers.gis.kept import kept
from flow.readers.gis.located import DIMENSIONS, ROUNDING, Located, in_unit
from flow.readers.gis.lowering import Lowering
from flow.readers.gis.magnitudes import magnitudes_of, without_magnitudes
from flow.readers.gis.map_files import MapFiles
from flow.readers.gis.maps import MapReader, claimed_periods
from flow.readers.gis.notes import write_notes
from flow.readers.gis.objects.register import report_unresolved
from flow.readers.gis.overlay import Hits, Positions, Targets
from flow.readers.gis.own_data import own_data
from flow.readers.gis.perimeter import check_perimeters
from flow.readers.gis.review import Review
from flow.readers.gis.splitting import Splits, with_attribute
from flow.readers.parameters.class_bounds import ClassBounds
from flow.tables.arrays import text_array, to_arrow
from flow.text.messages import _, listing, mend, sentences
from flow.text.problems import InputError, Place, Problem, Problems


@kept(_("Laying the objects over the maps"))
def overlay_maps(
    entries: Sequence[MapEntry],
    located: Located,
    kinds: NDArray[Any],
    hazards: Sequence[Hazard],
    variants: Sequence[str],
    folder: Path,
    place: Place,
    problems: Problems,
    typed: Intensities,
    class_bounds: ClassBounds | None = None,
    *,
    splits: Splits | None = None,
    ancestors: Mapping[str, Sequence[str]] | None = None,
    sheltered: Sequence[int] = (),
    spared: Sequence[int] = (),
    absent: Sequence[int] = (),
    future: tuple[str, Intensities] | None = None,
) -> tuple[Intensities, dict[str, pa.Table]]:
    """The rows that the maps give, and what a stored run keeps in order to draw them.

    `located` and `kinds` are in the order of the project's objects. Its `typed` rows beat a map, or stand in for one.
    The `spared` objects, such as tunnels, are not hit, and the `sheltered` ones may lie outside the maps.
    The `absent` ones exist only in another state: they get their rows, and the account does not count them.
    With a `future` and its own typed rows, its maps take the place of today's maps and rows in their scenarios. The
    attachment `map_newer` lists those, and `map_future` also the scenarios that the future's own areas lower.
    """
    count = len(located.geometries)
    targets = _targets(located, kinds, bool(entries), problems)
    if (extent := systems.outer(targets.bounds)) is None:
        return no_intensities(), {}
    view = view_around(extent)
    splits = splits or Splits(MapFiles(folder))
    reader = MapReader(
        located, targets, view, folder, problems, splits.files, class_bounds=class_bounds or ClassBounds()
    )
    numbered = _in_force(entries, future and future[0])
    entries = list(numbered.values())
    by_future, failed = _read_maps(numbered, reader, hazards, variants, place, splits)
    maps, newer = by_future.get(None, {}), by_future.get(future[0], {}) if future else {}
    if future:
        replaced = typed.in_scenarios(newer)
        problems.warnings += _lost_corrections(typed.take(np.flatnonzero(replaced)), maps, future[1], located)
        typed, maps = joined([future[1], typed.take(np.flatnonzero(~replaced))]), maps | newer
    stated = np.array([typed.object, typed.hazard, typed.period, typed.variant])
    problems.warnings += without_magnitudes(maps, entries, hazards, reader.class_bounds)
    report_pages(splits.files.opened(), problems)
    check_places(reader, [each for own in maps.values() for each in own], bool(failed))

    ids = reader.ids
    with own_data():
        maps = with_dry_buildings(maps, hazards, targets, ids, stated, problems)
    review = Review(reader, maps, hazards, variants, splits, stated, spared, absent)
    is_hit = np.zeros(len(ids), bool)
    hit_by_baseline: dict[tuple[int, int], Positions] = {}
    parts = [no_intensities()]
    for scenario, own in sorted(maps.items()):
        hazard, period, variant = scenario
        in_scenario = (stated[1] == hazard) & (stated[2] == period)
        overruled = np.append(stated[0, in_scenario & (stated[3] == variant)], np.array(sheltered, np.intp))
        check_cover(targets, ids, own, overruled, problems)
        hits = laid_over(targets, own)
        check_perimeters(reader, own, overruled)
        review.hits[scenario] = hits
        is_hit[hits.objects] = True
        parts.append(_rows(scenario, hits, targets, located, own, overruled, problems))
        if variant == 0:
            hit_by_baseline[hazard, period] = hits.objects[hits.objects < count]
        else:
            by_rows = stated[0, in_scenario & (stated[3] == 0)]
            # Where the baseline has no map, it is its rows that the variant's map replaces.
            before = hit_by_baseline.get((hazard, period), by_rows)
            parts.append(_spared(scenario, np.setdiff1d(before, hits.objects), own))
    lowering = Lowering(reader, hazards, variants, ancestors or {}, splits, typed)
    lowered = [] if failed else list(lowering.lower(numbered, maps, review.hits, place, newer))
    for low in lowered:
        rows = _rows(low.scenario, low.hits, targets, located, low.maps, np.arange(count), problems)
        parts.append(rows.take(np.flatnonzero(np.isin(rows.object, low.objects))))
        parts.append(_spared(low.scenario, np.setdiff1d(low.objects, low.hits.objects), low.maps, low.names))
    if entries:
        review.report([entry for entry in entries if not entry.lowers_to], failed, ancestors or {}, place)
    if not failed:
        aside = located.unresolved
        for file in dict.fromkeys(aside.places):
            lacks = np.where([own == file for own in aside.places], aside.lacks, "")
            report_unresolved(aside.ids, lacks, is_hit[count:], file, problems)

    maps = maps | {low.scenario: low.maps for low in lowered}
    areas = {"map_areas": lowering.attachment(lowered)} if lowered else {}
    named = [(variants[v], hazards[h].id, sorted(hazards[h].return_periods)[p], own) for (h, p, v), own in maps.items()]
    if future:
        drawn = [low.scenario for low in lowered if all(area.future for area in low.areas)]
        areas |= {
            "map_future": lowering.scenario_table([*newer, *drawn]),
            "map_newer": lowering.scenario_table([*newer]),
        }
    return joined(parts), {} if problems.errors else attach(located, targets.bounds, view, named) | areas


def _in_force(entries: Sequence[MapEntry], future: str | None) -> dict[int, MapEntry]:
    """By their rows. A variant's areas for a future take the place of its areas of today, for that hazard."""
    redrawn = {(own.hazard, own.variant) for own in entries if own.lowers_to and future and own.future == future}
    return {
        row: own
        for row, own in enumerate(entries, 1)
        if (
            own.future == future
            if own.lowers_to and (own.hazard, own.variant) in redrawn
            else own.future in (None, future)
        )
    }


def _lost_corrections(
    replaced: Intensities, maps: Collection[Scenario], stated: Intensities, located: Located
) -> Iterator[Problem]:
    """A row that says that today's map is wrong may well say the same of the future's."""
    if len(lost := np.flatnonzero(replaced.in_scenarios(maps) & ~replaced.among(stated))):
        ids = located.ids.take(to_arrow(np.unique(replaced.object[lost]))).to_pylist()
        message = _(
            "Its map takes the place of the rows that correct today's map for {ids}. Give them rows for the future.",
            ids=listing(ids, 20),
        )
        yield Problem(message, replaced.provenance.at(int(lost[0])), "row_under_future_map", True).about(ids)


def _targets(located: Located, kinds: NDArray[Any], has_maps: bool, problems: Problems) -> Targets:
    geometries = np.concatenate([located.geometries, located.unresolved.geometries])
    needed = np.zeros(len(geometries), np.int8)
    for kind, dimension in DIMENSIONS.items():
        needed[: len(kinds)][kinds == kind] = dimension
    targets = Targets(geometries, needed > 0)
    wrong = (needed > 0) & (targets.dimensions >= 0) & (targets.dimensions != needed) & has_maps
    if (lines := wrong & (needed == 1)).any():
        message = _(
            "These objects are measured in metres, but are not drawn as lines: {objects}. Draw their centre lines.",
            objects=some(located.ids, lines),
        )
        problems.error(located.place_of(lines), message)
    if (areas := wrong & (needed == 2)).any():
        message = _(
            "These objects are measured in ares, but are not drawn as polygons: {objects}.",
            objects=some(located.ids, areas),
        )
        problems.error(located.place_of(areas), message)
    return targets


def _read_maps(
    entries: Mapping[int, MapEntry],
    reader: MapReader,
    hazards: Sequence[Hazard],
    variants: Sequence[str],
    place: Place,
    splits: Splits,
) -> tuple[dict[str | None, dict[Scenario, list[ScenarioMap]]], set[str]]:
    """The maps of each future and scenario, and the hazards of which a map could not be read."""
    hazard_ids = [hazard.id for hazard in hazards]
    maps: dict[str | None, dict[Scenario, list[ScenarioMap]]] = {}
    failed: set[str] = set()
    for row, entry in entries.items():
        if entry.lowers_to:
            continue
        variant = entry.variant or variants[0]
        split = splits.of.get(entry.hazard)
        try:
            if entry.hazard not in hazard_ids and not split:
                failed.update(hazard_ids)
                unknown = _('"{id}" is not a hazard of the project.', id=entry.hazard)
                raise InputError(sentences(unknown, mend(entry.hazard, hazard_ids)), place.at(row, "hazard"))
            if variant not in variants:
                unknown = _('"{id}" is not a variant of the project.', id=variant)
                raise InputError(sentences(unknown, mend(variant, variants)), place.at(row, "variant"))
            hazard = split.hazard if split else hazards[hazard_ids.index(entry.hazard)]
            periods = sorted(hazard.return_periods)
            if entry.return_period is not None and entry.return_period not in periods:
                message = _(
                    'The hazard "{hazard}" does not list the return period {period}. It lists {periods}.',
                    hazard=entry.hazard,
                    period=entry.return_period,
                    periods=periods,
                )
                raise InputError(message, place.at(row, "return_period"))
            claimed = claimed_periods(entry, list(entries.values()))
            found = reader.read(with_attribute(entry, split.attribute) if split else entry, hazard, claimed)
            for key, each in split.share_out(found) if split else ((entry.hazard, each) for each in found):
                scenario = hazard_ids.index(key), periods.index(each.period), variants.index(variant)
                own = maps.setdefault(entry.future, {}).setdefault(scenario, [])
                insort(own, replace(each, dry_buildings=entry.dry_buildings), key=lambda shown: shown.label)
        except InputError as error:
            reader.problems.errors.extend(error.problems)
            failed.update(split.parts.values() if split else [entry.hazard])
    return maps, failed


def _rows(
    scenario: Scenario,
    hits: Hits,
    targets: Targets,
    located: Located,
    maps: list[ScenarioMap],
    overruled: NDArray[Any],
    problems: Problems,
) -> Intensities:
    own = int(np.searchsorted(hits.objects, len(located.geometries)))
    notes = write_notes(hits, targets.dimensions[hits.objects], maps).slice(0, own)
    objects, amounts = hits.objects[:own], hits.amounts[:, :own]
    is_measured = targets.measured[objects]
    measured = np.where(is_measured, in_unit(amounts, targets.dimensions[objects]), 0)
    quantities, total = located.quantities[objects], measured.sum(axis=0)
    if (over := is_measured & (total > quantities)).any():
        wrong = np.zeros(len(located.ids), bool)
        wrong[objects[over & (total * (1 - ROUNDING) > quantities)]] = True
        wrong[overruled] = False
        if wrong.any():
            message = _(
                "More of these objects is hit than their quantity says there is: {objects}. Give metres for a line and "
                "ares for an area, or leave the quantity empty.",
                objects=some(located.ids, wrong),
            )
            problems.error(located.place_of(wrong), message, "quantity_too_small")
        measured[:, over] *= quantities[over] / total[over]
    intensity = np.where(is_measured, MEASURED, amounts.argmax(axis=0) + 1).astype(np.int8)
    magnitude, cells = magnitudes_of(hits, measured, targets, maps)
    rows = replace(_spared(scenario, objects, maps), intensity=intensity, measured=measured, notes=notes)
    return replace(rows, magnitude=magnitude, cells=cells)


def _spared(scenario: Scenario, objects: Positions, maps: list[ScenarioMap], by: Sequence[str] = ()) -> Intensities:
    """Rows that say of the objects that these maps do not hit them, or that the areas named in `by` spare them."""
    hazard, period, variant = (np.full(len(objects), position, np.int16) for position in scenario)
    note = text_array([" + ".join(dict.fromkeys(by or [each.name for each in maps])) + ": none"])
    none = np.zeros(len(objects), np.int8)
    nowhere = Provenance((), np.full(len(objects), -1, np.int16), np.zeros(len(objects), np.int32))
    return Intensities(
        hazard.astype(np.int32),
        objects.astype(np.int32),
        variant,
        period,
        none,
        None,
        note.take(to_arrow(none)),
        nowhere,
    )

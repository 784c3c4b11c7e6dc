"""Lays the objects over every scenario's maps, and gives the intensity rows."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.gis import crs as systems
from flow.gis.attachments import attach, view_around
from flow.gis.checks import Scenario, check_cover, check_places, check_scenarios, warn_of_corrections, warn_of_no_hits
from flow.gis.features import some
from flow.gis.located import DIMENSIONS, ROUNDING, Located, in_unit
from flow.gis.notes import write_notes
from flow.gis.overlay import Hits, Positions, Targets, overlay
from flow.gis.register import report_unresolved
from flow.gis.sheets import MapReader, Sheet
from flow.project.maps import MEASURED, MapEntry, MappedHazard, Overlay
from flow.tables.arrays import text_array, to_arrow
from flow.text.messages import _, mend, sentences
from flow.text.problems import InputError, Place, Problems

_COLUMNS = ("object", "hazard", "period", "variant", "intensity", "measured")


def overlay_scenarios(
    maps: Sequence[MapEntry],
    located: Located,
    kinds: NDArray[Any],
    hazards: Sequence[MappedHazard],
    variants: Sequence[str],
    folder: Path,
    file: str,
    problems: Problems,
    stated: NDArray[np.integer[Any]],
) -> Overlay:
    found = Problems()
    try:
        return _overlay(maps, located, kinds, hazards, variants, folder, Place(file, section="maps"), found, stated)
    finally:
        # Several entries may name one file, and meet the same problem in it.
        problems.errors.extend({repr(problem): problem for problem in found.errors}.values())
        problems.warnings.extend({repr(problem): problem for problem in found.warnings}.values())


def _overlay(
    maps: Sequence[MapEntry],
    located: Located,
    kinds: NDArray[Any],
    hazards: Sequence[MappedHazard],
    variants: Sequence[str],
    folder: Path,
    place: Place,
    problems: Problems,
    stated: NDArray[np.integer[Any]],
) -> Overlay:
    count = len(located.geometries)
    targets = _targets(located, kinds, bool(maps), problems)
    if (extent := systems.outer(targets.bounds)) is None:
        return Overlay.empty({})
    view = view_around(extent)
    reader = MapReader(located, targets, view, folder, problems)
    sheets, failed = _read_maps(maps, reader, hazards, variants, place)
    if maps:
        check_scenarios(maps, sheets, failed, hazards, variants, stated, place, problems)
    check_places(located, targets, [sheet for own in sheets.values() for sheet in own], bool(failed), problems)

    ids = pa.concat_arrays([located.ids, located.unresolved.ids])
    is_hit = np.zeros(len(ids), bool)
    hit_by_baseline: dict[tuple[int, int], Positions] = {}
    parts = [Overlay.empty({})]
    for scenario, own in sorted(sheets.items()):
        hazard, period, variant = scenario
        in_scenario = (stated[1] == hazard) & (stated[2] == period)
        overruled = stated[0, in_scenario & (stated[3] == variant)]
        check_cover(targets, ids, own, overruled, problems)
        hits = overlay(targets, np.concatenate([s.zones for s in own]), np.concatenate([s.classes for s in own]))
        is_hit[hits.objects] = True
        parts.append(_rows(scenario, hits, targets, located, own, overruled, problems))
        if variant == 0:
            hit_by_baseline[hazard, period] = hits.objects[hits.objects < count]
        else:
            typed = stated[0, in_scenario & (stated[3] == 0)]
            # Where the baseline has no map, it is its rows that the variant's map replaces.
            before = hit_by_baseline.get((hazard, period), typed)
            parts.append(_spared(scenario, np.setdiff1d(before, hits.objects), own))
            if (hazard, period) in hit_by_baseline:
                warn_of_corrections(located, np.setdiff1d(typed, overruled), variants[variant], own[0], problems)
    if not failed:
        report_unresolved(located.unresolved, is_hit[count:], located.origin.place, problems)
        warn_of_no_hits(sheets, hit_by_baseline, hazards, located, problems)

    named = [
        (variants[v], hazards[h].id, sorted(hazards[h].return_periods)[p], own) for (h, p, v), own in sheets.items()
    ]
    columns = (np.concatenate([getattr(part, key) for part in parts], axis=-1) for key in _COLUMNS)
    rows = dict(zip(_COLUMNS, columns, strict=True))
    notes = pa.concat_arrays([part.note for part in parts])
    return Overlay(
        **rows, note=notes, attachments={} if problems.errors else attach(located, targets.bounds, view, named)
    )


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
        problems.error(located.origin.place, message)
    if (areas := wrong & (needed == 2)).any():
        message = _(
            "These objects are measured in ares, but are not drawn as polygons: {objects}.",
            objects=some(located.ids, areas),
        )
        problems.error(located.origin.place, message)
    return targets


def _read_maps(
    maps: Sequence[MapEntry], reader: MapReader, hazards: Sequence[MappedHazard], variants: Sequence[str], place: Place
) -> tuple[dict[Scenario, list[Sheet]], set[str]]:
    """The sheets of each scenario, and the hazards of which a map could not be read."""
    hazard_ids = [hazard.id for hazard in hazards]
    sheets: dict[Scenario, list[Sheet]] = {}
    failed: set[str] = set()
    for row, entry in enumerate(maps, 1):
        variant = entry.variant or variants[0]
        try:
            if entry.hazard not in hazard_ids:
                failed.update(hazard_ids)
                unknown = _('"{id}" is not a hazard of the project.', id=entry.hazard)
                raise InputError(sentences(unknown, mend(entry.hazard, hazard_ids)), place.at(row, "hazard"))
            if variant not in variants:
                unknown = _('"{id}" is not a variant of the project.', id=variant)
                raise InputError(sentences(unknown, mend(variant, variants)), place.at(row, "variant"))
            hazard = hazard_ids.index(entry.hazard)
            periods = sorted(hazards[hazard].return_periods)
            if entry.return_period is not None and entry.return_period not in periods:
                message = _(
                    'The hazard "{hazard}" does not list the return period {period}. It lists {periods}.',
                    hazard=entry.hazard,
                    period=entry.return_period,
                    periods=periods,
                )
                raise InputError(message, place.at(row, "return_period"))
            claimed = [other.return_period for other in maps if other.return_period and _same_source(other, entry)]
            for sheet in reader.read(entry, hazards[hazard], claimed):
                sheets.setdefault((hazard, periods.index(sheet.period), variants.index(variant)), []).append(sheet)
        except InputError as error:
            reader.problems.errors.extend(error.problems)
            failed.add(entry.hazard)
    return {key: sorted(own, key=lambda sheet: sheet.label) for key, own in sheets.items()}, failed


def _same_source(one: MapEntry, other: MapEntry) -> bool:
    return all(getattr(one, key) == getattr(other, key) for key in ("hazard", "variant", "path", "layer"))


def _rows(
    scenario: Scenario,
    hits: Hits,
    targets: Targets,
    located: Located,
    sheets: list[Sheet],
    overruled: NDArray[Any],
    problems: Problems,
) -> Overlay:
    own = int(np.searchsorted(hits.objects, len(located.geometries)))
    notes = write_notes(hits, targets.dimensions[hits.objects], sheets).slice(0, own)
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
            problems.error(located.origin.place, message, "quantity-too-small")
        measured[:, over] *= quantities[over] / total[over]
    intensity = np.where(is_measured, MEASURED, amounts.argmax(axis=0) + 1).astype(np.int8)
    return replace(_spared(scenario, objects, sheets), intensity=intensity, measured=measured, note=notes)


def _spared(scenario: Scenario, objects: Positions, sheets: list[Sheet]) -> Overlay:
    """Rows that say of the objects that these sheets do not hit them."""
    hazard, period, variant = (np.full(len(objects), position, np.int32) for position in scenario)
    note = text_array([" + ".join(dict.fromkeys(sheet.name for sheet in sheets)) + ": none"])
    none = np.zeros(len(objects), np.int8)
    measured = np.zeros((3, len(objects)))
    return Overlay(objects.astype(np.int32), hazard, period, variant, none, measured, note.take(to_arrow(none)), {})

"""The ground that a map has assessed. Beyond it, that nothing is drawn does not mean that nothing happens."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from flow.project.schema import MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis import vocabularies as words
from flow.readers.gis.crs import Geometries
from flow.readers.gis.features import Features, repair, select
from flow.readers.gis.ground import Ground, Perimeter, ScenarioMap
from flow.readers.gis.overlay import reaches_beyond
from flow.readers.gis.zones.attributes import Mask, coded_attributes, each_value
from flow.readers.gis.zones.processes import meanings
from flow.tables.arrays import to_arrow
from flow.text.messages import Message, _, listing, ngettext, quoted, sentences
from flow.text.problems import MOST_OF_A_KIND, InputError, Problem

_GAP = 0.01
"""Metres. Neighbouring areas are stored to the millimetre, and seldom meet exactly."""


def lay_perimeter(
    areas: Features, ground: Ground, entry: MapEntry, processes: Collection[str], binding: bool
) -> Perimeter:
    """`processes` are those that the map shows, as it spells them."""
    place, problems = areas.place, ground.problems
    areas = select(areas, entry.perimeter.where if entry.perimeter else {}, problems)
    is_own = place.file == entry.path
    stated = entry.crs if is_own or areas.crs is None else None
    chosen = systems.choose_crs(areas.crs, stated, ground.folder, place, problems)
    crs = systems.require_crs(chosen, systems.extent_of(areas.geometries), place)
    way = systems.reprojection(crs, ground.located.crs, place)
    systems.report_reprojection(way, place, problems)
    polygons = repair(systems.reproject(areas.geometries, way, place))[0]
    polygons[shapely.get_dimensions(polygons) < 2] = None
    if shapely.is_missing(polygons).all():
        raise InputError(_("A perimeter needs polygons, and this one has none."), place)
    columns, states = _states(areas, processes)
    if not any(map(words.assessed_process, columns)):
        states[_of_other_processes(areas, entry, processes)] = words.NOT_ASSESSED
    known = states != words.NOT_ASSESSED
    counts = _("Perimeter: {known} of {count} areas are assessed.", known=int(known.sum()), count=len(areas))
    problems.tell(place, sentences(counts, _("{names} says so.", names=listing(columns)) if columns else None))
    if objects := ground.objects_on(polygons[states == words.INCOMPLETE]):
        message = _(
            "The assessment calls itself incomplete where these objects lie: {objects}. The risk may be higher than "
            "the map shows.",
            objects=listing(objects),
        )
        problems.warn(place.at(column=columns[0]), message, "incomplete_map", serious=True, objects=objects)
    near = known & shapely.intersects(polygons, shapely.box(*ground.view))
    return Perimeter(shapely.buffer(shapely.union_all(polygons[near]), _GAP, join_style="mitre"), place, binding)


def _wanted(processes: Collection[str]) -> set[str]:
    return {process for text in processes for process in words.processes(text) or meanings(text)}


def _of_other_processes(areas: Features, entry: MapEntry, processes: Collection[str]) -> Mask:
    """One layer often holds a perimeter for each process, and names that in an attribute."""
    wanted, other = _wanted(processes), np.zeros(len(areas), bool)
    picked = set(map(areas.column, entry.perimeter.where if entry.perimeter else ()))
    for name in set(coded_attributes(areas)) - picked:
        other |= each_value(areas, name, lambda text: meanings(text) and not meanings(text) & wanted)
    return other


def _states(areas: Features, processes: Collection[str]) -> tuple[list[str], NDArray[np.int_]]:
    """How far each area is assessed for these processes, and the attributes that say so.

    An empty or unknown value is no assessment, and neither is the lack of an attribute where other processes have one.
    """
    states = {name: [words.assessment(text) for text in areas.texts(name)] for name in sorted(areas.attributes)}
    about = {name: words.assessed_process(name) for name, own in states.items() if set(own) - {None}}
    if not about:
        return [], np.full(len(areas), words.COMPLETE)
    wanted = _wanted(processes)
    columns = [name for name, text in about.items() if meanings(text) & wanted or not any(about.values())]
    kinds = set(map(words.kind_of_process, processes))
    if "" not in kinds:
        columns = [name for name in columns if words.kind_of_process(about[name]) in {"", *kinds}]
    if not columns:
        return [], np.full(len(areas), words.NOT_ASSESSED)
    table = np.array([[state or words.NOT_ASSESSED for state in states[name]] for name in columns])
    is_open, is_assessed = (table == words.NOT_ASSESSED).any(axis=0), (table >= words.INCOMPLETE).any(axis=0)
    is_partial = (is_open & is_assessed) | (table == words.INCOMPLETE).any(axis=0)
    return columns, np.select([is_partial, is_open], [words.INCOMPLETE, words.NOT_ASSESSED], words.COMPLETE)


def check_perimeters(ground: Ground, maps: Sequence[ScenarioMap], overruled: NDArray[Any]) -> None:
    """The maps of a scenario must have assessed every place of every object. Maps side by side may share that."""
    perimeters = [each.perimeter for each in maps if each.perimeter]
    if not perimeters:
        return
    parts = [
        [own for own in (each.outline, each.perimeter and each.perimeter.area) if own is not None] for each in maps
    ]
    known = shapely.union_all([shapely.intersection_all(own) for own in parts if own])
    outside = reaches_beyond(ground.targets.geometries, known)
    outside[overruled] = False
    if not len(positions := np.flatnonzero(outside)):
        return
    first = next((each for each in perimeters if each.binding), perimeters[0])
    ids = ground.ids.filter(to_arrow(outside)).to_pylist()
    shown = _with_lengths(ids[:MOST_OF_A_KIND], ground.targets.geometries[positions[:MOST_OF_A_KIND]], known)
    what = ngettext(
        "This object lies wholly or partly on ground that was not assessed for the hazard: {objects}.",
        "These objects lie wholly or partly on ground that was not assessed for the hazard: {objects}.",
        len(ids),
        objects=listing(shown, MOST_OF_A_KIND if first.binding else 10, len(ids)),
    )
    if first.is_guessed:
        message = _(
            "This layer is named like a perimeter, and these objects lie wholly or partly outside it: {objects}. They "
            'count as assessed. If they were not, state perimeter = { path = "{path}", layer = "{layer}" }.',
            objects=listing(shown, 10, len(ids)),
            path=first.place.file,
            layer=first.place.section,
        )
        ground.problems.warn(first.place, message, "unused_perimeter", serious=True, objects=ids)
        return
    if not first.binding:
        message = sentences(what, _("The project says that there is no hazard there."))
        ground.problems.warn(first.place, message, "outside_perimeter", objects=ids)
        return
    if any(each.ids is None and each.perimeter is first for each in maps):
        how = _('Give each an intensity row. If there is no hazard there, take "perimeter" out of the map entry.')
    else:
        how = _('If there is no hazard there, state nodata = "none" for the map. Otherwise give each an intensity row.')
    ground.problems.errors.append(Problem(sentences(what, how), first.place, "outside_perimeter").about(ids))


def _with_lengths(ids: Sequence[str], geometries: Geometries, known: shapely.Geometry) -> list[Message]:
    lengths = np.where(
        shapely.get_dimensions(geometries) == 1, shapely.length(shapely.difference(geometries, known)), 0
    )
    return [
        Message({"en": "{id} ({length:3} m)"}, {"id": quoted(key), "length": length}) if length else quoted(key)
        for key, length in zip(ids, lengths.tolist(), strict=True)
    ]

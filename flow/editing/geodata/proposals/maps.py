"""Proposes the hazards, scenarios and map entries of a vector map or a raster."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from flow.defaults.terms import CLASSES
from flow.editing import ids
from flow.editing.edited_project import EditedProject
from flow.editing.files.table import entered_period, text_of
from flow.editing.geodata.entries import new_variant, refuse_outside
from flow.editing.geodata.layers import Layer, files_of
from flow.editing.geodata.proposals.questions import NEITHER, Proposal
from flow.editing.geodata.uploads import FOLDER
from flow.editing.view import View
from flow.project.edition import BASELINE
from flow.project.schema import OF_OBJECTS, MapEntry
from flow.readers.gis import vocabularies as words
from flow.readers.gis.features import Features, distinct, repair
from flow.readers.gis.interlis.classes import has_intensities
from flow.readers.gis.rasters.grid import RASTER_DRIVERS
from flow.readers.gis.zones.attributes import Mask
from flow.readers.gis.zones.classes import read_classes, refuse_hazard_map
from flow.readers.gis.zones.likeness import Likeness, likeness
from flow.readers.gis.zones.overlaps import overlaps
from flow.readers.gis.zones.periods import read_periods
from flow.readers.gis.zones.processes import meanings, process_attributes
from flow.text.messages import Message, _, listing
from flow.text.problems import InputError, Problems

_MOST_CODES = 12
_PERIODS = (10, 30, 100, 300, 1000)
_PERIOD = _("Return period in years")
_FLOODS = ("flood_static", "flood_dynamic")
_DEEPEST = 20
"""Metres. If half the cells of a flood are deeper, they may be levels."""
_LIKE_LEVELS = re.compile(r"(?<![a-z])ws[pel]|level|pegel|spiegel|kote|niveau|livell", re.IGNORECASE)
_NEW = "\0new"
_Keys = dict[str, Any]
_TODAY = "\ntoday"


@dataclass(frozen=True)
class _Part:
    """What a layer shows of one process."""

    process: str
    periods: list[float]
    entries: list[_Keys]
    hazard: str = _NEW
    variant: str = BASELINE
    future: str = ""


def class_attributes(layer: Layer) -> list[str]:
    """Those whose values are all intensity classes."""
    values = {name: set(distinct(column)[0][:50]) - {""} for name, column in layer.attributes.items()}
    return [name for name, own in values.items() if own and min(map(words.intensity_class, own)) >= 0]


def propose_raster(proposal: Proposal) -> None:
    layer, view = proposal.layer, proposal.view
    assert layer.grid is not None
    keys: _Keys = layer.keys | proposal.crs(layer.crs, layer.extent)
    if layer.grid.bands > 1:
        bands = {str(band): str(band) for band in range(1, layer.grid.bands + 1)}
        keys["layer"] = proposal.ask("band", _("Band"), bands)
    process = proposal.ask("process", _("Process"), view.choices("process"), _process_in_name(layer))
    period = _ask_period(proposal, "period", _PERIOD, _period_in(PurePosixPath(layer.path).stem))
    kinds = {"values": _("Values, such as depths or pressures"), "classes": _("Classes: 1 low, 2 medium, 3 high")}
    options = {key: view.say(title) for key, title in (kinds | {"levels": _("Water levels above sea level")}).items()}
    # The answers for one raster of a simulation are proposed for its other scenarios.
    siblings = [own for own in view.edited.entries("maps") if _is_like(text_of(own.get("path")), layer.path)]
    terrain = next((own["terrain"] for own in siblings if isinstance(own.get("terrain"), str)), None)
    is_too_deep = process in (None, *_FLOODS) and layer.grid.middle > _DEEPEST
    is_unclear = layer.grid.is_whole or is_too_deep or _LIKE_LEVELS.search(PurePosixPath(layer.path).stem)
    kind = proposal.ask(
        "cells", _("Its cells hold"), options, "levels" if terrain else None if is_unclear else "values"
    )
    rasters = {
        name: name.removeprefix(f"{FOLDER}/")
        for name in files_of(view.edited.saved)
        if PurePosixPath(name).suffix.lower() in RASTER_DRIVERS and name != layer.path
    }
    if kind == "classes":
        keys["classes"] = {str(code): name for code, name in enumerate(CLASSES, 1)}
    elif kind == "levels":
        grounds = rasters | {OF_OBJECTS: view.say(_("The ground level of each object"))}
        keys["terrain"] = proposal.ask("terrain", _("Terrain below the water levels"), grounds, terrain)
    if kind != "classes" and process in _FLOODS and rasters:
        likely = None if any(own.get("velocity") for own in siblings) else NEITHER
        options = rasters | {NEITHER: view.say(_("Not used"))}
        if (velocity := proposal.ask("velocity", _("Raster of velocities"), options, likely)) in rasters:
            keys["velocity"] = velocity
    gaps = {"none": view.say(_("There is no hazard")), "unknown": view.say(_("It was not assessed"))}
    before = "none" if any(own.get("nodata") == "none" for own in siblings) else None
    if proposal.ask("nodata", _("Where it has no value"), gaps, before) == "none":
        keys["nodata"] = "none"
    if process and period:
        _finish(proposal, [_Part(process, [period], [keys | {"return_period": period}])])


def propose_zones(proposal: Proposal) -> None:
    layer = proposal.layer
    features, names = layer.features, list(layer.attributes)
    assert features is not None
    refuse_hazard_map(features, _entry(layer.keys), Problems())
    keys: _Keys = layer.keys | proposal.crs(layer.crs, layer.extent)
    known = words.columns_for("intensity", names)
    by_period = {period: name for name in known if (period := _period_in(name))}
    if len(by_period) == len(known) > 1:
        entries = [keys | {"columns": {"intensity": name}, "return_period": int(t)} for t, name in by_period.items()]
    elif has_intensities(names) and len(known) < 2:
        entries = [keys]
    else:
        likely = next(iter(known or class_attributes(layer)), None)
        if not (name := proposal.ask("class", _("Attribute of the intensity"), proposal.attributes(names), likely)):
            return
        entries = [keys | {"columns": {"intensity": name}}]
    hitting = _ask_classes(proposal, features, entries)
    periods = _ask_periods(proposal, features, entries) if len(entries) == 1 else np.full(len(features), 0.0)
    if periods is None:
        return
    parts = []
    for process, members, where in _ask_processes(proposal, features, hitting):
        dated = set(periods[members & (periods > 0)].tolist())
        own = [entry | ({"where": entry.get("where", {}) | where} if where else {}) for entry in entries]
        if len(entries) == 1 and dated and (undated := members & hitting & np.isnan(periods)).any():
            own = _with_undated(proposal, process, own[0], features, undated, dated)
        own[0] |= _ask_sources(proposal, process, features, members & hitting, periods)
        listed = dated | {entry["return_period"] for entry in own if "return_period" in entry}
        parts.append(_Part(process, sorted(listed), own))
    _finish(proposal, parts)


def _is_like(one: str, other: str) -> bool:
    """Whether two paths differ at most in their numbers."""
    return re.sub(r"\d+", "", one) == re.sub(r"\d+", "", other)


def _entry(keys: _Keys) -> MapEntry:
    return MapEntry.model_validate({"hazard": "-", **keys})


def _ask_classes(proposal: Proposal, features: Features, entries: list[_Keys]) -> Mask:
    """Puts the meaning of unknown codes into the entries, and gives the features that may hit."""
    readings = [read_classes(features, _entry(entry)) for entry in entries]
    codes = sorted({text for own in readings for text in own.texts[own.values < 0]})
    if len(codes) > _MOST_CODES:
        raise InputError(_("This attribute has too many values to be the intensity class."))
    if any((own.values == words.HAZARD_LEVEL).any() for own in readings):
        caution = _("Its values look like hazard levels. No risk follows from a hazard map: use the intensity maps.")
        proposal.cautions.append(caution)
    options = {key: proposal.view.term("intensity", key) for key in words.CLASS_NAMES}
    meant = {code: proposal.ask(f"class {code}", _('Intensity "{code}" means', code=code), options) for code in codes}
    for entry in entries if codes else ():
        entry["classes"] = {code: name for code, name in meant.items() if name}
    columns = [name for own in readings for name in own.columns]
    if not any(question.key == "class" for question in proposal.questions):
        proposal.facts.append(_("The intensity is read from {names}.", names=listing(columns)))
    hitting: Mask = np.any([read_classes(features, _entry(entry)).values != 0 for entry in entries], axis=0)
    return hitting


def _ask_periods(proposal: Proposal, features: Features, entries: list[_Keys]) -> Any:
    """Each feature's return period, or NaN. None while that is open."""
    (entry,) = entries
    if columns := read_periods(features, _entry(entry)).columns:
        proposal.facts.append(_("The return period is read from {names}.", names=listing(columns)))
    else:
        taken = entry.get("columns", {}).values()
        fitting = [name for name in features.attributes if name not in taken and _holds_periods(features, name)]
        alike = (Likeness.CLEARLY_PERIODS, Likeness.PERIODS)
        likely = [name for name in fitting if likeness(name, features.texts(name), ids.USUAL_PERIODS) in alike]
        options = proposal.attributes(fitting, _("None: the map shows one scenario"))
        label = _("Attribute of the return period")
        if not (name := proposal.ask("periods", label, options, next(iter(likely), None if fitting else NEITHER))):
            return None
        if name != NEITHER:
            entry["columns"] = entry.get("columns", {}) | {"return_period": name}
    periods = read_periods(features, _entry(entry)).values
    if np.isnan(periods).all():
        named = _period_in(proposal.layer.name or "") or _period_in(PurePosixPath(proposal.layer.path).stem)
        if not (period := _ask_period(proposal, "period", _PERIOD, named)):
            return None
        entry["return_period"] = period
    return periods


def _holds_periods(features: Features, name: str) -> bool:
    values = distinct(features.attributes[name])[0]
    if name == features.key or len(values) > _MOST_CODES:
        return False
    periods = [words.return_period(text) for text in values]
    return None not in periods and any(own and own > 1 for own in periods)


def _with_undated(
    proposal: Proposal, process: str, entry: _Keys, features: Features, undated: Mask, dated: set[float]
) -> list[_Keys]:
    """An extreme scenario has no return period on the map, so it gets an entry of its own."""
    label = _(
        "{process}: return period of the {count} features without one",
        process=proposal.view.term("process", process),
        count=int(undated.sum()),
    )
    period = _ask_period(proposal, f"undated {process}", label, None, dated)
    if period in dated:
        raise InputError(_("The return period {period} is repeated. List each once.", period=period))
    return [entry, entry | {"return_period": period}] if period else [entry]


def _ask_period(
    proposal: Proposal, key: str, label: Message, likely: str | None, taken: Iterable[float] = ()
) -> float | None:
    answer = proposal.ask(key, label, {str(own): str(own) for own in _PERIODS if own not in taken}, likely, free=True)
    period = entered_period(answer) if answer else None
    if isinstance(period, str):
        raise InputError(_("Give the return period in years."))
    return period


def _period_in(name: str) -> str | None:
    numbers = {int(own) for own in re.findall(r"(?<!\d)\d{2,4}(?!\d)", name)}.intersection(_PERIODS)
    return str(numbers.pop()) if len(numbers) == 1 else None


def _process_in_name(layer: Layer) -> str | None:
    named = {own for word in re.findall(r"[^\W\d_]+", layer.title) for own in words.processes(word)}
    return named.pop() if len(named) == 1 else None


def _ask_processes(proposal: Proposal, features: Features, hitting: Mask) -> list[tuple[str, Mask, _Keys]]:
    """Each process with its features, and the `where` that it needs to get just those."""
    view, columns = proposal.view, process_attributes(features, _entry(proposal.layer.keys))
    every = view.choices("process")
    if not columns:
        process = proposal.ask("process", _("Process"), every, _process_in_name(proposal.layer))
        return [(process, np.ones(len(features), bool), {})] if process else []
    texts = features.texts(columns[0])
    for name in columns[1:]:
        texts = np.where(texts == "", features.texts(name), texts)
    values, chosen = sorted(set(texts)), dict[str, list[str]]()
    for value in values:
        exact = words.processes(value) & every.keys()
        options = {key: title for key, title in every.items() if key in meanings(value)} or every
        likely = NEITHER if not (hitting & (texts == value)).any() else min(exact) if len(exact) == 1 else None
        label = _('Process "{code}" is', code=value)
        answer = proposal.ask(f"process {value}", label, options | {NEITHER: view.say(_("Left out"))}, likely)
        if answer and answer != NEITHER:
            chosen.setdefault(answer, []).append(value)
    found = []
    for process, own in chosen.items():
        is_plain = all(map(meanings, values)) and own == [value for value in values if process in meanings(value)]
        found.append((process, np.isin(texts, own), {} if is_plain else {columns[0]: own}))
    return found


def _ask_sources(proposal: Proposal, process: str, features: Features, members: Mask, periods: Any) -> _Keys:
    """Where two sources overlap, the map draws each in full, and their risks add up."""
    polygons, periods = repair(features.geometries[members])[0], np.nan_to_num(periods[members])
    for name in features.attributes:
        texts = features.texts(name)[members]
        if len(set(texts)) > 1 and "" not in texts and likeness(name, texts, ids.USUAL_PERIODS) == Likeness.SOURCES:
            overlap = overlaps(polygons, periods).differ(texts).any()
            label = _("{process}: a hazard for each value of", process=proposal.view.term("process", process))
            options = proposal.attributes([name], _("None: one hazard"))
            answer = proposal.ask(f"split {process}", label, options, name if overlap else NEITHER)
            return {"split_by": name} if answer == name else {}
    return {}


def _finish(proposal: Proposal, parts: list[_Part]) -> None:
    placed = [_ask_owner(proposal, part) for part in parts]
    for part in parts:
        process = proposal.view.term("process", part.process)
        proposal.facts.append(_("{process}: scenarios of {periods} years.", process=process, periods=part.periods))
    if parts:
        proposal.make = partial(_add, placed, proposal.view)


def _ask_owner(proposal: Proposal, part: _Part) -> _Part:
    """Whose map it is. That is open only if a hazard of its process has a map of these scenarios already."""
    view, options, free = proposal.view, dict[str, str](), list[str | None]()
    for hazard in view.edited.entries("hazards"):
        if view.known("process", text_of(hazard.get("process"))) != part.process:
            continue
        key = text_of(hazard.get("id"))
        for variant, title in (view.titles("variant") | {_NEW: view.say(_("With a new measure"))}).items():
            options[f"{key}\n{variant}"] = f"{view.title('hazard', key)} · {title}"
        own = [entry for entry in view.edited.entries("maps") if entry.get("hazard") == key and not entry.get("future")]
        mapped = {entered_period(text_of(entry.get("return_period"))) for entry in own if not entry.get("variant")}
        free += [key] if mapped.isdisjoint({None, *part.periods}) else [None]
    if not options:
        return part
    options[f"{_NEW}\n{BASELINE}"] = view.say(_("A further hazard"))
    likely = f"{free[0]}\n{BASELINE}" if len(free) == 1 and free[0] else None
    label = _("{process}: the map shows", process=view.term("process", part.process))
    answer = proposal.ask(f"owner {part.process}", label, options, likely)
    if not answer:
        return part
    owner, variant = answer.rsplit("\n", 1)
    future = None
    if (futures := view.titles("future")) and owner != _NEW:
        label = _("{process}: the map is for", process=view.term("process", part.process))
        is_second = variant == BASELINE and answer != likely
        options = {_TODAY: view.say(_("Today"))} | futures
        future = proposal.ask(f"future {part.process}", label, options, None if is_second else _TODAY)
    return replace(part, hazard=owner, variant=variant, future="" if future in (None, _TODAY) else str(future))


def _add(parts: list[_Part], view: View, edited: EditedProject) -> None:
    titles = view.choices("process")
    measure = new_variant(edited, view) if any(part.variant == _NEW for part in parts) else None
    for part in parts:
        key = part.hazard
        if key == _NEW:
            is_first = part.process not in edited.ids("hazards")
            key = part.process if is_first else ids.unused_id(edited, "hazard")
            name = titles[part.process] if is_first else f"{titles[part.process]} {len(edited.ids('hazards')) + 1}"
            hazard: _Keys = {"id": key, "name": name, "process": part.process, "return_periods": []}
            edited.content["hazards"] = [*edited.entries("hazards"), hazard]
        hazard = edited.entries("hazards")[edited.ids("hazards").index(key)]
        whose = {} if part.variant == BASELINE else {"variant": measure if part.variant == _NEW else part.variant}
        whose |= {"future": part.future} if part.future else {}
        listed = [own for own in ids.periods_of(hazard) if isinstance(own, int | float)]
        if not whose and not set(part.periods) <= set(listed):
            periods = sorted({*listed, *part.periods})
            hazard["return_periods"] = [int(own) if own == math.floor(own) else own for own in periods]
        edited.content["maps"] = [*edited.entries("maps"), *({"hazard": key, **whose, **own} for own in part.entries)]
    refuse_outside(edited)

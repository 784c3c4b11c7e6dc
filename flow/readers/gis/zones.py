"""From the features of a vector map to the intensity zones of one hazard, refusing whatever is in doubt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.defaults.terms import vocabulary
from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import vocabularies as words
from flow.readers.gis.features import Features, distinct, select
from flow.tables.arrays import to_arrow
from flow.text.messages import Message, _, listing
from flow.text.problems import InputError, Problems

_USUAL_PERIODS = (5, 10, 20, 30, 50, 100, 200, 300, 500, 1000)
_UNREADABLE = -1.0
"""Stands for a return period that is not understood."""


@dataclass(frozen=True)
class Zones:
    features: Features
    classes: NDArray[np.int8]
    """0 to 3, for none to high."""
    periods: NDArray[np.float64]


@dataclass(frozen=True)
class _Reading:
    """What each feature says in one respect: its words, and what they mean."""

    column: str
    texts: NDArray[np.object_]
    values: NDArray[np.float64]


def has_intensities(names: Sequence[str]) -> bool:
    return bool(words.columns_for("intensity", names) or words.columns_for("code", names))


def classify(
    features: Features, entry: MapEntry, hazard: Hazard, claimed: Sequence[float], problems: Problems
) -> Zones:
    """The features that the entry picks, each with its class and return period.

    `claimed` are the return periods that other entries for the same features state.
    """
    _refuse_hazard_map(features, entry, problems)
    features = _of_process(select(features, entry.where, problems), entry, hazard, problems)
    classes = _read_classes(features, entry)
    periods, chosen = _read_periods(features, entry, hazard, claimed, classes.values == 0, problems)
    _check_classes(features, classes, chosen, problems)
    chosen &= classes.values >= 0
    _warn_of_shares(features.pick(chosen), problems)
    return Zones(features.pick(chosen), classes.values[chosen].astype(np.int8), periods[chosen])


def _columns(features: Features, entry: MapEntry, role: str) -> list[str]:
    stated = {str(key): name for key, name in entry.columns.items()}.get(role)
    return [features.column(stated)] if stated else words.columns_for(role, list(features.attributes))


def _hazard_map(features: Features, chosen: NDArray[np.bool_]) -> Message:
    return _(
        "This is a hazard map ({features}). Its levels mix intensity with frequency, so no risk follows from them. "
        "Use the intensity maps that it was made from.",
        features=features.named(chosen),
    )


def _refuse_hazard_map(features: Features, entry: MapEntry, problems: Problems) -> None:
    levels = words.columns_for("hazard_level", list(features.attributes))
    intensities = _columns(features, entry, "intensity")
    if levels and (not intensities or intensities[0] in levels):
        raise InputError(_hazard_map(features, np.ones(len(features), bool)), features.place.at(column=levels[0]))
    if levels and "intensity" not in entry.columns:
        message = _(
            "It has hazard levels beside its intensities. Make sure that it is not a hazard map, which shows only "
            "the governing scenario of each place."
        )
        problems.warn(features.place.at(column=levels[0]), message, "hazard_levels")


def _of_process(features: Features, entry: MapEntry, hazard: Hazard, problems: Problems) -> Features:
    columns = _columns(features, entry, "process") or _columns_of_processes(features)
    if not len(features) or not columns or any(features.column(name) in columns for name in entry.where):
        return features
    texts = np.full(len(features), "", object)
    for column in reversed(columns):
        values, codes = distinct(features.attributes[column])
        own = np.array(values, object)[codes]
        texts = np.where(own == "", texts, own)
    place = features.place.at(column=columns[0])
    values, codes = distinct(to_arrow(texts))
    unknown = np.array([not (words.processes(value) or words.process_group(value)) for value in values])
    if unknown.any():
        message = _(
            '{values} is not a known process ({features}). Pick the features of this hazard with "where".',
            values=listing(np.array(values, object)[unknown]),
            features=features.named(unknown[codes]),
        )
        raise InputError(message, place)
    exact = np.array([hazard.process in words.processes(value) for value in values])
    grouped = np.array([hazard.process in words.process_group(value) for value in values]) & ~exact
    if exact.any():
        # "rockfall" is a process as well as a group.
        grouped &= np.array([not words.processes(value) for value in values])
    if not (exact | grouped).any():
        message = _(
            'No feature is of the process "{process}" of the hazard "{hazard}". The processes are {values}. To use '
            'one of them all the same, pick it with "where".',
            process=vocabulary("process").name(hazard.process),
            hazard=hazard.id,
            values=listing(sorted(values), most=20),
        )
        raise InputError(message, place)
    if grouped.any():
        message = _(
            '{values} is a group of processes. All its features count for the hazard "{hazard}".',
            values=listing(np.array(values, object)[grouped]),
            hazard=hazard.id,
        )
        problems.warn(place, message, "process_group")
    return features.pick((exact | grouped)[codes])


def _columns_of_processes(features: Features) -> list[str]:
    """Attributes that hold nothing but names of processes. Overlooking one would add up different processes."""
    found = []
    for name, column in features.attributes.items():
        if pa.types.is_string(column.type) and column.null_count < len(column):
            values = [value for value in distinct(column)[0] if value]
            if len(values) > 1 and all(words.processes(value) or words.process_group(value) for value in values):
                found.append(name)
    return found


def _read(features: Features, entry: MapEntry, role: str, meaning: Callable[[str], float]) -> _Reading | None:
    """The meaning of the role's attributes and of Solothurn's code. Where a feature has several, they must agree."""
    sources = [(name, *distinct(features.attributes[name])) for name in _columns(features, entry, role)]
    coded = words.columns_for("code", list(features.attributes))
    if role not in entry.columns:
        sources += [(name, *distinct(features.attributes[name])) for name in coded]
    if not sources:
        return None
    texts = np.full(len(features), "", object)
    values = np.full(len(features), meaning(""))
    for name, spelt, codes in sources:
        if name in coded:
            spelt = [words.split_code(text)[role == "return_period"] for text in spelt]
        own_texts, own = np.array(spelt, object)[codes], np.array([meaning(text) for text in spelt])[codes]
        differ = (texts != "") & (own_texts != "") & (own != values) & ~(np.isnan(own) & np.isnan(values))
        if differ.any():
            message = _(
                'The attributes {names} contradict each other ({features}). Name the one to use under "columns".',
                names=listing(source[0] for source in sources),
                features=features.named(differ),
            )
            raise InputError(message, features.place)
        values, texts = np.where(texts == "", own, values), np.where(texts == "", own_texts, texts)
    return _Reading(sources[0][0], texts, values)


def _read_classes(features: Features, entry: MapEntry) -> _Reading:
    own = {code.strip().casefold(): words.CLASS_NAMES.index(name) for code, name in entry.classes.items()}
    reading = _read(features, entry, "intensity", lambda text: own.get(text.casefold(), words.intensity_class(text)))
    if reading is None and len(features):
        message = _(
            "None of its attributes is known to hold the intensity class. Name it, as in columns = { intensity = "
            '"…" }. '
            "The attributes are {names}.",
            names=listing(features.attributes, most=40),
        )
        raise InputError(message, features.place)
    return reading or _Reading("", np.empty(0, object), np.empty(0))


def _check_classes(features: Features, classes: _Reading, chosen: NDArray[np.bool_], problems: Problems) -> None:
    place = features.place.at(column=classes.column)
    if (wrong := chosen & (classes.values == words.HAZARD_LEVEL)).any():
        raise InputError(_hazard_map(features, wrong), place)
    if (wrong := chosen & (classes.values == words.EMPTY)).any():
        problems.error(place, _("The intensity class is empty ({features}).", features=features.named(wrong)))
    if (wrong := chosen & (classes.values == words.UNCLASSED)).any():
        message = _(
            '"{value}" says that a place is hit, but not how hard ({features}). Have it classed, or state the class '
            'to assume, as in classes = { "{value}" = "high" }.',
            value=classes.texts[wrong][0],
            features=features.named(wrong),
        )
        problems.error(place, message, "existing_impact")
    if (wrong := chosen & (classes.values == words.UNKNOWN)).any():
        message = _(
            "{values} is not an intensity class ({features}). Say what each value means, as in "
            'classes = { "{value}" = "low" }.',
            values=listing(sorted(set(classes.texts[wrong]))),
            value=min(classes.texts[wrong]),
            features=features.named(wrong),
        )
        problems.error(place, message, "unknown_class")


def _read_periods(
    features: Features,
    entry: MapEntry,
    hazard: Hazard,
    claimed: Sequence[float],
    harmless: NDArray[np.bool_],
    problems: Problems,
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Each feature's return period, and whether the entry takes the feature."""
    reading = _read(features, entry, "return_period", lambda text: words.return_period(text) or _UNREADABLE)
    periods = np.full(len(features), np.nan) if reading is None else reading.values
    place = features.place.at(column=reading.column if reading else None)
    if reading is None:
        _warn_of_unknown_periods(features, problems)
    if reading and (wrong := periods == _UNREADABLE).any():
        message = _(
            "{values} is not a return period ({features}). Write it as a number of years.",
            values=listing(sorted(set(reading.texts[wrong]))),
            features=features.named(wrong),
        )
        raise InputError(message, place)
    undated = np.isnan(periods)
    dated = sorted(set(periods[~undated].tolist()))
    stated = entry.return_period
    if stated is None and not dated and len(hazard.return_periods) == 1:
        stated = hazard.return_periods[0]
    if stated is not None and stated not in dated:
        if dated and not undated.any():
            message = _("No feature has the return period {period}. They have {found}.", period=stated, found=dated)
            raise InputError(message, place)
        if dated:
            message = _(
                "The features without a return period ({features}) are taken for the {period}-year scenario.",
                features=features.named(undated),
                period=stated,
            )
            problems.warn(place, message, "assumed_return_period")
        return np.full(len(features), stated), undated

    if (stray := undated & ~harmless).any() and set(claimed) <= set(dated):
        message = _(
            "Features have no return period ({features}), as is usual for an extreme scenario or a permanent "
            "landslide. "
            'Give them a map entry with the "return_period" to assume, or leave them out with "where".',
            features=features.named(stray),
        )
        (problems.error if stated is None else problems.warn)(place, message, "no_return_period")
    if stated is not None:
        return periods, periods == stated
    listed = np.isin(periods, hazard.return_periods)
    if (wrong := ~listed & ~undated).any():
        message = _(
            'The hazard "{hazard}" does not list the return period {periods} ({features}). Add it to the hazard, or '
            'leave these features out with "where".',
            hazard=hazard.id,
            periods=sorted(set(periods[wrong].tolist())),
            features=features.named(wrong),
        )
        problems.error(place, message, "unlisted_return_period")
    return periods, listed


def _warn_of_unknown_periods(features: Features, problems: Problems) -> None:
    """Taken for one scenario, several would give the frequent one the intensities of the rare one."""
    for name, column in features.attributes.items():
        values = [value for value in distinct(column)[0] if value]
        if len(values) > 1 and all(words.return_period(value) in _USUAL_PERIODS for value in values):
            message = _(
                "Its values {values} look like return periods, but all features count as one scenario. If they are, "
                'state columns = { return_period = "{name}" }.',
                values=listing(sorted(values)),
                name=name,
            )
            problems.warn(features.place.at(column=name), message, "unknown_period_column")


def _warn_of_shares(features: Features, problems: Problems) -> None:
    for name in words.columns_for("share", list(features.attributes)):
        values, codes = distinct(features.attributes[name])
        partial = np.array([value.rstrip("0").rstrip(".") not in ("", "1") for value in values], bool)[codes]
        if partial.any():
            message = _(
                "Features belong to partial scenarios ({features}). They count as certain, which overstates the risk "
                "unless spatial_probability allows for it.",
                features=features.named(partial),
            )
            problems.warn(features.place.at(column=name), message, "partial_scenario")

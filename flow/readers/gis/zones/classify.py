"""Picks the features of a map entry, and gives each its class, its return period and its source."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import vocabularies as words
from flow.readers.gis.features import Features, Where, select
from flow.readers.gis.interlis.classes import CLASS_ATTRIBUTE
from flow.readers.gis.interlis.geopackage import KEY_SUFFIX
from flow.readers.gis.zones.attributes import Doubt, Mask, Texts, coded_attributes, each_value
from flow.readers.gis.zones.classes import check_classes, read_classes, refuse_hazard_map
from flow.readers.gis.zones.periods import of_periods, read_periods
from flow.readers.gis.zones.processes import of_process
from flow.tables.numerals import Numeral, parse_number
from flow.text.messages import Message, _, listing, sentences
from flow.text.problems import InputError, Problems


@dataclass(frozen=True)
class Zones:
    features: Features
    classes: NDArray[np.int8]
    """0 to 3, for none to high."""
    periods: NDArray[np.float64]
    processes: Texts
    """As the map spells them."""
    sources: Texts
    """The value of `split_by`, or else an empty text."""
    columns: dict[str, tuple[str, ...]]
    """The attributes that gave the `intensity`, the `return_period`, the `process` and the `source`."""
    left_out: list[Message]
    doubts: list[Doubt]


def classify(layer: Features, entry: MapEntry, hazard: Hazard, claimed: Sequence[float], problems: Problems) -> Zones:
    """`claimed` are the return periods that other entries for the same features state."""
    refuse_hazard_map(layer, entry, problems)
    picked = select(layer, _by_key_or_code(layer, entry.where), problems)
    process = of_process(picked, layer, entry, hazard)
    features, spelt = picked.pick(process.chosen), process.texts[process.chosen]
    classes, dates = read_classes(features, entry), read_periods(features, entry)
    periods, chosen, doubts = of_periods(features, dates, entry, hazard, claimed, classes.values == 0, problems)
    check_classes(features, classes, chosen, problems)
    left_out = _left_out(len(layer) - len(picked), process.texts[~process.chosen], periods[~chosen])
    chosen = chosen & (classes.values >= 0)
    hitting = chosen & (classes.values > 0)
    if (grouped := process.grouped[process.chosen] & hitting).any():
        message = _(
            '{values} is a group of processes. All its features count for the hazard "{hazard}".',
            values=listing(sorted(set(spelt[grouped]))),
            hazard=hazard.id,
        )
        place = layer.place.at(column=process.columns[0])
        doubts.append(Doubt(place, message, "process_group", features.pick(grouped)))
    doubts += [*process.doubts, *_partial(features, hitting), *_incomplete(features, chosen)]
    doubts += _out_of_force(features, entry, hitting)
    split, sources = _sources(features, entry, hazard, hitting)
    columns = {"intensity": classes.columns, "return_period": dates.columns, "process": process.columns}
    return Zones(
        features.pick(chosen),
        classes.values[chosen].astype(np.int8),
        periods[chosen],
        spelt[chosen],
        sources[chosen],
        columns | {"source": split},
        left_out,
        doubts,
    )


def _by_key_or_code(layer: Features, where: Where) -> Where:
    """Where an attribute is a key into a table of codes, `where` may name either."""

    def attribute(name: str, wanted: bool | str | list[str]) -> str:
        column, texts = layer.column(name), wanted if isinstance(wanted, list) else [str(wanted)]
        is_key = column + KEY_SUFFIX in layer.attributes and CLASS_ATTRIBUTE in layer.attributes
        return column + KEY_SUFFIX if is_key and all(map(str.isdecimal, texts)) else name

    return {attribute(name, wanted): wanted for name, wanted in where.items()}


def _left_out(by_where: int, processes: Texts, periods: NDArray[np.float64]) -> list[Message]:
    undated = np.isnan(periods)
    dated = sorted(set(periods[~undated].tolist()))
    reasons = (
        _('{count} by "where"', count=by_where),
        _("{count} of another process ({values})", count=len(processes), values=listing(sorted(set(processes)))),
        _("{count} of another return period ({periods})", count=int((~undated).sum()), periods=dated),
        _("{count} without a return period", count=int(undated.sum())),
    )
    return [reason for reason in reasons if reason.values["count"]]


def _partial(features: Features, hitting: Mask) -> Iterator[Doubt]:
    def is_part(text: str) -> bool:
        number = parse_number(text, True) if text else None
        return bool(text) and not (isinstance(number, Numeral) and number.value in (1, 100))

    for name in words.columns_for("share", list(features.attributes)):
        if (partial := hitting & each_value(features, name, is_part)).any():
            message = _(
                "Features belong to partial scenarios ({features}). They count as certain, which overstates the risk "
                "unless spatial_probability allows for it.",
                features=features.named(partial),
            )
            yield Doubt(features.place.at(column=name), message, "partial_scenario", features.pick(partial))


def _incomplete(features: Features, chosen: Mask) -> Iterator[Doubt]:
    """A polygon of the class none is no safer than the list of sources behind it is complete."""
    for name in coded_attributes(features):
        if name != features.key:
            lacking = chosen & each_value(features, name, lambda text: words.assessment(text) == words.INCOMPLETE)
            if lacking.any():
                message = _(
                    "The map calls itself incomplete here: {values} ({features}). The risk may be higher than it "
                    "shows.",
                    values=listing(sorted(set(features.texts(name)[lacking]))),
                    features=features.named(lacking),
                )
                yield Doubt(features.place.at(column=name), message, "incomplete_map", features.pick(lacking))


def _out_of_force(features: Features, entry: MapEntry, hitting: Mask) -> Iterator[Doubt]:
    """A map that is a draft as a whole is in order."""
    picked = set(map(features.column, entry.where))
    for name in (name for name in coded_attributes(features) if name not in picked):
        marked = each_value(features, name, words.is_out_of_force)
        if (counted := marked & hitting).any() and not marked.all():
            message = _(
                "Features that are marked {values} count like the others ({features}). Pick those that hold with "
                '"where".',
                values=listing(sorted(set(features.texts(name)[counted]))),
                features=features.named(counted),
            )
            yield Doubt(features.place.at(column=name), message, "not_in_force", features.pick(counted))


def _sources(features: Features, entry: MapEntry, hazard: Hazard, hitting: Mask) -> tuple[tuple[str, ...], Texts]:
    nameless = np.full(len(features), "", object)
    if entry.split_by is None:
        return (), nameless
    try:
        column = features.column(entry.split_by)
    except InputError as error:
        if not hitting.any():
            return (), nameless
        raise InputError(sentences(error.problems[0].message, name_one_source(hazard)), features.place) from None
    sources = features.texts(column)
    if (wrong := hitting & (sources == "")).any():
        message = _(
            'Features have no value to split the hazard by ({features}). Fill it in, or leave them out with "where" '
            'or "layer".',
            features=features.named(wrong),
        )
        raise InputError(message, features.place.at(column=column))
    return (column,), sources


def name_one_source(hazard: Hazard) -> Message:
    return _(
        'The hazard "{hazard}" is split, so each of its maps has to tell its sources apart, or name one of them, as in '
        'hazard = "{hazard}/…".',
        hazard=hazard.id,
    )

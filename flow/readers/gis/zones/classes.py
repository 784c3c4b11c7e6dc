"""The intensity class of each feature."""

import numpy as np

from flow.project.schema import MapEntry
from flow.readers.gis import vocabularies as words
from flow.readers.gis.features import Features
from flow.readers.gis.interlis.classes import has_intensities
from flow.readers.gis.zones.attributes import Mask, Reading, columns_of, read_role
from flow.text.messages import Message, _, listing, sentences
from flow.text.problems import InputError, Problems


def read_classes(features: Features, entry: MapEntry) -> Reading:
    if "intensity" not in entry.columns and not has_intensities(list(features.attributes)):
        message = _(
            "None of its attributes is known to hold the intensity class. Name it, as in columns = { intensity = "
            '"…" }. The attributes are {names}.',
            names=listing(features.attributes, most=40),
        )
        raise InputError(message, features.place)
    own = {code.strip().casefold(): words.CLASS_NAMES.index(name) for code, name in entry.classes.items()}
    return read_role(features, entry, "intensity", lambda text: own.get(text.casefold(), words.intensity_class(text)))


def check_classes(features: Features, classes: Reading, chosen: Mask, problems: Problems) -> None:
    place = classes.place(features)
    if (wrong := chosen & (classes.values == words.HAZARD_LEVEL)).any():
        raise InputError(_hazard_map(features, wrong), place)
    if (wrong := chosen & (classes.values == words.EMPTY)).any():
        empty = _("The intensity class is empty ({features}).", features=features.named(wrong))
        how = _('Fill it in. If it means that nothing is hit, state classes = { "" = "none" }.')
        problems.error(place, sentences(empty, how), "unknown_class")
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


def _hazard_map(features: Features, chosen: Mask) -> Message:
    return _(
        "This is a hazard map ({features}). Its levels mix intensity with frequency, so no risk follows from them. "
        "Use the intensity maps that it was made from.",
        features=features.named(chosen),
    )


def refuse_hazard_map(features: Features, entry: MapEntry, problems: Problems) -> None:
    levels = words.columns_for("hazard_level", list(features.attributes))
    intensities = columns_of(features, entry, "intensity")
    if levels and (not intensities or intensities[0] in levels):
        raise InputError(_hazard_map(features, np.ones(len(features), bool)), features.place.at(column=levels[0]))
    if levels and "intensity" not in entry.columns:
        message = _(
            "It has hazard levels beside its intensities. Make sure that it is not a hazard map, which shows only "
            "the governing scenario of each place."
        )
        problems.warn(features.place.at(column=levels[0]), message, "hazard_levels", serious=True)

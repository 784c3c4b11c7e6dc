"""The return period of each feature, and which features an entry takes by it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import vocabularies as words
from flow.readers.gis.features import Features
from flow.readers.gis.zones.attributes import Doubt, Mask, Reading, read_role
from flow.text.messages import _, listing
from flow.text.problems import InputError, Problems

_UNREADABLE = -1.0
"""Stands for a return period that is not understood."""


def read_periods(features: Features, entry: MapEntry) -> Reading:
    reading = read_role(features, entry, "return_period", lambda text: words.return_period(text) or _UNREADABLE)
    if (wrong := reading.values == _UNREADABLE).any():
        message = _(
            "{values} is not a return period ({features}). Write it as a number of years.",
            values=listing(sorted(set(reading.texts[wrong]))),
            features=features.named(wrong),
        )
        raise InputError(message, reading.place(features))
    return reading


def of_periods(
    features: Features,
    reading: Reading,
    entry: MapEntry,
    hazard: Hazard,
    claimed: Sequence[float],
    harmless: Mask,
    problems: Problems,
) -> tuple[NDArray[np.float64], Mask, list[Doubt]]:
    """Each feature's return period, and whether the entry takes the feature."""
    periods, place, doubts = reading.values, reading.place(features), []
    undated = np.isnan(periods)
    dated = sorted(set(periods[~undated].tolist()))
    stated = entry.return_period
    if stated is None and not dated and len(hazard.return_periods) == 1:
        stated = hazard.return_periods[0]
    if stated is not None and stated not in dated:
        if dated and not undated.any():
            message = _("No feature has the return period {period}. They have {found}.", period=stated, found=dated)
            raise InputError(message, place)
        doubts += _assumed(features, reading, undated & ~harmless, stated, dated, problems)
        periods, chosen = np.where(undated, stated, periods), undated
    else:
        chosen = np.isin(periods, hazard.return_periods) if stated is None else periods == stated
        if (stray := undated & ~harmless).any() and set(claimed) <= set(dated):
            message = _(
                "Features have no return period ({features}), as is usual for an extreme scenario or a permanent "
                'landslide. Give them a map entry with the "return_period" to assume, or leave them out with "where".',
                features=features.named(stray),
            )
            if stated is None:
                problems.error(place, message, "no_return_period")
            else:
                doubts.append(Doubt(place, message, "no_return_period", features.pick(stray), only_alone=True))
    unlisted = ~undated & ~np.isin(periods, hazard.return_periods) & ~(harmless & (stated is not None))
    if unlisted.any():
        message = _(
            'The hazard "{hazard}" does not list the return period {periods} ({features}). Add it to the hazard, or '
            'leave these features out with "where".',
            hazard=hazard.id,
            periods=sorted(set(periods[unlisted].tolist())),
            features=features.named(unlisted),
        )
        if stated is None:
            problems.error(place, message, "unlisted_return_period")
        else:
            doubts.append(Doubt(place, message, "unlisted_return_period", features.pick(unlisted), only_alone=True))
    return periods, chosen, doubts


def _assumed(
    features: Features, reading: Reading, taken: Mask, stated: float, dated: list[float], problems: Problems
) -> list[Doubt]:
    """What there is to say of features without a return period that are given the entry's."""
    place, said = reading.place(features), sorted(set(reading.texts[taken]))
    if len(said) > 1:
        message = _(
            "Features with the return periods {values} are all taken for the {period}-year scenario. Pick one of "
            'these with "where".',
            values=listing(said),
            period=stated,
        )
        return [Doubt(place, message, "merged_scenarios", features.pick(taken))]
    if not dated or not said:
        return []
    message = _(
        "The features without a return period ({features}) are taken for the {period}-year scenario.",
        features=features.named(taken),
        period=stated,
    )
    # They are most often the extreme scenario, which is rarer than any other.
    if stated < dated[-1]:
        return [Doubt(place, message, "assumed_return_period", features.pick(taken))]
    problems.warn(place, message, "assumed_return_period")
    return []

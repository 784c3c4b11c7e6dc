"""Says how a vector map was understood, in words that do not depend on the order of its features."""

from collections.abc import Iterator

import numpy as np

from flow.project.schema import Hazard, MapEntry
from flow.readers.gis.zones.classify import Zones
from flow.text.messages import Message, _, listing, sentences


def account(found: Zones, entry: MapEntry, hazard: Hazard) -> Iterator[Message]:
    """Each line names its hazard and variant, since one file often serves several."""
    heading = whose(hazard.id, entry.variant)
    roles = {
        "intensity": _("the class"),
        "return_period": _("the return period"),
        "process": _("the process"),
        "source": _("the sources to split by"),
    }
    read = [
        _("{names} gives {role}", names=listing(sorted(found.columns[key])), role=role)
        for key, role in roles.items()
        if found.columns[key]
    ]
    given = None if found.columns["return_period"] else _("The project gives the return period.")
    yield sentences(heading, Message({"en": "{read}."}, {"read": read}), given)
    for period in np.unique(found.periods).tolist():
        none, low, medium, high = np.bincount(found.classes[found.periods == period], minlength=4).tolist()
        counts = _(
            "Features of the {period}-year scenario: {low} low, {medium} medium, {high} high, {none} without impact.",
            period=period,
            low=low,
            medium=medium,
            high=high,
            none=none,
        )
        yield sentences(heading, counts)
    if found.left_out:
        scope = _("Features left out: {reasons}.", reasons=found.left_out)
        if entry.return_period:
            scope = _(
                "Features left out of the {period}-year scenario: {reasons}.",
                period=entry.return_period,
                reasons=found.left_out,
            )
        yield sentences(heading, scope)


def whose(hazard: str, variant: str | None) -> Message:
    if variant in (None, "baseline"):
        return _('Hazard "{hazard}":', hazard=hazard)
    return _('Hazard "{hazard}", variant "{variant}":', hazard=hazard, variant=variant)

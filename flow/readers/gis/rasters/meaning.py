"""What the numbers of a raster mean: codes of classes, or a magnitude with its unit and its class bounds."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flow.defaults.magnitudes import Limits, magnitudes
from flow.defaults.terms import vocabulary
from flow.project.schema import MapEntry
from flow.readers.gis.rasters import units
from flow.readers.gis.vocabularies import CLASS_NAMES
from flow.readers.parameters.class_bounds import Bounds
from flow.text.messages import Message, _, sentences
from flow.text.problems import InputError, Place, Problem, Problems

NODATA = 4
_ANOTHER_UNIT = 8
"""Thresholds that differ from the standard bounds by this factor are not in the same unit."""


@dataclass(frozen=True)
class Meaning:
    bounds: Bounds | None = None
    """In `unit`. None where the cells hold codes."""
    codes: dict[float, int] = field(default_factory=dict)
    stated: str | None = None
    """The unit that the entry or the band gives the cells."""
    unit: str = ""
    """What the cells are converted to. Empty where it is not known."""
    factor: float = 1.0
    limits: Limits | None = None
    """In `unit`."""

    def classes(self, values: NDArray[np.floating[Any]]) -> NDArray[np.uint8]:
        """0 to 3 for none to high, or `NODATA` for NaN and for an unknown code. The values are not yet converted."""
        if self.bounds is None:
            coded = np.select([values == code for code in self.codes], list(self.codes.values()), NODATA)
            return coded.astype(np.uint8)
        # In the cells' own precision, so that a float32 0.3 is on the bound 0.3 and not above it.
        own = [_rounded(bound / self.factor) for bound in (self.bounds.lower, self.bounds.upper)]
        lower, upper = np.array(own, values.dtype)
        classes = (values > 0).astype(np.uint8) + (values >= lower) + (values > upper)
        return np.where(np.isnan(values), NODATA, classes).astype(np.uint8)

    def amount(self, value: float) -> Message:
        """A cell's value, converted and with its unit."""
        template = "{value:6} {unit}" if self.unit else "{value:6}"
        return Message({"en": template}, {"value": float(value) * self.factor, "unit": self.unit})


def understand(
    entry: MapEntry, band_unit: str | None, process: str, standard: Bounds | None, place: Place, problems: Problems
) -> Meaning:
    """`standard` holds the hazard's class bounds, in the unit of its process."""
    if entry.classes:
        return Meaning(codes=_codes(entry, place))
    bounds = Bounds(*entry.thresholds, ()) if entry.thresholds else standard
    if bounds is None:
        message = _(
            'The process "{process}" has no standard class bounds. State the bounds of the medium class, as in '
            "thresholds = [0.5, 2].",
            process=vocabulary("process").name(process),
        )
        raise InputError(message, place)
    if entry.thresholds and bounds.lower > bounds.upper:
        raise InputError(_('"thresholds" must give the lower bound first.'), place)
    band_unit = units.stated(band_unit)
    stated, magnitude = entry.unit or band_unit, magnitudes().get(process)
    if stated and units.is_altitude(stated):
        message = _('Its cells are in "{unit}", so they are altitudes.', unit=stated)
        raise InputError([Problem(sentences(message, subtract_terrain()), place, "raster_unit")])
    if magnitude is None:
        return Meaning(bounds, stated=stated, unit=stated or "")
    if stated is None:
        return _unstated(bounds, standard, magnitude.units[0], magnitude.limits)
    if (converted := units.conversion(stated, magnitude.units)) is None:
        if entry.thresholds:
            return Meaning(bounds, stated=stated, unit=stated)
        message = _(
            'The unit "{unit}" does not fit the process "{process}", which is classed in {units}. If the unit is '
            'wrong, state the right one as "unit". To class the cells in this unit, state "thresholds".',
            unit=stated,
            process=vocabulary("process").name(process),
            units=magnitude.units,
        )
        raise InputError([Problem(message, place, "raster_unit")])
    factor, unit = converted
    if entry.unit and band_unit and units.conversion(band_unit, magnitude.units) != converted:
        message = _('The band says "{own}", and is read in "{unit}" as the project states.', own=band_unit, unit=stated)
        problems.warn(place, message, "unit_overruled")
    if entry.thresholds:
        bounds = replace(bounds, lower=_rounded(bounds.lower * factor), upper=_rounded(bounds.upper * factor))
        if standard and factor != 1 and not 1 / _ANOTHER_UNIT < bounds.upper / standard.upper < _ANOTHER_UNIT:
            message = _(
                'The "thresholds" are in the raster\'s unit, {stated}, so they mean {lower} to {upper} {unit}. That is '
                "far from the usual {usual_lower} to {usual_upper} {unit}. Correct them, or leave them out.",
                stated=stated,
                lower=bounds.lower,
                upper=bounds.upper,
                unit=unit,
                usual_lower=standard.lower,
                usual_upper=standard.upper,
            )
            problems.warn(place, message, "unusual_thresholds", serious=True)
    return Meaning(bounds, stated=stated, unit=unit, factor=factor, limits=magnitude.limits)


def subtract_terrain() -> Message:
    return _("If they are water levels, subtract the terrain from them to get depths.")


def _unstated(bounds: Bounds, standard: Bounds | None, unit: str, limits: Limits) -> Meaning:
    """Thresholds of one's own may be in any unit. They then tell how large the cells can be."""
    if bounds.origins or (standard and (bounds.lower, bounds.upper) == (standard.lower, standard.upper)):
        return Meaning(bounds, unit=unit, limits=limits)
    if limits.least_peak <= bounds.upper <= limits.usual_median:
        return Meaning(bounds, limits=limits)
    return Meaning(bounds, limits=limits.times(bounds.upper / standard.upper) if standard else None)


def _codes(entry: MapEntry, place: Place) -> dict[float, int]:
    if entry.thresholds:
        raise InputError(_('A raster is classed by "thresholds" or by "classes". Keep one of them.'), place)
    if entry.unit or entry.possible_up_to:
        raise InputError(_('A raster of "classes" has no "unit" and no "possible_up_to". Remove them.'), place)
    try:
        return {0.0: 0} | {float(code): CLASS_NAMES.index(name) for code, name in entry.classes.items()}
    except ValueError:
        raise InputError(_('The codes in the "classes" of a raster must be numbers.'), place) from None


def _rounded(value: float) -> float:
    """Without the digits that only a conversion gives."""
    return float(f"{value:.14g}")

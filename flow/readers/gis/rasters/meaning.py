"""What the numbers of a raster mean: codes of classes, or a magnitude with its unit and its class bounds."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flow.defaults.magnitudes import PRODUCT_UNIT, Limits, magnitudes
from flow.defaults.terms import vocabulary
from flow.project.schema import OF_OBJECTS, Hazard, MapEntry
from flow.readers import magnitude_units as units
from flow.readers.gis.ground import Ground, Role
from flow.readers.gis.vocabularies import CLASS_NAMES
from flow.readers.parameters.class_bounds import Bounds, lacking_bounds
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
    role: Role = None

    def classes(self, values: NDArray[np.floating[Any]], converted: bool = False) -> NDArray[np.uint8]:
        """0 to 3 for none to high, or `NODATA` for NaN and for an unknown code."""
        if self.bounds is None:
            coded = np.select([values == code for code in self.codes], list(self.codes.values()), NODATA)
            return coded.astype(np.uint8)
        lower, upper = (
            _rounded(own / (1 if converted else self.factor)) for own in (self.bounds.lower, self.bounds.upper)
        )
        classes = Bounds(lower, upper, ()).classes(values)
        return np.where(np.isnan(values), NODATA, classes).astype(np.uint8)

    def given(self, unit: str, wanted: str) -> "Meaning":
        """For cells in `unit`, of a hazard whose magnitudes are in `wanted`."""
        return replace(self, unit=unit, role="magnitude" if unit == wanted or not wanted else "class")

    def amount(self, value: float) -> Message:
        """A cell's value, converted and with its unit."""
        template = "{value:6} {unit}" if self.unit else "{value:6}"
        return Message({"en": template}, {"value": float(value) * self.factor, "unit": self.unit})


def understand(entry: MapEntry, band_unit: str | None, hazard: Hazard, ground: Ground, place: Place) -> Meaning:
    process, wanted = hazard.process, ground.class_bounds.unit(hazard)
    meaning = _of_cells(entry, band_unit, process, ground.class_bounds.of(hazard), place, ground.problems)
    if wanted and meaning.role and (meaning.stated or entry.terrain or entry.velocity):
        meaning = meaning.given(meaning.unit, wanted)
    elif meaning.role and meaning.unit:
        meaning = replace(meaning, unit=wanted or meaning.unit)
    key, known = "terrain" if entry.terrain else "velocity" if entry.velocity else None, magnitudes().get(process)
    if key and meaning.unit != "m":
        message = _('"{key}" needs a raster of lengths, and a process that is classed in metres.', key=key)
        raise InputError([Problem(message, place, "raster_unit")])
    if entry.velocity and not (known and PRODUCT_UNIT in known.units):
        message = _('Only floods are classed by velocity times depth. Remove "velocity".')
        raise InputError([Problem(message, place, "raster_unit")])
    if entry.velocity and entry.terrain and entry.terrain.path == OF_OBJECTS:
        raise InputError(_('"velocity" needs the depth of each cell. Give depths, or a raster as "terrain".'), place)
    return meaning


def converted(cells: NDArray[np.floating[Any]], factor: float) -> NDArray[np.float64]:
    """The cells as magnitudes. What float32 made of a short decimal, such as 1.2, is that decimal again."""
    values = cells.astype(np.float64)
    with np.errstate(all="ignore"):
        scale = 10.0 ** (5 - np.floor(np.log10(np.abs(values))))
        short = np.round(values * scale) / scale
        values = np.where(short.astype(np.float32) == values, short, values)
        scale = 10.0 ** (13 - np.floor(np.log10(np.abs(values * factor))))
        return (
            values
            if factor == 1
            else np.where(np.isfinite(scale), np.round(values * factor * scale) / scale, 0 * values)
        )


def _of_cells(
    entry: MapEntry, band_unit: str | None, process: str, standard: Bounds | None, place: Place, problems: Problems
) -> Meaning:
    """`standard` holds the hazard's class bounds, in the unit of its process."""
    if entry.classes:
        return Meaning(codes=_codes(entry, place))
    bounds = Bounds(*entry.thresholds, ()) if entry.thresholds else standard
    if bounds is None:
        raise InputError(lacking_bounds(process), place)
    if entry.thresholds and bounds.lower > bounds.upper:
        raise InputError(_('"thresholds" must give the lower bound first.'), place)
    band_unit = units.stated(band_unit)
    stated, magnitude = entry.unit or band_unit, magnitudes().get(process)
    if entry.terrain:
        stated, band_unit = (own and units.as_length(own) for own in (stated, band_unit))
    if stated and units.is_altitude(stated):
        message = _('Its cells are in "{unit}", so they are altitudes.', unit=stated)
        raise InputError([Problem(sentences(message, subtract_terrain()), place, "raster_unit")])
    if magnitude is None:
        return Meaning(bounds, stated=stated, unit=stated or "", role="magnitude")
    if stated is None and (entry.terrain or entry.velocity):
        return Meaning(bounds, unit=magnitude.units[0], limits=magnitude.limits, role="magnitude")
    if stated is None:
        return _unstated(bounds, standard, magnitude.units[0], magnitude.limits)
    if (found := units.conversion(stated, magnitude.units)) is None:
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
    factor, unit = found
    if entry.unit and band_unit and units.conversion(band_unit, magnitude.units) != found:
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
    return Meaning(bounds, stated=stated, unit=unit, factor=factor, limits=magnitude.limits, role="magnitude")


def subtract_terrain() -> Message:
    return _('If they are water levels, state the "terrain" to subtract from them.')


def _unstated(bounds: Bounds, standard: Bounds | None, unit: str, limits: Limits) -> Meaning:
    """Thresholds of one's own may be in any unit. They then tell how large the cells can be."""
    if bounds.origins or (standard and (bounds.lower, bounds.upper) == (standard.lower, standard.upper)):
        return Meaning(bounds, unit=unit, limits=limits, role="magnitude")
    if limits.least_peak <= bounds.upper <= limits.usual_median:
        return Meaning(bounds, limits=limits, role="magnitude")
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

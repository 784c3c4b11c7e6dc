"""The column `magnitude` of the intensities table: its unit, and the class that follows from it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.magnitudes import PRODUCT_UNIT, magnitudes
from flow.defaults.terms import CLASSES, vocabulary
from flow.engine.arithmetic import Floats
from flow.project.curves import CLASS_MAGNITUDE
from flow.project.edition import CLASS_BOUNDS, MAGNITUDE
from flow.project.intensities import MEASURED, Cells, Intensities, known_magnitudes
from flow.project.magnitudes import curves_by_unit, magnitude_unit
from flow.project.objects import Objects
from flow.project.outline import Outline
from flow.project.parameters import Parameters
from flow.project.schema import Hazard
from flow.readers.magnitude_units import conversion
from flow.readers.parameters.class_bounds import ClassBounds, lacking_bounds
from flow.readers.reading import Codes, Reading
from flow.tables.arrays import text_scalar, to_numpy
from flow.tables.cells import BAD, as_typed, is_multiple, numbers, shown_units
from flow.tables.columns import as_text, filled, is_number
from flow.tables.faults import in_rows
from flow.tables.table import Table
from flow.text.messages import Message, _, sentences
from flow.text.problems import Problem, Problems

BY_MAGNITUDE = 4
"""In place of a class, until the magnitude has given one."""


def with_magnitudes(
    table: Table,
    intensity: NDArray[np.int16],
    measured: Floats | None,
    hazards: Codes,
    reading: Reading,
    bounds: ClassBounds,
) -> tuple[NDArray[np.int16], Floats | None, Cells | None]:
    """Each row's class, magnitude and cells. A class or a length beside a magnitude has to agree with it."""
    if MAGNITUDE not in table.columns:
        return intensity, None, None
    read = numbers(table, MAGNITUDE, reading.problems)
    values, declared = read.values, reading.outline.sorted_hazards
    check_unit_of_magnitudes(table, ((own.id, bounds.unit(own)) for own in declared), reading.problems)
    negative = values < 0
    not_hit = _("A magnitude cannot be negative. If the object is not hit, write 0.")
    reading.report(table, MAGNITUDE, negative, lambda _index: not_hit)

    follows = np.where(values == 0, np.int16(0), np.int16(BY_MAGNITUDE))
    positive, of_hazard = values > 0, [bounds.of(hazard) for hazard in declared]
    for own in {(each.lower, each.upper): each for each in of_hazard if each}.values():
        alike = [bool(each and (each.lower, each.upper) == (own.lower, own.upper)) for each in of_hazard]
        follows = np.where(positive & np.array([*alike, False, False])[hazards], own.classes(values), follows)
    unclassed = positive & (follows == BY_MAGNITUDE) & (intensity == BY_MAGNITUDE) & (hazards >= 0)
    reading.report(table, MAGNITUDE, unclassed, lambda i: lacking_bounds(declared[hazards[i]].process), hazards)

    stated, several = intensity, np.zeros(len(table), np.bool_)
    if measured is not None:
        stated = np.where(intensity == MEASURED, measured.argmax(axis=0) + 1, intensity)
        several = (values >= 0) & (np.count_nonzero(measured, axis=0) > 1)
        one_class = _("One magnitude cannot hold for several classes. Remove it, or divide the object.")
        reading.report(table, MAGNITUDE, several, lambda _index: one_class)
    is_stated = (stated >= 0) & (stated != BY_MAGNITUDE) & ~several
    unlike = is_stated & np.where(follows == BY_MAGNITUDE, positive & (stated == 0), stated != follows)

    def disagrees(index: int) -> Message:
        return _(
            'A magnitude of {value} does not lie in the class "{intensity}". Remove the one that is wrong, or state '
            'the hazard\'s "thresholds".',
            value=values[index],
            intensity=vocabulary("intensity").name(("none", *CLASSES)[stated[index]]),
        )

    reading.report(table, MAGNITUDE, unlike, disagrees)
    intensity = np.where(intensity == BY_MAGNITUDE, follows, intensity)
    intensity[read.bad | negative | unlike | several | (intensity == BY_MAGNITUDE)] = BAD
    cells = None
    if measured is not None and (partly := positive & (intensity == MEASURED)).any():
        starts = np.append(0, np.cumsum(partly))
        cells = Cells(starts, stated[partly].astype(np.int8), values[partly], measured[:, partly].sum(axis=0))
    return intensity, known_magnitudes(np.where(positive, values, np.nan)), cells


def unusual_magnitudes(rows: Intensities, objects: Objects, outline: Outline, bounds: ClassBounds) -> Iterator[Problem]:
    """A depth of 80 is in centimetres, and one of 512 is a water level."""
    if rows.magnitude is None:
        return
    starts = np.searchsorted(rows.hazard, np.arange(len(outline.hazards) + 1, dtype=np.int32))
    for hazard, start, end in zip(outline.sorted_hazards, starts, starts[1:], strict=False):
        usual = magnitudes().get(hazard.process)
        if usual and len(beyond := start + np.flatnonzero(rows.magnitude[start:end] > usual.limits.usual_peak)):
            positions = np.unique(rows.object[beyond])
            message = sentences(
                _too_high(rows.magnitude[beyond].max(), bounds.unit(hazard), hazard),
                _("This concerns {ids}.", ids=objects.listing(positions)),
            )
            place = rows.provenance.at(int(beyond[rows.magnitude[beyond].argmax()]))
            yield objects.finding(Problem(message, place, "unusual_magnitude", serious=True), positions)


def unusual_parameters(parameters: Parameters, outline: Outline) -> Iterator[Problem]:
    """Class bounds and magnitudes of classes that seem to be in a smaller unit than the process's."""
    for name in (CLASS_BOUNDS[1], CLASS_MAGNITUDE):
        rows = {index: parameters.row(index) for index in parameters.spans.get(name, ())}
        found: dict[int, Hazard] = {}
        for hazard in (own for own in outline.hazards if own.process in magnitudes()):
            # The rows are in order of rank, so the last for each class is the one that holds.
            holding = {
                row["intensity"]: index
                for index, row in rows.items()
                if row["hazard"] in (None, hazard.id) and row["process"] in (None, hazard.process)
            }
            peak = magnitudes()[hazard.process].limits.usual_peak
            for index in [index for index in holding.values() if parameters.values[index] > peak][:1]:
                found.setdefault(index, hazard)
        for index, hazard in found.items():
            message = _too_high(parameters.values[index], magnitude_unit(parameters, hazard), hazard)
            yield Problem(message, parameters.place(index), "unusual_magnitude", serious=True, inputs=(name,))


def _too_high(value: float, unit: str, hazard: Hazard) -> Message:
    return _(
        'A magnitude of {value} {unit} is unusually high for the hazard "{hazard}". Is it in another unit?',
        value=value,
        unit=unit,
        hazard=hazard.id,
    )


def check_units_of_curves(parameters: Parameters, outline: Outline, problems: Problems) -> None:
    """An object has one magnitude, so a depth would be taken for a velocity times depth."""
    for hazard in outline.hazards if any(own.unit == PRODUCT_UNIT for own in parameters.curves.values()) else ():
        if len(rows := curves_by_unit(parameters, hazard)) > 1:
            message = _(
                'The hazard "{hazard}" has curves in {units}, but its magnitudes can have only one unit. Keep the '
                "curves of one, or name in each row the hazard that it is for.",
                hazard=hazard.id,
                units=list(rows),
            )
            if not all(parameters.curves[parameters.row(row)["curve"]].unit for row in rows.values()):
                message = sentences(message, _("A curve that states no unit is in metres."))
            problems.errors.append(Problem(message, parameters.place(rows[PRODUCT_UNIT]), "curve_unit"))
        elif PRODUCT_UNIT in rows:
            message = _(
                'The curves of the hazard "{hazard}" are in m²/s. So its typed magnitudes, and its rasters without a '
                "unit, are taken as velocity times depth and not as depths.",
                hazard=hazard.id,
            )
            problems.warn(parameters.place(rows[PRODUCT_UNIT]), message, "velocity_times_depth")


def with_unit_in_cells(table: Table) -> Table:
    """The header's unit as one that each cell shows, so that it outlasts the stacking of sheets."""
    if MAGNITUDE not in table.units or is_multiple(unit := table.units[MAGNITUDE]):
        return table
    shown = table.shown.get(MAGNITUDE, np.full(len(table), None, object))
    shown = np.where(shown.astype(np.bool_), shown, unit)
    units = {key: own for key, own in table.units.items() if key != MAGNITUDE}
    return replace(table, units=units, shown=table.shown | {MAGNITUDE: shown})


def check_unit_of_magnitudes(table: Table, hazards: Iterable[tuple[str, str]], problems: Problems) -> None:
    """Refuses a unit in the header or in a cell that is not the hazard's. `hazards` has the id and the unit of each."""
    if MAGNITUDE not in table.columns:
        return
    column, stated = table.columns[MAGNITUDE], list(shown_units(table, MAGNITUDE))
    if MAGNITUDE in table.units:
        stated.append((table.units[MAGNITUDE], filled(column)))
    if not is_number(column) and (per_cent := to_numpy(pc.ends_with(as_text(column), "%"))).any():
        stated.append(("%", per_cent))
    for hazard, unit in hazards if stated else ():
        own = to_numpy(pc.equal(as_typed(table, "hazard"), text_scalar(hazard)))
        for text, cells in stated:
            if unit and (own & cells).any() and conversion(text, [unit]) != (1, unit):
                message = _(
                    'The magnitudes are in "{stated}", but those of the hazard "{hazard}" have to be in {unit}. '
                    "Convert the values, and mend the unit.",
                    stated=text,
                    hazard=hazard,
                    unit=unit,
                )
                problems.errors.append(in_rows(table, MAGNITUDE, np.flatnonzero(own & cells), message))

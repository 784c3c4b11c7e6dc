"""Reads the points of curves, and holds each curve against the parameter rows that name it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from flow.defaults.literature import shipped_curves
from flow.defaults.magnitudes import magnitudes
from flow.defaults.store import NOTE
from flow.defaults.terms import curve_headers
from flow.engine.curves import Curve, Point
from flow.project.curves import COLUMNS, fits, is_over_magnitude, misfit
from flow.project.inputs import ENDS
from flow.project.parameters import Parameters
from flow.readers.magnitude_units import conversion, is_same, stated
from flow.readers.reading import Reading
from flow.tables.arrays import to_arrow
from flow.tables.cells import as_typed, numbers, shown_units, texts
from flow.tables.columns import filled
from flow.tables.table import Table
from flow.text.messages import _, sentences
from flow.text.problems import Place, Problem


def values_and_points(tables: Sequence[Table]) -> tuple[list[Table], list[Table]]:
    """Parts the tables of a set of defaults. A row that names no input and has an `x` or a `y` is a point."""
    values, points = [], []
    for table in tables:
        if {"x", "y"}.isdisjoint(table.columns):
            values.append(table)
        elif "name" not in table.columns:
            points.append(table)
        else:
            has = {key: filled(cells) for key, cells in table.columns.items()}
            is_point = ~has["name"] & (has.get("x", False) | has.get("y", False))
            for parts, rows, shared in ((values, ~is_point, "value"), (points, is_point, "y")):
                keys = {key: key for key in table.columns if (has[key] & rows).any() or key == shared}
                parts.append(table.take(np.flatnonzero(rows)).select(keys))
    return values, points


def gather_curves(
    defaults: Sequence[Sequence[Table]], own: Table | None, literature: bool, reading: Reading
) -> list[list[Table]]:
    """Fills `reading.curves`. Of two curves with one name, the later holds, and the project's own is the last.

    Gives the tables of each layer of `defaults` without their points.
    """
    parted = list(map(values_and_points, defaults))
    reading.curves.update(shipped_curves())
    for table in (*(table for _values, points in parted for table in points), *filter(None, [own])):
        for name, curve in _read(table, reading):
            below, reading.curves[name] = reading.curves.get(name), curve
            if curve is None or below is None or (below.is_shipped and not literature):
                continue
            if (curve.x, curve.y, curve.unit) == (below.x, below.y, below.unit):
                reading.curves[name] = below if below.is_shipped else curve
            elif (other := below.points[0].place) is None:
                taken = _('The set "literature" has a curve "{curve}". Give yours another name.', curve=name)
                reading.problems.error(curve.points[0].place, taken)
            else:
                message = _(
                    'The curve "{curve}" replaces that of {place}, in every row that names it.',
                    curve=name,
                    place=other.message(),
                )
                reading.problems.warn(curve.points[0].place, message, "curve_replaced")
    return [values for values, _points in parted]


def _read(table: Table, reading: Reading) -> Iterator[tuple[str, Curve | None]]:
    """None for a curve that is refused."""
    if not len(table):
        return
    problems, before = reading.problems, len(reading.problems.errors)
    names = texts(table, "curve", problems).to_pylist()
    if not reading.has_columns(table, "curve", "x", "y", headers=curve_headers()):
        yield from ((name, None) for name in names if name)
        return
    reading.unknown_columns(table, (*COLUMNS, *ENDS, NOTE))
    for end in (end for end in ENDS if end in table.columns and filled(table.columns[end]).any()):
        message = _(
            "A point has no range. Give the parameter row that names the curve a minimum and a maximum, as factors "
            "on the whole curve."
        )
        problems.error(table.place.at(column=table.headers[end]), message)
    x, y = (numbers(table, key, problems) for key in ("x", "y"))
    reading.require(table, "curve", np.array([not name for name in names]))
    for key, column in (("x", x), ("y", y)):
        reading.require(table, key, np.isnan(column.values) & ~column.bad)
    units, sources = texts(table, "unit", problems).to_pylist(), as_typed(table, "source").to_pylist()
    shown = _shown_units(table)
    readable, rows = len(problems.errors) == before, dict[str, list[int]]()
    for index, name in enumerate(names):
        rows.setdefault(name, []).append(index)
    for name, own in rows.items():
        points = tuple(Point(float(x.values[i]), float(y.values[i]), sources[i], table.at(i)) for i in own)
        unit, *others = [*dict.fromkeys(filter(None, map(stated, [*(units[i] for i in own), *shown])))] or [""]
        faults = list(_faults(name, table, own, points)) if readable else []
        if others := [other for other in others if not is_same(other, unit)]:
            mixed = _('The curve "{curve}" is given in {units}. Give it one unit.', curve=name, units=[unit, *others])
            faults.append(Problem(mixed, table.at(own[0], "unit")))
        problems.errors += faults
        if name:
            yield name, Curve(name, points, unit) if readable and not faults else None


def _shown_units(table: Table) -> list[str]:
    """Those that the header of x and the formats of its cells state."""
    return list(filter(None, [table.units.get("x"), *(unit for unit, _rows in shown_units(table, "x"))]))


def unit_of_x(table: Table) -> str | None:
    return next(iter(_shown_units(table)), None)


def _faults(name: str, table: Table, rows: Sequence[int], points: Sequence[Point]) -> Iterator[Problem]:
    if len(points) < 2:
        alone = _('The curve "{curve}" has only this point. Add another, or check its name.', curve=name)
        yield Problem(alone, table.at(rows[0], "curve"))
    for row, (first, second) in zip(rows[1:], pairwise(points), strict=True):
        if second.x == first.x:
            message = _(
                'The curve "{curve}" has two points at {x}. Keep one, or for a step move one a little.',
                curve=name,
                x=first.x,
            )
        elif second.x < first.x:
            message = _(
                'In the curve "{curve}", {second} comes after {first}. List its points with x rising.',
                curve=name,
                first=first.x,
                second=second.x,
            )
        else:
            continue
        yield Problem(message, table.at(row, "x"))
        return


def with_curves(parameters: Parameters, reading: Reading) -> Parameters:
    """The rows with the curves that they name, each converted to the unit that it is read in."""
    named = parameters.table.append_column("index", to_arrow(np.arange(len(parameters))))
    named = named.filter(pc.is_valid(named["curve"]))
    uses: dict[str, dict[tuple[str, str | None], int]] = {}
    for row in named.select(["curve", "name", "process", "index"]).to_pylist():
        uses.setdefault(row["curve"], {}).setdefault((row["name"], row["process"]), row["index"])
    curves = {}
    for name, own in sorted(uses.items()):
        if (curve := reading.curves[name]) is not None:
            curves[name] = curve = _converted(curve, own, parameters, reading)
            for used_for in dict.fromkeys(key for key, _process in own):
                _check_values(curve, used_for, reading)
    return replace(parameters, curves=curves)


def unused_curves(own: Table | None, parameters: Parameters, reading: Reading) -> None:
    """Of the project's own. A set of defaults serves many projects."""
    for name in dict.fromkeys(as_typed(own, "curve").to_pylist() if own else ()):
        if name not in parameters.curves and (curve := reading.curves.get(name)):
            message = _('No parameter row names the curve "{curve}", so it has no effect.', curve=name)
            reading.problems.warn(curve.points[0].place, message, "unused_curve")


def _converted(
    curve: Curve, uses: Mapping[tuple[str, str | None], int], parameters: Parameters, reading: Reading
) -> Curve:
    if not curve.unit:
        return curve
    declared = {name: reading.inputs.declaration(name) for name, _process in uses}
    wanted = [own.curve_unit or "" for own in declared.values() if not is_over_magnitude(own)]
    wanted = wanted or list(dict.fromkeys(unit for own in magnitudes().values() for unit in own.units))
    if (found := conversion(curve.unit, wanted)) is None:
        message = _(
            'The unit "{unit}" of the curve "{curve}" cannot be converted to any of {units}.',
            unit=curve.unit,
            curve=curve.name,
            units=wanted,
        )
        reading.problems.error(_cell(curve.points[0], "unit"), message)
        return replace(curve, unit="")
    factor, unit = found
    points = tuple(replace(point, x=float(f"{point.x * factor:.15g}")) for point in curve.points)
    converted = replace(curve, unit=unit, points=curve.points if factor == 1 else points)
    processes = {process for _name, process in uses if process} | {own.process for own in reading.outline.hazards}
    if all(map(is_over_magnitude, declared.values())) and not any(fits(converted, own) for own in processes):
        # A message then names the unit as it was typed: m/s, and not the cm/year of a landslide.
        converted = curve
    for (name, process), row in uses.items():
        if not is_over_magnitude(declared[name]) and declared[name].curve_unit != unit:
            message = _(
                'The curve "{curve}" is in {unit}, and the edition reads {name} in {wanted}. Name another curve.',
                curve=curve.name,
                unit=unit,
                name=reading.inputs.name(name),
                wanted=declared[name].curve_unit,
            )
        elif is_over_magnitude(declared[name]) and process and not fits(converted, process):
            message = misfit(converted, process)
        else:
            continue
        reading.problems.error(parameters.place(row), message, "curve_unit")
        return replace(converted, unit="")
    return converted


def _check_values(curve: Curve, name: str, reading: Reading) -> None:
    inputs = reading.inputs
    for index in np.flatnonzero(inputs.out_of_range(name, np.array(curve.y)))[:1].tolist():
        point = curve.points[index]
        about = _('The curve "{curve}" is named for {name}.', curve=curve.name, name=inputs.name(name))
        reading.problems.error(_cell(point, "y"), sentences(about, inputs.range_message(name, point.y)))
    for first, second in [pair for pair in pairwise(curve.points) if pair[1].y < pair[0].y][:1]:
        message = _(
            'The curve "{curve}" falls from {higher} at {first} to {lower} at {second}. Check its points.',
            curve=curve.name,
            higher=first.y,
            first=first.x,
            lower=second.y,
            second=second.x,
        )
        serious = is_over_magnitude(inputs.declaration(name))
        reading.problems.warnings.append(Problem(message, _cell(second, "y"), "falling_curve", serious, inputs=(name,)))


def _cell(point: Point, column: str) -> Place | None:
    return point.place and point.place.at(point.place.row, column)

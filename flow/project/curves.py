"""Curves as a table, and what an edition needs so that its inputs can be read on them."""

import json
from collections.abc import Collection, Iterable
from dataclasses import asdict
from itertools import groupby

import pyarrow as pa

from flow.defaults.magnitudes import magnitudes
from flow.defaults.terms import vocabulary
from flow.engine.curves import Curve, Point
from flow.engine.declarations import Input
from flow.engine.model import Model
from flow.project.edition import BY_CLASS, DEFAULT_EDITION, MAGNITUDE, edition_of, load_edition
from flow.text.messages import Message, _
from flow.text.problems import Place

CLASS_MAGNITUDE = "class_magnitude"
"""The input at which a curve is read where only the intensity class is known."""
COLUMNS = ("curve", "x", "y", "unit", "source")
SCHEMA = pa.schema([(name, pa.float64() if name in ("x", "y") else pa.string()) for name in (*COLUMNS, "place")])
"""`place` is the JSON of a `Place`; null for a shipped point."""


def takes_curves(declared: Input) -> bool:
    return not declared.set_by and ("intensity" in declared.dimensions or declared.curve_unit is not None)


def is_over_magnitude(declared: Input) -> bool:
    """Whether the `x` of an input's curves is in the unit of the process."""
    return declared.curve_unit in (None, MAGNITUDE)


def units_of(process: str) -> tuple[str, ...]:
    return magnitudes()[process].units if process in magnitudes() else ()


def fits(curve: Curve, process: str) -> bool:
    return not curve.unit or curve.unit in units_of(process)


def misfit(curve: Curve, process: str) -> Message:
    name = vocabulary("process").name(process)
    if not (units := units_of(process)):
        return _(
            'The curve "{curve}" is in {unit}, and no unit is known for the process "{process}". Leave its unit '
            "empty, and give x in the unit of your magnitudes.",
            curve=curve.name,
            unit=curve.unit,
            process=name,
        )
    return _(
        'The curve "{curve}" is in {unit}, and the process "{process}" is measured in {units}. Mend the unit, or '
        "name in this row the process that the curve is for.",
        curve=curve.name,
        unit=curve.unit,
        process=name,
        units=list(units),
    )


def ready_for_curves(edition: Model, names: Collection[str]) -> Model:
    """An edition whose inputs `names` have curves. One that was written without curves in mind is completed.

    A magnitude differs by object and scenario, so these inputs have to; and `class_magnitude` has to exist.
    """
    definition, shipped = edition.definition, load_edition(DEFAULT_EDITION).definition
    read = {name: own for name, own in definition.inputs.items() if name in names and own.curve_unit is None}
    added = {
        name: own.model_copy(update={"dimensions": (*own.dimensions, *sorted(BY_CLASS - {*own.dimensions}))})
        for name, own in read.items()
        if not edition.dimensions[name] >= BY_CLASS
    }
    reads_magnitude = MAGNITUDE in definition.inputs and definition.inputs[MAGNITUDE].set_by
    if (read or reads_magnitude) and CLASS_MAGNITUDE not in edition.dimensions:
        added[CLASS_MAGNITUDE] = shipped.inputs[CLASS_MAGNITUDE]
    if not added:
        return edition
    units = {MAGNITUDE: shipped.units[MAGNITUDE]} | definition.units
    return edition_of(definition.model_copy(update={"inputs": definition.inputs | added, "units": units}))


def as_table(curves: Iterable[Curve]) -> pa.Table:
    rows = [
        {
            **{"curve": curve.name, "x": point.x, "y": point.y, "unit": curve.unit or None, "source": point.source},
            "place": point.place and json.dumps(asdict(point.place)),
        }
        for curve in curves
        for point in curve.points
    ]
    return pa.Table.from_pylist(rows, SCHEMA)


def from_table(table: pa.Table) -> dict[str, Curve]:
    rows = sorted(table.select(SCHEMA.names).cast(SCHEMA).to_pylist(), key=lambda row: (row["curve"], row["x"]))
    return {
        name: Curve(
            name,
            tuple(
                Point(row["x"], row["y"], row["source"], row["place"] and Place(**json.loads(row["place"])))
                for row in own
            ),
            unit or "",
        )
        for (name, unit), own in groupby(rows, lambda row: (row["curve"], row["unit"]))
    }

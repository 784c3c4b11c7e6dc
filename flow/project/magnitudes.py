"""The unit of a hazard's magnitudes. A flood has two to choose from: that of depth, and of velocity times depth."""

import numpy as np

from flow.defaults.magnitudes import PRODUCT_UNIT, unit_of
from flow.project.curves import units_of
from flow.project.parameters import Parameters
from flow.project.schema import Hazard
from flow.tables.arrays import to_arrow


def curves_by_unit(parameters: Parameters, hazard: Hazard) -> dict[str, int]:
    """For each of the process's units, the first parameter row that may hold for the hazard and has a curve in it.

    A curve that states no unit is in the first.
    """
    units = units_of(hazard.process)
    stated = {name: curve.unit or unit_of(hazard.process) for name, curve in parameters.curves.items()}
    codes = [code for code, unit in enumerate(stated.values()) if unit in units]
    rows = np.flatnonzero(np.isin(parameters.curve_codes, codes)) if codes else np.empty(0, np.intp)
    scopes = parameters.table.select(["curve", "hazard", "process"]).take(to_arrow(rows)).to_pylist()
    found: dict[str, int] = {}
    for index, row in zip(rows.tolist(), scopes, strict=True):
        if row["hazard"] in (None, hazard.id) and row["process"] in (None, hazard.process):
            found.setdefault(stated[row["curve"]], index)
    return found


def magnitude_unit(parameters: Parameters | None, hazard: Hazard) -> str:
    """That of its process, unless its curves are in the other one. Empty for a process that has none."""
    if parameters is not None and any(curve.unit == PRODUCT_UNIT for curve in parameters.curves.values()):
        return PRODUCT_UNIT if PRODUCT_UNIT in curves_by_unit(parameters, hazard) else unit_of(hazard.process)
    return unit_of(hazard.process)

"""Which future each row of the objects, the intensities and the parameters is for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from flow.project.edition import GIVING_WAY
from flow.project.intensities import Intensities, no_intensities
from flow.project.objects import Objects
from flow.project.parameters import Parameters
from flow.readers.intensities import check_intensities
from flow.readers.parameters.class_bounds import ClassBounds
from flow.readers.reading import Codes, Reading
from flow.tables.arrays import is_valid, text_scalar, to_numpy
from flow.tables.cells import EMPTY
from flow.tables.columns import filled
from flow.tables.table import Table
from flow.text.messages import _
from flow.text.problems import Problem


def futures_of_objects(table: Table, reading: Reading) -> Codes:
    """Each row's position among the futures, or `EMPTY`. Before there were futures, the column was a free one."""
    if reading.outline.futures or "future" in reading.refused:
        return reading.references(table, "future")
    is_free = "future" in table.columns and "future" not in reading.inputs.edition.inputs
    if is_free and (named := filled(table.columns["future"])).any():
        message = _(
            "The project declares no future, so these objects count today. Declare their future, or rename the column."
        )
        reading.problems.warn(table.at(int(named.argmax()), "future"), message, "undeclared_future", serious=True)
    return np.full(len(table), EMPTY, np.int32)


def typed_intensities(
    table: Table | None, objects: Objects, homes: Codes, reading: Reading, bounds: ClassBounds
) -> dict[str | None, Intensities]:
    """By future, and today's under None. `homes` has the future of each object."""
    futures = reading.outline.axes["future"]
    found = dict.fromkeys((None, *futures), no_intensities())
    if table is None:
        return found
    if "future" not in (table := reading.without_free_future(table)).columns:
        return found | {None: check_intensities(table, objects, reading, bounds)}
    codes = reading.references(table, "future")
    for code, future in ((EMPTY, None), *enumerate(futures)):
        found[future] = rows = check_intensities(table.take(np.flatnonzero(codes == code)), objects, reading, bounds)
        if future is not None:
            absent = np.flatnonzero((homes[rows.object] >= 0) & (homes[rows.object] != code))
            reading.problems.error_in_rows(filter(None, map(rows.provenance.at, absent.tolist())), _ELSEWHERE)
    return found


def check_future_parameters(parameters: Parameters, objects: Objects, homes: Codes, reading: Reading) -> None:
    futures = parameters.column("future")
    for index in np.flatnonzero(is_valid(futures) & is_valid(parameters.column("object"))).tolist():
        home = homes[objects.position(parameters.column("object")[index].as_py())]
        if home >= 0 and reading.outline.axes["future"][home] != futures[index].as_py():
            reading.problems.error(parameters.place(index), _ELSEWHERE)
    if GIVING_WAY["frequency_factor"] not in reading.inputs.edition.inputs:
        reading.problems.warnings += _frequency_factors(parameters)


def parameters_in(parameters: Parameters, future: str | None) -> Parameters:
    """Today's rows, and those of one future."""
    named = parameters.column("future")
    if named.null_count == len(named):
        return parameters
    kept = named.is_null() if future is None else pc.or_kleene(named.is_null(), pc.equal(named, text_scalar(future)))
    return replace(parameters, table=parameters.table.filter(kept))


_ELSEWHERE = _("This object exists only in another future. Name that one, or remove the row.")


def _frequency_factors(parameters: Parameters) -> Iterator[Problem]:
    rows = np.array(parameters.spans.get("frequency_factor", ()), np.intp)
    rows = rows[parameters.nominal[rows] != 1]
    is_future = is_valid(parameters.column("future"))[rows]
    if not is_future.all():
        message = _(
            "This factor names no future, so it changes today's frequencies and the ratio to submit. Name its future, "
            "or change the return periods."
        )
        place = parameters.place(rows[~is_future][0])
        yield Problem(message, place, "frequency_factor_today", serious=True, inputs=("frequency_factor",))
    if len(unsourced := rows[is_future & to_numpy(parameters.column("source").is_null())[rows]]):
        message = _("This frequency factor has no source. Say which study or whose estimate it is.")
        yield Problem(message, parameters.place(unsourced[0]), "factor_without_source", inputs=("frequency_factor",))

"""The parameter rows that have a range: their draws, and the inputs that they make up."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from flow.defaults.store import SCOPES
from flow.engine.arithmetic import Floats, Mask
from flow.engine.layout import Indices
from flow.project.parameters import Parameters
from flow.project.project import Project
from flow.runs.blocks import Variation
from flow.tables.arrays import is_valid, to_arrow, to_numpy
from flow.text.messages import _
from flow.text.numbers import plain
from flow.text.problems import Problem

MOST_SINGLE = 100
"""Beyond so many rows, those of one input are varied together in the tornado chart and for the Sobol indices."""
OTHERS = "*"


@dataclass(frozen=True)
class Ranges:
    """In the order of the project's parameter rows, which is not that of any file.

    That of a row with a curve is a range of factors, around a `value` of 1.
    """

    rows: Indices
    minimum: Floats
    value: Floats
    maximum: Floats
    copies: Mapping[int, int]
    """The position of the range of each inherited or repeated row, which is drawn with the row that it comes from."""

    def __len__(self) -> int:
        return len(self.rows)

    def quantiles(self, shares: Floats) -> Floats:
        """Of the triangular distributions. `shares` has a row for each sample and a column for each range."""
        width = self.maximum - self.minimum
        peak = (self.value - self.minimum) / width
        rising = self.minimum + width * np.sqrt(shares * peak)
        falling = self.maximum - width * np.sqrt((1 - shares) * (1 - peak))
        return np.clip(np.where(shares < peak, rising, falling), self.minimum, self.maximum)

    def variation(self, values: Floats) -> Variation:
        draws = np.ascontiguousarray(values.T)
        inherited = {row: draws[position] for row, position in self.copies.items()}
        return Variation(len(values), dict(zip(self.rows.tolist(), draws, strict=True)) | inherited)

    def among(self, rows: Mask) -> Mask:
        """The ranges of some parameter rows, be these inherited or not."""
        chosen: Mask = rows[self.rows]
        chosen[[position for row, position in self.copies.items() if rows[row]]] = True
        return chosen


@dataclass(frozen=True)
class UncertainInput:
    """One row, or several that are varied together."""

    key: str
    members: Indices
    """Positions among the ranges."""


def ranges_of(parameters: Parameters) -> Ranges:
    """A range whose ends are equal is none."""
    low, high = (to_numpy(parameters.column(end)) for end in ("minimum", "maximum"))
    ranged = np.flatnonzero(low < high)
    originals = parameters.originals(ranged)
    rows, is_copy = ranged[originals == ranged], originals != ranged
    copies = dict(zip(ranged[is_copy].tolist(), np.searchsorted(rows, originals[is_copy]).tolist(), strict=True))
    return Ranges(rows, low[rows], parameters.nominal[rows], high[rows], copies)


def uniform(seed: int, stream: int, start: int, stop: int, columns: int) -> Floats:
    """Some rows of an endless table of random numbers from 0 to 1.

    numpy promises that a bit generator's raw output never changes, and does not promise that of its distributions.
    """
    bits = np.random.PCG64([stream, seed]).advance(start * columns)
    raw = np.asarray(bits.random_raw((stop - start) * columns)) >> np.uint64(12)
    return np.asarray((raw + 0.5) * 2.0**-52, np.float64).reshape(stop - start, columns)


def uncertain_inputs(parameters: Parameters, ranges: Ranges, used: Mask) -> list[UncertainInput]:
    """Each row that is used. If they are too many, those of the objects go together by name, and then all do."""
    of_object = is_valid(parameters.column("object"))[ranges.rows]
    levels = ((np.zeros_like(used), ""), (of_object, "object="), (np.ones_like(used), ""))
    grouped, scope = next(level for level in levels if np.count_nonzero(used & ~level[0]) <= MOST_SINGLE)
    found = []
    for name, span in parameters.spans.items():
        members = np.arange(*np.searchsorted(ranges.rows, [span.start, span.stop]))
        together = members[(used & grouped)[members]]
        singles = members[(used & ~grouped)[members]].tolist() + (together.tolist() if len(together) == 1 else [])
        found += [UncertainInput(_key(parameters, ranges.rows[own]), np.array([own], np.intp)) for own in singles]
        if len(together) > 1:
            found.append(UncertainInput(f"{name}[{scope}*]", together))
    return found


def names_of(parameters: Parameters, rows: Indices) -> list[str]:
    return list(parameters.column("name").take(to_arrow(rows)).unique().to_pylist())


def crossing_periods(project: Project, ranges: Ranges) -> Iterator[Problem]:
    """A scenario's frequency is negative if it is drawn rarer than the next one."""
    parameters = project.stated_parameters
    span = parameters.spans.get("return_period", range(0))
    ends = {}
    for position in range(*np.searchsorted(ranges.rows, [span.start, span.stop])):
        row = parameters.row(ranges.rows[position])
        ends[row["hazard"], row["value"]] = row["minimum"], row["maximum"], parameters.place(ranges.rows[position])
    for hazard in project.outline.hazards:
        names = project.outline.split_from.get(hazard.id), hazard.id
        own = {
            period: ends[name, period] for name in names for period in hazard.return_periods if (name, period) in ends
        }
        for first, second in pairwise(sorted(hazard.return_periods)):
            _low, high, place = own.get(first, (first, first, None))
            low, _high, other = own.get(second, (second, second, None))
            if high > low:
                message = _(
                    'The {first}-year scenario of "{hazard}" can be as rare as {high} years, and its {second}-year '
                    "scenario as frequent as {low} years. If they swap, a frequency is negative. "
                    "Narrow the ranges so that they do not overlap.",
                    first=first,
                    second=second,
                    hazard=hazard.id,
                    high=high,
                    low=low,
                )
                yield Problem(message, place or other, "crossing_periods")


def _key(parameters: Parameters, index: int) -> str:
    row = parameters.row(index)
    cells = {scope: row[scope] for scope in SCOPES if row[scope] is not None}
    scopes = [
        f"{scope}={json.dumps(cell, ensure_ascii=False) if isinstance(cell, str) else plain(cell)}"
        for scope, cell in cells.items()
    ]
    return f"{row['name']}[{', '.join(scopes)}]" if scopes else str(row["name"])

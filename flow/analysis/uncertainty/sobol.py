"""Sobol indices: the share of a result's variance that goes back to each uncertain input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flow.analysis.uncertainty.ranges import OTHERS, UncertainInput, uniform
from flow.analysis.uncertainty.sampler import Sampler
from flow.engine.arithmetic import Floats
from flow.project.project import Project, work_of
from flow.text.messages import _

MOST_INPUTS = 20
FEWEST_BASE, USUAL_BASE, MOST_BASE = 64, 256, 16_384
_SMALL_WORK = 10_000_000
"""Work that is done however few samples are asked for: a second or so."""
_FIRST, _SECOND, _SHIFT = 1, 2, 3
"""Streams of random numbers."""
_DIGITS = 6


@dataclass(frozen=True)
class Index:
    variant: str
    result: str
    input: str
    first_order: float
    first_order_confidence: float
    """Half the width of the 95 % interval."""
    total_order: float
    total_order_confidence: float


def screened(inputs: Sequence[UncertainInput], importance: Floats) -> list[UncertainInput]:
    """Of too many inputs, the less important ones become one."""
    if len(inputs) <= MOST_INPUTS:
        return list(inputs)
    order = np.argsort(-np.round(importance, 9), kind="stable")
    others = np.concatenate([inputs[position].members for position in order[MOST_INPUTS - 1 :]])
    return [*(inputs[position] for position in sorted(order[: MOST_INPUTS - 1])), UncertainInput(OTHERS, others)]


def base_size(project: Project, samples: int, inputs: int) -> int:
    """A power of 2, such that the indices take at most twice the evaluations of the samples; 0 if that is too few."""
    anyway = min(USUAL_BASE, _SMALL_WORK // (work_of(project) * (inputs + 2)))
    most = min(MOST_BASE, max(2 * samples // (inputs + 2), anyway))
    return 1 << most.bit_length() - 1 if inputs and most >= FEWEST_BASE else 0


def sobol_indices(
    sampler: Sampler, inputs: Sequence[UncertainInput], outputs: Mapping[str, str], base: int, seed: int
) -> list[Index]:
    """`outputs` names a result for each variant. One that does not vary, or is not always defined, is left out."""
    from SALib.analyze.sobol import analyze
    from scipy.stats.qmc import Sobol

    ranges, count = sampler.ranges, len(inputs)
    # A quasi-random sequence converges faster than random numbers, but has too few dimensions for each row of a group.
    # The seed flips some of its binary digits, which keeps it evenly spread.
    digits = (Sobol(2 * count, scramble=False).random(base) * 2**52).astype(np.uint64)
    points = (digits ^ (uniform(seed, _SHIFT, 0, 1, 2 * count) * 2**52).astype(np.uint64)) / 2**52
    turn_of = np.full(len(ranges), count + 1)
    for position, own in enumerate(inputs):
        turn_of[own.members] = position + 1

    def values(start: int, stop: int) -> Floats:
        """Saltelli's scheme, in SALib's order: a first point, that with each input from a second, and the second."""
        bases, turns = np.divmod(np.arange(start, stop), count + 2)
        low, high = int(bases[0]), int(bases[-1]) + 1
        first, second = (uniform(seed, stream, low, high, len(ranges)) for stream in (_FIRST, _SECOND))
        for position, own in enumerate(inputs):
            first[:, own.members[0]] = points[low:high, 2 * position]
            second[:, own.members[0]] = points[low:high, 2 * position + 1]
        from_second = (turns[:, np.newaxis] == turn_of) | (turns[:, np.newaxis] == count + 1)
        at_first, at_second = (ranges.quantiles(shares)[bases - low] for shares in (first, second))
        return np.asarray(np.where(from_second, at_second, at_first))

    names = sorted({*outputs.values(), "cost_plus_risk"})
    results = sampler.evaluate(_("Computing the Sobol indices"), base * (count + 2), values, names)
    problem = {"num_vars": count, "names": [own.key for own in inputs]}
    found = []
    for variant, name in outputs.items():
        series = results[name][sampler.project.outline.axes["variant"].index(variant)]
        if np.isfinite(series).all() and np.ptp(series) > 1e-9 * np.abs(series).max():
            # To SALib a seed of 0 is none.
            indices = analyze(problem, series, calc_second_order=False, seed=seed + 1)
            table = np.round([indices[key] for key in ("S1", "S1_conf", "ST", "ST_conf")], _DIGITS).T + 0.0
            found += [Index(variant, name, own.key, *row) for own, row in zip(inputs, table.tolist(), strict=True)]
    return found

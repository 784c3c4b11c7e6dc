"""Break-even values: by what factor all values of one input have to change for a variant to just pay."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from flow.analysis.checked_variation import Totals, batch_size, checked_results, error_checks
from flow.analysis.verdicts import REQUIRED, states_required_ratio, verdict_of
from flow.engine import expression as ex
from flow.engine.arithmetic import Array, Floats, Mask
from flow.engine.declarations import Input
from flow.engine.evaluate import Evaluator
from flow.engine.layout import Block, Indices
from flow.engine.model import Total
from flow.engine.needs import find_needs
from flow.engine.sweep import Evaluation, Visit
from flow.project.edition import LAYOUT, RATIO
from flow.project.project import work_of
from flow.runs.blocks import Variation
from flow.runs.resolve import Resolver
from flow.runs.results import result_expression
from flow.runs.run import Run
from flow.runs.space import ProjectSpace
from flow.text.messages import _
from flow.text.numbers import beside, significant
from flow.text.progress import report_progress

MOST_FACTOR = 1e6
MOST_WORK = 1_500_000
"""That of one sample, times the variants or 10. Beyond it a site varies only the inputs that no object reads."""
_GRID = np.array([0, 1e-6, 0.01, 0.1, 0.25, 0.5, 0.8, 1, 1.25, 2, 4, 10, 100, 1e4, MOST_FACTOR])
_AS_IT_IS = _GRID.tolist().index(1)
_MOST_BENDS = 24
_MOST_STEPS = 60
_TOLERANCE = 1e-11
_NOT_VARIED = ("quantity",)
"""A factor on it would not reach the lengths and areas that the intensities give."""

Ratios = Callable[[Indices, Floats], tuple[Floats, Mask]]
"""For pairs of an input's position and a factor: the ratios by variant and pair, and where the checks refuse them.

The search takes each ratio as a share of the required one, so that it always looks for 1.
"""


@dataclass(frozen=True)
class BreakEven:
    variant: str
    input: str
    factor: float | None
    """The one nearest to 1. None if there is none within the input's permitted range."""
    nearest_ratio: float | None
    """If there is none: of the ratios that were found, the one nearest to the required one."""
    smallest: float
    """Of the input's values that the ratio rests on, 0 aside. NaN for curves that a formula reads itself."""
    largest: float

    def moved(self, maximum: float | None) -> tuple[float, ...]:
        """The smallest and the largest value at break-even."""
        most = math.inf if maximum is None else maximum
        return (
            () if self.factor is None else tuple(min(self.factor * end, most) for end in (self.smallest, self.largest))
        )


@dataclass(frozen=True)
class BreakEvens:
    values: Sequence[BreakEven]
    """An input that does not move a variant's ratio has none."""
    left_out: Sequence[str] = ()
    """The inputs that were not varied, because the run is large."""


def break_even_values(run: Run, bounded: bool = True) -> BreakEvens:
    edition = run.edition
    if all(results[RATIO] is None for results in run.variants.values()):
        return BreakEvens(())
    behind = edition.upstream([RATIO])
    names = [
        name
        for name, own in edition.inputs.items()
        if name in behind and name not in _NOT_VARIED and (not own.set_by or name == "return_period")
    ]
    # Without a row of today's, the frequency factor would only repeat what the return periods show.
    names = [name for name in names if name != "frequency_factor" or name in run.project.parameters.spans]
    by_block = edition.upstream(name for name in {*behind, *error_checks(edition, names)} if edition.level(name))
    of_costs, of_risks = [name for name in names if name not in by_block], [name for name in names if name in by_block]
    resolver = Resolver(run.project)
    found = list(_search(run, resolver, of_costs, _stored_totals(run, resolver)))
    if bounded and work_of(run.project) * max(10, len(run.variants)) > MOST_WORK:
        return BreakEvens(found, of_risks)
    report_progress(_("Finding the break-even values"), len(run.project.intensities))
    return BreakEvens([*found, *_search(run, resolver, of_risks, None)])


def focus_of(run: Run) -> str:
    """The recommended variant, or else the economic optimum; or if neither has a ratio, the one with the best."""
    ratios = {variant: ratio for variant, own in run.variants.items() if (ratio := own[RATIO]) is not None}
    verdict = verdict_of(run)
    named = (variant for variant in (verdict.leading, verdict.optimum) if variant in ratios)
    return next(named, None) or max(sorted(ratios), key=ratios.__getitem__, default=verdict.leading)


def nearest_first(values: Sequence[BreakEven], variant: str, required: float = 1.0) -> list[BreakEven]:
    def distance(own: BreakEven) -> tuple[bool, float, str]:
        far = abs((own.nearest_ratio or 0) - required) if own.factor is None else _distance(own.factor)
        return own.factor is None, round(far, 8), own.input

    return sorted((own for own in values if own.variant == variant), key=distance)


def change_text(own: BreakEven, language: str) -> str:
    """`+12.5 %`, `−40 %`, or from a doubling on `× 4.9`."""
    if own.factor is None or own.factor >= 2:
        return f"×\u00a0{significant(own.factor, language, 3)}"
    return f"{'+' if own.factor > 1 else ''}{beside(100 * (own.factor - 1), -100, language, 3)}\u00a0%"


def _distance(factor: float) -> float:
    """Halving is as far as doubling."""
    return abs(math.log(factor)) if factor else math.inf


def _search(run: Run, resolver: Resolver, names: Sequence[str], fixed: Totals | None) -> Iterator[BreakEven]:
    """Looks along a grid of factors, and closes in on the first crossing to either side of 1."""
    axis = run.outline.axes["variant"]
    extremes, bends = _values_needed(ProjectSpace(run.project, resolver=resolver), names, fixed)
    if not (names := [name for name in names if name in extremes]):
        return
    ratios_at = partial(_ratios, run, resolver, names, fixed)
    grids = np.array([_grid(run.edition.inputs[name], extremes[name][0], bends.get(name)) for name in names])
    distinct = np.diff(grids, prepend=-1) > 0
    found = ratios_at(np.nonzero(distinct)[0], grids[distinct])
    ratios, refused = (part[:, np.cumsum(distinct).reshape(grids.shape) - 1] for part in found)
    now = ratios[..., _AS_IT_IS, np.newaxis]
    moves = (np.abs(ratios - now) > 1e-9 * np.abs(now)).any(axis=-1)

    brackets = []
    for variant, position in np.argwhere(moves).tolist():
        gaps = ratios[variant, position] - 1
        for side in (range(_AS_IT_IS - 1, -1, -1), range(_AS_IT_IS + 1, len(gaps))):
            if (beyond := next((point for point in side if gaps[point] * gaps[_AS_IT_IS] <= 0), None)) is not None:
                brackets.append((variant, position, beyond - side.step, beyond))
    variants, positions, inner, outer = np.array(brackets, np.intp).reshape(-1, 4).T
    ends = np.array([(grids[positions, point], ratios[variants, positions, point] - 1) for point in (inner, outer)])
    roots = _roots(ratios_at, variants, positions, ends)

    for variant, position in np.argwhere(moves).tolist():
        own = roots[(variants == variant) & (positions == position) & ~np.isnan(roots)].tolist()
        factor = min(own, key=_distance, default=None)
        sound = ratios[variant, position][~refused[variant, position] & np.isfinite(ratios[variant, position])]
        required = verdict_of(run).required[axis[variant]]
        nearest = required * float(sound[np.abs(sound - 1).argmin()]) if factor is None else None
        smallest, largest = extremes[names[position]][:, variant].tolist()
        if run.edition.inputs[names[position]].curve_unit and names[position] in run.project.parameters.on_curves:
            smallest = largest = math.nan
        yield BreakEven(axis[variant], names[position], factor, nearest, smallest, largest)


def _roots(ratios_at: Ratios, variants: Indices, positions: Indices, ends: Floats) -> Floats:
    """The Illinois method on all brackets at once; scipy's would cost every site half a second to import.

    `ends` holds for either end the factors, and their ratios less 1. A root is NaN if the checks refuse it.
    """
    (old, old_gap), (new, gap) = ends
    roots, waiting = np.full(len(variants), np.nan), np.arange(len(variants))
    for step in range(_MOST_STEPS):
        if not len(waiting):
            break
        with np.errstate(all="ignore"):
            trial = new - gap * (new - old) / (gap - old_gap)
        # Where a ratio goes with the inverse of its input, a wide bracket closes faster by its geometric mean.
        wide = (np.maximum(old, new) > 2.5 * np.minimum(old, new)) & (old * new > 0) & (step > 0)
        trial = np.where(wide, np.sqrt(old * new), np.where(np.isfinite(trial), trial, (old + new) / 2))
        trial = np.where(old_gap == 0, old, trial)
        ratios, refused = (
            part[variants[waiting], np.arange(len(waiting))] for part in ratios_at(positions[waiting], trial)
        )
        crossed = (ratios - 1) * gap < 0
        old, old_gap = np.where(crossed, new, old), np.where(crossed, gap, np.where(wide, old_gap, old_gap / 2))
        new, gap = trial, ratios - 1
        done = ~(np.abs(gap) > _TOLERANCE) | (np.abs(new - old) <= _TOLERANCE * new) | (step == _MOST_STEPS - 1)
        roots[waiting[done]] = np.where(refused | np.isnan(gap), np.nan, new)[done]
        waiting, (old, old_gap, new, gap) = waiting[~done], np.array([old, old_gap, new, gap])[:, ~done]
    return roots


def _ratios(
    run: Run, resolver: Resolver, names: Sequence[str], fixed: Totals | None, positions: Indices, factors: Floats
) -> tuple[Floats, Mask]:
    wanted = [RATIO, REQUIRED] if states_required_ratio(run.edition) else [RATIO]
    parts, size = [], len(factors) if fixed else batch_size(run.project)
    for start in range(0, len(factors), size):
        which, own = positions[start : start + size], factors[start : start + size]
        varied = {names[position]: np.where(which == position, own, 1.0) for position in np.unique(which).tolist()}
        space = ProjectSpace(run.project, Variation(len(own), factors=varied, capped=True), resolver)
        parts.append(checked_results(space, wanted, error_checks(run.edition, varied), fixed=fixed))
    refused = np.concatenate([part.refused for part in parts], axis=1)
    with np.errstate(all="ignore"):
        shares = [part.results[RATIO] / part.results.get(REQUIRED, 1.0) for part in parts]
    # Every ratio rests on the baseline too.
    return np.concatenate(shares, axis=1), refused | refused[:1]


def _grid(own: Input, smallest: Floats, values: Floats | None) -> Floats:
    """The factors to try, ascending. A ratio can turn where a value reaches the maximum, so those are among them."""
    bound = own.minimum if own.above is None else own.above
    least = max(0.0, bound or 0.0) / float(np.abs(smallest).min()) + (0 if own.above is None else 1 / MOST_FACTOR)
    bends = np.full(_MOST_BENDS, MOST_FACTOR)
    if values is not None and own.maximum is not None:
        bends[: len(values)] = np.clip(own.maximum / values, 1, MOST_FACTOR)
    grid: Floats = np.sort(np.concatenate([_GRID, bends]))
    return np.maximum(grid, min(least, 1.0))


def _values_needed(
    space: ProjectSpace, names: Sequence[str], fixed: Totals | None
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """By input, the smallest and the largest value that each variant's ratio rests on; and the distinct values of
    an input with a maximum, or an even choice of them. No factor moves a 0.
    """
    edition, count = space.project.edition, space.size("variant")
    found: dict[str, Floats] = {}
    bends: dict[str, Floats] = {}

    def note(results: tuple[str, ...], evaluator: Evaluator) -> None:
        for name, needed in find_needs(evaluator, results).needed.items():
            if name in names:
                values = evaluator.read(name)
                values = evaluator.widen(np.where(needed & (values != 0), values, np.nan), "variant").reshape(count, -1)
                if not np.isnan(values).all():
                    own = found.setdefault(name, np.array([[np.inf] * count, [-np.inf] * count]))
                    for extreme, end in zip((np.fmin, np.fmax), own, strict=True):
                        each = extreme.reduce(values, axis=1)
                        extreme(end, extreme(each, each[0]), out=end)
                if edition.inputs[name].maximum is not None:
                    every = np.union1d(bends.get(name, ()), values[values > 0])
                    bends[name] = every[np.linspace(0, len(every) - 1, min(len(every), _MOST_BENDS), dtype=np.intp)]

    if fixed is None:
        terms = dict.fromkeys([RATIO, *(total.name for total in edition.totals_behind([RATIO]))])
        visits = [Visit(edition.level(name), (name,), partial(note, (name,))) for name in terms]
        Evaluation(edition, space).sweep(visits)
    else:
        note((RATIO,), Evaluator(edition, space.block_at(None, None), fixed))
    return found, bends


def _stored_totals(run: Run, resolver: Resolver) -> Totals:
    """The run's own sums over its objects; evaluated only if its results do not hold them."""
    edition, axis = run.edition, run.outline.axes["variant"]
    evaluation = Evaluation(edition, ProjectSpace(run.project, resolver=resolver))
    known: dict[Total | None, Array] = {}
    for name in edition.definition.results["variant_results"]:
        if isinstance(column := result_expression(edition, "variant_results", name), ex.Reduce):
            values = np.array([run.variants[variant][name] for variant in axis], np.float64)
            known[edition.total(column)] = values.reshape(LAYOUT.shape({"variant": -1}))

    def total_of(total: Total, _block: Block) -> Array:
        return known[total] if total in known else evaluation.total(total)

    return total_of

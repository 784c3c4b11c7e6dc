"""The results of the variants if one value at a time were another, for thousands of values at once.

A value of one object moves no other object's risk. So the values of different objects share a turn of the
evaluation, and the totals for each are then the run's own with that one object's terms exchanged.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from flow.analysis.checked_variation import batch_size
from flow.analysis.variation import ChangedEvaluation, ChangedEvaluator, Samples, samples_of, sweep_results, totals_of
from flow.engine.arithmetic import Array
from flow.engine.evaluate import EMPTY, finish
from flow.engine.layout import Block, Indices
from flow.engine.model import Total
from flow.engine.sweep import Evaluation
from flow.project.edition import LAYOUT, RATIO
from flow.project.project import Project, work_of
from flow.runs.blocks import ProjectBlock, Variation
from flow.runs.explain import needs_all_objects
from flow.runs.resolve import COLUMN, Resolver
from flow.runs.space import ProjectSpace
from flow.runs.verdicts import default_verdicts, has_verdicts

RESULTS = (
    *("collective_risk", "annual_cost", "benefit", RATIO),
    *("cost_plus_risk", "max_individual_risk", "objects_above_limit"),
)
VERDICTS = ("pays", "meets_limits", "recommended")
Other: TypeAlias = Callable[[ProjectBlock, str, Array], Array]
"""From an input's values in a block to those that it would have instead; NaN where it keeps its own."""
_NO_TURN, _AS_IT_IS = -2, -1


@dataclass(frozen=True)
class Target:
    """One value that the user gave."""

    name: str
    rows: tuple[int, ...]
    """Its parameter row, with the copies that variants and split hazards have. None for a cell of the objects."""
    object: int | None


def if_all(project: Project, other: Other) -> Samples:
    """With every value changed together."""

    def change(block: ProjectBlock, name: str, values: Array) -> Array:
        declared = project.edition.inputs.get(name)
        if declared is None or declared.set_by == "intensities":
            return values
        return np.where(np.isnan(others := other(block, name, values)), values, others)

    names = _names(project)
    return _judged(
        samples_of(sweep_results(ChangedEvaluation(change, project.edition, ProjectSpace(project)), names), names)
    )


def if_each(project: Project, targets: Sequence[Target], other: Other, most_work: float) -> Samples | None:
    """With a sample for each target. None if that would take more than `most_work`."""
    names, resolver = _names(project), Resolver(project)
    wholes, turns = _turns(project, targets, names)
    count = int(turns.max()) + 1
    if count * work_of(project) > most_work:
        return None
    of_rows = np.full(len(resolver.layers), _NO_TURN)
    in_cells = {own.name for own in targets if not own.rows}
    of_cells = {name: np.full(len(project.objects), _NO_TURN) for name in in_cells}
    for own, turn in zip(targets, turns.tolist(), strict=True):
        if own.rows:
            of_rows[list(own.rows)] = turn
        else:
            of_cells[own.name][own.object] = turn
    varied = {own.name for own in targets}

    def change(samples: Indices, block: ProjectBlock, name: str, values: Array) -> Array:
        if name not in varied:
            return values
        turn = of_rows[winners := block.winners(name)]
        if name in of_cells and block.rows is not None:
            turn = np.where(winners == COLUMN, of_cells[name][block.rows].reshape(LAYOUT.shape({"object": -1})), turn)
        if not (changed := turn == samples).any():
            return values
        others = other(block, name, values)
        return np.where(changed & ~np.isnan(others), others, values)

    found = {name: np.empty((len(project.outline.variants), len(targets))) for name in names}
    step = batch_size(project) - 1
    for start in range(0, count, step):
        samples = np.append(_AS_IT_IS, np.arange(start, min(start + step, count)))
        space = ProjectSpace(project, Variation(len(samples)), resolver)
        evaluation = ChangedEvaluation(partial(change, samples), project.edition, space)
        sweep_results(evaluation, names)
        own_turn = np.flatnonzero((turns >= start) & (turns < start + step))
        totals = partial(_exchanged, project, evaluation, turns[own_turn] - start + 1, wholes[own_turn])
        block = ProjectSpace(project, Variation(len(own_turn)), resolver).block_at(None, None)
        evaluator = ChangedEvaluator(project.edition, block, totals, partial(change, turns[own_turn]))
        for name, values in samples_of(evaluator, names).items():
            found[name][:, own_turn] = values
    return _judged(found)


def _names(project: Project) -> tuple[str, ...]:
    return (*RESULTS, *VERDICTS) if has_verdicts(project.edition) else RESULTS


def _judged(results: Samples) -> Samples:
    return results if VERDICTS[0] in results else results | default_verdicts(results, VERDICTS)


def _turns(project: Project, targets: Sequence[Target], names: Sequence[str]) -> tuple[Indices, Indices]:
    """For each target, the first piece of the whole that it moves, or -1 if it can move any; and its turn."""
    edition = project.edition
    separable = all(
        edition.dimensions[total.name] - total.over <= {"variant"} and not needs_all_objects(edition, total.name)
        for total in totals_of(edition, names)
        if "object" in total.over
    )
    wholes = np.array([own.object if separable and own.object is not None else -1 for own in targets], np.intp)
    if project.wholes is not None:
        wholes = np.where(wholes < 0, -1, project.wholes[wholes])
    seen: Counter[int] = Counter()
    turns = np.empty(len(targets), np.intp)
    for index, whole in enumerate(wholes.tolist()):
        turns[index] = seen[whole]
        seen[whole] += 1
    return wholes, turns + (wholes >= 0) * seen[-1]


def _exchanged(
    project: Project, evaluation: Evaluation, samples: Indices, wholes: Indices, total: Total, _block: Block
) -> Array:
    """A total for each of some targets. The evaluation's first sample is the run as it is."""
    totals = evaluation.total(total)
    if "object" not in total.over or (wholes < 0).all():
        return totals[..., samples]
    terms = evaluation.unfinished(Total(total.operator, total.name, total.over - {"object"}))
    terms = terms.reshape(len(terms), *terms.shape[-2:])
    if project.wholes is not None:
        pieces, terms = terms, np.full(terms.shape, EMPTY[total.operator])
        (np.add if total.operator == "sum" else np.maximum).at(
            terms.swapaxes(0, 1), project.wholes, pieces.swapaxes(0, 1)
        )
    before, after = terms[:, wholes, 0], terms[:, wholes, samples]
    totals = totals.reshape(len(totals), -1)
    if total.operator == "sum":
        exchanged = totals[:, :1] + (after - before)
    else:
        ranked = np.sort(np.pad(terms[..., 0], ((0, 0), (1, 0)), constant_values=-np.inf), axis=1)
        exchanged = finish(
            "max", np.maximum(after, np.where(before == ranked[:, -1:], ranked[:, -2:-1], ranked[:, -1:]))
        )
    every: Array = np.where(wholes < 0, totals[:, samples], exchanged)
    return every.reshape(LAYOUT.shape({"variant": len(every), "sample": len(samples)}))

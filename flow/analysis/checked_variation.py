"""The results of the variants under a variation, together with the samples that the edition's checks refuse."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from flow.analysis.variation import BATCH_CELLS, Samples, samples_of, sweep_results
from flow.engine.arithmetic import Array, Mask
from flow.engine.evaluate import Evaluator
from flow.engine.layout import Block
from flow.engine.model import Model, Total
from flow.engine.sweep import Evaluation, Visit
from flow.project.edition import LAYOUT
from flow.project.project import Project
from flow.runs.space import ProjectSpace

MOST_IN_A_BATCH = 5_000
Totals: TypeAlias = Callable[[Total, Block], Array]


@dataclass(frozen=True)
class Checked:
    results: Samples
    refused: Mask
    """By variant and sample: where a check of the severity `error` fails."""


def error_checks(edition: Model, varied: Collection[str]) -> list[str]:
    """Those that these inputs can make fail."""
    errors = (name for name in edition.checks if edition.equations[name].severity == "error")
    return [name for name in errors if not edition.upstream([name]).isdisjoint(varied)]


def checked_results(
    space: ProjectSpace,
    names: Sequence[str],
    checks: Sequence[str],
    visits: Sequence[Visit] = (),
    fixed: Totals | None = None,
) -> Checked:
    """With `fixed`, the sums over objects and hazards are taken from it, and no object is evaluated."""
    edition = space.project.edition
    sizes = {"variant": space.size("variant"), "sample": space.variation.size}
    refused = np.zeros(LAYOUT.shape(sizes), np.bool_)

    def check(name: str, evaluator: Evaluator) -> None:
        if all(map(evaluator.block.size, edition.dimensions[name])):
            failing = (np.nan_to_num(evaluator.value(name)) != 0) & evaluator.members(edition.dimensions[name])
            others = tuple(position for position, axis in enumerate(LAYOUT.axes) if axis not in sizes)
            np.logical_or(refused, failing.any(axis=others, keepdims=True), out=refused)

    if fixed is None:
        by_block = [Visit(edition.level(name), (name,), partial(check, name)) for name in checks if edition.level(name)]
        evaluator = sweep_results(Evaluation(edition, space), names, [*visits, *by_block])
    else:
        evaluator = Evaluator(edition, space.block_at(None, None), fixed)
    for name in (name for name in checks if not edition.level(name)):
        check(name, evaluator)
    return Checked(samples_of(evaluator, names), refused.reshape(*sizes.values()))


def batch_size(project: Project, varied_rows: int = 0) -> int:
    """How many samples are evaluated at once."""
    cells = max(len(project.outline.variants) * len(project.objects), 4 * varied_rows, 1)
    return min(MOST_IN_A_BATCH, max(2, BATCH_CELLS // cells))

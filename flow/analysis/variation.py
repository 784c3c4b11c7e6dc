"""The results of each variant under many sets of input values, through the one evaluator."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from flow.engine import expression as ex
from flow.engine.arithmetic import Array, number
from flow.engine.evaluate import Evaluator
from flow.engine.layout import Block
from flow.engine.model import Model, Total
from flow.engine.sweep import Evaluation, Visit
from flow.project.edition import LAYOUT
from flow.project.project import Project
from flow.runs.blocks import ProjectBlock, Variation
from flow.runs.resolve import Resolver
from flow.runs.results import result_expression
from flow.runs.space import ProjectSpace

Samples: TypeAlias = dict[str, NDArray[np.float64]]
"""By result, with a row for each variant in the order of `outline.axes["variant"]` and a column for each sample."""

BATCH_CELLS = 8_000_000
"""A total is kept for each variant, object and sample. This bounds one at 64 MB, unless a single sample is larger."""
MOST_IN_A_BATCH = 2_000


Change: TypeAlias = Callable[[ProjectBlock, str, Array], Array]


def variant_results(
    project: Project,
    variation: Variation,
    names: Iterable[str],
    *,
    resolver: Resolver | None = None,
    progress: Callable[[int], None] | None = None,
    evaluation: Callable[[Model, ProjectSpace], Evaluation] = Evaluation,
) -> Samples:
    """The named nodes as `variant_results` would hold them, for each sample. A result that is not defined is NaN.

    No check runs and no range is enforced. `progress` is told the number of samples in each batch that is done.
    """
    wanted, shared = tuple(names), resolver or Resolver(project)
    cells = len(project.outline.variants) * max(1, len(project.objects))
    parts = []
    for batch in batches(variation, min(MOST_IN_A_BATCH, max(1, BATCH_CELLS // cells))):
        evaluator = sweep_results(evaluation(project.edition, ProjectSpace(project, batch, shared)), wanted)
        parts.append(samples_of(evaluator, wanted))
        if progress:
            progress(batch.size)
    return {name: np.concatenate([part[name] for part in parts], axis=1) for name in wanted}


def batches(variation: Variation, size: int) -> Iterator[Variation]:
    for start in range(0, variation.size, size):
        part = slice(start, start + size)
        yield Variation(
            min(size, variation.size - start),
            {row: values[part] for row, values in variation.rows.items()},
            {name: factors[part] for name, factors in variation.factors.items()},
        )


def sweep_results(evaluation: Evaluation, names: Sequence[str], visits: Sequence[Visit] = ()) -> Evaluator:
    """Works out the totals behind some results, in shared passes over the objects, and gives what evaluates them."""
    evaluation.sweep(visits, totals_of(evaluation.model, names))
    return evaluation.evaluator(evaluation.space.block_at(None, None))


def totals_of(edition: Model, names: Sequence[str]) -> list[Total]:
    """Those that some results of the variants are, or rest on."""
    columns = (result_expression(edition, "variant_results", name) for name in names)
    totals = (edition.total(column) for column in columns if isinstance(column, ex.Reduce))
    return [*filter(None, totals), *edition.totals_behind(names)]


def samples_of(evaluator: Evaluator, names: Sequence[str]) -> Samples:
    sizes = {axis: evaluator.block.size(axis) for axis in ("variant", "sample")}
    values = (number(evaluator.evaluate(result_expression(evaluator.model, "variant_results", name))) for name in names)
    return {
        name: np.broadcast_to(own, LAYOUT.shape(sizes)).reshape(*sizes.values())
        for name, own in zip(names, values, strict=True)
    }


class ChangedEvaluator(Evaluator):
    def __init__(self, model: Model, block: Block, totals: Callable[[Total, Block], Array], change: Change) -> None:
        super().__init__(model, block, totals)
        self._change = partial(change, cast(ProjectBlock, block))
        self._changed: dict[str, Array] = {}

    def value(self, name: str) -> Array:
        if name not in self._changed:
            self._changed[name] = self._change(name, super().value(name))
        return self._changed[name]


class ChangedEvaluation(Evaluation):
    """Passes every value through `change`. Whether an input is given stays as it is, and so do the branches on that."""

    def __init__(self, change: Change, model: Model, space: ProjectSpace) -> None:
        super().__init__(model, space)
        self._change = change

    def evaluator(self, block: Block) -> Evaluator:
        return ChangedEvaluator(self.model, block, self._total_in, self._change)

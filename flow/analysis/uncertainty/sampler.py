"""Evaluates a project for many values of its ranges, and stops at the first that gives no sound result."""

from collections.abc import Callable, Sequence

import numpy as np

from flow.analysis.checked_variation import batch_size, checked_results, error_checks
from flow.analysis.uncertainty.ranges import Ranges, names_of
from flow.analysis.variation import Samples
from flow.engine.arithmetic import Floats, Mask
from flow.engine.evaluate import Evaluator
from flow.engine.sweep import Evaluation, Visit
from flow.project.edition import BASELINE, LAYOUT, RATIO
from flow.runs.inspection import Inspection
from flow.runs.resolve import Resolver
from flow.runs.run import Run
from flow.runs.space import ProjectSpace
from flow.text.messages import Message, _, sentences
from flow.text.problems import InputError, Problem
from flow.text.progress import report_progress

_MOST_EXAMINED = 20
_ABOVE = "above_limit"


class Sampler:
    def __init__(self, run: Run, ranges: Ranges) -> None:
        self.run, self.project, self.ranges = run, run.project, ranges
        self._resolver = Resolver(self.project)
        self._varied = names_of(self.project.parameters, ranges.rows)
        self._checks = error_checks(run.edition, self._varied)
        self._batch = batch_size(self.project, len(ranges))

    def evaluate(
        self,
        stage: Message,
        count: int,
        values: Callable[[int, int], Floats],
        names: Sequence[str],
        above_limit: Floats | None = None,
    ) -> Samples:
        """`values` gives the ranges' values from one sample up to another.

        `above_limit`, by variant and object, counts the samples in which the individual limit is exceeded.
        """
        found = {name: np.empty((len(self.project.outline.variants), count)) for name in names}
        for start in range(0, count, self._batch):
            report_progress(stage, len(self.project.intensities), start / count)
            stop = min(count, start + self._batch)
            for name, results in self._batch_results(values(start, stop), names, above_limit).items():
                found[name][:, start:stop] = results
        return found

    def used(self) -> Mask:
        """The ranges that a result rests on: at the likeliest values, at either end of all, or between the ends.

        One that only a check reads is not among them, so its ends are checked here.
        """
        ranges = self.ranges
        used = ranges.among(self.run.used)
        if used.all():
            return used
        points = np.array([ranges.minimum, ranges.maximum, (ranges.minimum + ranges.maximum) / 2])
        self._batch_results(points, (), None)
        return used | ranges.among(self._inspection(points).used)

    def check_factors(self) -> None:
        """A future's factor times today's value has to stay within the input's bounds at both ends of the ranges."""
        ends = np.array([self.ranges.minimum, self.ranges.maximum])
        if len(self.ranges) and self._resolver.of_future and any(self._inspection(ends).factors.errors()):
            raise self._refusal(ends)

    def _batch_results(self, values: Floats, names: Sequence[str], above_limit: Floats | None) -> Samples:
        size = len(values)

        def count(evaluator: Evaluator) -> None:
            above = evaluator.widen(evaluator.value(_ABOVE), "variant", "object", "sample")[..., :size]
            if above_limit is not None:
                above_limit[:, evaluator.block.rows] += above.sum(axis=-1).reshape(len(above_limit), -1)

        visits = [] if above_limit is None else [Visit(LAYOUT.level(["object"]), (_ABOVE,), count)]
        # numpy adds up in another order where the last axis has length 1.
        space = self._space(values if size > 1 else np.repeat(values, 2, axis=0))
        checked = checked_results(space, names, self._checks, visits)
        unsound = np.array(checked.refused.any(axis=0))
        axis = self.project.outline.axes["variant"]
        # A ratio has no value where a range takes the cost to 0.
        for name in (name for name in names if name in self.run.variants[BASELINE] and not name.endswith(RATIO)):
            defined = [self.run.variants[variant][name] is not None for variant in axis]
            unsound |= ~np.isfinite(checked.results[name][defined]).all(axis=0)
        if unsound.any():
            raise self._refusal(values[unsound[:size]][:_MOST_EXAMINED])
        return {name: results[:, :size] for name, results in checked.results.items()}

    def _space(self, values: Floats) -> ProjectSpace:
        return ProjectSpace(self.project, self.ranges.variation(values), self._resolver)

    def _inspection(self, values: Floats) -> Inspection:
        inspection = Inspection(self._space(values))
        Evaluation(self.project.edition, inspection.space).sweep(inspection.visits())
        return inspection

    def _refusal(self, values: Floats) -> InputError:
        inspection, edition = self._inspection(values), self.project.edition
        causes = [*inspection.errors(), *inspection.gaps.problems(inspection.gaps.missing())]
        unknown = Problem(_("A result is not a finite number."))
        problems: dict[object, Problem] = {}
        for cause in causes or [inspection.failed or unknown]:
            behind = edition.upstream([cause.code]) if cause.code and cause.code in edition.checks else self._varied
            behind = list(cause.inputs) if cause.code == "factor_out_of_range" else behind
            lead = _(
                "The ranges of {names} allow values that cannot be computed.",
                names=[name for name in self._varied if name in behind],
            )
            # Each sample words a failed check with its own numbers.
            key = (cause.place, cause.code) if cause.code in edition.checks else cause.render()
            problems.setdefault(key, Problem(sentences(lead, cause.message), cause.place, "unsound_range"))
        return InputError(problems.values(), language=self.project.outline.language)

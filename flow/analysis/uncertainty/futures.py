"""Samples each future with today's draws, so that a value which both rest on is the same in both."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from flow.analysis.uncertainty.ranges import Ranges, ranges_of, uniform
from flow.analysis.uncertainty.sampler import Sampler
from flow.analysis.uncertainty.stored import FUTURE_RESULTS
from flow.analysis.variation import Samples
from flow.engine.arithmetic import Floats
from flow.project.edition import BASELINE
from flow.project.futures import in_future
from flow.project.parameters import RANKED, Parameters
from flow.runs.run import Run
from flow.tables.arrays import to_arrow
from flow.text.messages import _
from flow.text.problems import InputError

_STREAM = 4
"""Of the ranges that today lacks. Today's draws do not depend on them."""


class FutureSampler:
    """`benefit` is today's, by variant and sample, under the draws of `today`."""

    def __init__(self, run: Run, today: Ranges, benefit: Floats, samples: int, seed: int) -> None:
        self.run, self.today, self.samples, self.seed = run, today, samples, seed
        self._benefit = np.broadcast_to(benefit, (len(benefit), samples))
        self._ranges = {key: ranges_of(own.project.stated_parameters) for key, own in run.futures.items()}
        known = {key: at for at, key in enumerate(_keys(run.project.stated_parameters, today))}
        self._columns = {
            future: [
                known.setdefault(key, len(known)) for key in _keys(own.project.stated_parameters, self._ranges[future])
            ]
            for future, own in run.futures.items()
        }
        """Where each range of a future stands among today's ranges and then all others."""
        self._further = len(known) - len(today)

    def sampled(self, future: str) -> tuple[Samples, list[dict[str, Any]]]:
        """Its results, and a row for each of its ranges. Raises `InputError` if they allow what cannot be computed."""
        run, ranges = self.run.futures[future], self._ranges[future]
        try:
            alone = Sampler(run, ranges)
            alone.check_factors()
            return self._results(future), list(self._listed(future, alone.used().tolist()))
        except InputError as error:
            error.problems = tuple(in_future(own, future) for own in error.problems)
            raise

    def _results(self, future: str) -> Samples:
        run, ranges = self.run.futures[future], self._ranges[future]
        parameters = run.project.parameters
        carried = parameters.spans["benefit_today"]
        variants = [run.outline.axes["variant"].index(parameters.row(row)["variant"] or BASELINE) for row in carried]

        def drawn(start: int, stop: int) -> Floats:
            streams = ((0, len(self.today)), (_STREAM, self._further))
            shares = np.hstack([uniform(self.seed, stream, start, stop, count) for stream, count in streams])
            own = ranges.quantiles(shares[:, self._columns[future]])
            return np.hstack([own, self._benefit[variants, start:stop].T])

        sampler = Sampler(run, replace(ranges, rows=np.append(ranges.rows, carried)))
        return sampler.evaluate(
            _("Sampling"), self.samples if len(ranges) + len(self.today) else 1, drawn, FUTURE_RESULTS
        )

    def _listed(self, future: str, used: list[bool]) -> Iterator[dict[str, Any]]:
        ranges, parameters = self._ranges[future], self.run.futures[future].project.parameters
        for at, (row, column) in enumerate(zip(ranges.rows.tolist(), self._columns[future], strict=True)):
            yield {
                "future": future,
                "name": parameters.column("name")[row].as_py(),
                "parameter_row": row,
                "row_today": self.today.rows[column] if column < len(self.today) else None,
                "draw": column,
                "used": used[at],
                **{end: getattr(ranges, end)[at] for end in ("minimum", "value", "maximum")},
            }


def _keys(parameters: Parameters, ranges: Ranges) -> Iterator[tuple[Any, ...]]:
    rows: list[Mapping[str, Any]] = (
        parameters.table.select(["name", "layer", *RANKED]).take(to_arrow(ranges.rows)).to_pylist()
    )
    return (tuple(row.values()) for row in rows)

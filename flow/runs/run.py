"""A run: the results of a project, each of which can be explained."""

import datetime
from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property, wraps
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.engine.derivation import Tracer
from flow.engine.expression import Label
from flow.engine.model import Model
from flow.project.edition import BASELINE, VERDICTS
from flow.project.futures import (
    HAZARD_ALONE,
    TODAY,
    appraised_in,
    changes_hazard,
    hazard_alone,
    in_future,
    is_of_futures,
    new_in,
    state_in,
)
from flow.project.groups import SELECTIONS
from flow.project.outline import Outline
from flow.project.project import Project
from flow.resources import VERSION
from flow.runs.compute import compute
from flow.runs.explain import Derivation, derive, find_address, needs_all_objects, tracer_of
from flow.runs.findings.answers import answered, without_symptoms
from flow.runs.hashes import Hashes, hashes_of
from flow.runs.verdicts import Results, first_with, has_verdicts, verdicts_on
from flow.tables.arrays import text_array, to_arrow
from flow.text.messages import _, is_not, mend
from flow.text.problems import InputError, Problem, errors_in

T = TypeVar("T")


class Run:
    """Made by `flow.run` or `flow.open_run`. One that was opened keeps its file open until it is closed."""

    outline: Outline
    edition: Model
    problems: tuple[Problem, ...]
    """The findings, which can be shown in any language."""
    version: str
    created: str
    path: Path | None = None
    """Its `run.duckdb`, if it is stored."""
    table_names: tuple[str, ...]
    others: Mapping[str, "Run"] = MappingProxyType({})
    """For the run of a future: those of `TODAY` and of `HAZARD_ALONE`, from which it carries results over."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Run {self.outline.name!r}: {self.edition.definition.name}>"

    def close(self) -> None:
        pass

    @cached_property
    def project(self) -> Project:
        raise NotImplementedError

    @cached_property
    def used(self) -> NDArray[np.bool_]:
        """Which of the project's parameter rows a result rests on."""
        raise NotImplementedError

    @cached_property
    def hashes(self) -> Hashes:
        return hashes_of(self.project)

    @cached_property
    def fingerprint(self) -> str:
        """The same for the same inputs, equations and defaults."""
        return self.hashes.fingerprint

    @property
    def warnings(self) -> list[str]:
        return [problem.render(self.outline.language) for problem in self.problems]

    @property
    def findings(self) -> list[dict[str, Any]]:
        return [problem.as_finding(self.outline.language) for problem in self.problems]

    @property
    def not_for_submission(self) -> bool:
        """Whether a result rests on a placeholder value."""
        return any(problem.code == "placeholder" for problem in self.problems)

    def table(self, name: str) -> pa.Table:
        """A table of results, such as `object_results`. Its rows are in no particular order."""
        raise NotImplementedError

    def reader(self, name: str) -> pa.RecordBatchReader:
        """As `table`, a batch at a time."""
        return self.table(name).to_reader()

    def project_of(self, object_id: str) -> Project | None:
        """The project cut down to one object, where that is quicker to get than the whole."""
        return None

    @cached_property
    def variants(self) -> dict[str, dict[str, float | None]]:
        """The results of each variant, in the project's order with the baseline first."""
        return self._by_variant("variant_results")

    @cached_property
    def verdicts(self) -> Results:
        """For each variant, whether it `pays`, `meets_limits` and so on."""
        return self._by_variant("verdict_results") if has_verdicts(self.edition) else verdicts_on(self.variants)

    @cached_property
    def futures(self) -> Mapping[str, "ComputedRun"]:
        """The run of each future, by year. One that was opened computes them again."""
        ordered = self.outline.futures_by_year
        return {own.id: _run_of_future(self, own.id) for own in ordered if own.id in self.project.futures}

    @cached_property
    def future_results(self) -> dict[str, dict[str, dict[str, float | None]]]:
        """By future and variant, the results and the verdicts, as they are stored."""
        rows = self.table("future_results").to_pylist() if "future_results" in self.table_names else []
        found = {(row.pop("future"), row.pop("variant")): row for row in rows}
        ordered = self.outline.futures_by_year if found else []
        return {own.id: {variant: found[own.id, variant] for variant in self.variants} for own in ordered}

    @property
    def optimal_variant(self) -> str:
        """The economic optimum, which may leave people above their limit."""
        return first_with("economic_optimum", self.verdicts) or BASELINE

    @property
    def recommended_variant(self) -> str | None:
        """None if no variant meets the individual limits."""
        return first_with("recommended", self.verdicts)

    def _by_variant(self, table: str) -> dict[str, dict[str, float | None]]:
        rows = {row.pop("variant"): row for row in self.table(table).to_pylist()}
        return {variant.id: rows[variant.id] for variant in self.outline.variants if variant.id in rows}

    def summary(self) -> dict[str, Any]:
        """What `run --json` prints."""
        return {
            "edition": self.edition.definition.name,
            "variants": self.variants,
            "recommended_variant": self.recommended_variant,
            "optimal_variant": self.optimal_variant,
            "futures": {
                key: {
                    "year": self.outline.future(key).year,
                    "variants": {
                        variant: {name: value for name, value in own.items() if name not in VERDICTS}
                        for variant, own in results.items()
                    },
                    "recommended_variant": first_with("recommended", results),
                }
                for key, results in self.future_results.items()
            },
            "findings": self.findings,
            "warnings": self.warnings,
            "not_for_submission": self.not_for_submission,
            "fingerprint": self.fingerprint,
        }

    @cached_property
    def tracer(self) -> Tracer:
        return tracer_of(self.project)

    def explain(
        self,
        node: str,
        *,
        variant: str = BASELINE,
        object: str | None = None,
        hazard: str | None = None,
        return_period: float | None = None,
        measure: str | None = None,
        situation: str | None = None,
        intensity: str | None = None,
        future: str | None = None,
        group_name: str | None = None,
        hectare: str | None = None,
        main_process: str | None = None,
        up_to: float | None = None,
        depth: int | None = None,
        language: str = "en",
    ) -> Derivation:
        """How a value came about. A result is summed over the coordinates that are left out.

        `group_name`, `hectare`, `main_process` and `up_to`, a return period, each keep a part of that sum.
        """
        given = {"variant": variant, "object": object, "hazard": hazard, "return_period": return_period}
        given |= {"measure": measure, "situation": situation, "intensity": intensity}
        given |= {"group_name": group_name, "hectare": hectare, "main_process": main_process, "up_to": up_to}
        labels: dict[str, Label] = {axis: label for axis, label in given.items() if label is not None}
        with errors_in(language):
            run = self._state_of(node, future)
            needs_all = needs_all_objects(run.edition, node) or not SELECTIONS.keys().isdisjoint(labels)
            alone = None if object is None or needs_all else run.project_of(object)
            tracer = run.tracer if alone is None else tracer_of(alone)
            others = {state: own.tracer for state, own in run.others.items()}
            return derive(tracer, find_address(tracer, node, labels), depth, language, others)

    def future(self, key: str) -> "ComputedRun":
        """Raises `InputError` if the run has no such future."""
        if key not in self.futures:
            raise InputError(is_not(key, _("a future of this project"), mend(key, self.futures)))
        return self.futures[key]

    def _state_of(self, node: str, future: str | None) -> "Run":
        if future is not None:
            return self.future(future)
        if self.outline.futures and not self.others and is_of_futures(self.edition, node):
            ids = [own.id for own in self.outline.futures]
            raise InputError(
                _("{name} has a value only in a future. Name one with --future: {ids}.", name=node, ids=ids)
            )
        return self


class ComputedRun(Run):
    """A run in memory."""

    def __init__(self, project: Project, others: Mapping[str, Run] | None = None) -> None:
        computed = compute(project)
        self.project, self.outline, self.edition = project, project.outline, project.edition
        self.found, self.used, self.others = computed.findings, computed.used, others or {}
        self.version, self.created = VERSION, datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")
        self._results, self._added = computed.tables, dict[str, pa.Table]()
        later = [own for key, run in self.futures.items() for own in new_in(key, run.found, self.found)]
        self._added = _future_tables(self.futures)
        self.problems = without_symptoms(answered((*self.found, *later), self.outline))
        self.table_names = (*computed.tables, *self._added)
        self.evaluation = computed.evaluation

    def table(self, name: str) -> pa.Table:
        return self._added[name] if name in self._added else self._results[name].whole

    def reader(self, name: str) -> pa.RecordBatchReader:
        if name in self._added:
            return super().reader(name)
        return pa.RecordBatchReader.from_batches(self._results[name].schema, self._results[name].batches())

    def with_tables(self, tables: Mapping[str, pa.Table]) -> Self:
        """The run with further tables of results, which are stored with it."""
        run = copy(self)
        run._added, run.table_names = {**self._added, **tables}, tuple(dict.fromkeys([*self.table_names, *tables]))
        return run


def _run_of_future(today: Run, future: str) -> ComputedRun:
    project = today.project
    try:
        alone = _hazard_alone(project, future) if changes_hazard(project, future) else today
        others = {TODAY: today, HAZARD_ALONE: alone}
        return ComputedRun(appraised_in(project, future, {key: own.variants for key, own in others.items()}), others)
    except InputError as error:
        error.problems = tuple(in_future(own, future) for own in error.problems)
        raise


def _hazard_alone(project: Project, future: str) -> ComputedRun:
    try:
        return ComputedRun(hazard_alone(project, future))
    except InputError as error:
        # If the future itself has errors, those are the ones to report.
        ComputedRun(state_in(project, future))
        why = _("To split its change, its hazard is also computed with today's objects and values.")
        error.problems = tuple(own.saying(why) for own in error.problems)
        raise


def _future_tables(futures: Mapping[str, Run]) -> dict[str, pa.Table]:
    def with_verdicts(run: Run) -> pa.Table:
        table = run.table("variant_results")
        for name in VERDICTS:
            cells = np.array([run.verdicts[variant][name] for variant in table["variant"].to_pylist()], np.float64)
            table = table.append_column(name, to_arrow(cells, np.isnan(cells)))
        return table

    def stacked(of: Callable[[Run], pa.Table]) -> pa.Table:
        tables = {key: of(run) for key, run in futures.items()}
        return pa.concat_tables(
            own.add_column(0, "future", text_array([key] * len(own))) for key, own in tables.items()
        )

    makers = {"future_results": with_verdicts, "future_object_results": lambda run: run.table("object_results")}
    return {name: stacked(of) for name, of in makers.items() if futures}


def once_a_run(make: Callable[[Run], T]) -> Callable[[Run], T]:
    """Keeps what a function makes of a run for as long as the run lives. It must not hold on to the run itself."""
    kept: WeakKeyDictionary[Run, T] = WeakKeyDictionary()

    @wraps(make)
    def of(run: Run) -> T:
        if run not in kept:
            kept[run] = make(run)
        return kept[run]

    return of


def run_project(project: Project) -> ComputedRun:
    """Computes a project in memory. Raises `InputError` if a value is missing or a check fails."""
    return ComputedRun(project)

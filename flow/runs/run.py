"""A run: the results of a project, each of which can be explained."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self, cast

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.engine.derivation import Tracer
from flow.engine.expression import Label
from flow.engine.model import Model
from flow.project.edition import BASELINE
from flow.project.load import check_language
from flow.project.outline import Outline
from flow.project.project import Project
from flow.resources import VERSION
from flow.runs.compute import Computed, compute
from flow.runs.explain import Derivation, derive, find_address, needs_all_objects, tracer_of
from flow.runs.hashes import Hashes, hashes_of
from flow.runs.stored import StoredRun
from flow.text.problems import Problem


@dataclass
class _FreshRun:
    """A run in memory. It offers what `StoredRun` does."""

    project: Project
    computed: Computed

    def __post_init__(self) -> None:
        self.outline, self.edition = self.project.outline, self.project.edition
        self.problems, self.used, self.table_names = (
            self.computed.warnings,
            self.computed.used,
            tuple(self.computed.tables),
        )
        self.version, self.created = VERSION, datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")

    @cached_property
    def hashes(self) -> Hashes:
        return hashes_of(self.project)

    @property
    def stated_fingerprint(self) -> str:
        return self.hashes.fingerprint

    def table(self, name: str) -> pa.Table:
        return self.computed.tables[name].whole

    def reader(self, name: str) -> pa.RecordBatchReader:
        table = self.computed.tables[name]
        return pa.RecordBatchReader.from_batches(table.schema, table.batches())

    def project_of(self, _object_id: str) -> None:
        return None

    def close(self) -> None:
        pass


class Run:
    """Made by `flow.run` or `flow.open_run`. One that was opened keeps its file open until it is closed."""

    def __init__(self, source: _FreshRun | StoredRun, added: Mapping[str, pa.Table] | None = None) -> None:
        self._source, self._added = source, dict(added or {})
        self.outline: Outline = source.outline
        self.edition: Model = source.edition
        self.problems: tuple[Problem, ...] = source.problems
        """The warnings, which can be shown in any language."""
        self.version: str = source.version
        self.created: str = source.created
        self.path: Path | None = source.path if isinstance(source, StoredRun) else None
        """Its `run.duckdb`, if it is stored."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Run {self.outline.name!r}: {self.edition.definition.name}>"

    def close(self) -> None:
        self._source.close()

    @property
    def project(self) -> Project:
        return self._source.project

    @property
    def used(self) -> NDArray[np.bool_]:
        """Which of the project's parameter rows a result rests on."""
        return self._source.used

    @property
    def hashes(self) -> Hashes:
        return self._source.hashes

    @property
    def fingerprint(self) -> str:
        """The same for the same inputs, equations and defaults."""
        return self._source.stated_fingerprint

    @property
    def warnings(self) -> list[str]:
        return [problem.render(self.outline.language) for problem in self.problems]

    @property
    def not_for_submission(self) -> bool:
        """Whether a result rests on a placeholder value."""
        return any(problem.code == "placeholder" for problem in self.problems)

    @property
    def table_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self._source.table_names, *self._added]))

    def table(self, name: str) -> pa.Table:
        """A table of results, such as `object_results`. Its rows are in no particular order."""
        if name not in self.table_names:
            raise KeyError(name)
        return self._added[name] if name in self._added else self._source.table(name)

    def reader(self, name: str) -> pa.RecordBatchReader:
        """As `table`, a batch at a time."""
        fresh = isinstance(self._source, _FreshRun) and name not in self._added
        return cast(_FreshRun, self._source).reader(name) if fresh else self.table(name).to_reader()

    def with_tables(self, tables: Mapping[str, pa.Table]) -> "Run":
        """The run with further tables of results, which are stored with it."""
        return Run(self._source, {**self._added, **tables})

    @cached_property
    def variants(self) -> dict[str, dict[str, float | None]]:
        """The results of each variant, in the project's order with the baseline first."""
        rows = {row.pop("variant"): row for row in self.table("variant_results").to_pylist()}
        return {variant.id: rows[variant.id] for variant in self.outline.variants if variant.id in rows}

    @property
    def optimal_variant(self) -> str:
        return least_cost_plus_risk(self.variants)

    def summary(self) -> dict[str, Any]:
        """What `run --json` prints."""
        return {
            "edition": self.edition.definition.name,
            "variants": self.variants,
            "optimal_variant": self.optimal_variant,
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
        depth: int | None = None,
        language: str = "en",
    ) -> Derivation:
        """How a value came about. A result is summed over the coordinates that are left out."""
        check_language(language)
        given = {"variant": variant, "object": object, "hazard": hazard, "return_period": return_period}
        given |= {"measure": measure, "situation": situation, "intensity": intensity}
        labels: dict[str, Label] = {axis: label for axis, label in given.items() if label is not None}
        alone = None if object is None or needs_all_objects(self.edition, node) else self._source.project_of(object)
        tracer = self.tracer if alone is None else tracer_of(alone)
        return derive(tracer, find_address(tracer, node, labels, language), depth, language)


def run_project(project: Project) -> Run:
    """Computes a project in memory. Raises `InputError` if a value is missing or a check fails."""
    return Run(_FreshRun(project, compute(project)))


def open_run(path: str | Path) -> Run:
    """Opens a stored run, by its folder or its `run.duckdb`."""
    return Run(StoredRun(Path(path)))


def least_cost_plus_risk(variants: Mapping[str, Mapping[str, float | None]]) -> str:
    """The optimal variant. Of equal ones it is that with less risk, since its last franc still removes a franc."""

    def key(variant: str) -> tuple[float, float, bool, str]:
        results = variants[variant]
        return (
            float(f"{results['cost_plus_risk']:.12g}"),
            results["collective_risk"] or 0.0,
            variant != BASELINE,
            variant,
        )

    return min(variants, key=key)

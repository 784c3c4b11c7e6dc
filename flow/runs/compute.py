"""Evaluates a project into its tables of results, or says everything that keeps it from having any."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.engine.sweep import Evaluation
from flow.project.project import Draft, Project, work_of
from flow.runs.findings.curves import literature_findings
from flow.runs.inspection import Inspection
from flow.runs.missing import MissingValuesError
from flow.runs.results import ResultTable
from flow.runs.space import ProjectSpace
from flow.tables.arrays import text_scalar, to_arrow, to_numpy
from flow.text.messages import _, ngettext
from flow.text.problems import InputError, Problem
from flow.text.progress import report_progress

_MOST_KEPT = 200_000
"""Up to so many objects and intensity rows, times variants and situations, results are kept as they are computed."""


@dataclass(frozen=True)
class Computed:
    tables: Mapping[str, ResultTable]
    used: NDArray[np.bool_]
    """Which parameter rows a result rests on."""
    findings: tuple[Problem, ...]
    """Both of reading the project and of computing it, without their answers."""
    evaluation: Evaluation
    """It keeps the totals, for whatever else is worked out from them."""


def compute(project: Project) -> Computed:
    """Raises `InputError` if a value is missing or a check fails."""
    space = ProjectSpace(project)
    inspection = Inspection(space)
    evaluation = Evaluation(project.edition, space)
    tables = [ResultTable(name, evaluation) for name, nodes in project.edition.definition.results.items() if nodes]
    report_progress(_("Computing"), len(project.intensities))
    keeping = [table.keeping() for table in tables] if work_of(project) <= _MOST_KEPT else []
    evaluation.sweep([*inspection.visits(), *keeping], [total for table in tables for total in table.totals])
    _raise_errors(inspection, [], frozenset())
    evidence = (*_evidence(project, inspection.used), *literature_findings(project, inspection.used))
    findings = (*evidence, *inspection.findings(), *project.warnings)
    return Computed({table.name: table for table in tables}, inspection.used, findings, evaluation)


def accept(draft: Draft) -> Project:
    """The project of a draft without errors. Of one with errors, the sound part is evaluated to find the rest."""
    try:
        if draft.project is None:
            raise InputError(draft.problems.errors, language=draft.language)
        if draft.problems.errors:
            space = ProjectSpace(draft.project)
            inspection = Inspection(space)
            Evaluation(draft.project.edition, space).sweep(inspection.visits())
            _raise_errors(inspection, draft.problems.errors, draft.spoiled)
    except InputError as error:
        error.account = draft.problems.account
        raise
    return draft.project


def _raise_errors(inspection: Inspection, earlier: list[Problem], spoiled: frozenset[str]) -> None:
    project, inputs = inspection.space.project, inspection.edition.inputs
    spoiled |= inspection.factors.lacking
    missing = [gap for gap in inspection.gaps.missing() if not {gap.name, inputs[gap.name].alternative} & spoiled]
    errors = [*earlier, *inspection.errors(), *inspection.gaps.problems(missing)]
    if missing:
        raise MissingValuesError(errors, missing, inspection.gaps.advice(), project)
    if errors or inspection.failed:
        raise InputError(errors or filter(None, [inspection.failed]), language=project.outline.language)


def _evidence(project: Project, used: NDArray[np.bool_]) -> Iterator[Problem]:
    def of_grade(grade: str) -> tuple[int, tuple[str, ...]]:
        graded = to_numpy(pc.equal(project.parameters.column("grade"), text_scalar(grade)))
        names = project.parameters.column("name").filter(to_arrow(used & graded))
        return len(names), tuple(sorted(names.unique().to_pylist()))

    count, names = of_grade("placeholder")
    if count:
        message = ngettext(
            "Not for submission: this run uses {count} placeholder value ({names}). It is model-estimated, "
            "and not EconoMe's.",
            "Not for submission: this run uses {count} placeholder values ({names}). They are model-estimated, "
            "and not EconoMe's.",
            count,
            names=list(map(project.edition.label, names)),
        )
        yield Problem(message, code="placeholder", inputs=names)
    count, names = of_grade("secondary")
    if count:
        message = ngettext(
            "This run rests on {count} secondary value ({names}), reported by a third party and unverified. "
            "Check it against EconoMe's tables.",
            "This run rests on {count} secondary values ({names}), reported by a third party and unverified. "
            "Check them against EconoMe's tables.",
            count,
            names=list(map(project.edition.label, names)),
        )
        yield Problem(message, code="secondary", inputs=names)

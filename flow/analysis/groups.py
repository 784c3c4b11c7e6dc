"""The tables by group, by main process and by hectare. Each figure is the sum of a node over some objects."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import pyarrow as pa

from flow.analysis.breakdown import RISKS, Numbers, add_up
from flow.engine.arithmetic import Array, number
from flow.engine.evaluate import Evaluator
from flow.engine.expression import Label
from flow.engine.sweep import Evaluation
from flow.project.edition import LAYOUT
from flow.project.groups import (
    AFFECTED,
    BENEFITS,
    GROUP,
    HECTARE,
    MAIN_PROCESS,
    Partition,
    has_groups,
    main_scenarios,
    partition,
    selected,
)
from flow.project.project import Project
from flow.runs.results import result_expression
from flow.runs.space import ProjectSpace
from flow.tables.arrays import text_array, to_arrow

_BY_GROUP = ("variant", GROUP)
_BY_SCENARIO = (*_BY_GROUP, MAIN_PROCESS, "return_period")
KEYS = {
    "group_results": _BY_GROUP,
    "group_costs": _BY_GROUP,
    "overview": _BY_SCENARIO,
    "overview_buildings": _BY_SCENARIO,
    "overview_risks": (*_BY_GROUP, MAIN_PROCESS),
    "hectare_results": ("variant", HECTARE),
}


@dataclass(frozen=True)
class _Sums:
    """Arrays by variant, by part of the objects, and by whatever `further` lists."""

    parts: Sequence[str]
    further: Sequence[tuple[Label, ...]]
    values: Mapping[str, Numbers]


def group_tables(evaluation: Evaluation) -> dict[str, pa.Table]:
    """There are none unless the edition has the formulas of the groups. Only objects with geometry have hectares."""
    project = cast(ProjectSpace, evaluation.space).project
    if not has_groups(project.edition) or not project.outline.report.group_by:
        return {}
    groups, by_object = partition(project, GROUP), _by_object(evaluation)
    totals = _Sums(groups.labels, [()], {name: _summed(own, groups) for name, own in by_object.items()})
    affected, risks = _by_main_process(evaluation, project, groups)
    tables = {
        "group_results": (totals, (*RISKS, "benefit", "benefit_share")),
        "group_costs": (totals, ("cost_share",)),
        "overview": (affected, ("objects", "people", "value", "road_length")),
        "overview_buildings": (affected, ("buildings",)),
        "overview_risks": (risks, RISKS),
    }
    if "map_objects" in project.attachments:
        tables["hectare_results"] = _by_hectare(project, by_object), RISKS
    return {name: _table(project, KEYS[name], *own) for name, own in tables.items()}


def _by_object(evaluation: Evaluation) -> dict[str, Numbers]:
    space, edition = evaluation.space, evaluation.model
    columns = {
        name: result_expression(edition, "object_results", BENEFITS.get(name, name)) for name in (*RISKS, *BENEFITS)
    }
    found = {name: np.zeros((space.size("variant"), space.size("object"))) for name in columns}
    for block in space.blocks(LAYOUT.level(["object"])):
        evaluator = evaluation.evaluator(block)
        for name, column in columns.items():
            found[name][:, block.rows] = _along(evaluator, evaluator.evaluate(column), "variant", "object")
    return found


def _by_main_process(evaluation: Evaluation, project: Project, groups: Partition) -> tuple[_Sums, _Sums]:
    """What is affected up to each return period, and the risks. Each block is evaluated once for all of them."""
    variants, scenarios = evaluation.space.size("variant"), main_scenarios(project.outline)
    further = [(main, period) for main, periods in scenarios.items() for period in periods]
    affected = {name: np.zeros((variants, len(groups.labels), len(further))) for name in AFFECTED}
    risks = {name: np.zeros((variants, len(groups.labels), len(scenarios))) for name in RISKS}
    for turn, (main, periods) in enumerate(scenarios.items()):
        hazards = selected(project, MAIN_PROCESS, main)
        reached = np.flatnonzero(np.bincount(project.intensities.object[np.isin(project.intensities.hazard, hazards)]))
        most = {name: np.zeros((variants, len(periods), len(reached))) for name in AFFECTED}
        for own_periods, evaluator in _evaluators(evaluation, project, hazards.tolist()):
            rows, axes = evaluator.block.rows, ("variant", "return_period", "object")
            assert rows is not None
            at = np.searchsorted(reached, rows)[np.newaxis]
            places = slice(None), np.searchsorted(periods, own_periods)[:, np.newaxis], at
            for name, node in AFFECTED.items():
                (term,) = evaluation.model.graph.predecessors(node)
                most[name][places] = np.maximum(most[name][places], _along(evaluator, evaluator.value(term), *axes))
            for name in RISKS:
                values = evaluator.evaluate(result_expression(evaluation.model, "scenario_results", name))
                for variant, own in enumerate(_along(evaluator, values, *axes).sum(axis=1)):
                    risks[name][variant, :, turn] += add_up(groups.codes[rows], own, len(groups.labels))
        for name, values in most.items():
            for period, up_to in zip(periods, np.maximum.accumulate(values, axis=1).swapaxes(0, 1), strict=True):
                of_reached = Partition(groups.labels, groups.codes[reached])
                affected[name][:, :, further.index((main, period))] = _summed(up_to, of_reached)
    return _Sums(groups.labels, further, affected), _Sums(groups.labels, [(main,) for main in scenarios], risks)


def _evaluators(
    evaluation: Evaluation, project: Project, hazards: Sequence[int]
) -> Iterator[tuple[Sequence[float], Evaluator]]:
    """Each with the return periods of its hazard."""
    for hazard in hazards:
        for block in evaluation.space.blocks(LAYOUT.level(["object", "hazard"]), hazard):
            yield project.outline.sorted_hazards[hazard].return_periods, evaluation.evaluator(block)


def _by_hectare(project: Project, by_object: Mapping[str, Numbers]) -> _Sums:
    """Those with a risk in some variant."""
    hectares = partition(project, HECTARE)
    sums = {name: _summed(by_object[name], hectares) for name in RISKS}
    kept = np.flatnonzero(np.any([own.any(axis=0) for own in sums.values()], axis=0))
    at_risk = [hectares.labels[position] for position in kept.tolist()]
    return _Sums(at_risk, [()], {name: own[:, kept] for name, own in sums.items()})


def _along(evaluator: Evaluator, values: Array, *axes: str) -> Numbers:
    return np.reshape(evaluator.widen(number(values), *axes), [evaluator.block.size(axis) for axis in axes])


def _summed(by_object: Numbers, parts: Partition) -> Numbers:
    return np.array([add_up(parts.codes, row, len(parts.labels)) for row in by_object])


def _table(project: Project, keys: Sequence[str], sums: _Sums, columns: Sequence[str]) -> pa.Table:
    variants = project.outline.axes["variant"]
    variant, part, further = np.indices((len(variants), len(sums.parts), len(sums.further))).reshape(3, -1)
    labels = [text_array(variants).take(to_arrow(variant)), text_array(sums.parts).take(to_arrow(part))]
    for position, key in enumerate(keys[2:]):
        cells = np.array([own[position] for own in sums.further], np.float64 if key == "return_period" else object)
        labels.append(to_arrow(cells).take(to_arrow(further)))
    values = [sums.values[name].ravel() for name in columns]
    return pa.table([*labels, *(to_arrow(own, np.isnan(own)) for own in values)], [*keys, *columns])

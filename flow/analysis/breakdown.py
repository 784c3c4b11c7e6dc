"""The stored risks of a run, added up by hazard, scenario, type or any column of the objects."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias
from weakref import proxy

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.analysis.limits import OWN_RISK, wholes_of
from flow.engine.expression import Label
from flow.engine.layout import Indices
from flow.project.groups import GROUP, partition
from flow.runs.run import Run, once_a_run
from flow.tables.arrays import text_array, to_numpy, whole

Numbers: TypeAlias = NDArray[np.float64]

RISKS = ("collective_risk", "human_risk", "material_risk", "indirect_risk", "fatality_risk")
GROUPINGS = ("variant", "hazard", "scenario", "type", "kind", "column", "object")
"""`column` is that of the objects which the project names under `group_by`."""


@dataclass(frozen=True)
class Groups:
    at: Callable[[int], Mapping[str, Label]]
    """What the group at a position stands for, such as a hazard and a return period."""
    values: Mapping[str, Numbers]
    """By result, with a row for each variant in the project's order and a column for each group."""


class Breakdown:
    """Reads each table once, however many charts and languages ask."""

    def __init__(self, run: Run) -> None:
        self.run: Run = proxy(run)
        self.wholes = wholes_of(run)
        self.variants = list(run.variants)
        self._groups: dict[str, Groups] = {}

    def by(self, grouping: str) -> Groups:
        if grouping not in self._groups:
            self._groups[grouping] = self._group(grouping)
        return self._groups[grouping]

    @cached_property
    def objects(self) -> Mapping[str, Numbers]:
        """The columns of `object_results`, with the objects by position."""
        table, ids = self.run.table("object_results"), self.run.project.objects.ids
        index = positions(table["variant"], text_array(self.variants)), positions(table["object"], ids)
        names = (*RISKS, OWN_RISK, self.wholes.node, "above_limit")
        columns = {name: np.zeros((len(self.variants), len(ids))) for name in names}
        for name, column in columns.items():
            column[index] = to_numpy(table[name])
        return columns

    @cached_property
    def against_limit(self) -> tuple[Numbers, Numbers]:
        """By variant and object: the risk that is held against the limit, and 1 where it is above.

        A whole stands at one of its pieces, and the others are 0: at that which is above its limit most often,
        and then has the highest risk.
        """
        risks, above = self.objects[self.wholes.node], self.objects["above_limit"]
        if (firsts := self.wholes.firsts) is None:
            return risks, above
        order = np.lexsort((-self.objects[OWN_RISK].max(axis=0), -above.sum(axis=0)))
        stands = np.zeros(len(firsts))
        stands[order[np.unique(firsts[order], return_index=True)[1]]] = 1
        any_above = np.array([add_up(firsts, row, len(firsts))[firsts] > 0 for row in above])
        return risks * stands, any_above * stands

    @cached_property
    def scenarios(self) -> list[tuple[str, float]]:
        return [(hazard.id, period) for hazard in self.run.outline.hazards for period in hazard.return_periods]

    @cached_property
    def column(self) -> tuple[str, pa.Array] | None:
        """The header and the cells of the project's own grouping."""
        header = self.run.outline.report.group_by
        extras = self.run.project.objects.extras
        return (header, extras[header]) if header in extras else None

    def scenario_positions(self, table: pa.Table) -> Indices:
        """The position in `scenarios` of each row of a table."""
        hazards = self.run.outline.hazards
        periods = np.unique([period for _hazard, period in self.scenarios])
        index = np.zeros((len(hazards), len(periods)), np.intp)
        rows = np.repeat(np.arange(len(hazards)), [len(hazard.return_periods) for hazard in hazards])
        index[rows, np.searchsorted(periods, [period for _hazard, period in self.scenarios])] = np.arange(len(rows))
        of_hazard = positions(table["hazard"], text_array([hazard.id for hazard in hazards]))
        return np.asarray(index[of_hazard, np.searchsorted(periods, to_numpy(table["return_period"]))])

    def _group(self, grouping: str) -> Groups:
        project = self.run.project
        match grouping:
            case "object":
                return Groups(lambda position: {"object": project.objects.id(position)}, self.objects)
            case "scenario":
                return self._by_scenario()
            case "hazard":
                hazards = project.outline.hazards
                codes = np.repeat(np.arange(len(hazards)), [len(hazard.return_periods) for hazard in hazards])
                return _summed(self.by("scenario").values, codes, "hazard", [hazard.id for hazard in hazards])
            case "type" | "kind" | "column":
                key = GROUP if grouping == "column" else grouping
                parts = partition(project, key)
                return _summed(self.objects, parts.codes, key, parts.labels)
        raise ValueError(grouping)

    def _by_scenario(self) -> Groups:
        table, scenarios = self.run.table("scenario_results"), self.scenarios
        shape = len(self.variants), len(scenarios)
        cells = positions(table["variant"], text_array(self.variants)) * shape[1] + self.scenario_positions(table)
        sums = {name: add_up(cells, to_numpy(table[name]), shape[0] * shape[1]).reshape(shape) for name in RISKS}
        return Groups(lambda position: dict(zip(("hazard", "return_period"), scenarios[position], strict=True)), sums)


@once_a_run
def breakdown_of(run: Run) -> Breakdown:
    return Breakdown(run)


def positions(labels: pa.ChunkedArray, among: pa.Array) -> Indices:
    return to_numpy(whole(pc.index_in(labels, value_set=among))).astype(np.intp)


def add_up(codes: NDArray[np.integer], values: Numbers, size: int) -> Numbers:
    return np.asarray(np.bincount(codes, values, size), np.float64)


def largest(weights: Numbers, most: int) -> Indices:
    """The positions of the largest weights above 0, the largest first. Equal ones keep their order."""
    found = np.flatnonzero(weights > 0)
    if len(found) > most:
        found = found[weights[found] >= np.partition(weights[found], -most)[-most]]
    return found[np.argsort(-weights[found], kind="stable")][:most]


def _summed(values: Mapping[str, Numbers], codes: NDArray[np.integer], key: str, labels: Sequence[str]) -> Groups:
    sums = {name: np.array([add_up(codes, row, len(labels)) for row in values[name]]) for name in RISKS}
    return Groups(lambda position: {key: labels[position]}, sums)

"""The parts into which a project's results are split: groups of objects, hectares and main processes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.engine.expression import Label
from flow.engine.layout import Indices
from flow.engine.model import Model
from flow.project.edition import KINDS, SUPPLEMENTS
from flow.project.outline import Outline
from flow.project.project import Project
from flow.tables.arrays import text_array, text_scalar, to_arrow, to_numpy, whole
from flow.text.messages import _

GROUP, HECTARE, MAIN_PROCESS, UP_TO = "group_name", "hectare", "main_process", "up_to"
SELECTIONS = {
    **dict.fromkeys((GROUP, HECTARE, "type", "kind"), "object"),
    MAIN_PROCESS: "hazard",
    UP_TO: "return_period",
}
"""The coordinates that select a part of a sum, each with the dimension in which it does."""
NONE = ""
"""The label of the objects without a group, and of those that are in no one hectare."""
BOUNDARIES = "map_groups"
"""The attachment with the `group_name` and the `geometry` of each boundary."""

MAIN_PROCESSES = {
    "water": ("flood_static", "flood_dynamic", "debris_flow", "bank_erosion", "surface_runoff"),
    "landslide": ("permanent_landslide", "spontaneous_landslide", "hillslope_debris_flow"),
    "fall": ("rockfall", "rock_avalanche", "ice_fall"),
    "avalanche": ("avalanche",),
    "other": (),
}
HECTARE_SIDE, LONGEST_IN_A_HECTARE = 100, 200
"""In metres. The risk of a longer or wider object may lie anywhere along it, so no hectare is given it."""

SUPPLEMENT = "groups"
BENEFITS = {"benefit": "grouped_benefit", "benefit_share": "grouped_benefit_share", "cost_share": "grouped_cost_share"}
AFFECTED = {name: f"overview_{name}" for name in ("objects", "buildings", "people", "value", "road_length")}
NODES = BENEFITS | AFFECTED
"""The nodes of the supplement, by the columns that hold their sums."""
NOT_THE_TEMPLATE = _(
    "This overview is hazardflow’s own. It is not the template of the Federal Office for the Environment, which we "
    "have not seen."
)


@dataclass(frozen=True, eq=False)
class Partition:
    """Each object in exactly one part."""

    labels: Sequence[str]
    """Sorted."""
    codes: Indices
    """For each object, the position of its part."""

    @classmethod
    def of(cls, cells: pa.Array) -> "Partition":
        cells = pc.fill_null(cells, text_scalar(NONE))
        labels = pc.unique(cells).sort()
        return cls(labels.to_pylist(), to_numpy(pc.index_in(cells, value_set=labels)).astype(np.intp))

    @cached_property
    def positions(self) -> Mapping[str, int]:
        return {label: position for position, label in enumerate(self.labels)}

    @property
    def cells(self) -> pa.Array:
        """For each object, the label of its part."""
        return text_array(self.labels).take(to_arrow(self.codes))

    def members(self, label: str) -> Indices:
        order, starts = self._sorted
        position = self.positions.get(label)
        return order[:0] if position is None else order[starts[position] : starts[position + 1]]

    @cached_property
    def _sorted(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.codes, kind="stable")
        return order, np.searchsorted(self.codes[order], np.arange(len(self.labels) + 1))


def has_groups(edition: Model) -> bool:
    """Whether an edition has been given the formulas of the groups."""
    node = edition.equations.get(BENEFITS["benefit"])
    return node is not None and node.file == f"{SUPPLEMENTS}/{SUPPLEMENT}.toml"


def node_of(edition: Model, column: str) -> str:
    """The node whose sums a column of the groups' tables holds."""
    return NODES.get(column, column) if has_groups(edition) else column


def partition(project: Project, selection: str) -> Partition:
    """By one of the selections among the objects."""
    kept = _partitions.setdefault(project, {})
    if selection not in kept:
        kept[selection] = _PARTITIONS[selection](project)
    return kept[selection]


def main_process(process: str) -> str:
    return next((main for main, processes in MAIN_PROCESSES.items() if process in processes), "other")


def main_scenarios(outline: Outline) -> dict[str, list[float]]:
    """The main processes that a project has, each with the return periods of all its hazards."""
    periods: dict[str, set[float]] = {main: set() for main in MAIN_PROCESSES}
    for hazard in outline.hazards:
        periods[main_process(hazard.process)].update(hazard.return_periods)
    return {main: sorted(own) for main, own in periods.items() if own}


def selected(project: Project, selection: str, label: Label, hazard: int | None = None) -> Indices:
    hazards = project.outline.sorted_hazards
    if selection == MAIN_PROCESS:
        return np.flatnonzero([main_process(own.process) == label for own in hazards])
    if selection == UP_TO:
        assert hazard is not None
        return np.flatnonzero(np.array(hazards[hazard].return_periods) <= float(label))
    return partition(project, selection).members(str(label))


def corner_of(hectare: str) -> tuple[float, float]:
    """The south-western one, which names it."""
    east, north = hectare.split("/")
    return float(east), float(north)


def _groups(project: Project) -> Partition:
    column = project.outline.report.group_by
    if column in project.objects.extras:
        return Partition.of(project.objects.extras[column])
    return partition(project, column) if column in ("type", "kind") else _undivided(project)


def _hectares(project: Project) -> Partition:
    """An object is in the hectare that holds the middle of its extent."""
    if (stored := project.attachments.get("map_objects")) is None:
        return _undivided(project)
    rows = to_numpy(pc.index_in(project.objects.ids, value_set=whole(stored["object"])))
    west, south, east, north = (to_numpy(stored[side])[rows] for side in ("west", "south", "east", "north"))
    fits = np.maximum(east - west, north - south) <= LONGEST_IN_A_HECTARE
    corners = (
        to_arrow((np.where(fits, middle, 0) // HECTARE_SIDE).astype(np.int64) * HECTARE_SIDE, ~fits).cast(pa.string())
        for middle in ((west + east) / 2, (south + north) / 2)
    )
    return Partition.of(pc.binary_join_element_wise(*corners, text_scalar("/")))


def _undivided(project: Project) -> Partition:
    return Partition([NONE], np.zeros(len(project.objects), np.intp))


_PARTITIONS: dict[str, Callable[[Project], Partition]] = {
    GROUP: _groups,
    HECTARE: _hectares,
    "type": lambda project: Partition.of(text_array(project.outline.axes["type"]).take(to_arrow(project.objects.type))),
    "kind": lambda project: Partition.of(text_array(KINDS).take(to_arrow(project.kinds))),
}
_partitions: WeakKeyDictionary[Project, dict[str, Partition]] = WeakKeyDictionary()

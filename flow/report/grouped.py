"""The stored figures by group and by hectare, in the order in which reports list them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import proxy

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.analysis.breakdown import Numbers, breakdown_of, largest, positions
from flow.analysis.groups import KEYS
from flow.engine.expression import Label
from flow.engine.layout import Indices
from flow.project.edition import BASELINE
from flow.project.groups import GROUP, HECTARE, NONE, UP_TO, corner_of, main_scenarios, partition
from flow.runs.run import Run, once_a_run
from flow.tables.arrays import text_array, text_scalar, to_arrow, to_numpy
from flow.text.messages import Message, _

RANKED_BY = "collective_risk"
YEARLY = ("fatality_risk", "material_risk", RANKED_BY)
NO_SHARES = _("This variant removes no risk on the whole, so there is no benefit by which to share its cost.")
LOSERS = _(
    "A group whose risk rises loses. Its benefit and its shares are negative, and those of the others add up to more "
    "than the whole."
)
OWN_FORMULAS = _("The formulas are hazardflow’s own, since the ordinance gives none. Subsidies are not deducted.")


@dataclass(frozen=True)
class Hectares:
    """Those with a risk without measures, the highest first."""

    labels: Sequence[str]
    corners: Numbers
    risks: Numbers


def has_group_results(run: Run) -> bool:
    return "group_results" in run.table_names


class Grouped:
    def __init__(self, run: Run) -> None:
        self.run: Run = proxy(run)
        self.groups, self.scenarios = partition(run.project, GROUP), main_scenarios(run.outline)
        self.of_objects: Numbers = breakdown_of(run).objects[RANKED_BY][0]
        """Each object's risk without measures."""
        self._tables = {name: run.table(name) for name in KEYS if name in run.table_names}
        self._columns: dict[tuple[Any, ...], Numbers] = {}

    def column(self, name: str, variant: str = BASELINE, **at: Label) -> Numbers:
        """A figure of each group. `at` may name a main process, and with that the return period `up_to`."""
        if (key := (name, variant, *at.items())) not in self._columns:
            wanted = {"return_period" if axis == UP_TO else axis: label for axis, label in at.items()}
            table = next(
                table
                for own, table in self._tables.items()
                if name in table.column_names and set(KEYS[own]) == {"variant", GROUP, *wanted}
            )
            table = _where(table, {"variant": variant, **wanted})
            self._columns[key] = values = np.full(len(self.groups.labels), np.nan)
            values[positions(table[GROUP], text_array(self.groups.labels))] = to_numpy(table[name])
        return self._columns[key]

    @cached_property
    def ranked(self) -> Indices:
        """All the groups, by their risk without measures."""
        return np.argsort(-self.column(RANKED_BY), kind="stable")

    def concerned(self, variant: str, most: int) -> Indices:
        """The groups whose risk a variant changes most, from the one that gains most to the one that loses most."""
        benefits = self.column("benefit", variant)
        found = largest(np.abs(benefits), most)
        return found[np.argsort(-benefits[found], kind="stable")]

    def remark(self, variant: str) -> Message | None:
        if np.isnan(self.column("benefit_share", variant)).all():
            return NO_SHARES
        return LOSERS if (self.column("benefit", variant) < 0).any() else None

    @cached_property
    def hectares(self) -> Hectares | None:
        """None if the objects have no geometry."""
        if "hectare_results" not in self._tables:
            return None
        table = _where(self._tables["hectare_results"], {"variant": BASELINE}).sort_by(HECTARE)
        table = table.filter(pc.not_equal(table[HECTARE], text_scalar(NONE)))
        risks, every = to_numpy(table[RANKED_BY]), table[HECTARE].to_pylist()
        order = largest(risks, len(risks))
        labels = [every[position] for position in order.tolist()]
        return Hectares(labels, np.array(list(map(corner_of, labels))).reshape(-1, 2), risks[order])

    def objects_in(self, selection: str, label: str) -> Indices:
        """Those with a risk without measures, the highest first."""
        members = partition(self.run.project, selection).members(label)
        return members[largest(self.of_objects[members], len(members))]


@once_a_run
def grouped_of(run: Run) -> Grouped:
    return Grouped(run)


def _where(table: pa.Table, at: Mapping[str, Label]) -> pa.Table:
    for key, label in at.items():
        cells = table[key]
        is_there = to_numpy(pc.equal(cells, text_scalar(label))) if isinstance(label, str) else to_numpy(cells) == label
        table = table.filter(to_arrow(is_there))
    return table

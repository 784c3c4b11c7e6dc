"""The damage matrix (PLANAT 3.5.1): objects and their types against the scenarios and situations of a hazard."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flow.analysis.breakdown import Numbers, add_up, breakdown_of, positions
from flow.engine.expression import Label
from flow.engine.layout import Indices
from flow.runs.run import Run
from flow.tables.arrays import text_array, to_numpy


@dataclass(frozen=True)
class Column:
    node: str
    at: Mapping[str, Label]
    """The hazard, and the return period and situation where it has them."""


@dataclass(frozen=True)
class DamageMatrix:
    """That of one hazard. The arrays have a variant, a type or listed object, and a column on their three axes."""

    hazard: str
    columns: Sequence[Column]
    """For each scenario the damage in each situation and that over all of them; at the end, the hazard's risk."""
    by_type: Numbers
    by_object: Numbers
    unlisted: Numbers
    """By type, of the objects that are not listed."""


def damage_matrices(run: Run, hazards: Collection[str], listed: Sequence[int]) -> list[DamageMatrix]:
    """`listed` are the positions of the objects that have a row of their own."""
    breakdown, objects, outline = breakdown_of(run), run.project.objects, run.outline
    by_situation = "situation_damage" in run.edition.definition.results.get("damage_matrix", ())
    situations = [each.id for each in outline.situations] if by_situation else []
    scenarios = {scenario: number for number, scenario in enumerate(s for s in breakdown.scenarios if s[0] in hazards)}
    numbers = np.array([scenarios.get(scenario, 0) for scenario in breakdown.scenarios])
    types = len(outline.types)
    # An object that is not listed is counted under its type, after the listed ones.
    lines = objects.type.astype(np.intp) + len(listed)
    lines[list(listed)] = np.arange(len(listed))

    def gather(name: str, nodes: Sequence[str], depth: int) -> list[Numbers]:
        table = run.table(name)
        if len(hazards) < len(outline.hazards):
            table = table.filter(pc.is_in(table["hazard"], value_set=text_array(list(hazards))))
        shape = len(breakdown.variants), len(listed) + types, len(scenarios), depth
        cells = np.ravel_multi_index(index_of(table), shape)
        return [add_up(cells, to_numpy(table[node]), int(np.prod(shape))).reshape(shape) for node in nodes]

    def index_of(table: pa.Table) -> tuple[Indices, ...]:
        has_situation = "situation" in table.column_names
        return (
            positions(table["variant"], text_array(breakdown.variants)),
            lines[positions(table["object"], objects.ids)],
            numbers[breakdown.scenario_positions(table)],
            positions(table["situation"], text_array(situations)) if has_situation else np.zeros(len(table), np.intp),
        )

    damage, risk = gather("scenario_results", ["damage", "collective_risk"], 1)
    if situations:
        damage = np.concatenate([*gather("damage_matrix", ["situation_damage"], len(situations)), damage], axis=3)

    def matrix(hazard: str) -> DamageMatrix:
        own = {period: number for (each, period), number in scenarios.items() if each == hazard}
        columns = []
        for period in own:
            at: dict[str, Label] = {"hazard": hazard, "return_period": period}
            columns += [Column("situation_damage", {**at, "situation": each}) for each in situations]
            columns.append(Column("damage", at))
        parts = [*(damage[:, :, number] for number in own.values()), risk[:, :, list(own.values())].sum(axis=2)]
        by_object, unlisted = np.split(np.concatenate(parts, axis=2), [len(listed)], axis=1)
        by_type = unlisted.copy()
        np.add.at(by_type.swapaxes(0, 1), objects.type[list(listed)], by_object.swapaxes(0, 1))
        return DamageMatrix(
            hazard, [*columns, Column("collective_risk", {"hazard": hazard})], by_type, by_object, unlisted
        )

    return [matrix(hazard.id) for hazard in outline.hazards if hazard.id in hazards]

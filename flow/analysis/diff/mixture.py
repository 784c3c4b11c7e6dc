"""The results of a project that lies between two others: some causes are applied to the first, and the rest not."""

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.analysis.diff.causes import ALWAYS, NEVER, WHOLES, Causes
from flow.analysis.diff.changes import FUNCTION, NODE, Key
from flow.analysis.diff.objects import ABSENT, codes_in
from flow.analysis.diff.outlines import mixed_outline
from flow.analysis.diff.shares import Results
from flow.analysis.variation import variant_results
from flow.engine.arithmetic import Mask
from flow.engine.compare.differences import AFTER, BEFORE, SIDES
from flow.engine.compare.mixture import ModelMixer
from flow.engine.layout import Indices
from flow.engine.model import Model
from flow.project.curves import CLASS_MAGNITUDE
from flow.project.intensities import Intensities, no_intensities
from flow.project.objects import Objects
from flow.project.outline import Outline
from flow.project.parameters import Parameters, parameters_of
from flow.project.project import Project
from flow.project.wholes import PART_OF
from flow.runs.blocks import Variation
from flow.tables.arrays import to_arrow, to_numpy

_NOWHERE = no_intensities().provenance


class Mixture:
    def __init__(self, causes: Causes, results: Sequence[str]) -> None:
        self.causes, self.results = causes, results
        # Without situations, whether an input may differ by situation changes no number, and must tie no changes.
        self.mixer = ModelMixer(causes.pair, results, frozenset({"situation"}), (CLASS_MAGNITUDE,))
        self._model = lru_cache(256)(self.mixer.model)
        self._rows, self._row_sides, self._row_owners = _in_rank_order(causes.values.tables, causes.row_owners)

    def evaluate(self, applied: frozenset[Key]) -> Results | None:
        """NaN where a value is missing; None if the formulas do not fit together."""
        nodes, functions = (frozenset(key.name for key in applied if key.family == own) for own in (NODE, FUNCTION))
        model = self._model(nodes, functions)
        outline = mixed_outline(self.causes.outlines, applied)
        if model is None or not self._adds_up(model, outline):
            return None
        sides = np.array([*(key in applied for key in self.causes.keys), False, False], np.int8)
        objects, present = self._objects(applied, sides)
        if not len(objects):
            return None
        rows = self._rows.filter(to_arrow(_holds(self._row_owners, self._row_sides, sides)))
        parameters = Parameters(rows, self.causes.curves)
        project = Project(outline, model, objects, self._intensities(outline, present, sides), parameters)
        return np.concatenate(list(variant_results(project, Variation(), self.results).values()), axis=1)

    def _adds_up(self, model: Model, outline: Outline) -> bool:
        """Whether each result is one number for a variant."""
        single = {"variant", *([] if outline.situations else ["situation"])}
        return all(model.dimensions[name] <= {*single, *model.equations[name].additive} for name in self.results)

    def _objects(self, applied: Collection[Key], sides: NDArray[np.int8]) -> tuple[Objects, Mask]:
        pair, owners = self.causes.objects, self.causes.object_owners
        types = np.where(sides[owners], pair.types[AFTER], pair.types[BEFORE])
        present = types != ABSENT
        values = {}
        for name, cells in pair.columns.items():
            side = int(Key(NODE, name) in applied)
            if (only := self.causes.only_side(name)) is None:
                values[name] = np.where(np.where(pair.kept, side, sides[owners]), cells[AFTER], cells[BEFORE])[present]
            elif only == side:
                values[name] = cells[side][present]
        ids = pair.ids.filter(to_arrow(present))
        nothing = pa.nulls(len(ids), pa.string())
        later = to_arrow(np.where(pair.kept, WHOLES in applied, sides[owners] == AFTER))
        extras = {PART_OF: pc.if_else(later, pair.wholes[AFTER], pair.wholes[BEFORE]).filter(to_arrow(present))}
        return Objects(ids, nothing, types[present].astype(np.int16), nothing, values, extras, {}, _NOWHERE), present

    def _intensities(self, outline: Outline, present: Mask, sides: NDArray[np.int8]) -> Intensities:
        rows = self.causes.intensities
        periods = np.full((len(rows.hazards), len(rows.periods)), ABSENT, np.int16)
        for hazard in outline.hazards:
            periods[rows.hazards.index(hazard.id)] = codes_in(rows.periods, hazard.return_periods)
        period = periods[rows.hazard, rows.period]
        variant = codes_in(rows.variants, outline.axes["variant"]).astype(np.int16)[rows.variant]
        kept = _holds(self.causes.intensity_owners, rows.side, sides) & (period != ABSENT) & (variant != ABSENT)
        return Intensities(
            codes_in(rows.hazards, outline.axes["hazard"]).astype(np.int32)[rows.hazard[kept]],
            (np.cumsum(present, dtype=np.int32) - 1)[rows.object[kept]],
            variant[kept],
            period[kept],
            rows.intensity[kept],
            None if rows.measured is None else rows.measured[:, kept],
            None,
            _NOWHERE,
            None if rows.magnitude is None else rows.magnitude[kept],
            rows.cells and rows.cells.take(np.flatnonzero(kept)),
        )


def _holds(owners: Indices, own_sides: NDArray[np.int8], sides: NDArray[np.int8]) -> Mask:
    holds: Mask = (owners == ALWAYS) | ((owners != NEVER) & (sides[owners] == own_sides))
    return holds


def _in_rank_order(tables: Sequence[pa.Table], owners: Sequence[Indices]) -> tuple[pa.Table, NDArray[np.int8], Indices]:
    """The rows of both sides, sorted once. Their column `row` carries each one's position through the sort."""
    both = pa.concat_tables(tables)
    numbered = both.set_column(
        both.schema.get_field_index("row"), "row", to_arrow(np.arange(len(both), dtype=np.int32))
    )
    rows = parameters_of([numbered])
    order = to_numpy(rows.column("row"))
    sides = np.repeat(np.array(SIDES, np.int8), list(map(len, tables)))
    return rows.table, sides[order], np.concatenate(owners)[order]

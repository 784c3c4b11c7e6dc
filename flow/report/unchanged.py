"""Which steps of a future are those of the state before it, so that a site writes them once."""

from dataclasses import replace
from functools import cache

import numpy as np

from flow.project.edition import KINDS
from flow.project.futures import is_of_futures
from flow.project.intensities import Intensities
from flow.runs.blocks import intensity_rows_of
from flow.runs.space import ProjectSpace


class Unchanged:
    def __init__(self, space: ProjectSpace, before: ProjectSpace) -> None:
        self.space, self.before, self.model = space, before, space.project.edition
        self._changed = {*space.resolver.of_future} - {*before.resolver.of_future}
        self._behind, self._has_same_hits = cache(self._behind_node), cache(self._compare_hits)
        self._is_reached = cache(self._future_reaches)
        ours, theirs = space.project, before.project
        self._same_objects = ours.objects.ids.equals(theirs.objects.ids) and _alike(
            ours.intensities, theirs.intensities
        )

    def holds(self, name: str, row: int | None, hazard: int | None) -> bool:
        """Whether a node rests on the same rows: at one object and hazard, or at all of them."""
        project = self.space.project
        if is_of_futures(self.model, name):
            return False
        inputs, reads_objects, reads_others = self._behind(name, None if row is None else KINDS[project.kinds[row]])
        if row is None or reads_others or (project.in_pieces[row] and name in self.model.on_wholes):
            return not self._behind(name, None)[0] and (self._same_objects or not reads_objects)
        is_of_one = hazard is not None and not self.model.totals_behind([name])
        hazards = [hazard] if is_of_one else [None, *self.space.groups_of(row)]
        return self._has_same_hits(row) and not any(self._is_reached(own, row, at) for own in inputs for at in hazards)

    def _behind_node(self, name: str, kind: str | None) -> tuple[set[str], bool, bool]:
        """The changed inputs that it rests on; whether on any object; and whether on a total of all."""
        behind, totals = self.model.upstream([name], kind), self.model.totals_behind([name])
        reads_objects = any("object" in self.model.dimensions[node] for node in behind)
        return behind & self._changed, reads_objects, any("object" in total.over for total in totals)

    def _future_reaches(self, name: str, row: int, hazard: int | None) -> bool:
        resolver = self.space.resolver
        return bool(resolver.names_future[resolver.highest(name, self.space.block_at(row, hazard).part)].any())

    def _compare_hits(self, row: int) -> bool:
        if self._same_objects:
            return True
        if (earlier := self.before.project.objects.position(self.space.project.objects.id(row))) is None:
            return False
        return _alike(_hits_of(self.space, row), _hits_of(self.before, earlier))


def _hits_of(space: ProjectSpace, row: int) -> Intensities:
    own = [intensity_rows_of(space.project, np.array([row]), hazard) for hazard in space.groups_of(row)]
    rows = space.project.intensities.take(np.concatenate([np.empty(0, np.intp), *own]))
    return replace(rows, object=np.zeros_like(rows.object))


def _alike(ours: Intensities, theirs: Intensities) -> bool:
    """And cited alike."""
    notes = [None if own.notes is None or own.notes.null_count == len(own) else own.notes for own in (ours, theirs)]
    same_notes = notes[0] is notes[1] if any(own is None for own in notes) else notes[0] == notes[1]
    same_rows = np.array_equal(ours.provenance.row, theirs.provenance.row)
    return same_rows and bool(same_notes) and not len(ours.objects_unlike(theirs))

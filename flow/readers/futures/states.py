"""Makes today's project and the state in each future out of one reading of all objects and rows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from flow.project.futures import in_future, new_in
from flow.project.intensities import Intensities, joined
from flow.project.parameters import parameters_of
from flow.project.project import Project, State
from flow.project.subset import without_others
from flow.readers.futures.intensities import with_variants_settled
from flow.readers.futures.rows import parameters_in
from flow.readers.no_effect import without_effect
from flow.readers.reading import Codes, Reading
from flow.readers.variants.building import with_inherited_rows
from flow.tables.arrays import is_valid
from flow.tables.cells import EMPTY
from flow.text.messages import _
from flow.text.problems import Problems

if TYPE_CHECKING:
    from flow.readers.gis.laying import Laying
    from flow.readers.gis.objects.sources import Sources


@dataclass(frozen=True)
class States:
    every: Project
    """With the objects and the parameter rows of all futures, and today's intensities."""
    homes: Codes
    """The future of each object, or `EMPTY`."""
    typed: Mapping[str | None, Intensities]
    laying: "Laying | None"
    sources: "Sources | None"

    def project(self, reading: Reading) -> Project:
        if len(self.homes) and not (self.homes == EMPTY).any():
            message = _(
                "Every object is of a future, so there is none today. Leave the future of today's objects empty."
            )
            reading.problems.error(self.every.objects.place(0), message)
            return replace(self.every, parameters=parameters_in(self.every.parameters, None))
        today = self._finished(self.every, None, reading)
        if reading.problems.errors or not reading.outline.futures:
            return today
        known = [*reading.problems.warnings, *without_effect(today, reading.inputs)]
        futures, told = {}, [*reading.problems.account]
        for future in reading.outline.axes["future"]:
            own = replace(reading, problems=Problems())
            state = self._finished(self._with_intensities(future, own), future, own)
            found = [*own.problems.warnings, *(() if own.problems.errors else without_effect(state, reading.inputs))]
            reading.problems.errors += [in_future(error, future) for error in own.problems.errors]
            reading.problems.warnings += new_in(future, found, known)
            reading.problems.account += [in_future(line, future) for line in own.problems.account if line not in told]
            futures[future] = State(state.objects, state.intensities, state.parameters)
        return replace(today, futures=futures)

    def _with_intensities(self, future: str, reading: Reading) -> Project:
        every, typed = self.every, self.typed[future]
        if self.laying and self.laying.has_maps_of(future):
            rows, attachments = self.laying.rows(future, reading)
        elif len(typed):
            rows, attachments = joined([typed, every.intensities]), every.attachments
        else:
            return every
        state = replace(every, intensities=rows, attachments=attachments)
        mapped, lowered = (state.outline.scenarios_in(attachments.get(name)) for name in ("map_future", "map_areas"))
        # The objects of other futures are left out later, and draw no finding here.
        absent = np.flatnonzero(~self._is_there(future))
        state = replace(state, intensities=rows.take(np.flatnonzero(~np.isin(rows.object, absent))))
        stated = joined([typed, self._of_new_objects()])
        settled = with_variants_settled(state, every.intensities, stated, mapped, lowered, reading.problems)
        return replace(state, intensities=settled)

    def _of_new_objects(self) -> Intensities:
        """The variants' rows for objects that nothing hits today, since they are not there. They mean the future."""
        rows = self.typed[None]
        is_hit = replace(rows, variant=np.zeros_like(rows.variant)).among(self.every.intensities)
        return rows.take(np.flatnonzero((self.homes[rows.object] != EMPTY) & ~is_hit))

    def _is_there(self, future: str | None) -> np.ndarray:
        code = EMPTY if future is None else self.every.outline.axes["future"].index(future)
        return np.isin(self.homes, (EMPTY, code))

    def _finished(self, every: Project, future: str | None, reading: Reading) -> Project:
        """With only what exists then, its roads joined, and what its variants take over from others."""
        chosen, problems = np.flatnonzero(self._is_there(future)), reading.problems
        project = without_others(replace(every, parameters=parameters_in(every.parameters, future)), chosen)
        if self.sources and not problems.errors:
            sources = self.sources if len(chosen) == len(every.objects) else self.sources.take(chosen)
            project = sources.with_wholes(project, reading)
        stated = project.parameters
        # A factor multiplies today's value, so today's rows are inherited whole, also where a future's outrank them.
        inherited = with_inherited_rows(
            replace(project, parameters=parameters_in(stated, None)), reading.inputs, problems
        )
        if not is_valid(stated.column("future")).any():
            return inherited
        if (is_valid(stated.column("future")) & is_valid(stated.column("variant"))).any():
            stated = with_inherited_rows(project, reading.inputs, problems).parameters
        rows = [inherited.parameters.table, stated.table.filter(stated.column("future").is_valid())]
        return replace(inherited, parameters=parameters_of(rows, stated.curves))

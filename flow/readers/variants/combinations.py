"""Finds a combination of measures that lacks an effect which some of its measures have alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from flow.engine.arithmetic import Mask
from flow.engine.layout import Indices
from flow.project.edition import KINDS
from flow.project.outline import Outline
from flow.project.schema import Variant
from flow.readers.variants.cells import INTENSITY, MEASURE, SITUATION
from flow.readers.variants.holding import Rows
from flow.readers.variants.intensities import HeldIntensities
from flow.readers.variants.parameters import HeldValues
from flow.tables.arrays import text_array, to_numpy
from flow.text.messages import Message, _, listing, named, ngettext, sentences
from flow.text.problems import Problem

_SPARING = {"quantity": (), "branch_probability": (), "spatial_probability": ("road", "railway")}
"""Where a combination sets one of these to 0, no other effect is needed; but vehicles still run into the debris."""


def parts_of(outline: Outline, variant: Variant) -> list[Variant]:
    """The variants that have some of its measures, and no others."""
    return [other for other in outline.variants if other.measures and set(other.measures) < set(variant.measures)]


def lacking_effects(intensities: HeldIntensities, values: Mapping[str, HeldValues]) -> Iterator[Problem]:
    outline = intensities.outline
    for variant in outline.variants:
        combination = _Combination(variant, intensities, values)
        found = [(part, combination.lack(part)) for part in parts_of(outline, variant)]
        # Variants with the same measures are alternatives, of which a combination can follow only one.
        followed = {part.measures for part, problem in found if problem is None}
        yield from (problem for part, problem in found if problem and part.measures not in followed)


@dataclass
class _Combination:
    variant: Variant
    intensities: HeldIntensities
    values: Mapping[str, HeldValues]

    def lack(self, part: Variant) -> Problem | None:
        project = self.intensities.project
        deciding = [other.id for other in project.outline.variants if set(part.measures) < set(other.measures)]
        concerned = np.zeros(len(project.objects), np.bool_)
        lacks, names = [*self._intensities(part, deciding, concerned)], []
        for name, held in self.values.items():
            if message := self._value(held, part, deciding, concerned):
                lacks.append(message)
                names.append(name)
        if not lacks:
            return None
        ids = {"variant": self.variant.id, "part": part.id}
        lead = _('The variant "{variant}" has the measures of "{part}", but lacks some of their effect.', **ids)
        mend = _('Name "{part}" under "builds_on", or give "{variant}" rows of its own.', **ids)
        if part.id in project.outline.ancestors[self.variant.id]:
            mend = _('A map replaces all that "builds_on" takes over in its scenario, so it has to show every measure.')
        place = project.outline.places["variant"][self.variant.id]
        problem = Problem(sentences(lead, *lacks, mend), place, "combination_lacks_effect", True, inputs=tuple(names))
        return project.objects.finding(problem, np.flatnonzero(concerned))

    def _intensities(self, part: Variant, deciding: list[str], concerned: Mask) -> Iterator[Message]:
        """A typed row of a variant with further measures decides. Its map does, unless it shows the baseline."""
        held, mine = self.intensities, self._held
        rows, theirs = held.rows, held.held(part.id)
        cells = held.differs(theirs, held.baseline) & held.differs(theirs, mine)
        if not cells.any():
            return
        stated = np.isin(held.outline.axes["variant"], deciding)[rows.variant[np.maximum(mine, 0)]] & (mine >= 0)
        as_before = held.same(mine, held.baseline, cells)
        cells &= np.where(stated, as_before & ~held.is_typed(mine), as_before | held.worse(mine, theirs, cells))
        at = np.flatnonzero(cells)
        at = at[~self._is_spared(held.example[at].astype(np.intp))]
        if len(at):
            objects = np.zeros_like(concerned)
            objects[rows.object[held.example[at]]] = True
            concerned |= objects
            hazards = np.flatnonzero(np.bincount(rows.hazard[held.example[at]]))
            yield ngettext(
                "It lacks {count} intensity under {hazards}, of {ids} ({place}).",
                "It lacks {count} intensities under {hazards}, of {ids} (first: {place}).",
                len(at),
                hazards=listing(held.outline.axes["hazard"][hazard] for hazard in hazards),
                ids=held.project.objects.listing(np.flatnonzero(objects), 10),
                place=held.cite(theirs[at[0]]),
            )

    def _value(self, held: HeldValues, part: Variant, deciding: list[str], concerned: Mask) -> Message | None:
        mine, theirs = held.held(self.variant.id), held.held(part.id)
        cells = held.differs(theirs, held.baseline) & held.differs(theirs, mine) & held.has(part.id)
        if not cells.any():
            return None
        stated = to_numpy(pc.is_in(held.project.parameters.column("variant"), value_set=text_array(deciding)))
        cells, objects = held.at_hits(cells & ~np.isin(mine, np.flatnonzero(stated)), self._hits)
        concerned[objects] = True
        if not cells.any():
            return None
        name = named(held.name, held.project.edition.label(held.name))
        return _("It lacks the value of {name} ({place}).", name=name, place=held.cite(theirs[cells][0]))

    @cached_property
    def _held(self) -> Rows:
        return self.intensities.held(self.variant.id)

    @cached_property
    def _hits(self) -> Indices:
        hits = self.intensities.hitting(self.variant.id)
        return hits[~self._is_spared(hits)]

    def _is_spared(self, rows: Indices) -> Mask:
        project, spared = self.intensities.project, np.zeros(len(rows), np.bool_)
        for name in _SPARING.keys() & self.values.keys():
            held = self.values[name]
            mine = held.held(self.variant.id)
            nothing = ((held.cells.values[mine] == 0) & (mine != held.baseline)).all((INTENSITY, SITUATION, MEASURE))
            of_kind = ~np.isin(KINDS, _SPARING[name])[project.kinds[project.intensities.object[rows]]]
            spared |= np.asarray(nothing)[held.positions(rows)] & of_kind
        return spared

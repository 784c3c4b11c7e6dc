"""A project as the engine's space: its blocks, the labels of its positions, and where its values come from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from flow.engine.expression import Label
from flow.engine.layout import Indices, Level, Origin, Positions
from flow.project.edition import KINDS, LAYOUT, NEUTRAL
from flow.project.groups import SELECTIONS, selected
from flow.project.parameters import verbatim
from flow.project.project import Project
from flow.runs.blocks import NO_ROW, ProjectBlock, Variation, intensity_rows_of
from flow.runs.displaced import Displaced, displaced
from flow.runs.resolve import COLUMN, NOT_GIVEN, Part, Resolver
from flow.text.messages import Message, _, sentences
from flow.text.problems import Place

BLOCK_CELLS = 150_000
"""How many values a node has in one block, at most: few enough to stay in the processor's cache."""


class ProjectSpace:
    selections: Mapping[str, str] = SELECTIONS

    def __init__(self, project: Project, variation: Variation | None = None, resolver: Resolver | None = None) -> None:
        """Spaces of one project can share a resolver, and so its work."""
        self.project = project
        self.variation = variation or Variation()
        self.resolver = resolver or Resolver(project)

    def size(self, dimension: str, group: int | None = None) -> int:
        whole = {"object": len(self.project.objects), "hazard": len(self.project.outline.hazards)}
        return whole[dimension] if dimension in whole else self._block(Part(group)).size(dimension)

    def blocks(self, level: Level, group: int | None = None) -> Iterator[ProjectBlock]:
        hazards: Sequence[int | None] = range(self.size("hazard")) if "hazard" in level and group is None else [group]
        for hazard in hazards:
            if "object" not in level:
                yield self._block(Part(hazard))
            elif hazard is None:
                yield from self._object_blocks()
            else:
                yield from self._exposed_blocks(hazard)

    def block_at(self, row: int | None, group: int | None) -> ProjectBlock:
        if row is None:
            return self._block(Part(group))
        part = Part(group, KINDS[self.project.kinds[row]], np.array([row], np.intp))
        hits = None if group is None else intensity_rows_of(self.project, np.array([row]), group)
        return ProjectBlock(self.resolver, self.variation, part, hits)

    def groups_of(self, row: int) -> list[int]:
        own = np.array([row])
        return [hazard for hazard in range(self.size("hazard")) if len(intensity_rows_of(self.project, own, hazard))]

    def label(self, dimension: str, position: int, group: int | None = None) -> Label:
        return self.project.objects.id(position) if dimension == "object" else self.labels(dimension, group)[position]

    def position(self, dimension: str, label: Label, group: int | None = None) -> int | None:
        if dimension == "object":
            return self.project.objects.position(str(label))
        labels = self.labels(dimension, group)
        return labels.index(label) if label in labels else None

    def labels(self, dimension: str, group: int | None = None) -> Sequence[Label]:
        """Of any dimension but the objects. Without a hazard, the return periods are those of all hazards."""
        outline = self.project.outline
        if dimension != "return_period":
            return outline.axes[dimension]
        hazards = outline.hazards if group is None else [outline.sorted_hazards[group]]
        return sorted({period for hazard in hazards for period in hazard.return_periods})

    def selected(self, selection: str, label: Label, group: int | None = None, ordered: int | None = None) -> Indices:
        return selected(self.project, selection, label, group)

    def origin(self, name: str, at: Positions) -> Origin:
        block, local = self.block_at(at.get("object"), at.get("hazard")), {**at, "object": 0}
        if self.project.edition.inputs[name].set_by == "intensities":
            return self._intensity_origin(int(LAYOUT.pick(block.intensity_rows, local)))
        origin = self.origin_of(name, int(LAYOUT.pick(block.winners(name), local)), at.get("object", 0))
        if origin.curve and self.project.edition.inputs[name].curve_unit is None:
            is_own = not np.isnan(block.magnitudes.at(local)[0]).all()
            cell = self._intensity_origin(int(LAYOUT.pick(block.intensity_rows, local))) if is_own else None
            origin = replace(origin, reading=replace(block.reading(local), origin=cell, input=name))
        if (factors := block.factors(name)) is not None and (row := int(LAYOUT.pick(factors, local))) >= 0:
            return self._scaled(name, row, LAYOUT.pick(block.unscaled(name), local), origin)
        default = self.displaced(name, at.get("object"), at.get("hazard"))
        if (row := int(LAYOUT.pick(default.rows, local))) == NOT_GIVEN:
            return origin
        return replace(origin, replaces=(LAYOUT.pick(default.values, local), self.project.parameters.origin(row)))

    def displaced(self, name: str, row: int | None, group: int | None) -> Displaced:
        return displaced(self.block_at(row, group), name)

    def origin_of(self, name: str, winner: int, row: int) -> Origin:
        """That of a parameter row, or of the cell of the object `row`."""
        objects, parameters = self.project.objects, self.project.parameters
        if winner == NOT_GIVEN:
            file = self.project.edition.inputs[name].file
            return Origin(
                NEUTRAL,
                _("It is not given, so it has the neutral value that {file} declares.", file=file),
            )
        if winner == COLUMN:
            citation = verbatim(objects.sources[int(row)].as_py())
            return Origin("user", citation, objects.place(row, name), (("object", objects.id(row)),))
        return parameters.origin(winner)

    def _scaled(self, name: str, row: int, value: float, today: Origin) -> Origin:
        """A factor makes a value no surer than today's is."""
        parameters, neutral = self.project.parameters, self.project.edition.inputs[name].neutral
        own = parameters.origin(row)
        product = _(
            "{factor} times today's value of {value}, which comes from:",
            factor=parameters.nominal[row],
            value=neutral if np.isnan(value) else value,
        )
        source = [part for part in (today.place and today.place.message(), today.citation) if part]
        citation = sentences(product, Message({"en": "{parts}"}, {"parts": source}))
        citation = (
            Message({"en": "{own}; {today}"}, {"own": own.citation, "today": citation}) if own.citation else citation
        )
        grade = today.grade if today.grade in ("placeholder", "secondary") else own.grade
        return replace(today, grade=grade, citation=citation, place=own.place, scope=own.scope, range=None)

    def why_empty(self, dimension: str, at: Positions) -> Origin:
        if dimension in self.selections:
            return Origin("user", _("Nothing that is selected here adds to it."), Place(self.project.outline.file))
        if dimension == "measure":
            return Origin("user", _("The variant has no measure."), Place(self.project.outline.file))
        return self._intensity_origin(NO_ROW)

    def _intensity_origin(self, index: int) -> Origin:
        rows = self.project.intensities
        if index == NO_ROW:
            place = (
                rows.provenance.places[0].at(column=None)
                if rows.provenance.places
                else Place(self.project.outline.file)
            )
            return Origin("user", _("No intensity is given, so the object is not hit."), place)
        note = None if rows.notes is None else verbatim(rows.notes[index].as_py())
        return Origin("user", note, rows.provenance.at(index))

    def _block(self, part: Part, hits: Indices | None = None) -> ProjectBlock:
        return ProjectBlock(self.resolver, self.variation, part, hits, closed=True)

    def _step(self, hazard: int | None) -> int:
        cells = np.prod([self.size(axis, hazard) for axis in ("variant", "return_period", "situation", "sample")])
        return max(1, BLOCK_CELLS // int(cells))

    def _object_blocks(self) -> Iterator[ProjectBlock]:
        step = self._step(None)
        for kind in np.flatnonzero(np.bincount(self.project.kinds)):
            objects = np.flatnonzero(self.project.kinds == kind)
            for chunk in self._chunks(objects, step):
                yield self._block(Part(None, KINDS[kind], objects[chunk]))

    def _exposed_blocks(self, hazard: int) -> Iterator[ProjectBlock]:
        start, end = self._starts[hazard : hazard + 2]
        step, objects = self._step(hazard), self.project.intensities.object[start:end]
        kinds = self.project.kinds[objects]
        for kind in np.flatnonzero(np.bincount(kinds)):
            hits = np.flatnonzero(kinds == kind)
            firsts = np.flatnonzero(np.diff(objects[hits], prepend=np.int32(-1)))
            reached, ends = objects[hits[firsts]].astype(np.intp), np.append(firsts, len(hits))
            for chunk in self._chunks(reached, step):
                if isinstance(chunk, slice):
                    own = hits[ends[chunk.start] : ends[min(chunk.stop, len(firsts))]] + start
                else:
                    own = intensity_rows_of(self.project, reached[chunk], hazard)
                yield self._block(Part(hazard, KINDS[kind], reached[chunk]), own)

    def _chunks(self, objects: Indices, step: int) -> Sequence[slice | Indices]:
        """Parts some ascending objects into lots of about `step`, keeping the pieces of a whole together."""
        wholes = self.project.wholes
        if wholes is None or len(objects) <= step or not self.project.in_pieces[objects].any():
            return [slice(start, start + step) for start in range(0, len(objects), step)]
        order = np.argsort(wholes[objects], kind="stable")
        starts = np.flatnonzero(np.diff(wholes[objects[order]], prepend=-1))
        cuts = starts[np.flatnonzero(np.diff(starts // step)) + 1]
        return [np.sort(lot) for lot in np.split(order, cuts)]

    @cached_property
    def _starts(self) -> Indices:
        return np.searchsorted(self.project.intensities.hazard, np.arange(self.size("hazard") + 1, dtype=np.int32))

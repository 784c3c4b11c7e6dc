"""Finds what differs between two projects, and gives each of their rows to the cause that it comes and goes with."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from flow.analysis.diff.changes import ADDED, CHANGED, MOST_DETAILS, NODE, REMOVED, Change, Detail, Key
from flow.analysis.diff.editions import edition_changes, unchanged_node
from flow.analysis.diff.objects import ABSENT, ObjectPair, intensity_rows, is_among
from flow.analysis.diff.outlines import SITUATIONS, common_variants, outline_changes
from flow.analysis.diff.values import NO_PARTNER, ValuePair, curves_by_text, rows_in_force
from flow.engine.arithmetic import Mask
from flow.engine.compare.differences import AFTER, BEFORE, SIDES, ModelPair
from flow.engine.layout import Indices
from flow.project.wholes import PART_OF
from flow.runs.run import Run
from flow.tables.arrays import is_valid, to_numpy, whole

MOST_SINGLE = 4
"""Up to this many added objects are a cause each, and more are one cause. So too if removed, or of another type."""
MOST_HAZARDS = 8
"""Up to this many hazards have their changed intensities as a cause each."""
WHOLES = Key("wholes", PART_OF)
"""The cause that joins or parts objects that both sides have."""
ALWAYS, NEVER = -1, -2
"""In place of the cause that owns a row."""


class Causes:
    """The first side's row holds until its owner is applied, and the second side's from then on.

    A row for something that only one side has always holds: it matches nothing until that thing is there.
    """

    def __init__(self, runs: Sequence[Run], pair: ModelPair) -> None:
        before, after = (run.project for run in runs)
        self.pair, self.outlines = pair, (before.outline, after.outline)
        first, second = (rows_in_force(run.project.parameters, run.edition.definition, run.used) for run in runs)
        self.values, self.objects = ValuePair((first, second)), ObjectPair((before, after))
        self.curves = curves_by_text(before.parameters) | curves_by_text(after.parameters)
        self.intensities = intensity_rows(self.objects)
        self.changes = {own.key: own for own in (*edition_changes(pair), *outline_changes(self.outlines))}
        self.keys: dict[Key, int] = {}
        """The number of each cause that owns rows."""
        self.unread: set[Key] = set()
        """The inputs of which only defaults differ that neither side rests on."""
        self.given: dict[Key, int] = {}
        """The inputs that only one edition has and that its project gives values for, with that side."""
        self.object_owners = np.full(len(self.objects.ids), ALWAYS, np.intp)
        self._own_objects()
        self._list_wholes()
        self.intensity_owners = np.full(len(self.intensities.side), ALWAYS, np.intp)
        self._own_intensities()
        self.row_owners = [np.full(len(table), ALWAYS, np.intp) for table in self.values.tables]
        self._own_values()
        self._list_belongings()

    def number(self, key: Key) -> int:
        return self.keys.setdefault(key, len(self.keys))

    def only_side(self, name: str) -> int | None:
        """The side whose edition alone has a node of this name."""
        sides = [side for side in SIDES if name in self.pair.models[side].dimensions]
        return sides[0] if len(sides) == 1 else None

    def _own_objects(self) -> None:
        objects = self.objects
        absent = objects.types == ABSENT
        sorts = {ADDED: absent[BEFORE], REMOVED: absent[AFTER], CHANGED: ~objects.kept & ~absent.any(axis=0)}
        for kind, chosen in sorts.items():
            positions = np.flatnonzero(chosen)
            if len(positions) > MOST_SINGLE:
                key = Key(f"{kind} objects", "objects")
                details = [objects.type_detail(i, (("object", objects.id(i)),)) for i in positions[:MOST_DETAILS]]
                self._add(Change(key, "objects", kind), details, len(positions))
                self.object_owners[positions] = self.number(key)
                continue
            for i in positions.tolist():
                key = Key("object", objects.id(i))
                names = [name for name in sorted(objects.columns) if objects.differing_cells(name)[i]]
                cells = [objects.cell_detail(name, i, (("name", name),)) for name in names]
                cells += [own for own in [objects.whole_detail(i)] if own.before != own.after]
                label = {"en": objects.title(i)}
                self._add(Change(key, "object", kind, label), [objects.type_detail(i), *cells], len(cells) + 1)
                self.object_owners[i] = self.number(key)

    def _list_wholes(self) -> None:
        objects = self.objects
        if len(positions := np.flatnonzero(objects.regrouped)):
            details = [objects.whole_detail(i, (("object", objects.id(i)),)) for i in positions[:MOST_DETAILS]]
            self._add(Change(WHOLES, "objects", CHANGED), details, len(positions))

    @cached_property
    def _in_common_scenario(self) -> Mask:
        rows = self.intensities
        shared = np.zeros((len(rows.hazards), len(rows.periods)), np.bool_)
        for name, period in self._scenarios(BEFORE) & self._scenarios(AFTER):
            shared[rows.hazards.index(name), rows.periods.index(period)] = True
        return shared[rows.hazard, rows.period]

    def _own_intensities(self) -> None:
        rows = self.intensities
        compared = self._in_common_scenario & np.isin(rows.variants, common_variants(self.outlines))[rows.variant]
        self.intensity_owners = self.object_owners[rows.object]
        compared &= self.intensity_owners == ALWAYS
        self.intensity_owners[compared & (rows.side == AFTER)] = NEVER
        differing = compared & rows.differing
        hazards = np.unique(rows.hazard[differing]).tolist()
        titles = {own.id: own.title for outline in self.outlines for own in outline.hazards}
        for hazard in hazards if len(hazards) <= MOST_HAZARDS else [None]:
            own = differing if hazard is None else differing & (rows.hazard == hazard)
            key = Key("all intensities", "intensities") if hazard is None else Key("intensities", rows.hazards[hazard])
            label = {} if hazard is None else {"en": titles[key.name]}
            self._add(Change(key, "intensities", CHANGED, label), *rows.details(own, self.objects, MOST_DETAILS))
            self.intensity_owners[own] = self.number(key)

    def _scenarios(self, side: int) -> set[tuple[str, float]]:
        return {(own.id, period) for own in self.outlines[side].hazards for period in own.return_periods}

    def _own_values(self) -> None:
        values, objects = self.values, self.objects
        listed = [values.differing[side].copy() for side in SIDES]
        for side in SIDES:
            owners = self._owners_by_object(side)
            declared = values.rows_of(side, "return_period")
            if SITUATIONS in self.changes:
                owners[values.rows_of(side, "share")] = self.number(SITUATIONS)
            alone = (values.partners[side] == NO_PARTNER) & (owners == ALWAYS)
            listed[side] &= (owners == ALWAYS) & ~declared & ~(alone & self._for_own_part(side))
            free = (owners == ALWAYS) & ~declared & ~(alone & (self._for_own_part(side) | self._for_own_sort(side)))
            for code, name in enumerate(values.names):
                owners[free & (values.name_codes[side] == code)] = self.number(Key(NODE, name))
            self.row_owners[side] = owners
        for name in sorted({*values.names, *objects.columns}):
            rows = [values.rows_of(side, name) for side in SIDES]
            if (only := self.only_side(name)) is not None:
                self._own_sole_input(name, only, rows)
                continue
            chosen = [rows[side] & listed[side] for side in SIDES]
            cells = objects.differing_cells(name) & objects.kept
            if cells.any() or any(own.any() for own in chosen):
                self._list_values(name, chosen, cells, SIDES)

    def _own_sole_input(self, name: str, side: int, rows: list[Mask]) -> None:
        """Its defaults always hold, so that a formula can change before the project's values take effect."""
        key, user = Key(NODE, name), rows[side] & self.values.from_user(side)
        self.row_owners[1 - side][rows[1 - side]] = NEVER
        if name == "share":
            return
        self.row_owners[side][rows[side]] = ALWAYS
        self.row_owners[side][user] = self.number(key)
        nowhere = np.full((2, len(self.objects.ids)), np.nan)
        cells = ~np.isnan(self.objects.columns.get(name, nowhere)[side])
        if user.any() or cells.any():
            self.given[key] = side
        shown = user | (rows[side] & self.values.used(side))
        self._list_values(name, [shown if each == side else np.zeros_like(rows[each]) for each in SIDES], cells, [side])

    def _list_values(self, name: str, rows: list[Mask], cells: Mask, sides: Sequence[int]) -> None:
        key, objects = Key(NODE, name), self.objects
        positions = np.flatnonzero(cells)
        details = [objects.cell_detail(name, i, (("object", objects.id(i)),), sides) for i in positions[:MOST_DETAILS]]
        mattering = [rows[side] & self.values.matter(side) for side in SIDES]
        of_rows, count = self.values.details(mattering, MOST_DETAILS - len(details))
        own = any(detail.aspect == "value" for detail in (*details, *of_rows))
        if not (own or key in self.changes or any((rows[side] & self.values.used(side)).any() for side in SIDES)):
            self.unread.add(key)
        self._add(
            self.changes.get(key) or unchanged_node(self.pair, name), [*details, *of_rows], len(positions) + count
        )

    def _list_belongings(self) -> None:
        """The values and the intensities that come and go with a part of the project are among its details."""
        values, rows = self.values, self.intensities
        own_part = [(values.partners[side] == NO_PARTNER) & self._for_own_part(side) for side in SIDES]
        for key, change in list(self.changes.items()):
            scope = "situation" if key == SITUATIONS else key.family
            if scope not in ("object", "hazard", "measure", "variant", "situation"):
                continue
            chosen = []
            for side, table in enumerate(values.tables):
                named = is_valid(whole(table[scope])) if key == SITUATIONS else is_among(table[scope], [key.name])
                given = values.differing[side] & ~values.rows_of(side, "return_period") & ~values.rows_of(side, "share")
                chosen.append(named & given & (own_part[side] | (scope == "object")))
            details, count = values.details(chosen, MOST_DETAILS, named=True)
            if scope == "object":
                hits = rows.differing & (self.intensity_owners == self.keys[key])
            elif scope == "hazard":
                hits = rows.differing & (rows.hazard == rows.hazards.index(key.name)) & ~self._in_common_scenario
            else:
                hits = np.zeros(len(rows.side), np.bool_)
            of_hits, more = rows.details(hits, self.objects, MOST_DETAILS - len(details))
            listed = (*details, *of_hits)
            self.changes[key] = replace(change, details=change.details + listed, unlisted=count + more - len(listed))

    def _add(self, change: Change, details: list[Detail], count: int) -> None:
        self.changes[change.key] = replace(change, details=(*details, *change.details), unlisted=count - len(details))

    def _owners_by_object(self, side: int) -> Indices:
        named = pc.index_in(self.values.tables[side]["object"], value_set=self.objects.ids)
        return np.append(self.object_owners, ALWAYS).take(to_numpy(named, null=-1))

    def _for_own_part(self, side: int) -> Mask:
        """The rows for a variant, measure, situation, hazard or scenario that the other side lacks."""
        table, other = self.values.tables[side], self.outlines[1 - side]
        found = [
            self._outside(side, scope, other.axes[scope]) for scope in ("variant", "measure", "situation", "hazard")
        ]
        for hazard, period in self._scenarios(side) - self._scenarios(1 - side):
            found.append(is_among(table["hazard"], [hazard]) & (to_numpy(table["return_period"]) == period))
        return np.asarray(np.logical_or.reduce(found))

    def _for_own_sort(self, side: int) -> Mask:
        """The rows for a type, kind, process or return period that this side has and the other lacks."""
        table = self.values.tables[side]
        own, other = (dict(self._sorts(each)) for each in (side, 1 - side))
        found = [is_among(table[scope], sorted(own[scope] - other[scope])) for scope in own]
        periods = [{period for _hazard, period in self._scenarios(each)} for each in (side, 1 - side)]
        found.append(np.isin(to_numpy(table["return_period"]), list(periods[0] - periods[1])))
        return np.asarray(np.logical_or.reduce(found))

    def _sorts(self, side: int) -> Iterator[tuple[str, set[str]]]:
        outline = self.outlines[side]
        types = [outline.types[code] for code in np.unique(self.objects.projects[side].objects.type)]
        yield "type", {own.id for own in types} | {own.type for own in outline.measures}
        yield "kind", {own.kind for own in types}
        yield "process", {own.process for own in outline.hazards}

    def _outside(self, side: int, scope: str, labels: Sequence[str]) -> Mask:
        column = self.values.tables[side][scope]
        return is_valid(whole(column)) & ~is_among(column, labels)

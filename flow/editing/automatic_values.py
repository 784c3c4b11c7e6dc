"""The value that an input takes in a scope unless it is given there, as the run's own resolver finds it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from math import isnan

import numpy as np
from numpy.typing import NDArray

from flow.defaults.terms import terms
from flow.editing.manual_values import Scope
from flow.engine.layout import Origin
from flow.project.edition import BASELINE, KINDS, LAYOUT
from flow.project.futures import state_in
from flow.project.parameters import PROJECT_LAYER, inherited_from
from flow.project.project import Project
from flow.runs.resolve import ALL_LAYERS, COLUMN, NOT_GIVEN, Part
from flow.runs.space import ProjectSpace
from flow.text.messages import Message, _
from flow.text.numbers import as_entered


@dataclass(frozen=True)
class Found:
    low: float
    """NaN if it is read on a curve."""
    high: float
    """Above `low` if the value differs within the scope, by hazard for instance."""
    origin: Origin | None
    """None if it comes from several rows, or stands for the like cells of many objects."""
    is_neutral: bool = False
    in_objects: bool = False
    """Whether it is a cell of the objects' own table."""
    is_inherited: bool = False
    """Whether it is taken over from a variant that this one builds on."""
    factors: tuple[float, ...] = ()
    """Those by which a future multiplies today's value."""
    only_factors: bool = False

    def shown(self, language: str) -> str:
        ends = "–".join(as_entered(value, language) for value in dict.fromkeys([self.low, self.high]))
        plain = [] if self.only_factors else [_("on a curve").render(language) if isnan(self.low) else ends]
        return " / ".join([*plain, *(f"× {as_entered(factor, language)}" for factor in self.factors)])

    def as_automatic(self, language: str) -> Message:
        if self.origin is None and self.in_objects:
            return _("As the file of the objects gives it.")
        if self.origin is None:
            return _("Automatic, from several rows: it may differ from case to case.")
        if self.is_neutral:
            return _("Automatic (neutral value)")
        grade = terms("grade")[self.origin.grade].label
        return _("Automatic ({grade}): {source}", grade=grade, source=self.origin.render(language))

    def as_replaced(self, language: str) -> Message:
        if self.origin is None:
            return _("Manual, in place of {value}", value=self.shown(language))
        grade, source = terms("grade")[self.origin.grade].label, self.origin.render(language)
        return _(
            "Manual, in place of {value} ({grade}): {source}", value=self.shown(language), grade=grade, source=source
        )


class AutomaticValues:
    """With `default`, the project's own values are passed over, which gives the default that one replaces."""

    def __init__(self, project: Project | None) -> None:
        self.project = project
        self._found = cache(self._describe)
        self._states: dict[str, AutomaticValues] = {}

    def in_future(self, future: str) -> "AutomaticValues":
        """Today's for an empty text. While the project has errors, a future has none."""
        if not future or self.project is None or self.project.future:
            return self
        if future not in self._states:
            is_read = future in self.project.futures
            self._states[future] = AutomaticValues(state_in(self.project, future) if is_read else None)
        return self._states[future]

    def holding(self, key: str) -> "AutomaticValues":
        """Those of the state in which an object first exists."""
        if key in self.positions or self.project is None:
            return self
        return next((own for own in map(self.in_future, self.project.futures) if key in own.positions), self)

    def find(self, name: str, scope: Scope, default: bool = False) -> Found | None:
        if self.project is None or name not in self.project.edition.inputs:
            return None
        state = self.in_future(scope.get("future", ""))
        if (state := state.holding(scope["object"]) if "object" in scope else state) is not self:
            return state.find(name, scope, default)
        if "object" in scope:
            position = self.positions.get(scope["object"])
            return None if position is None else self.of_objects(name, scope, default, np.array([position]))[0]
        own = next((entry for entry in self.project.outline.types if entry.id == scope.get("type")), None)
        winners: list[int] = []
        for found in self._winners(name, scope, default, own.kind if own else scope.get("kind"), None):
            winners += (
                (found[self.project.outline.types.index(own)] if own and len(found) > 1 else found).ravel().tolist()
            )
        return self._found(name, tuple(sorted(set(map(int, winners)))), -1)

    def of_objects(
        self, name: str, scope: Scope, default: bool = False, positions: NDArray[np.intp] | None = None
    ) -> list[Found | None]:
        """For each of the project's objects, or of those at `positions`."""
        if self.project is None:
            return []
        is_cited = positions is not None
        positions = np.arange(len(self.project.objects)) if positions is None else positions
        result: list[Found | None] = [None] * len(positions)
        kinds = self.project.kinds[positions]
        for kind in np.unique(kinds).tolist() if name in self.project.edition.inputs else ():
            chosen = np.flatnonzero(kinds == kind)
            parts = [
                np.broadcast_to(found, (len(chosen), found.shape[1]))
                for found in self._winners(name, scope, default, KINDS[kind], positions[chosen])
            ]
            if not parts:
                continue
            winners, cells = np.hstack(parts), self.project.objects.values.get(name)
            own = np.zeros(len(chosen)) if cells is None else np.nan_to_num(cells[positions[chosen]], nan=-1)
            # Objects that are alike are described once.
            alike: dict[tuple[float, ...], Found | None] = {}
            for index, row in zip(chosen.tolist(), map(tuple, np.column_stack([own, winners]).tolist()), strict=True):
                if row not in alike:
                    rows = tuple(sorted(set(map(int, row[1:]))))
                    alike[row] = self._found(name, rows, int(positions[index]) if COLUMN in rows else -1, is_cited)
                result[index] = alike[row]
        return result

    @cached_property
    def positions(self) -> dict[str, int]:
        ids = self.project.objects.ids.to_pylist() if self.project else []
        return {each: position for position, each in enumerate(ids)}

    @cached_property
    def _space(self) -> ProjectSpace:
        assert self.project is not None
        return ProjectSpace(self.project)

    def _winners(
        self, name: str, scope: Scope, default: bool, kind: str | None, objects: NDArray[np.intp] | None
    ) -> Iterator[NDArray[np.int32]]:
        """For each hazard in the scope, the winning rows with the objects (or types) down and all else across."""
        space, split_from = self._space, self._space.project.outline.split_from
        hazards: list[int | None] = [
            position
            for position, hazard in enumerate(space.project.outline.sorted_hazards)
            if scope.get("hazard", hazard.id) in (hazard.id, split_from.get(hazard.id))
            and scope.get("process", hazard.process) == hazard.process
        ]
        if "hazard" not in space.project.edition.dimensions[name] or not (hazards or "hazard" in scope):
            hazards = [None]
        for hazard in hazards:
            winners = space.resolver.highest(
                name, Part(hazard, kind, objects), PROJECT_LAYER if default else ALL_LAYERS
            )
            for axis, label in {"variant": BASELINE, **scope}.items():
                if axis in ("variant", "measure", "return_period", "situation", "intensity"):
                    if (position := space.position(axis, label, hazard)) is None:
                        break
                    if winners.shape[LAYOUT.axis(axis)] > 1:
                        winners = winners.take([position], LAYOUT.axis(axis))
            else:
                down = np.moveaxis(winners, LAYOUT.axis("object"), 0)
                yield down.reshape(len(down), -1)

    def _describe(self, name: str, winners: tuple[int, ...], position: int, is_cited: bool = True) -> Found | None:
        project = self._space.project
        neutral = project.edition.inputs[name].neutral
        factors = {winner: project.parameters.column("factor")[winner].as_py() for winner in winners if winner >= 0}
        values = {
            winner: project.objects.values[name][position]
            if winner == COLUMN
            else neutral
            if winner == NOT_GIVEN
            else project.parameters.values[winner]
            for winner in winners
            if factors.get(winner) is None
        }
        scaling = tuple(sorted({factor for factor in factors.values() if factor is not None}))
        given = [float(value) for value in values.values() if value is not None]
        if not given and not scaling:
            return None
        has_origin = len(winners) == 1 and (is_cited or position < 0)
        origin = self._space.origin_of(name, winners[0], position) if has_origin else None
        sources = (project.parameters.column("source")[winner].as_py() for winner in winners if winner >= 0)
        is_inherited = any(inherited_from(source or "")[0] for source in sources)
        return Found(
            float(np.min(given or np.nan)),
            float(np.max(given or np.nan)),
            origin,
            winners == (NOT_GIVEN,),
            winners == (COLUMN,),
            is_inherited,
            scaling,
            not given,
        )

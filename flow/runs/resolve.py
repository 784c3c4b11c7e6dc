"""The one rule that gives an input its value: the first layer with a matching row, and in it the highest rank."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.defaults.store import SCOPES
from flow.defaults.terms import terms
from flow.engine.arithmetic import anywhere, everywhere
from flow.engine.curves import NO_CURVE
from flow.engine.layout import Indices
from flow.project.edition import KINDS, LAYOUT
from flow.project.inputs import may_differ_by
from flow.project.parameters import COLUMN_RANK, PROJECT_LAYER
from flow.project.project import Project
from flow.tables.arrays import is_valid, text_array, to_numpy

Winners = NDArray[np.int32]
"""For each place in a block, the index of the parameter row that holds there; or one of the next two."""
NOT_GIVEN, COLUMN = -1, -2
ALL_LAYERS = PROJECT_LAYER + 1

_ANY, _NO_MATCH = -1, -2
_OBJECT_AXIS = LAYOUT.axis("object")
_SMALL_AXES = ("variant", "measure", "return_period", "situation", "intensity")


@dataclass(frozen=True)
class Part:
    """Some objects of one kind under one hazard. It may lack the objects, the hazard or both."""

    hazard: int | None = None
    kind: str | None = None
    objects: Indices | None = None


@dataclass
class _Known:
    """What the resolvers of one project share. It does not refer to the project, and so goes with it."""

    rows: dict[str, tuple[Indices, Indices]] = field(default_factory=dict)
    general: dict[tuple[Any, ...], Winners] = field(default_factory=dict)
    by_hazard: dict[str, tuple[dict[int | None, list[int]], bool]] = field(default_factory=dict)
    codes: dict[str, NDArray[np.int32]] = field(default_factory=dict)


_KNOWN: WeakKeyDictionary[Project, tuple[_Known, _Known]] = WeakKeyDictionary()
"""With the rows of a future, and without."""


class Resolver:
    """Its arrays by row can be indexed with winners: they end with entries for `COLUMN` and `NOT_GIVEN`."""

    def __init__(self, project: Project, as_today: bool = False) -> None:
        """`as_today` passes over the rows of a future."""
        self.project, self._as_today = project, as_today
        self.parameters = project.parameters
        self._ranks = np.append(self.parameters.ranks, [COLUMN_RANK, -1])
        self.nominal = np.append(self.parameters.nominal, [np.nan, np.nan])
        self.layers = np.append(self.parameters.layers, [PROJECT_LAYER, -1])
        self.curves = np.append(self.parameters.curve_codes, [NO_CURVE, NO_CURVE]).astype(np.int32)
        self.names_object = np.append(is_valid(self.parameters.column("object")), [True, False])
        self.names_future = np.append(is_valid(self.parameters.column("future")), [False, False])
        self._is_factor = np.append(is_valid(self.parameters.column("factor")), [False, False])
        self.of_future, self._with_factors = (
            [] if as_today else [name for name in self.parameters.names_of(rows[:-2]) if name in project.edition.inputs]
            for rows in (self.names_future, self._is_factor)
        )
        self._known = _KNOWN.setdefault(project, (_Known(), _Known()))[as_today]

    def winners(self, name: str, part: Part, below: int = ALL_LAYERS) -> Winners:
        """Only the layers under `below` count, which finds the default that a value replaces.

        Where a row with a factor is the highest, it is today's row, whose value that multiplies.
        """
        highest = self.highest(name, part, below)
        if name not in self._with_factors:
            return highest
        return np.where(self._is_factor[highest], self._today.winners(name, part, below), highest)

    def factors(self, name: str, part: Part) -> Winners | None:
        """The rows whose factors multiply the `winners`, or `NOT_GIVEN`. None if there is none."""
        if name not in self._with_factors or not self._is_factor[highest := self.highest(name, part)].any():
            return None
        return np.where(self._is_factor[highest], highest, np.int32(NOT_GIVEN))

    def highest(self, name: str, part: Part, below: int = ALL_LAYERS) -> Winners:
        winners = self._by_type(name, part, below)
        if part.objects is None:
            return winners
        if winners.shape[_OBJECT_AXIS] > 1:
            types = self.project.objects.type[part.objects]
            winners = winners.take(types[:1] if everywhere(types == types[0]) else types, axis=_OBJECT_AXIS)
        cells = self.project.objects.values.get(name)
        if cells is not None and below > PROJECT_LAYER and "object" in self.project.edition.dimensions[name]:
            given = ~np.isnan(cells[part.objects]).reshape(LAYOUT.shape({"object": len(part.objects)}))
            beaten = self._ranks[winners] < COLUMN_RANK
            if anywhere(given):
                winners = np.where(beaten if everywhere(given) else beaten & given, np.int32(COLUMN), winners)
        return self._by_object(name, part, part.objects, below, winners)

    def _by_type(self, name: str, part: Part, below: int) -> Winners:
        """The rows that name no object, with the object types along the axis of the objects."""
        rows, codes = self.rows_of(name)[0], self._codes
        hazard = None if part.hazard is None else self.project.outline.sorted_hazards[part.hazard]
        by_hazard, names_kind = self._by_hazard(name)
        alike = hazard and (hazard.process, hazard.return_periods, part.hazard in by_hazard and hazard.id)
        key = (name, alike, names_kind and part.kind, below)
        if key not in self._known.general:
            turns = sorted([*by_hazard.get(_ANY, ()), *by_hazard.get(part.hazard, ())])
            rows, at = self._matching(rows[turns], part, below)
            by_measure = "measure" in self.project.edition.dimensions[name]
            sizes = {axis: self._size(axis, part) for axis in _SMALL_AXES if (at[axis] >= 0).any()}
            types = codes["measure_type" if by_measure else "type"][rows]
            if (types >= 0).any():
                sizes |= (
                    {"measure": self._size("measure", part)}
                    if by_measure
                    else {"object": len(self.project.outline.types)}
                )
            winners = np.full(LAYOUT.shape(sizes), NOT_GIVEN, np.int32)
            for i in np.flatnonzero(types != _NO_MATCH).tolist():
                index: dict[str, Any] = {axis: at[axis][i] for axis in _SMALL_AXES if at[axis][i] >= 0}
                if types[i] >= 0 and by_measure:
                    measures = np.flatnonzero(self._measure_types == types[i])
                    index["measure"] = measures[measures == index["measure"]] if "measure" in index else measures
                elif types[i] >= 0:
                    index["object"] = types[i]
                winners[tuple(index.get(axis, slice(None)) for axis in LAYOUT.axes)] = rows[i]
            self._known.general[key] = winners
        return self._known.general[key]

    def _by_hazard(self, name: str) -> tuple[dict[int | None, list[int]], bool]:
        """The turns of an input's rows that name no object, by the hazard that they name; and if any names a kind."""
        if name not in self._known.by_hazard:
            rows, turns = self.rows_of(name)[0], dict[int | None, list[int]]()
            for turn, hazard in enumerate(self._codes["hazard"][rows].tolist()):
                turns.setdefault(hazard, []).append(turn)
            self._known.by_hazard[name] = turns, anywhere(self._codes["kind"][rows] != _ANY)
        return self._known.by_hazard[name]

    def _by_object(self, name: str, part: Part, objects: Indices, below: int, winners: Winners) -> Winners:
        rows, codes = self.rows_of(name)[1], self._codes
        if not len(rows):
            return winners
        named = codes["object"][rows]
        position = np.searchsorted(objects[:-1], named)
        of_type = (codes["type"][rows] == _ANY) | (codes["type"][rows] == self.project.objects.type[named])
        rows, at = self._matching(rows[(objects[position] == named) & of_type], part, below)
        if not len(rows):
            return winners
        at["object"] = np.searchsorted(objects, codes["object"][rows])
        sizes = {axis: self._size(axis, part) for axis in at if (at[axis] >= 0).any()}
        winners = np.broadcast_to(winners, np.broadcast_shapes(winners.shape, LAYOUT.shape(sizes))).copy()
        turns = np.flatnonzero((np.diff(self._ranks[rows]) != 0) | (np.diff(codes["edition"][rows]) != 0)) + 1
        for alike in np.split(np.arange(len(rows)), turns):
            axes = [axis for axis in at if at[axis][alike[0]] >= 0]
            view = np.moveaxis(winners, [LAYOUT.axis(axis) for axis in axes], range(len(axes)))
            index = tuple(at[axis][alike] for axis in axes)
            held = view[index]
            offered = rows[alike].reshape(-1, *[1] * (held.ndim - 1))
            view[index] = np.where(self._ranks[held] <= self._ranks[offered], offered, held)
        return winners

    def _matching(self, rows: Indices, part: Part, below: int) -> tuple[Indices, dict[str, NDArray[Any]]]:
        """The rows that hold in a part, and the position that each names in the small axes."""
        codes, keep = self._codes, self.parameters.layers[rows] < below
        hazard = None if part.hazard is None else self.project.outline.sorted_hazards[part.hazard]
        process = hazard and list(terms("process")).index(hazard.process)
        for scope, code in (
            ("hazard", part.hazard),
            ("process", process),
            ("kind", part.kind and KINDS.index(part.kind)),
        ):
            keep &= (codes[scope][rows] == _ANY) | (codes[scope][rows] == code)
        periods = np.where(np.isnan(self._periods[rows]), _ANY, _NO_MATCH)
        for position, period in enumerate(hazard.return_periods if hazard else ()):
            periods[self._periods[rows] == period] = position
        keep &= periods != _NO_MATCH
        return rows[keep], {
            axis: periods[keep] if axis == "return_period" else codes[axis][rows[keep]] for axis in _SMALL_AXES
        }

    def rows_of(self, name: str) -> tuple[Indices, Indices]:
        """An input's rows that name no object and those that do, each with the weakest first."""
        if name not in self._known.rows:
            codes, declaration = self._codes, self.project.edition.inputs[name]
            span = self.parameters.spans.get(name, range(0))
            rows = np.arange(span.start, span.stop)
            rows = rows[~self.names_future[rows]] if self._as_today else rows
            for scope in SCOPES:
                if not may_differ_by(declaration, scope):
                    rows = rows[~is_valid(self.parameters.column(scope))[rows]]
                elif scope not in ("type", "return_period"):
                    rows = rows[codes[scope][rows] != _NO_MATCH]
            rows = rows[np.lexsort((-codes["edition"][rows], self._ranks[rows]))]
            self._known.rows[name] = rows[codes["object"][rows] == _ANY], rows[codes["object"][rows] != _ANY]
        return self._known.rows[name]

    def _size(self, axis: str, part: Part) -> int:
        if axis == "object" and part.objects is not None:
            return len(part.objects)
        if axis == "return_period" and part.hazard is not None:
            return len(self.project.outline.sorted_hazards[part.hazard].return_periods)
        return len(self.project.outline.axes[axis])

    @cached_property
    def _today(self) -> "Resolver":
        return Resolver(self.project, as_today=True)

    @cached_property
    def _periods(self) -> NDArray[np.float64]:
        return to_numpy(self.parameters.column("return_period"))

    @cached_property
    def _measure_types(self) -> NDArray[np.intp]:
        types = [measure.type for measure in self.project.outline.sorted_measures]
        return np.array([types.index(own) for own in types], np.intp)

    @cached_property
    def _codes(self) -> dict[str, NDArray[np.int32]]:
        """Each row's position in each scope. That of an edition is how far it is from the run's own."""
        if self._known.codes:
            return self._known.codes
        outline, definition = self.project.outline, self.project.edition.definition
        known = {
            **outline.axes,
            "measure_type": [measure.type for measure in outline.sorted_measures],
            "kind": KINDS,
            "process": list(terms("process")),
            "edition": (definition.name, *definition.values_of),
        }
        codes = {}
        for scope, ids in (
            *((scope, text_array(list(ids))) for scope, ids in known.items()),
            ("object", self.project.objects.ids),
        ):
            column = self.parameters.column("type" if scope == "measure_type" else scope)
            filled = is_valid(column)
            found = to_numpy(pc.index_in(column, value_set=ids), null=_NO_MATCH) if filled.any() else _NO_MATCH
            codes[scope] = np.where(filled, found, _ANY).astype(np.int32)
        self._known.codes = codes
        return codes

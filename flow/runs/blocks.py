"""One block of a project as the engine reads it: the inputs of some objects under one hazard."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from flow.engine.arithmetic import Array, Mask, anywhere, everywhere, scalar
from flow.engine.curves import NO_CURVE, in_range, interpolate
from flow.engine.layout import CurveReading, Indices, Positions
from flow.project.curves import CLASS_MAGNITUDE
from flow.project.edition import LAYOUT, MAGNITUDE
from flow.project.intensities import MEASURED
from flow.project.parameters import PROJECT_LAYER
from flow.project.project import Project
from flow.runs.magnitudes import Magnitudes
from flow.runs.resolve import COLUMN, Part, Resolver, Winners

NO_ROW = -1


@dataclass(frozen=True)
class Variation:
    """Many sets of input values at once, along the axis `sample`. Each array has one entry a sample."""

    size: int = 1
    rows: Mapping[int, NDArray[np.float64]] = field(default_factory=dict)
    """Other values for parameter rows, by the row's index. Whatever a row applies to gets the same one.

    For a row with a curve they are factors on it, as in `Parameters.nominal`.
    """
    factors: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    """What every value of an input is multiplied by, by the input's name."""
    capped: bool = False
    """Whether a factor takes a value no higher than its input's maximum."""


def intensity_rows_of(project: Project, objects: Indices, hazard: int) -> Indices:
    """The indices of the rows that some ascending objects have for a hazard."""
    rows = project.intensities
    start, end = np.searchsorted(rows.hazard, np.array([hazard, hazard + 1], np.int32))
    firsts, lasts = (
        np.searchsorted(rows.object[start:end], objects.astype(np.int32), side) for side in ("left", "right")
    )
    return np.concatenate([np.arange(start + first, start + last) for first, last in zip(firsts, lasts, strict=True)])


class ProjectBlock:
    def __init__(
        self, resolver: Resolver, variation: Variation, part: Part, hits: Indices | None = None, closed: bool = False
    ) -> None:
        """`hits` are the indices of the part's intensity rows. `closed` says that it has all pieces of its wholes."""
        self._is_closed = closed
        self.project: Project = resolver.project
        self.resolver, self.variation, self.part = resolver, variation, part
        self.case, self.group, self.rows = part.kind, part.hazard, part.objects
        self._hits = np.empty(0, np.intp) if hits is None else hits
        self._winners: dict[str, Winners] = {}
        self._curves: dict[str, Array | None] = {}

    def size(self, dimension: str) -> int:
        outline = self.project.outline
        match dimension:
            case "object":
                return 1 if self.rows is None else len(self.rows)
            case "hazard":
                return 1
            case "return_period":
                return 1 if self.group is None else len(outline.sorted_hazards[self.group].return_periods)
            case "sample":
                return self.variation.size
        return len(outline.axes[dimension])

    def members(self, dimension: str) -> Mask | None:
        if dimension != "measure":
            return None
        outline = self.project.outline
        measures = {variant.id: variant.measures for variant in outline.variants}
        has = [
            [measure in measures[variant] for measure in outline.axes["measure"]] for variant in outline.axes["variant"]
        ]
        return np.array(has, np.bool_).reshape(LAYOUT.shape({axis: self.size(axis) for axis in ("variant", "measure")}))

    def stated(self, name: str) -> Mask:
        return np.asarray(self.resolver.layers[self.winners(name)] == PROJECT_LAYER)

    def wholes(self) -> Indices | None:
        in_pieces = self.project.in_pieces
        if self.project.wholes is None or self.rows is None or not in_pieces[self.rows].any():
            return None
        return self.project.wholes[self.rows]

    def with_pieces(self) -> "ProjectBlock":
        if self._is_closed or self.rows is None or self.wholes() is None:
            return self
        rows = self.project.with_their_pieces(self.rows)
        if self.group is None:
            return ProjectBlock(self.resolver, self.variation, replace(self.part, objects=rows), closed=True)
        hits = intensity_rows_of(self.project, rows, self.group)
        rows = np.union1d(self.rows, self.project.intensities.object[hits])
        return ProjectBlock(self.resolver, self.variation, replace(self.part, objects=rows), hits, closed=True)

    def read(self, name: str, inputs: Callable[[str], Array] | None = None) -> Array:
        values = self.unscaled(name, inputs)
        if (rows := self.factors(name)) is None:
            return values
        neutral = self.project.edition.inputs[name].neutral
        today = values if neutral is None else np.where(np.isnan(values), neutral, values)
        return np.where(rows >= 0, today * self._row_values(name, rows), values)

    def factors(self, name: str) -> Winners | None:
        return self.resolver.factors(name, self.part)

    def unscaled(self, name: str, inputs: Callable[[str], Array] | None = None) -> Array:
        """Before a future's factor. Where the row has a curve, it is the curve's value at the object's magnitude."""
        declared, inputs = self.project.edition.inputs[name], inputs or self.read
        if declared.set_by == "intensities":
            if name == MAGNITUDE:
                return self.magnitudes.through(lambda _chosen, x: x, self._classes, inputs(CLASS_MAGNITUDE))
            return self._in_class() if name == "in_class" else self._measured
        winners = self.winners(name)
        values, chosen = self._row_values(name, winners), self.curves(name)
        if chosen is not None and declared.curve_unit is None:
            values = values * self.magnitudes.through(self._interpolate, chosen, inputs(CLASS_MAGNITUDE))
            if self.variation.rows:
                values = in_range(values, declared)
        if self.rows is not None and anywhere(from_column := winners == COLUMN):
            cells = self.project.objects.values[name][self.rows].reshape(LAYOUT.shape({"object": -1}))
            values = cells if everywhere(from_column) else np.where(from_column, cells, values)
        if name in self.variation.factors:
            values = values * self.variation.factors[name]
            if self.variation.capped and declared.maximum is not None and declared.curve_unit is None:
                values = np.minimum(values, declared.maximum)
        return values

    def values_of(self, name: str, rows: Winners) -> Array:
        """What some parameter rows would give in place of those that hold. NaN where there is none."""
        values = np.where(rows >= 0, self.project.parameters.values[np.maximum(rows, 0)], np.nan)
        if (chosen := self._curves_of(rows)) is None or self.project.edition.inputs[name].curve_unit is not None:
            return values
        on_curves = self.magnitudes.through(self._interpolate, chosen, self.read(CLASS_MAGNITUDE))
        return np.where(chosen == NO_CURVE, values, on_curves)

    def curves(self, name: str) -> Array | None:
        """At each place, the position of an input's curve among the project's, or `NO_CURVE`. None if it has none."""
        if name not in self._curves:
            has_any = self.project.parameters.curves and name in self.project.parameters.spans
            self._curves[name] = self._curves_of(self.winners(name)) if has_any else None
        return self._curves[name]

    def on_curve(self, name: str, x: Array) -> Array:
        chosen = self.curves(name)
        return scalar(1.0, len(LAYOUT.axes)) if chosen is None else self._interpolate(chosen, x)

    def rests_on(self, name: str) -> Mapping[str, Mask]:
        declared = self.project.edition.inputs[name]
        if name == MAGNITUDE and declared.set_by:
            return {CLASS_MAGNITUDE: self.magnitudes.unknown}
        if declared.curve_unit is not None or (chosen := self.curves(name)) is None:
            return {}
        return {CLASS_MAGNITUDE: self.magnitudes.unknown & (chosen != NO_CURVE)}

    def reading(self, at: Positions) -> CurveReading:
        """The magnitudes at one place and class: one, or those of the cells of a line or an area."""
        x, shares = self.magnitudes.at(at)
        of_class = LAYOUT.pick(self.read(CLASS_MAGNITUDE), at)
        return CurveReading(tuple(of_class if np.isnan(own) else own for own in x), tuple(shares))

    @cached_property
    def magnitudes(self) -> Magnitudes:
        return Magnitudes(self.project.intensities, self.intensity_rows, self._classes)

    @cached_property
    def _interpolate(self) -> Callable[[Array, Array], Array]:
        return partial(interpolate, tuple(self.project.parameters.curves.values()))

    def _curves_of(self, rows: Winners) -> Array | None:
        if not self.project.parameters.curves:
            return None
        chosen: Array = self.resolver.curves[rows]
        return chosen if (chosen != NO_CURVE).any() else None

    def winners(self, name: str) -> Winners:
        if name not in self._winners:
            self._winners[name] = self.resolver.winners(name, self.part)
        return self._winners[name]

    @cached_property
    def intensity_rows(self) -> NDArray[np.int32]:
        """The index of the intensity row that holds at each place, or `NO_ROW`. A variant's replaces the baseline's."""
        rows, hits = self.project.intensities, self._hits
        variants, objects = rows.variant[hits], rows.object[hits]
        differs = bool(variants.any())
        sizes = {axis: self.size(axis) for axis in ("return_period", "object", *(["variant"] if differs else []))}
        index = np.full((sizes.get("variant", 1), sizes["return_period"], sizes["object"]), NO_ROW, np.int32)
        index[variants, rows.period[hits], self._positions(objects)] = hits
        if differs:
            index = np.where(index == NO_ROW, index[:1], index)
        return index.reshape(LAYOUT.shape(sizes))

    def _positions(self, objects: NDArray[np.int32]) -> Indices:
        """In the block, of the ascending objects of its intensity rows. As a rule each of its objects has a row."""
        counted = np.cumsum(np.diff(objects, prepend=objects[:1]) != 0)
        if self.rows is None or not len(objects) or counted[-1] + 1 == len(self.rows):
            return counted
        return np.searchsorted(self.rows, objects)

    @cached_property
    def _classes(self) -> NDArray[np.int8]:
        if not len(self._hits):
            return np.zeros(self.intensity_rows.shape, np.int8)
        return np.asarray(self.project.intensities.intensity[self.intensity_rows] * (self.intensity_rows != NO_ROW))

    @cached_property
    def _measured(self) -> Array:
        quantities, is_measured = self.project.intensities.measured, self._classes == MEASURED
        if quantities is None or not is_measured.any():
            return scalar(np.nan, len(LAYOUT.axes))
        classes = [np.where(is_measured, quantity[self.intensity_rows], np.nan) for quantity in quantities]
        return np.concatenate(classes, axis=LAYOUT.axis("intensity"))

    def _in_class(self) -> Mask:
        whole: Mask = self._classes == np.arange(1, 4, dtype=np.int8).reshape(LAYOUT.shape({"intensity": 3}))
        return whole if self._measured.size == 1 else whole | (self._measured > 0)

    def _row_values(self, name: str, winners: Winners) -> Array:
        values: Array = self.resolver.nominal[winners]
        varied = self.variation.rows
        if not varied:
            return values
        rows, first, positions = np.unique(winners, return_index=True, return_inverse=True)
        if not any(row in varied for row in rows.tolist()):
            return values
        samples = np.repeat(values.ravel()[first, np.newaxis], self.variation.size, axis=1)
        for position, row in enumerate(rows.tolist()):
            if row in varied:
                samples[position] = varied[row]
        return samples[positions.reshape(winners.shape[:-1])]

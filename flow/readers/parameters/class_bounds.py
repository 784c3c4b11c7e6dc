"""The bounds of a hazard's medium intensity class. Maps and magnitudes need them before a run resolves its inputs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flow.defaults.store import shipped_values
from flow.defaults.terms import vocabulary
from flow.engine.curves import NO_CURVE
from flow.engine.layout import Origin
from flow.engine.model import Model
from flow.project.edition import CLASS_BOUNDS
from flow.project.magnitudes import curves_by_unit, magnitude_unit
from flow.project.parameters import SHIPPED_LAYER, Parameters, as_layer, parameters_of
from flow.project.schema import Hazard
from flow.text.messages import Message, _


@dataclass(frozen=True)
class Bounds:
    lower: float
    upper: float
    origins: tuple[Origin, ...]
    """Of the parameter rows. A map entry's own thresholds have none."""

    def classes(self, values: NDArray[np.floating[Any]]) -> NDArray[np.uint8]:
        """0 to 3 for none to high. A value on a bound is medium, and NaN is none."""
        # In the values' own precision, so that a float32 0.3 is on the bound 0.3 and not above it.
        lower, upper = np.array([self.lower, self.upper], values.dtype)
        return np.asarray((values > 0).astype(np.uint8) + (values >= lower) + (values > upper))


@dataclass(frozen=True)
class ClassBounds:
    """Without a project, or if the edition lacks the inputs, the hazard's `thresholds` or the shipped values hold."""

    parameters: Parameters | None = None
    edition: Model | None = None

    def decisive(self) -> tuple[Any, ...] | None:
        """All that its methods read. The editor keeps an overlay for as long as this stays the same."""
        if (own := self.parameters) is None or self.edition is None:
            return None
        rows = [index for name in CLASS_BOUNDS for index in own.spans.get(name, ())]
        on_curves = map(own.row, np.flatnonzero(own.curve_codes != NO_CURVE).tolist())
        units = {(row["hazard"] or "", row["process"] or "", own.curves[row["curve"]].unit) for row in on_curves}
        return self.edition.definition, sorted(units), [(own.row(index), own.origin(index)) for index in rows]

    def unit(self, hazard: Hazard) -> str:
        """That of the hazard's magnitudes."""
        return magnitude_unit(self.parameters, hazard)

    def has_curves(self, hazard: Hazard) -> bool:
        return self.parameters is not None and bool(curves_by_unit(self.parameters, hazard))

    def of(self, hazard: Hazard) -> Bounds | None:
        parameters, editions = self.parameters, []
        if parameters is not None and self.edition is not None and {*CLASS_BOUNDS} <= self.edition.inputs.keys():
            editions = [self.edition.definition.name, *self.edition.definition.values_of]
        elif hazard.thresholds:
            return Bounds(*hazard.thresholds, ())
        else:
            parameters = parameters_of([as_layer(shipped_values(), SHIPPED_LAYER)])
        winners = []
        for name in CLASS_BOUNDS:
            matching = [
                (parameters.ranks[index], -editions.index(row["edition"]) if row["edition"] else 0, index)
                for index in parameters.spans.get(name, ())
                if (row := parameters.row(index))["hazard"] in (None, hazard.id)
                and row["process"] in (None, hazard.process)
                and row["edition"] in (None, *editions)
            ]
            if not matching:
                return None
            winners.append(max(matching)[-1])
        lower, upper = parameters.values[winners].tolist()
        return Bounds(lower, upper, tuple(map(parameters.origin, winners)))


def lacking_bounds(process: str) -> Message:
    return _(
        'The process "{process}" has no standard class bounds. State the bounds of the medium class, as in '
        "thresholds = [0.5, 2].",
        process=vocabulary("process").name(process),
    )

"""The bounds of a hazard's medium intensity class. Maps need them before a run resolves the other inputs."""

from dataclasses import dataclass

from flow.defaults.store import shipped_values
from flow.engine.layout import Origin
from flow.engine.model import Model
from flow.project.parameters import SHIPPED_LAYER, Parameters, as_layer, parameters_of
from flow.project.schema import Hazard

NAMES = ("lower_class_bound", "upper_class_bound")


@dataclass(frozen=True)
class Bounds:
    lower: float
    upper: float
    origins: tuple[Origin, ...]
    """Of the parameter rows. A map entry's own thresholds have none."""


@dataclass(frozen=True)
class ClassBounds:
    """Without a project, or for an edition that does not declare the two inputs, the shipped values hold."""

    parameters: Parameters | None = None
    edition: Model | None = None

    def of(self, hazard: Hazard) -> Bounds | None:
        parameters, editions = self.parameters, []
        if parameters is not None and self.edition is not None and {*NAMES} <= self.edition.inputs.keys():
            editions = [self.edition.definition.name, *self.edition.definition.values_of]
        else:
            parameters = parameters_of([as_layer(shipped_values(), SHIPPED_LAYER)])
        winners = []
        for name in NAMES:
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

"""The bounds of each hazard's medium class, for what has to class a magnitude after the project was read."""

import math

from flow.project.edition import CLASS_BOUNDS, LAYOUT
from flow.project.project import Project
from flow.runs.space import ProjectSpace


def class_bounds(project: Project) -> list[tuple[float, float] | None]:
    """In the order of the sorted hazards; None where none are known."""
    hazards, space = project.outline.sorted_hazards, ProjectSpace(project)
    if not {*CLASS_BOUNDS} <= project.edition.inputs.keys():
        return [hazard.thresholds for hazard in hazards]
    pairs = (
        [LAYOUT.pick(space.block_at(None, at).read(name), {}) for name in CLASS_BOUNDS] for at in range(len(hazards))
    )
    return [None if math.isnan(lower + upper) else (lower, upper) for lower, upper in pairs]

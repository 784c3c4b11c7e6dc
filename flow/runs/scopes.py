"""What follows from the scope of a value."""

from collections.abc import Mapping

from flow.defaults.magnitudes import unit_of
from flow.engine.expression import Label
from flow.project.edition import MAGNITUDE
from flow.project.project import Project
from flow.runs.units import unit_text


def unit_in_scope(project: Project, name: str, scope: Mapping[str, Label], language: str) -> str:
    """An input's unit, in that of the object, the type or the process that the scope names."""
    if project.edition.unit(name, None) == MAGNITUDE:
        processes = (own.process for own in project.outline.hazards if own.id == scope.get("hazard"))
        if unit := unit_of(str(next(processes, scope.get("process")))):
            return unit
    position = project.objects.position(str(scope["object"])) if "object" in scope else None
    of_type = next((entry for entry in project.outline.types if entry.id == scope.get("type")), None)
    return unit_text(project.edition, name, language, of_type if position is None else project.type_of(position))

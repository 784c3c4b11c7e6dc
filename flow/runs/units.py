"""A node's unit as a reader sees it."""

import re

from flow.defaults.terms import terms
from flow.engine.derivation import Step
from flow.engine.model import Model
from flow.project.outline import TypeEntry
from flow.project.project import Project
from flow.text.messages import in_language

PURE_NUMBER = "1"


def unit_text(edition: Model, name: str, language: str = "en", own: TypeEntry | None = None) -> str:
    """Empty for a pure number. With an object's type, its unit stands for the word `unit`."""
    unit = edition.unit(name, own.kind if own else None)

    def word(match: re.Match[str]) -> str:
        if match[0] == "unit" and own:
            return type_unit(own, language)
        declared = edition.definition.units.get(match[0])
        return in_language(declared.label, language) if declared and declared.label else match[0]

    return "" if unit == PURE_NUMBER else re.sub(r"[^\W\d]+", word, unit).replace("^2", "²").replace("^3", "³")


def type_unit(own: TypeEntry, language: str = "en") -> str:
    return in_language(terms("unit")[own.unit].label, language) if own.unit in terms("unit") else own.unit


def step_unit(project: Project, step: Step, language: str = "en") -> str:
    object_id = dict(step.address.at).get("object")
    position = None if object_id is None else project.objects.position(str(object_id))
    return unit_text(
        project.edition, step.address.name, language, None if position is None else project.type_of(position)
    )

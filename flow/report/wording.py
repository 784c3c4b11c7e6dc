"""The names and numbers of one run in one language, as charts, maps and the PDF write them."""

import math
from collections import Counter
from dataclasses import dataclass

from flow.analysis.limits import wholes_of
from flow.analysis.verdicts import Verdict, verdict_of
from flow.defaults.terms import term
from flow.engine.expression import Label
from flow.project.edition import BASELINE
from flow.project.project import Project
from flow.runs.run import Run
from flow.runs.units import unit_text
from flow.text.messages import Message, _, in_language
from flow.text.numbers import significant


@dataclass(frozen=True)
class Wording:
    run: Run
    language: str

    def say(self, text: Message) -> str:
        return text.render(self.language)

    def name(self, dimension: str, label: Label) -> str:
        return name_of(self.run.project, dimension, label, self.language)

    def whole_name(self, object_id: str) -> str:
        """What a list about the individual limit calls an object: a piece goes by the name of its whole."""
        return wholes_of(self.run).name(object_id) or self.name("object", object_id)

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.run)

    def result(self, node: str, variant: str) -> str:
        return self.verdict.text(node, variant, self.run.variants[variant][node], self.language)

    def term(self, group: str, key: str) -> str:
        return term(group, key, self.language)

    def heading(self, dimension: str) -> str:
        return self.term("column", dimension)

    def label(self, node: str) -> str:
        return in_language(self.run.edition.label(node), self.language)

    def unit(self, node: str) -> str:
        return unit_text(self.run.edition, node, self.language)

    def with_unit(self, node: str, label: str | None = None) -> str:
        label, unit = label or self.label(node), self.unit(node)
        return f"{label} ({unit})" if unit else label

    def number(self, value: float | None) -> str:
        return significant(value, self.language)

    def value(self, node: str, **at: Label) -> float | None:
        """None if the edition has no such node, or the node no one value there."""
        dimensions = self.run.edition.dimensions.get(node)
        if dimensions is None or not dimensions <= set(at):
            return None
        value = self.run.tracer.value(self.run.tracer.address(node, at))
        return None if math.isnan(value) else value


def name_of(project: Project, dimension: str, label: Label, language: str) -> str:
    """Of a label in a dimension or in a scope column. Where a name alone could be mistaken, the id follows it."""
    outline = project.outline
    if dimension == "return_period":
        return (_("1 year") if label == 1 else _("{period} years", period=label)).render(language)
    key = str(label)
    if dimension == "object":
        position = project.objects.position(key)
        title = key if position is None else project.objects.title(position)
        return title if title == key else f"{title} ({key})"
    if dimension == "variant" and key == BASELINE:
        return _("Baseline").render(language)
    if dimension in ("variant", "hazard", "measure", "situation"):
        titles = {entry.id: entry.title for entry in getattr(outline, f"{dimension}s") if entry.id != BASELINE}
        if dimension == "situation" and not titles:
            return _("always").render(language)
        title = titles.get(key, key)
        taken = Counter([*titles.values(), _("Baseline").render(language)])
        return f"{title} ({key})" if taken[title] > 1 else title
    if dimension == "type":
        own = next((entry for entry in outline.types if entry.id == key), None)
        return (in_language(own.label, language) or key) if own else term("measure_type", key, language)
    return term(dimension, key, language) if dimension in ("kind", "process", "intensity") else key

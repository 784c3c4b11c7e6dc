"""What the things of a project are called in a report."""

from collections import Counter

from flow.engine.expression import Label
from flow.project.edition import BASELINE
from flow.project.project import Project
from flow.report.templates import term
from flow.text.messages import _, in_language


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

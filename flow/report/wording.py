"""The names and numbers of one run in one language, as charts, maps and the PDF write them."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from flow.analysis.audit.review import Examined
from flow.analysis.limits import limits_of, wholes_of
from flow.analysis.verdicts import RATIOS, Verdict, verdict_of
from flow.defaults.terms import term
from flow.engine.expression import Label
from flow.engine.layout import Origin
from flow.project.edition import BASELINE, RATIO
from flow.project.groups import GROUP, HECTARE, MAIN_PROCESS, UP_TO
from flow.project.project import Project
from flow.report.curves.words import cautions, is_of_literature, replaced, work_cited
from flow.report.listed import LISTED
from flow.runs.run import Run
from flow.runs.units import unit_text
from flow.text.messages import Message, _, in_language, quoted
from flow.text.numbers import NO_VALUE, rounded, significant
from flow.text.problems import Problem


@dataclass(frozen=True)
class Wording:
    run: Run
    language: str

    def say(self, text: Message) -> str:
        return text.render(self.language)

    def name(self, dimension: str, label: Label) -> str:
        return name_of(self.run.project, dimension, label, self.language)

    def future_title(self, future: str) -> str:
        name, year = self.name("future", future), str(self.run.outline.future(future).year)
        return name if year in name else f"{name} ({year})"

    def whole_name(self, object_id: str) -> str:
        """What a list about the individual limit calls an object: a piece goes by the name of its whole."""
        return wholes_of(self.run).name(object_id) or self.name("object", object_id)

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.run)

    @property
    def grouping(self) -> str:
        """The heading of the column by which the project groups its objects."""
        column = self.run.outline.report.group_by
        return self.heading(column) if column in ("type", "kind") else column

    def result(self, node: str, variant: str) -> str:
        return self.verdict.text(node, variant, self.run.variants[variant][node], self.language)

    def brief(self, node: str, variant: str, value: float | None, more_digits: int = 0) -> str:
        """With the digits that the inputs can bear: three, and two for an individual risk. A count stays whole."""
        if node == "objects_above_limit":
            return self.number(value)
        if node.endswith("individual_risk"):
            return rounded(value, self.language, 2 + more_digits, limits_of(self.run))
        return rounded(value, self.language, 3 + more_digits, [self.verdict.required[variant]] * (node in RATIOS))

    def before_and_after(self, node: str, variant: str, value: float | None) -> tuple[str, str]:
        """The run's own value and another, as `brief` writes them; both with a further digit if they read alike."""
        pair = self.run.variants[variant][node], value
        more_digits = int(len({self.brief(node, variant, own) for own in pair}) == 1)
        return self.brief(node, variant, pair[0], more_digits), self.brief(node, variant, value, more_digits)

    def scope(self, origin: Origin) -> str:
        return " · ".join(self.name(*part) for part in origin.scope if part[0] != "edition")

    def effect(self, own: Examined) -> str:
        """The ratio that moves most if a value is reset or lowered, before and after."""
        if own.outcome is None or own.variant is None:
            return NO_VALUE
        now, then = self.before_and_after(RATIO, own.variant, own.outcome.results[own.variant][RATIO])
        return f"{now} → {then} ({self.name('variant', own.variant)})"

    def reason(self, citation: Message | None) -> Message | None:
        """The source of a row, which may say from which variant it was taken over."""
        return citation and self.with_names(Problem(citation)).message

    def range(self, origin: Origin) -> Message | None:
        if origin.range is None:
            return None
        ends = {"minimum": origin.range[0], "maximum": origin.range[1]}
        return (
            _("{minimum} to {maximum} times the curve", **ends) if origin.curve else _("{minimum} to {maximum}", **ends)
        )

    cautions = staticmethod(cautions)
    replaced = staticmethod(replaced)
    work_cited = staticmethod(work_cited)

    def stated_by(self, origin: Origin) -> Message | None:
        """The source of a row, where its curve's source stands beside it."""
        return _("The set of defaults “literature”") if is_of_literature(origin) else self.reason(origin.citation)

    def with_names(self, problem: Problem) -> Problem:
        """A finding that names objects, measures, hazards and variants as the report does, and not by their ids."""
        outline, inputs = self.run.outline, self.run.edition.inputs
        of_measures = any("measure" in inputs[name].dimensions for name in problem.inputs if name in inputs)
        known = dict.fromkeys(outline.axes["variant"], "variant") | dict.fromkeys(outline.axes["hazard"], "hazard")
        known |= {key: "measure" for key in outline.axes["measure"] if of_measures or key not in known}
        known |= dict.fromkeys(problem.objects, "object")

        def named(key: str, value: Any) -> Any:
            if (
                isinstance(value, Message)
                and value == quoted(text := value.values.get("text", ""))
                and isinstance(text, str)
            ):
                return quoted(self.name(known[text], text)) if text in known else value
            if isinstance(value, Message):
                return replace(value, values={key: named(key, own) for key, own in value.values.items()})
            if isinstance(value, list | tuple):
                return [named(key, own) for own in value]
            if isinstance(value, str) and key in ("object", "measure", "hazard", "variant", "situation", "future"):
                return self.name(key, value)
            return value

        return replace(problem, message=named("", problem.message))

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
    if dimension in ("return_period", UP_TO):
        return (_("1 year") if label == 1 else _("{period} years", period=label)).render(language)
    key = str(label)
    if dimension == "object":
        position = project.objects.position(key)
        title = key if position is None else project.objects.title(position)
        return f"{title} ({key})" if title != key and title in project.objects.ambiguous_names else title
    if dimension == GROUP:
        column = outline.report.group_by
        return (
            name_of(project, column, key, language)
            if key and column in ("type", "kind")
            else key or _("not given").render(language)
        )
    if dimension == HECTARE:
        return key or _("in no one hectare").render(language)
    if dimension in LISTED:
        return LISTED[dimension].name.render(language)
    if dimension == "variant" and key == BASELINE:
        return _("Baseline").render(language)
    if dimension in ("variant", "hazard", "measure", "situation", "future"):
        titles = {entry.id: entry.title for entry in getattr(outline, f"{dimension}s") if entry.id != BASELINE}
        if dimension == "situation" and not titles:
            return _("always").render(language)
        title = titles.get(key, key)
        taken = Counter([*titles.values(), _("Baseline").render(language)])
        return f"{title} ({key})" if taken[title] > 1 else title
    if dimension == "type":
        own = next((entry for entry in outline.types if entry.id == key), None)
        return (in_language(own.label, language) or key) if own else term("measure_type", key, language)
    return term(dimension, key, language) if dimension in ("kind", "process", "intensity", MAIN_PROCESS) else key

"""What a page of a run's site is made with."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, TypeVar, cast

from jinja2.runtime import Macro
from markupsafe import Markup, escape

from flow.analysis.breakdown import breakdown_of
from flow.analysis.findings import Findings, findings_of
from flow.analysis.limits import wholes_of
from flow.analysis.outlook import outlook
from flow.analysis.verdicts import verdict_of, with_weighted_ratio
from flow.defaults.terms import term, terms
from flow.engine.curves import Curve
from flow.engine.expression import Label
from flow.engine.layout import Origin
from flow.engine.typeset import Typesetter
from flow.project.edition import BASELINE, RATIO
from flow.project.futures import HAZARD_ALONE, TODAY
from flow.project.groups import GROUP
from flow.project.outline import TypeEntry
from flow.report.builder import ASSETS, Page
from flow.report.curves.drawing import Level, draw_curve
from flow.report.curves.uses import curve_uses
from flow.report.curves.words import axis_titles
from flow.report.extent import Extent, extent_of
from flow.report.listed import LISTED
from flow.report.pictures import Pictures
from flow.report.recommendation import Recommendation
from flow.report.references import References
from flow.report.steps import Entry, Steps
from flow.report.templates import render
from flow.report.wording import Wording, name_of
from flow.runs.given import given_text
from flow.runs.run import Run
from flow.runs.units import unit_text
from flow.runs.verdicts import has_verdicts
from flow.tables.arrays import text_array
from flow.text.messages import Message, _, in_language
from flow.text.numbers import NO_VALUE, as_entered, beside, significant

T = TypeVar("T")
DERIVATIONS = "derivations"
OTHER_OBJECTS = "objects.html#other-objects"
"""Says how to get the derivations that a large site leaves out."""


@dataclass(eq=False)
class Work:
    """What the languages of one site share."""

    run: Run
    downloads: Mapping[str, Path] = field(default_factory=dict)
    """The files that the site offers beside the run's own, by their names."""
    assets: dict[str, bytes | Path] = field(default_factory=dict)
    done: dict[tuple[Any, ...], Any] = field(default_factory=dict)
    linked: dict[Entry, None] = field(default_factory=dict)
    """The steps that pages link to, in order."""
    references: dict[str, References] = field(default_factory=lambda: defaultdict(References))
    """By language."""
    pictures: Pictures | None = None
    """Without, each chart is drawn at once."""
    state: str = ""
    """As in an `Entry`."""
    others: dict[str, "Work"] = field(default_factory=dict)
    """For a future, those of its run's `others`."""
    states: dict[str, "Work"] = field(default_factory=dict)
    """Today's and those of all futures."""

    def __post_init__(self) -> None:
        self.states[self.state] = self

    def in_future(self, future: str) -> "Work":
        """It links to the same list of steps, and shares the assets."""
        state, run = f"future-{self.run.outline.axes['future'].index(future)}-", self.run.futures[future]

        def of(own: Run, name: str, **others: Work) -> Work:
            return self.states.get(name) or replace(self, run=own, done={}, state=name, others=others)

        alone = run.others[HAZARD_ALONE]
        before = self if alone is self.run else of(alone, f"{state}alone-", **{TODAY: self})
        return of(run, state, **{TODAY: self, HAZARD_ALONE: before})

    @cached_property
    def extent(self) -> Extent:
        return extent_of(self.run)

    @cached_property
    def steps(self) -> Steps:
        return Steps(self.run, self.extent, self.state, {key: own.steps for key, own in self.others.items()})


class Context:
    """One language of a site. Its links hold for pages that lie beside `index.html`; `below` has those of a folder."""

    def __init__(self, work: Work, language: str, up: str = "") -> None:
        self.work, self.run, self.language, self.up = work, work.run, language, up
        self.root = up if language == work.run.outline.language else f"../{up}"
        self.name: Callable[[str, Label], str] = cache(partial(name_of, self.run.project, language=language))
        """What a variant, object, measure, hazard, return period, situation, intensity or type is called."""
        self.verdict, self.wholes = verdict_of(self.run), wholes_of(self.run)
        self.words, self.references = Wording(self.run, language), work.references[language]
        self.typesetter = Typesetter(self.run.edition, language, word=self._word)
        self.symbol = cache(lambda node: Markup(self.typesetter.symbol(node)))
        self.label: Callable[[str], str] = cache(lambda node: in_language(self.run.edition.label(node), language))
        self.text = cache(self._text)
        self.in_state = cache(lambda state: self if state == work.state else Context(work.states[state], language, up))
        self._kept: dict[tuple[Hashable, ...], str] = {}
        self._units: dict[tuple[str, str | None], str] = {}

    @cached_property
    def below(self) -> "Context":
        return Context(self.work, self.language, f"../{self.up}")

    def in_future(self, future: str) -> "Context":
        return self.in_state(self.work.in_future(future).state)

    @cached_property
    def state_name(self) -> str:
        """Empty for today."""
        if (future := self.run.project.future) is None:
            return ""
        name = self.name("future", future)
        alone = _("the hazard of “{future}” on today's objects", future=name)
        return name if HAZARD_ALONE in self.run.others else alone.render(self.language)

    def outlook(self) -> list[Message]:
        def ratio(node: str, variant: str, future: str | None) -> Markup:
            return (self if future is None else self.in_future(future)).brief(node, variant)

        return list(outlook(self.run, lambda *named: Markup("<strong>{}</strong>").format(self.name(*named)), ratio))

    @cached_property
    def findings(self) -> Findings:
        return findings_of(map(self.words.with_names, self.run.problems))

    @cached_property
    def recommendation(self) -> Recommendation:
        return Recommendation(self.words, self.chosen, partial(self.brief, RATIO))

    @property
    def extent(self) -> Extent:
        return self.work.extent

    @cached_property
    def against_limit(self) -> list[str]:
        """The objects with pages, and of a whole only one piece; the highest individual risk without measures first."""
        breakdown, rows = breakdown_of(self.run), self.extent.objects
        risks, stands = breakdown.objects[self.wholes.node][0], breakdown.against_limit[0].max(axis=0)
        ranked = sorted(rows, key=lambda key: (-risks[rows[key]], not stands[rows[key]]))
        return list(self.wholes.once(text_array(ranked)).to_pylist())

    def once(self, compute: Callable[..., T], *arguments: Any) -> T:
        """`compute(run, *arguments)`, done once for all pages and languages."""
        key = (compute, *arguments)
        if key not in self.work.done:
            self.work.done[key] = compute(self.run, *arguments)
        return cast(T, self.work.done[key])

    def render(self, template: str, /, **values: Any) -> Markup:
        common = {"context": self, "run": self.run, "number": self.number, "words": self.words}
        return render(template, self.language, **common | values)

    def kept(self, macro: Macro, *arguments: Hashable) -> str:
        """What a macro of `parts.html` gives, filled once for all pages."""
        if (key := (macro.name, *arguments)) not in self._kept:
            self._kept[key] = macro(*arguments)
        return self._kept[key]

    def page(self, path: str, title: Message, body: str, **options: Any) -> Page:
        return Page(path, title.render(self.language), body, **options)

    def asset(self, name: str, content: bytes | Path) -> str:
        """Adds a file to the site, once for all languages, and returns its address."""
        self.work.assets[name] = content
        return f"{self.root}{ASSETS}/{name}"

    def unit(self, node: str, own: TypeEntry | None = None) -> str:
        key = node, own.id if own else None
        if key not in self._units:
            self._units[key] = unit_text(self.run.edition, node, self.language, own)
        return self._units[key]

    def heading(self, column: str) -> str:
        """What a coordinate or a column of a scope is called."""
        if column == GROUP:
            return self.words.grouping
        group = "selection" if column in terms("selection") else "column"
        return "" if column in LISTED else term(group, column, self.language)

    def entry(self, node: str, **at: Label) -> Entry | None:
        """None for an object that has no page."""
        if "future" in at:
            return self.in_future(str(at.pop("future"))).entry(node, **at)
        steps = self.work.steps
        return steps.entry(steps.tracer.address(node, {"variant": BASELINE, **at}))

    def number(self, node: str, **at: Label) -> Markup:
        """A value as a link to its derivation. It is summed over the coordinates that are left out."""
        if entry := self.entry(node, **at):
            return self.link(entry)
        tracer = self.work.steps.tracer
        value = tracer.value(tracer.address(node, {"variant": BASELINE, **at}))
        return _link(self.up + OTHER_OBJECTS, value, significant(value, self.language))

    def brief(self, node: str, variant: str, **at: Label) -> Markup:
        """As `number`, with the digits of a summary."""
        entry = self.entry(node, variant=variant, **at)
        assert entry, "a summary shows only what is derived"
        return _link(self._href(entry), entry.step.value, self.words.brief(node, variant, entry.step.value))

    def cite(self, source: Message) -> Markup:
        """A source as its number in the list of references, and the passage."""
        number, passage = self.references.cite(text := source.render(self.language))
        link = Markup('<a href="{}references.html#reference-{}" title="{}">[{}]</a> {}')
        return link.format(self.up, number, text, number, passage)

    def href(self, node: str, **at: Label) -> str:
        """The address of a value's derivation."""
        entry = self.entry(node, **at)
        return self._href(entry) if entry else self.up + OTHER_OBJECTS

    def link(self, entry: Entry) -> Markup:
        if entry.is_parameter and math.isnan(entry.step.value):
            return Markup(NO_VALUE)
        return _link(self._href(entry), entry.step.value, self.text(entry))

    def object_href(self, object_id: str) -> str | None:
        """The address of an object's page. In a large run, not every object has one."""
        position = self.work.states[""].extent.objects.get(object_id)
        return None if position is None else f"{self.up}objects/{position}.html"

    def object_link(self, object_id: str) -> Markup:
        href = self.object_href(object_id) or self.up + OTHER_OBJECTS
        return Markup('<a href="{}">{}</a>').format(href, self.name("object", object_id))

    def whole_link(self, object_id: str) -> Markup:
        """As `object_link`, but a piece goes by the name of its whole."""
        href = self.object_href(object_id) or self.up + OTHER_OBJECTS
        return Markup('<a href="{}">{}</a>').format(href, self.wholes.name(object_id) or self.name("object", object_id))

    def verdict_link(self, node: str, variant: str, text: str | Message) -> Markup:
        """Some words as a link to a verdict's derivation. In a run whose edition has no such node, they are none."""
        words = text if isinstance(text, str) else text.render(self.language)
        if not has_verdicts(self.run.edition):
            return escape(words)
        return Markup('<a href="{}">{}</a>').format(self.href(node, variant=variant), words)

    def chosen(self, variant: str, node: str) -> Markup:
        """The name of a variant, as a link to the verdict that picks it."""
        return Markup("<strong>{}</strong>").format(self.verdict_link(node, variant, self.name("variant", variant)))

    def grounds(self) -> list[Message]:
        return list(self.verdict.grounds(self.chosen, lambda node, variant: self.number(node, variant=variant)))

    def columns(self, *nodes: str) -> list[str]:
        return with_weighted_ratio(nodes, self.run.edition)

    def node_link(self, node: str) -> Markup:
        return Markup('<a href="{}equations/{}.html">{}</a>').format(self.up, node, self.label(node))

    def given(self, name: str, value: float, origin: Origin) -> Markup:
        """What a row of an input gives: a number as it was entered, or a link to a curve."""
        text = given_text(value, origin, self.language)
        shown = [(own.name, own.curve.name) for own in curve_uses(self.work.states[""].run)] if origin.curve else []
        if origin.curve is None or (name, origin.curve.name) not in shown:
            return escape(text)
        number = shown.index((name, origin.curve.name)) + 1
        return Markup('<a class="curve-name" href="{}curves.html#curve-{}">{}</a>').format(self.up, number, text)

    def draw(self, name: str, curve: Curve, marks: Sequence[float] = (), levels: Sequence[Level] = ()) -> Markup:
        return draw_curve(
            curve, self.language, axis_titles(self.run.project, name, curve, self.language), marks, levels
        )

    def _href(self, entry: Entry) -> str:
        self.work.linked[entry] = None
        return f"{self.up}{DERIVATIONS}/{entry.file}#{entry.anchor}"

    def _text(self, entry: Entry) -> str:
        """An input as it was entered, with `*` if it replaces a default. A result stays on its side of its limit."""
        value = entry.step.value
        if entry.step.address.name in self.run.edition.inputs:
            write = significant if entry.step.curves else as_entered
            return write(value, self.language) + ("*" if entry.origin and entry.origin.replaces else "")
        limit = None if math.isnan(value) else self.work.steps.limit(entry)
        return significant(value, self.language) if limit is None else beside(value, limit, self.language)

    def _word(self, word: str) -> str:
        if word == BASELINE:
            return self.name("variant", BASELINE)
        declared = self.run.edition.definition.units.get(word)
        if declared and declared.label:
            return in_language(declared.label, self.language)
        heading = term("column", word, self.language)
        return heading if heading != word else term("intensity", word, self.language)


def _link(href: str, value: float, text: str) -> Markup:
    exact = "" if math.isnan(value) else repr(value)
    return Markup(f'<a class="value" href="{href}" data-value="{exact}">{text}</a>')

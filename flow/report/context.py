"""What a page of a run's site is made with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

from markupsafe import Markup

from flow.engine.expression import Label
from flow.report.builder import ASSETS, Page
from flow.report.templates import render
from flow.runs.run import Run
from flow.runs.units import unit_text
from flow.text.messages import Message, in_language
from flow.text.numbers import significant

T = TypeVar("T")


@dataclass(eq=False)
class Work:
    """What the languages of one site share."""

    run: Run
    pdf: Path | None = None
    assets: dict[str, bytes | Path] = field(default_factory=dict)
    done: dict[Callable[[Run], Any], Any] = field(default_factory=dict)


class Context:
    """One language of a site. Its links hold for pages that lie beside `index.html`."""

    def __init__(self, work: Work, language: str) -> None:
        self.work, self.run, self.language = work, work.run, language
        self.root = "" if language == work.run.outline.language else "../"

    def once(self, compute: Callable[[Run], T]) -> T:
        """`compute(run)`, done once for all pages and languages."""
        if compute not in self.work.done:
            self.work.done[compute] = compute(self.run)
        return cast(T, self.work.done[compute])

    def render(self, template: str, /, **values: Any) -> Markup:
        return render(template, self.language, **{"context": self, "run": self.run, "number": self.number, **values})

    def page(self, path: str, title: Message, body: str, **options: Any) -> Page:
        return Page(path, title.render(self.language), body, **options)

    def asset(self, name: str, content: bytes | Path) -> str:
        """Adds a file to the site, once for all languages, and returns its address."""
        self.work.assets[name] = content
        return f"{self.root}{ASSETS}/{name}"

    def label(self, node: str) -> str:
        return in_language(self.run.edition.label(node), self.language)

    def unit(self, node: str) -> str:
        return unit_text(self.run.edition, node, self.language)

    def name(self, dimension: str, label: Label) -> str:
        """What a variant, object, measure, hazard, return period, situation or intensity is called."""
        return str(label)

    def number(self, node: str, **at: Label) -> Markup:
        """A value as a link to its derivation. It is summed over the coordinates that are left out."""
        tracer = self.run.tracer
        return Markup(significant(tracer.value(tracer.address(node, {"variant": "baseline", **at})), self.language))

    def href(self, node: str, **at: Label) -> str:
        """The address of a value's derivation."""
        return "index.html"

    def object_href(self, object_id: str) -> str | None:
        """The address of an object's page. In a large run, not every object has one."""
        return None

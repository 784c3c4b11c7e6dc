"""The names and numbers of one run in one language."""

from dataclasses import dataclass

from flow.engine.expression import Label
from flow.report.charts.figure import Cell
from flow.report.names import name_of
from flow.report.templates import term
from flow.runs.run import Run
from flow.runs.units import unit_text
from flow.text.messages import Message, in_language
from flow.text.numbers import significant


@dataclass(frozen=True)
class Wording:
    run: Run
    language: str

    def say(self, message: Message) -> str:
        return message.render(self.language)

    def name(self, dimension: str, label: Label) -> str:
        return name_of(self.run.project, dimension, label, self.language)

    def heading(self, dimension: str) -> str:
        return term("column", dimension, self.language)

    def label(self, node: str) -> str:
        return in_language(self.run.edition.label(node), self.language)

    def unit(self, node: str) -> str:
        return unit_text(self.run.edition, node, self.language)

    def with_unit(self, node: str, label: str | None = None) -> str:
        label, unit = label or self.label(node), self.unit(node)
        return f"{label} ({unit})" if unit else label

    def number(self, value: float | None) -> str:
        return significant(value, self.language)

    def result(self, node: str, variant: str) -> Cell:
        value = self.run.variants[variant][node]
        return Cell(value, self.number(value), node, {"variant": variant})

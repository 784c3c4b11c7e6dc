"""The parts of the PDF as plain data, in one language. `site/pdf/summary.typ` lays them out."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from flow.report.wording import Wording
from flow.text.messages import Message, _, sentences
from flow.text.problems import Problem

Block: TypeAlias = dict[str, Any]
Text: TypeAlias = str | Message
Cell: TypeAlias = Text | dict[str, Any]

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_LONGEST_CELL, _LONGEST_PARAGRAPH = 240, 4000


class Writer(Wording):
    def say(self, text: Text, longest: int = _LONGEST_PARAGRAPH) -> str:
        words = _CONTROL.sub(" ", text if isinstance(text, str) else text.render(self.language))
        return words if len(words) <= longest else words[:longest] + " […]"

    def line(self, text: Text, longest: int = _LONGEST_CELL) -> str:
        return " ".join(self.say(text, longest).splitlines())

    def finding(self, problem: Problem) -> Message:
        place = _("({place})", place=problem.place.at().message()) if problem.place else None
        reason = None if problem.reason is None else _("Reason: {reason}", reason=problem.reason)
        return sentences(problem.message, place, reason)

    def text(self, kind: str, text: Text) -> Block:
        """A `heading`, an `annex`, a `paragraph` or a `note`."""
        return {"kind": kind, "text": self.say(text)}

    def panel(self, lines: Iterable[Text], alarm: bool = False) -> Block:
        return {"kind": "panel", "lines": list(map(self.say, lines)), "alarm": alarm}

    def items(self, items: Iterable[Text]) -> Block:
        return {"kind": "items", "items": list(map(self.say, items))}

    def facts(self, rows: Iterable[tuple[Text, Text]]) -> Block:
        return {"kind": "facts", "rows": [[self.say(name), self.line(value)] for name, value in rows if value]}

    def picture(self, caption: Text, svg: str, note: Text = "") -> Block:
        return {"kind": "picture", "caption": self.line(caption), "svg": svg, "note": self.say(note)}

    def table(
        self, caption: Text, columns: Sequence[Block], rows: Iterable[Sequence[Cell] | Block], small: bool = False
    ) -> Block:
        """A row that is a single cell heads the rows below it."""
        shown = [
            row if isinstance(row, dict) else [own if isinstance(own, dict) else self.line(own) for own in row]
            for row in rows
        ]
        return {"kind": "table", "caption": self.line(caption), "columns": columns, "rows": shown, "small": small}

    def column(self, title: Text, width: float = 1, unit: str = "", numeric: bool = False) -> Block:
        return {"title": self.line(title, 80), "unit": self.line(unit), "width": width, "numeric": numeric}

    def node_column(self, node: str) -> Block:
        return self.column(self.label(node), unit=self.unit(node), numeric=True)

    def cell(self, text: Text, aside: Text = "", strong: bool = False, alarm: bool = False) -> Block:
        return {"text": self.line(text), "aside": self.line(aside), "strong": strong, "alarm": alarm}

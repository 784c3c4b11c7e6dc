"""What lies behind the numbers of a comparison: the objects whose risk moves most, and both sides' derivations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flow.analysis.breakdown import breakdown_of
from flow.analysis.diff.objects import ObjectPair
from flow.engine.derivation import largest
from flow.report.builder import Page
from flow.report.context import Context, Work
from flow.report.extent import Extent
from flow.report.outline import outline_script
from flow.report.steps import Entry
from flow.report.templates import render
from flow.runs.run import Run
from flow.text.messages import _

MOST_OF_A_VARIANT, MOST_OBJECTS = 6, 24
PAGE = "derivations.html"
_RISK = "collective_risk"


@dataclass(frozen=True)
class Mover:
    """An object whose risk differs. A side that lacks it has None."""

    object: str
    name: str
    risks: tuple[float | None, float | None]

    @property
    def difference(self) -> float:
        return (self.risks[1] or 0.0) - (self.risks[0] or 0.0)


class Derivations:
    """The runs have to stay open until the last page is made."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.movers: dict[str, list[Mover]] = {}
        self.others: dict[str, tuple[int, float]] = {}
        """By variant: how many further objects move, and by how much in all."""
        self._works = [Work(run) for run in runs]
        self._asked: dict[tuple[str, str, str | None], int] = {}
        pair = ObjectPair((runs[0].project, runs[1].project))
        weighty = []
        for variant in (key for key in runs[1].variants if key in runs[0].variants):
            risks = np.full((2, len(pair.ids)), np.nan)
            for side, run in enumerate(runs):
                risks[side, pair.positions[side]] = breakdown_of(run).objects[_RISK][list(run.variants).index(variant)]
            before, after = np.nan_to_num(risks)
            moves = np.where(np.isclose(before, after, rtol=1e-12, atol=0), 0, after - before)
            shown = [own for own in largest(moves, MOST_OF_A_VARIANT) if moves[own]]
            self.movers[variant] = [
                Mover(pair.id(own), pair.title(own), (_known(risks[0, own]), _known(risks[1, own]))) for own in shown
            ]
            self.others[variant] = int(np.count_nonzero(moves)) - len(shown), float(np.delete(moves, shown).sum())
            weighty += [*enumerate(map(pair.id, shown)), (1, pair.id(int(after.argmax())))]
        chosen = list(dict.fromkeys(key for _rank, key in sorted(weighty)))[:MOST_OBJECTS]
        self._derived = {None, *chosen}
        for work in self._works:
            objects = work.run.project.objects
            found = {key: position for key in chosen if (position := objects.position(key)) is not None}
            work.extent = Extent(found, (), len(objects) - len(found))

    def href(self, node: str, variant: str, object_id: str | None = None) -> str | None:
        if object_id not in self._derived:
            return None
        return f"{PAGE}#result-{self._asked.setdefault((node, variant, object_id), len(self._asked))}"

    def page(self, language: str, names: Sequence[str]) -> tuple[Page, dict[str, bytes]]:
        """With the scripts that hold its steps. It comes last, when it is known what the other pages link to."""
        scripts, columns = {}, []
        contexts = [Context(work, language) for work in self._works]
        for side, context in enumerate(contexts):
            roots = [_entry(context, *asked) for asked in self._asked]
            entries = context.work.steps.behind(filter(None, roots))
            positions = {entry: position for position, entry in enumerate(entries)}
            columns.append([(positions[own], context.text(own)) if own else ("", "–") for own in roots])
            scripts[f"outline-{language}-{side}.js"] = outline_script(context, entries, str(side))
        results = [
            (
                context.label(node),
                [context.name("variant", variant), *([context.name("object", key)] if key else [])],
                sides,
            )
            for (node, variant, key), *sides in zip(self._asked, *columns, strict=True)
            for context in [contexts[sides[1][0] != ""]]
        ]
        body = render("diff/derivations.html", language, results=results, names=names)
        title = _("Derivations").render(language)
        return Page(PAGE, title, body, listed=False, searched=False, scripts=(*scripts, "outline.js")), scripts


def _entry(context: Context, node: str, variant: str, object_id: str | None) -> Entry | None:
    if node not in context.run.variants.get(variant, ()):
        return None
    return context.entry(node, variant=variant, **({"object": object_id} if object_id else {}))


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)

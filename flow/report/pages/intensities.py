"""Which object each scenario hits, and how hard."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

from flow.project.edition import BASELINE, LAYOUT
from flow.project.intensities import Hit
from flow.project.schema import Hazard
from flow.report.builder import Page
from flow.report.context import Context
from flow.runs.blocks import NO_ROW
from flow.runs.given import magnitude_text
from flow.runs.space import ProjectSpace
from flow.text.messages import _


@dataclass(frozen=True)
class Reach:
    """How one hazard reaches one object."""

    object: str
    hazard: Hazard
    cells: dict[str, list[Hit]]
    """By variant and return period."""
    magnitudes: dict[str, list[str]]
    """Likewise, in words."""

    @property
    def changed(self) -> list[str]:
        """The baseline, and the variants that differ from it."""
        rows = {variant: (cells, self.magnitudes[variant]) for variant, cells in self.cells.items()}
        return [BASELINE, *(variant for variant, own in rows.items() if own != rows[BASELINE])]


def pages(context: Context) -> Iterator[Page]:
    by_hazard: dict[str, list[Reach]] = {hazard.id: [] for hazard in context.run.outline.hazards}
    for key in context.extent.objects:
        for each in reach(context, key):
            by_hazard[each.hazard.id].append(each)
    body = context.render("intensities.html", by_hazard=by_hazard)
    yield context.page("intensities.html", _("Intensities"), body)


def reach(context: Context, object_id: str) -> list[Reach]:
    space, outline = cast(ProjectSpace, context.work.steps.tracer.space), context.run.outline
    project, row, found = context.run.project, context.extent.objects[object_id], []
    for group in space.groups_of(row):
        hazard, rows = outline.sorted_hazards[group], space.block_at(row, group).intensity_rows
        indices = {
            variant: [
                _index(LAYOUT.pick(rows, {"variant": outline.axes["variant"].index(variant), "return_period": i}))
                for i in range(len(hazard.return_periods))
            ]
            for variant in context.run.variants
        }
        cells = {variant: list(map(project.intensities.hit, own)) for variant, own in indices.items()}
        magnitudes = {
            variant: [magnitude_text(project, index, context.language) for index in own]
            for variant, own in indices.items()
        }
        found.append(Reach(object_id, hazard, cells, magnitudes))
    return sorted(found, key=lambda each: outline.hazards.index(each.hazard))


def _index(row: float) -> int | None:
    return None if row == NO_ROW else int(row)

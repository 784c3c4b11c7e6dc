"""Which object each scenario hits, and how hard."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from flow.project.edition import BASELINE, LAYOUT
from flow.project.intensities import Hit, Intensities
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
    changed: list[str]
    """The baseline, and the variants that differ from it."""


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
        whole = {variant: [_all_of(project.intensities, index) for index in own] for variant, own in indices.items()}
        changed = [variant for variant, own in whole.items() if variant == BASELINE or own != whole[BASELINE]]
        found.append(Reach(object_id, hazard, cells, magnitudes, changed))
    return sorted(found, key=lambda each: outline.hazards.index(each.hazard))


def _all_of(rows: Intensities, index: int | None) -> tuple[object, ...]:
    """What a row says, to its last cell."""
    met = None if rows.cells is None or index is None else rows.cells.take(np.array([index]))
    return rows.hit(index), rows.magnitude_of(index), met.magnitude.tobytes() + met.quantity.tobytes() if met else b""


def _index(row: float) -> int | None:
    return None if row == NO_ROW else int(row)

"""The PDF's maps and charts."""

from collections.abc import Iterator

from flow.analysis.verdicts import best_within_limits
from flow.project.edition import BASELINE
from flow.report.map import draw_map, has_map
from flow.report.pdf.blocks import Block, Writer
from flow.text.messages import _


def maps(write: Writer) -> Iterator[Block]:
    run = write.run
    if not has_map(run):
        return
    yield write.text("heading", _("Map"))
    yield write.picture(_("Intensities and collective risk without measures"), draw_map(run, write.language))
    variant = best_within_limits(run.variants) or run.optimal_variant
    if variant != BASELINE:
        caption = _("Intensities and individual risk with “{variant}”", variant=write.name("variant", variant))
        yield write.picture(caption, draw_map(run, write.language, variant=variant, colouring="individual_risk"))

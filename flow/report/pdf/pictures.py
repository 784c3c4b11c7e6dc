"""The PDF's maps and charts."""

from collections.abc import Iterator

from flow.project.edition import BASELINE
from flow.report.charts import (
    benefit_and_cost,
    cost_and_risk,
    individual_risks,
    probability_consequence,
    risk_by,
    to_svg,
)
from flow.report.map.atlas import draw_map, has_map
from flow.report.pdf.blocks import Block, Writer
from flow.text.messages import _

_OBJECTS_IN_A_CHART = 9
"""So that two charts fit on a page."""


def charts(write: Writer) -> Iterator[Block]:
    run, language = write.run, write.language
    figures = [
        risk_by(run, language, "variant"),
        benefit_and_cost(run, language),
        cost_and_risk(run, language),
        individual_risks(run, language, write.verdict.featured, most=_OBJECTS_IN_A_CHART),
        probability_consequence(run, language, write.verdict.featured),
    ]
    yield write.text("heading", _("Charts"))
    for figure in filter(None, figures):
        yield write.picture(figure.title, to_svg(figure, language), figure.caption)


def maps(write: Writer) -> Iterator[Block]:
    run = write.run
    if not has_map(run):
        return
    yield write.text("heading", _("Map"))
    yield write.picture(_("Intensities and collective risk without measures"), draw_map(run, write.language))
    variant = write.verdict.featured
    if variant != BASELINE:
        caption = _("Intensities and individual risk with “{variant}”", variant=write.name("variant", variant))
        yield write.picture(caption, draw_map(run, write.language, variant=variant, colouring="individual_risk"))

"""Who benefits from each variant, and what share of its cost that makes."""

from collections.abc import Iterator

from flow.project.groups import BENEFITS
from flow.report.builder import Page
from flow.report.charts.risks import shown_variants
from flow.report.context import Context
from flow.report.grouped import OWN_FORMULAS, has_group_results
from flow.report.pages.group_figures import MOST_LISTED, GroupFigures
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    if has_group_results(context.run) and len(context.run.variants) > 1:
        figures, (variants, note) = GroupFigures(context), shown_variants(context.run)
        listed = {
            own: figures.grouped.concerned(own, MOST_LISTED // len(variants[1:])).tolist() for own in variants[1:]
        }
        body = context.render(
            "benefits.html", figures=figures, listed=listed, nodes=BENEFITS, notes=(OWN_FORMULAS, note)
        )
        yield context.page("benefits.html", _("Who benefits"), body, wide=True)

"""Each curve of a run: drawn, with its points, its sources, its cautions and where it holds."""

from collections.abc import Iterator

from flow.report.builder import Page
from flow.report.context import Context
from flow.report.curves.uses import curve_uses
from flow.text.messages import _

MOST_ROWS = 60


def pages(context: Context) -> Iterator[Page]:
    if uses := curve_uses(context.run):
        yield context.page("curves.html", _("Curves"), context.render("curves.html", uses=uses, most=MOST_ROWS))

"""For equations that are not a shipped edition's: what differs, and its effect on the results."""

from collections.abc import Iterator

from flow.analysis.own_edition import against_shipped
from flow.report.builder import Page
from flow.report.context import Context
from flow.report.diff.site import STYLES, changes_of, effects_of
from flow.report.diff.words import Wording
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    if comparison := against_shipped(context.run):
        words = Wording(comparison, context.language)
        body = changes_of(words) + (effects_of(words, changes_page="") if comparison.attribution else "")
        yield context.page("edition.html", _("The project’s own equations"), body, styles=STYLES)

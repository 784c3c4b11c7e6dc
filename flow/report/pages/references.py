"""The works that the values and the equations cite."""

from collections.abc import Iterator

from flow.report.builder import Page
from flow.report.context import Context
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    references, edition = context.references, context.run.edition
    for source in (rule.source for rules in edition.rules.values() for rule in rules.values()):
        if source:
            references.cite(source)
    yield context.page("references.html", _("References"), context.render("references.html", works=references.passages))

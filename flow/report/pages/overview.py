"""The first page."""

from collections.abc import Iterator

from flow.report.builder import Page
from flow.report.context import Context
from flow.report.pages import page_modules
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    sections = [module.summary(context) for module in page_modules() if hasattr(module, "summary")]
    yield context.page("index.html", _("Summary"), "".join(map(str, filter(None, sections))))

"""The run itself: its versions and hashes, and its file."""

from collections.abc import Iterator

from flow.report.builder import Page
from flow.report.context import Context
from flow.runs.storage.format import FILE
from flow.text.messages import _

LARGEST_COPY = 25_000_000
"""In bytes. A larger run file is not copied into its site."""


def pages(context: Context) -> Iterator[Page]:
    path = context.run.path
    size = path.stat().st_size if path else 0
    body = context.render(
        "record.html",
        megabytes=size / 1e6,
        file=context.asset(FILE, path) if path and size <= LARGEST_COPY else None,
        offered={own.suffix: context.asset(name, own) for name, own in context.work.downloads.items()},
    )
    yield context.page("run.html", _("The run"), body)

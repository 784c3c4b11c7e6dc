"""The risks in each future, and the ratios over the lifetime."""

from collections.abc import Iterator
from functools import partial

from markupsafe import Markup

from flow.analysis.outlook import changes_in, holds_in_every_future
from flow.project.futures import CHANGES, LIFETIME_RATIO
from flow.report import futures
from flow.report.builder import Page
from flow.report.charts import risk_over_time
from flow.report.charts.embed import CHART_PAGE, live
from flow.report.context import Context
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    run = context.run
    if not run.future_results:
        return
    changes = {future: context.once(changes_in, future) for future in run.future_results}
    body = context.render(
        "futures.html",
        chart=live(context, risk_over_time(run, context.language)),
        texts=futures,
        holds=run.recommended_variant and holds_in_every_future(run),
        ratio=LIFETIME_RATIO,
        split=CHANGES,
        changes=changes,
        about_objects={
            key: futures.about_objects(own, partial(_object_link, context, key), Markup(", "))
            for key, own in changes.items()
        },
    )
    names = " ".join(context.name("future", future) for future in run.future_results)
    yield context.page("futures.html", _("Futures"), body, wide=True, keywords=names, **CHART_PAGE)


def _object_link(context: Context, future: str, key: str) -> Markup:
    """To its risk without measures in that future."""
    there = context.in_future(future)
    return Markup('<a href="{}">{}</a>').format(there.href("collective_risk", object=key), there.name("object", key))

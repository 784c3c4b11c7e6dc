"""The risks before and after the measures, by hazard, scenario and object."""

from collections.abc import Iterator

from flow.analysis.breakdown import breakdown_of
from flow.report.builder import Page
from flow.report.context import Context
from flow.report.extent import hazard_risks
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    hazards, derived = context.run.outline.hazards, context.extent.hazards
    others = [hazard for hazard in hazards if hazard.id not in derived]

    risks, rows = breakdown_of(context.run).objects["collective_risk"][0], context.extent.objects
    body = context.render(
        "risks.html",
        hazards=[hazard for hazard in hazards if hazard.id in derived],
        others=others,
        totals=context.once(hazard_risks) if others else {},
        by_risk=sorted(rows, key=lambda key: -risks[rows[key]]),
    )
    yield context.page("risks.html", _("Risks"), body, wide=True, keywords=" ".join(each.title for each in hazards))

"""The risks before and after the measures, by hazard, scenario and object."""

from collections.abc import Iterator

from flow.report.builder import Page
from flow.report.context import Context
from flow.report.extent import hazard_risks
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    hazards, derived = context.run.outline.hazards, context.extent.hazards
    others = [hazard for hazard in hazards if hazard.id not in derived]

    risks = {
        key: entry.step.value
        for key in context.extent.objects
        if (entry := context.entry("collective_risk", object=key))
    }
    body = context.render(
        "risks.html",
        hazards=[hazard for hazard in hazards if hazard.id in derived],
        others=others,
        totals=context.once(hazard_risks) if others else {},
        by_risk=sorted(rows, key=lambda key: -risks[rows[key]]),
    )
    yield context.page("risks.html", _("Risks"), body, wide=True, keywords=" ".join(each.title for each in hazards))

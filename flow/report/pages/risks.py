"""The risks before and after the measures, by hazard, scenario and object."""

from collections.abc import Iterator

from flow.report.builder import Page
from flow.report.context import Context
from flow.report.extent import hazard_risks
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    hazards, derived = context.run.outline.hazards, context.extent.hazards
    others = [hazard for hazard in hazards if hazard.id not in derived]

    def ranked(node: str) -> list[str]:
        entries = {key: entry for key in context.extent.objects if (entry := context.entry(node, object=key))}
        return sorted(entries, key=lambda key: -entries[key].step.value)

    body = context.render(
        "risks.html",
        hazards=[hazard for hazard in hazards if hazard.id in derived],
        others=others,
        totals=context.once(hazard_risks) if others else {},
        ranked=ranked,
    )
    yield context.page("risks.html", _("Risks"), body, wide=True, keywords=" ".join(each.title for each in hazards))

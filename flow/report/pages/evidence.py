"""What the risk rests on, and which unverified values to check first."""

from collections.abc import Iterator
from functools import partial

from flow.analysis.evidence.grades import GRADES, LOWERED_BY, PARTS, Influence, evidence_of
from flow.report.builder import Page
from flow.report.charts.embed import CHART_PAGE, Menu, with_menus
from flow.report.charts.evidence import percent, weakest_grades
from flow.report.context import Context
from flow.text.messages import _

FIRST = 5


def pages(context: Context) -> Iterator[Page]:
    run, evidence = context.run, context.once(evidence_of)
    parts = ["collective_risk", *(part for part in PARTS if any(own[part] for own in evidence.shares.values()))]
    menu = Menu(_("Result"), {part: context.label(part) for part in parts}, parts[0])
    types = {entry.id: entry for entry in run.outline.types}
    ranked = [each for each in evidence.influences if each.value]

    def unit(influence: Influence) -> str:
        return context.unit(influence.name, types.get(str(dict(influence.origin.scope).get("type"))))

    chart = partial(weakest_grades, run, evidence, context.language)
    body = context.render(
        "evidence.html",
        evidence=evidence,
        first=ranked[:FIRST],
        others=ranked[FIRST:],
        zeros=[each for each in evidence.influences if not each.value],
        chart=with_menus(context, [menu], chart) if evidence.influences else None,
        risks=parts,
        grades=GRADES,
        step=percent(LOWERED_BY, context.language),
        percent=partial(percent, language=context.language, digits=2 if evidence.sampled else 3),
        digits=2 if evidence.sampled else 3,
        unit=unit,
    )
    yield context.page("evidence.html", _("Evidence"), body, wide=True, **(CHART_PAGE if evidence.influences else {}))

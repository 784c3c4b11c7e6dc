"""The charts of risk, with menus, and the main one for the first page."""

from collections.abc import Iterator
from functools import cache

from flow.analysis.breakdown import GROUPINGS, RISKS, breakdown_of
from flow.project.edition import BASELINE
from flow.report.builder import ASSETS, Page
from flow.report.charts import Figure, benefit_and_cost, individual_risks, risk_by
from flow.report.charts.embed import CHART_PAGE, Menu, live, variant_menu, with_menus
from flow.report.charts.risks import grouping_name
from flow.report.context import Context
from flow.report.wording import Wording
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    run, language = context.run, context.language
    present = [name for name in RISKS if name == RISKS[0] or any(each[name] for each in run.variants.values())]
    groupings = [each for each in GROUPINGS if each != "column" or breakdown_of(run).column]
    quantities = Menu(_("Result"), {name: context.label(name) for name in present}, RISKS[0])
    groups = Menu(
        _("Grouped by"), {each: grouping_name(Wording(run, language), each) for each in groupings}, "scenario"
    )
    variants = variant_menu(context)

    @cache
    def bars(quantity: str, grouping: str, variant: str) -> Figure:
        if grouping == "variant" and variant != BASELINE:
            return bars(quantity, grouping, BASELINE)
        return risk_by(run, language, grouping, quantity, variant)

    at_risk = run.variants[BASELINE]["collective_risk"]
    body = context.render(
        "charts.html",
        explorer=with_menus(context, [quantities, groups, variants], bars),
        objects=at_risk and with_menus(context, [variants], lambda variant: bars(RISKS[0], "object", variant)),
        individual=with_menus(context, [variants], lambda variant: individual_risks(run, language, variant)),
        benefit=live(context, benefit_and_cost(run, language)),
    )
    yield context.page("charts.html", _("Charts"), body, **CHART_PAGE)


def summary(context: Context) -> str:
    compared = len(context.run.variants) > 1
    return context.render(
        "charts_summary.html",
        heading=_("The risk before and after") if compared else _("Where the risk lies"),
        figure=live(context, risk_by(context.run, context.language, "variant" if compared else "scenario")),
        assets=f"{context.root}{ASSETS}",
    )

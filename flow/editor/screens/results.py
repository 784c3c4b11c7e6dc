"""What the three steps of results share. While the project has an error they show that, and no number."""

from collections.abc import Callable

from nicegui import ui

from flow.analysis.verdicts import best_within_limits, objects_above_limit
from flow.editor.screens.derivation import number
from flow.editor.screens.parts import box, folded, text
from flow.editor.screens.problems import ask_missing, show_errors
from flow.editor.screens.tab import Tab
from flow.project.edition import BASELINE
from flow.runs.run import Run
from flow.text.messages import _, listing, ngettext

_NOTICES = {"placeholder": "danger", "secondary": "warning", "edition": "warning"}
_COLUMNS = ("collective_risk", "max_individual_risk", "annual_cost", "benefit", "benefit_cost_ratio")
_MOST_WARNINGS = 50


def with_results(tab: Tab, build: Callable[[Run], object]) -> None:
    def results() -> None:
        if (run := tab.view.assessment.run) is None:
            text("p", tab.say(_("There are no results until the project is complete and has no errors.")), "lead")
            return
        for problem in run.problems:
            if problem.code in _NOTICES:
                text("p", problem.render(tab.language), f"notice {_NOTICES[problem.code]}")
        build(run)

    show_errors(tab, None)
    ask_missing(tab)
    tab.section(results, lambda: tab.view.assessment).classes("result")


def show_variants(tab: Tab, run: Run) -> None:
    view = tab.view
    with box("scroll"), box("data variants", "table"):
        with ui.element("tr"):
            text("th", view.term("column", "variant"))
            for node in _COLUMNS:
                with box("n", "th"):
                    text("span", view.label(node))
                    text("small", view.unit(node))
        for variant, results in run.variants.items():
            with box("optimal" if variant == run.optimal_variant and len(run.variants) > 1 else "", "tr"):
                text("th", view.title("variant", variant))
                for node in _COLUMNS:
                    with box("n", "td"):
                        if results[node] is None or (variant == BASELINE and node in _COLUMNS[2:]):
                            text("span", "–")
                        else:
                            number(tab, node, {"variant": variant}, results[node])
    _verdicts(tab, run)


def show_warnings(tab: Tab, run: Run) -> None:
    warnings = [problem.render(tab.language) for problem in run.problems if problem.code not in _NOTICES]

    def build() -> None:
        with ui.element("ul"):
            for warning in warnings[:_MOST_WARNINGS]:
                text("li", warning)

    if warnings:
        tab.choices.setdefault("warnings", len(warnings) <= 8)
        folded(tab, "warnings", ngettext("{count} warning", "{count} warnings", len(warnings)), build)


def _verdicts(tab: Tab, run: Run) -> None:
    view, optimal, best = tab.view, run.optimal_variant, best_within_limits(run.variants)
    said = []
    if above := objects_above_limit(run, BASELINE):
        names = listing([view.things[each].name or each for each in above], 5)
        said.append(
            _('Above the individual limit in "{variant}": {ids}', variant=view.title("variant", BASELINE), ids=names)
        )
    if len(run.variants) > 1:
        said.append(_("Optimal variant: {variant}", variant=view.title("variant", optimal)))
        if best is None:
            said.append(_("No variant meets the individual limits."))
        elif best == optimal:
            said.append(_("It meets the individual limits."))
        else:
            other = view.title("variant", best)
            said.append(
                _("It does not meet the individual limits. The best variant that does: {variant}", variant=other)
            )
    with box("verdicts"):
        for verdict in said:
            text("p", tab.say(verdict))

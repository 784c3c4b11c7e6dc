"""What the three steps of results share. While the project has an error they show that, and no number."""

from collections.abc import Callable

from nicegui import ui

from flow.editing import BASELINE, Run
from flow.editor.screens.derivation import number
from flow.editor.screens.parts import box, folded, text
from flow.editor.screens.problems import ask_missing, show_errors
from flow.editor.screens.tab import Tab
from flow.text.messages import _, ngettext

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
    with box("verdicts"):
        for verdict in view.verdicts(run):
            text("p", tab.say(verdict))


def show_warnings(tab: Tab, run: Run) -> None:
    warnings = [problem.render(tab.language) for problem in run.problems if problem.code not in _NOTICES]

    def build() -> None:
        with ui.element("ul"):
            for warning in warnings[:_MOST_WARNINGS]:
                text("li", warning)

    if warnings:
        tab.choices.setdefault("warnings", len(warnings) <= 8)
        folded(tab, "warnings", ngettext("{count} warning", "{count} warnings", len(warnings)), build)

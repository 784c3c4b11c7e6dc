"""What the three steps of results share. While the project has an error they show that, and no number."""

from collections.abc import Callable

from nicegui import ui

from flow.editing import BASELINE, Run, with_weighted_ratio
from flow.editor.screens.derivation import number
from flow.editor.screens.findings import NOTICES, show_answered, show_open
from flow.editor.screens.missing import ask_missing
from flow.editor.screens.parts import box, text
from flow.editor.screens.problems import show_errors
from flow.editor.screens.tab import Tab
from flow.text.messages import _

_COLUMNS = ("collective_risk", "max_individual_risk", "annual_cost", "benefit", "benefit_cost_ratio")


def with_results(tab: Tab, build: Callable[[Run], object]) -> None:
    def results() -> None:
        if (run := tab.view.assessment.run) is None:
            text("p", tab.say(_("There are no results until the project is complete and has no errors.")), "lead")
            return
        for problem in run.problems:
            if problem.code in NOTICES:
                text("p", problem.render(tab.language), f"notice {NOTICES[problem.code]}")
        build(run)

    show_errors(tab, None)
    tab.section(results, lambda: tab.view.assessment).classes("result")
    ask_missing(tab)


def show_variants(tab: Tab, run: Run) -> None:
    view, columns = tab.view, with_weighted_ratio(_COLUMNS, run.edition)
    headline, *grounds = map(tab.say, view.verdicts(run))
    with box("verdicts"):
        text("h2", headline)
        text("p", " ".join(grounds))
    with box("scroll"), box("data variants", "table"):
        with ui.element("tr"):
            text("th", view.term("column", "variant"))
            for node in columns:
                with box("n", "th"):
                    text("span", view.label(node))
                    text("small", view.unit(node))
        for variant, results in run.variants.items():
            with box("recommended" if variant == run.recommended_variant and len(run.variants) > 1 else "", "tr"):
                text("th", view.title("variant", variant))
                for node in columns:
                    with box("n", "td"):
                        if results[node] is None or (variant == BASELINE and node in columns[2:]):
                            text("span", "–")
                        else:
                            number(tab, node, {"variant": variant}, results[node])
    show_open(tab, run)
    show_answered(tab, run)

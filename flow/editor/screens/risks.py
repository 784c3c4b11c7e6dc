"""Step 5: the risks of each variant, object and scenario."""

from functools import partial

from flow.editing import Grid, ResultGrid, Run
from flow.editor.screens.derivation import open_derivation
from flow.editor.screens.findings import all_answers, show_notes
from flow.editor.screens.futures import show_future_results
from flow.editor.screens.grid import GridElement, grid_tools
from flow.editor.screens.parts import box, heading, picked, picker
from flow.editor.screens.results import show_variants, with_results
from flow.editor.screens.tab import Tab
from flow.text.messages import _


def show(tab: Tab) -> None:
    with_results(tab, partial(_risks, tab))
    all_answers(tab)


def _risks(tab: Tab, run: Run) -> None:
    def hazards() -> dict[str, str]:
        return {"": tab.say(_("All hazards")), **{own.id: own.title for own in run.project.outline.hazards}}

    def shape() -> tuple[str, str]:
        return picked(tab, "variant", tab.view.titles("variant")), picked(tab, "risk hazard", hazards())

    def clicked(grid: Grid, row: str, node: str) -> None:
        if isinstance(grid, ResultGrid) and (shown := grid.node(row, node)):
            open_derivation(tab, shown, grid.at(row))

    show_variants(tab, run)
    show_future_results(tab, run)
    show_notes(tab, run)
    heading(tab, _("By object"), _("Click any number to see how it came about. Choose a hazard to see its scenarios."))
    with box("pickers"):
        picker(tab, "risk hazard", _("Hazard"), hazards)
        picker(tab, "variant", _("Variant"), lambda: tab.view.titles("variant"))
    tools, grid = box("tools"), GridElement(tab, lambda: ResultGrid(tab.view, run, *shape()), shape, clicked=clicked)
    with tools:
        grid_tools(tab, grid)

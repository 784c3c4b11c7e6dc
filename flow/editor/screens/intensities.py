"""Step 4: how hard each scenario hits each object, without measures and in each variant."""

from functools import partial
from typing import Any

from nicegui import ui

from flow.editing import BASELINE, LENGTHS_HELP, EditedProject, IntensityGrid, ManualValues, ids, scenarios_of
from flow.editor.screens.fields import value_field
from flow.editor.screens.grid import GridElement, grid_tools
from flow.editor.screens.objects import all_rows
from flow.editor.screens.parts import box, button, folded, picked, picker, text
from flow.editor.screens.tab import Tab
from flow.text.messages import _, sentences


def show(tab: Tab) -> None:
    def is_possible() -> bool:
        return bool(tab.view.titles("hazard") and tab.view.objects)

    early = _("Add a hazard under Project and an object under Objects first.")
    outer, built = box("section"), list[bool]()

    def update() -> None:
        if built != (wanted := [is_possible(), bool(tab.view.titles("future"))]):
            built[:] = wanted
            outer.clear()
            with outer:
                _matrix(tab) if is_possible() else text("p", tab.say(early), "notice")

    tab.follow(outer, update)
    folded(tab, "intensity rows", _("All typed intensities, row by row"), partial(all_rows, tab, "intensities"))


def _matrix(tab: Tab) -> None:
    def chosen(dimension: str) -> str:
        view = tab.view
        return picked(tab, dimension, view.computed_hazards() if dimension == "hazard" else view.titles(dimension))

    def is_composite() -> bool:
        return bool(tab.choices.get("composite"))

    def has_magnitudes() -> bool:
        return bool(tab.choices.get("magnitudes", "magnitude" in tab.view.edited.tables["intensities"].headers))

    def times() -> dict[str, str]:
        return {"": tab.say(_("Today")), **tab.view.titles("future")}

    def future() -> str:
        return picked(tab, "future", times())

    def shape() -> tuple[str, str, bool, bool, str]:
        return chosen("hazard"), chosen("variant"), is_composite(), has_magnitudes(), future()

    def builds() -> bool:
        return bool(ids.builds_on(tab.view.edited, chosen("variant")))

    def lead() -> None:
        said = _("Give each object's intensity in each scenario. An object that has none is not hit.")
        if chosen("variant") != BASELINE:
            said = _("Give only what the measures change. Cells in italics are as in the baseline.")
        if builds():
            said = _("Give only what differs from the variants that it builds on. Cells in italics are as in those.")
        if future():
            said = _("Give only what differs in this future. Cells in italics follow from what is given elsewhere.")
            said = sentences(said, _("The map shows today.") if tab.view.edited.stores["objects"].located else None)
        text("p", tab.say(sentences(said, LENGTHS_HELP if tab.view.has_lines_or_areas else None)), "lead")

    def spare(period: float, edited: EditedProject) -> None:
        IntensityGrid(tab.view, *shape()).spare_up_to(ManualValues(edited), period)

    def periods() -> list[float]:
        return [] if chosen("variant") == BASELINE else scenarios_of(tab.view, chosen("hazard"))

    def protection() -> None:
        if periods():
            text("div", tab.say(_("Nothing is hit up to")), "caption")
            with box("tools"):
                for period in periods():
                    button(tab, _("{period} years", period=period), partial(tab.edit, partial(spare, period)))

    with box("pickers"):
        picker(tab, "hazard", _("Hazard"), lambda: tab.view.computed_hazards())
        if len(times()) > 1:
            picker(tab, "future", _("State"), times)
        picker(tab, "variant", _("Variant"), lambda: tab.view.titles("variant"))
        tab.section(protection, periods).classes("picker")
    tab.section(lead, lambda: (chosen("variant"), future(), builds(), tab.view.has_lines_or_areas))
    tools = box("tools")
    grid = GridElement(
        tab, lambda: IntensityGrid(tab.view, *shape()), shape, partial(tab.choose, "intensity row"), main=True
    )
    with tools:
        grid_tools(tab, grid)
        lengths = ui.checkbox(tab.say(_("Lengths and areas by class")), value=is_composite())
        lengths.on_value_change(lambda event: tab.choose("composite", event.value))
        magnitudes = ui.checkbox(tab.say(_("Magnitudes")), value=has_magnitudes())
        magnitudes.on_value_change(lambda event: tab.choose("magnitudes", event.value))
        if tab.view.edited.entries("maps"):
            text("span", tab.say(_("From a map; what you type takes its place")), "legend mapped")
        tab.section(
            lambda: (
                text("span", tab.say(_("Taken over from another variant")), "legend inherited") if builds() else None
            ),
            builds,
        )
    tab.section(
        lambda: _details(tab, IntensityGrid(tab.view, *shape())) if tab.choices.get("intensity row") else None,
        lambda: (shape()[:2], future(), tab.choices.get("intensity row")),
    )


def _details(tab: Tab, grid: IntensityGrid) -> None:
    view, thing = tab.view, grid.objects.get(tab.choices["intensity row"])
    if thing is None:
        return

    def with_object(scope: dict[str, Any], _edited: EditedProject) -> dict[str, Any]:
        return {**scope, "object": thing.id}

    with box("card details"):
        shown = (view.title(key, own) for key in ("hazard", "variant", "future") if (own := getattr(grid, key)))
        text("h2", " · ".join([thing.title, *shown]))
        with box("fields"):
            for name, scope in grid.values.values():
                if view.is_used(name, thing.type):
                    label = view.title("return_period", scope["return_period"]) if "return_period" in scope else ""
                    value_field(tab, name, partial(with_object, scope), label, thing.type)

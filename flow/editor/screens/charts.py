"""Step 6: the charts of the reports, one at a time, each of which can be saved."""

import asyncio
import base64
from collections.abc import Callable
from functools import partial

from nicegui import background_tasks, ui

from flow.editing import BASELINE, Run
from flow.editor.screens.derivation import open_derivation
from flow.editor.screens.parts import box, button, picked, picker, text
from flow.editor.screens.results import with_results
from flow.editor.screens.tab import Tab
from flow.report import charts
from flow.text.messages import _

_WIDTH = 760
_QUANTITIES = ("collective_risk", "material_risk", "human_risk", "fatality_risk")
_BREAKDOWNS = {"variant": _("Risk by variant"), "hazard": _("Risk by hazard"), "object": _("Risk by object")}
_BREAKDOWNS |= {"type": _("Risk by object type"), "scenario": _("Risk by scenario")}
_OF_A_VARIANT = {"individual": _("Individual risks"), "events": _("Frequency and damage")}
_OF_MEASURES = {"benefit": _("Benefit and cost"), "optimum": _("Cost and remaining risk")}


def show(tab: Tab) -> None:
    with_results(tab, partial(_charts, tab))


def _charts(tab: Tab, run: Run) -> None:
    titles = _BREAKDOWNS | _OF_A_VARIANT | (_OF_MEASURES if len(run.variants) > 1 else {})
    kinds = {key: tab.say(title) for key, title in titles.items()}
    quantities = {node: tab.view.label(node) for node in _QUANTITIES}

    def shape() -> tuple[str, str, str]:
        variant = picked(tab, "variant", tab.view.titles("variant"))
        return picked(tab, "chart", kinds), picked(tab, "quantity", quantities), variant

    def options() -> None:
        kind = shape()[0]
        with box("pickers"):
            if kind in _BREAKDOWNS:
                picker(tab, "quantity", _("Risk"), lambda: quantities)
            if kind not in ("variant", *_OF_MEASURES) and len(run.variants) > 1:
                picker(tab, "variant", _("Variant"), lambda: tab.view.titles("variant"))

    def chart() -> None:
        place = box("card chart")
        with place:
            ui.spinner(size="lg")
        background_tasks.create(_draw(tab, place, partial(_figure, run, tab.language, *shape())))

    picker(tab, "chart", _("Chart"), lambda: kinds)
    tab.section(options, lambda: shape()[0])
    tab.section(chart, shape)


def _figure(run: Run, language: str, kind: str, quantity: str, variant: str) -> charts.Figure | None:
    if kind in _BREAKDOWNS:
        return charts.risk_by(run, language, kind, quantity, BASELINE if kind == "variant" else variant)
    if kind == "individual":
        return charts.individual_risks(run, language, variant)
    if kind == "events":
        return charts.probability_consequence(run, language, variant)
    return (charts.benefit_and_cost if kind == "benefit" else charts.cost_and_risk)(run, language)


async def _draw(tab: Tab, place: ui.element, make: Callable[[], charts.Figure | None]) -> None:
    language, figure = tab.language, make()
    svg = (await asyncio.to_thread(charts.to_svg, figure, language, _WIDTH)).encode() if figure else b""
    if place.is_deleted:
        return
    place.clear()
    with place:
        if figure is None:
            text("p", tab.say(_("There is nothing to draw.")), "lead")
            return
        text("h2", figure.title)
        # As an image, an SVG can run no script.
        source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
        ui.element("img").props.update({"src": source, "alt": figure.title})
        text("p", figure.caption, "lead")
        with box("tools"):
            button(tab, _("Save as SVG"), lambda: ui.download.content(svg, f"{figure.name}.svg"), "download")
            as_png = partial(charts.to_png, figure, language, _WIDTH)
            button(tab, _("Save as PNG"), lambda: ui.download.content(as_png(), f"{figure.name}.png"), "download")
        _table(tab, figure)


def _table(tab: Tab, figure: charts.Figure) -> None:
    with box("scroll"), box("data", "table"):
        with ui.element("tr"):
            for position, title in enumerate(figure.columns):
                text("th", title, "n" if position else "")
        for row in figure.rows:
            with ui.element("tr"):
                text("th", row.label)
                for cell in row.cells:
                    with box("n", "td"):
                        value = text("button" if cell.node else "span", cell.text, "number" if cell.node else "")
                        if cell.node:
                            value.on("click", partial(open_derivation, tab, cell.node, cell.at), [])

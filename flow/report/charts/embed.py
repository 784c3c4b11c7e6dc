"""A figure on a page: a picture and a table, which a script turns into a chart with menus where it can."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from flow.analysis.verdicts import verdict_of
from flow.project.groups import SELECTIONS
from flow.report.charts.bundle import vega_bundle
from flow.report.charts.figure import Cell, Figure, to_spec, to_svg
from flow.report.charts.risks import shown_variants
from flow.report.context import Context
from flow.report.listed import LISTED
from flow.report.templates import render
from flow.text.messages import Message, _

CHART_PAGE: dict[str, Any] = {"styles": ("charts.css",), "scripts": ("vega.js", "charts.js")}
"""The options of a page that has live charts."""
NOT_FOR_SUBMISSION = _("Not for submission")
_DERIVED_IN_LARGE_RUNS = ("collective_risk", "damage", "frequency")
"""Any other total of a hazard would take a further pass over all objects."""


@dataclass(frozen=True)
class Menu:
    label: Message
    options: Mapping[str, str]
    """Their texts, by the value that is chosen."""
    chosen: str


def variant_menu(context: Context) -> Menu:
    shown, _note = shown_variants(context.run)
    return Menu(_("Variant"), {each: context.name("variant", each) for each in shown}, verdict_of(context.run).featured)


def live(context: Context, figure: Figure | None) -> Markup:
    """With tooltips, links and downloads. The page needs the options `CHART_PAGE`."""
    return with_menus(context, [], lambda: figure)


def with_menus(context: Context, menus: Sequence[Menu], make: Callable[..., Figure | None]) -> Markup:
    """`make` takes a choice from each menu. Every choice is worked out here, so that the script computes nothing."""
    figures = {choice: make(*choice) for choice in product(*(menu.options for menu in menus))}
    first = figures[tuple(menu.chosen for menu in menus)] or next(filter(None, figures.values()), None)
    if first is None:
        return Markup()
    context.asset("vega.js", vega_bundle())
    distinct = {id(figure): figure for figure in figures.values() if figure}
    charts = {id(figure.chart): figure.chart for figure in distinct.values()}
    views, specs = ({key: number for number, key in enumerate(keys)} for keys in (distinct, charts))
    content: dict[str, Any] = {
        "project": context.run.outline.name,
        "mark": NOT_FOR_SUBMISSION.render(context.language) if context.run.not_for_submission else None,
        "specs": [to_spec(chart, context.language) for chart in charts.values()],
        "views": [_view(context, figure, specs[id(figure.chart)]) for figure in distinct.values()],
        "choices": [views[id(figure)] if figure else None for figure in figures.values()],
    }
    data = htmlsafe_json_dumps(content, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    underived = any(
        value and not href for view in content["views"] for row in view["cells"] for value, _text, href in row
    )
    draw, pictures = partial(_hidden_svg, first, context.language), context.work.pictures
    return render(
        "figure.html",
        context.language,
        figure=first,
        picture=Markup(pictures.later(draw) if pictures else draw()),
        href=partial(href_of, context),
        menus=menus,
        data=data,
        underived=underived,
    )


def href_of(context: Context, cell: Cell) -> str | None:
    """None for a number whose derivation is not on the site."""
    if cell.node is None:
        return None
    if cell.terms:
        hazards = context.run.outline.hazards if LISTED[cell.terms[0]].among != "object" else ()
        if not cell.value or not all(has_total(context, cell.node, hazard.id) for hazard in hazards):
            return None
        return context.href(cell.node, **cell.at, **context.work.steps.listing(*cell.terms))
    if not cell.value and not SELECTIONS.keys().isdisjoint(cell.at):
        return None
    if "object" in cell.at:
        derived = cell.at["object"] in context.extent.objects
    else:
        derived = "hazard" not in cell.at or has_total(context, cell.node, str(cell.at["hazard"]))
    return context.href(cell.node, **cell.at) if derived else None


def has_total(context: Context, node: str, hazard: str) -> bool:
    """Whether the site derives a node's total for a hazard."""
    stored = context.run.edition.definition.results.get("situation_results", ())
    cheap = not context.extent.left_out or node in (*_DERIVED_IN_LARGE_RUNS, *stored)
    return cheap and hazard in context.extent.hazards


def _view(context: Context, figure: Figure, spec: int) -> dict[str, Any]:
    return {
        "spec": spec,
        **{part: getattr(figure, part) for part in ("name", "title", "caption", "columns", "height", "datasets")},
        "cells": [[(cell.value, cell.text, href_of(context, cell)) for cell in row.cells] for row in figure.rows],
    }


def _hidden_svg(figure: Figure, language: str) -> str:
    """From a screen reader, which is given the table."""
    return re.sub(r"^<svg ", '<svg aria-hidden="true" ', to_svg(figure, language))

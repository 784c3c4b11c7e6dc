"""The page of a sampled run, and its section of the first page."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow.compute as pc

from flow.analysis.limits import wholes_of
from flow.analysis.uncertainty.ranges import OTHERS
from flow.analysis.uncertainty.stored import (
    PERCENTILES,
    PREFIX,
    RISK,
    Uncertainty,
    has_uncertainty,
    per_cent,
)
from flow.project.edition import RATIO
from flow.report.builder import Page
from flow.report.charts import uncertainty as charts
from flow.report.charts.embed import CHART_PAGE, Menu, live, variant_menu, with_menus
from flow.report.context import Context
from flow.report.wording import Wording
from flow.runs.run import Run
from flow.tables.arrays import to_arrow, to_numpy, whole
from flow.text.messages import _

MOST_LISTED = 200
"""Of the objects, and of the ranges."""


def pages(context: Context) -> Iterator[Page]:
    if not has_uncertainty(context.run):
        return
    found, language = context.once(Uncertainty), context.language
    if not found.inputs:
        yield context.page("uncertainty.html", _("Uncertainty"), summary(context))
        return
    variants = variant_menu(context)
    menus = [
        Menu(variants.label, variants.options, found.focus if found.focus in variants.options else variants.chosen)
    ]
    rows = np.sort(np.concatenate(list(found.inputs.values())))
    parameters = context.run.project.stated_parameters
    # Those of single objects come last.
    listed = rows[np.argsort(to_numpy(pc.is_valid(parameters.column("object")))[rows], kind="stable")][:MOST_LISTED]
    objects, object_count = context.once(_likeliest_objects)
    body = context.render(
        "uncertainty.html",
        **_words(context),
        ratios=live(context, charts.spread(found, RATIO, language)),
        risks=live(context, charts.spread(found, RISK, language)),
        tornado=with_menus(context, menus, lambda variant: charts.tornado(found, variant, language)),
        sobol=with_menus(context, menus, lambda variant: charts.sobol(found, variant, language)),
        screened=any(row["input"] == OTHERS for row in found.rows("sobol")),
        grouped=len(rows) > len(found.inputs),
        objects=objects,
        object_count=object_count,
        ranges=[(parameters.row(row), parameters.origin(row)) for row in sorted(listed.tolist())],
        range_count=len(rows),
    )
    yield context.page("uncertainty.html", _("Uncertainty"), body, wide=True, **CHART_PAGE)


def summary(context: Context) -> str:
    if not has_uncertainty(context.run):
        return ""
    found = context.once(Uncertainty)
    most = found.sobol(found.focus)[:1] or found.tornado(found.focus)[:1]
    named = [charts.input_name(found, row["input"], Wording(context.run, context.language)) for row in most]
    return context.render("uncertainty_summary.html", **_words(context), main_input=next(iter(named), None))


def _words(context: Context) -> dict[str, Any]:
    return {
        "found": context.once(Uncertainty),
        "percentiles": PERCENTILES,
        "per_cent": partial(per_cent, language=context.language),
        "rounded": partial(context.once(Uncertainty).rounded, language=context.language),
    }


def _likeliest_objects(run: Run) -> tuple[dict[str, dict[str, float]], int]:
    """Their probabilities by variant, and how many objects exceed their limit in some sample."""
    table = run.table(PREFIX + "objects")
    table = table.filter(to_arrow(to_numpy(table["probability_above_limit"]) > 0))
    order = pc.sort_indices(table, [("probability_above_limit", "descending"), ("object", "ascending")])
    wholes = wholes_of(run)
    ids = wholes.once(whole(table["object"].take(order)))
    found: dict[str, dict[str, float]] = {key: {} for key in ids[:MOST_LISTED].to_pylist()}
    for row in table.filter(pc.is_in(table["object"], value_set=ids[:MOST_LISTED])).to_pylist():
        found[row["object"]][row["variant"]] = row["probability_above_limit"]
    return found, len(ids)

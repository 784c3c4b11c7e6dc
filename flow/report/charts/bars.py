"""Charts that are lists. Each name stands above its marks, so that a long one has the whole width, even on a phone."""

import json
from collections.abc import Mapping
from functools import cache
from typing import Any

import altair as alt

from flow.report.charts.figure import ROWS, Chart
from flow.report.charts.theme import GREY, INK, legend_colours, number_axis

STEP = 46
"""The height of a row, in pixels."""
Series = tuple[tuple[str, str], ...]
"""Pairs of a label and a colour."""


def line_of_row(offset: int | str) -> dict[str, Any]:
    """Puts a mark so many pixels below the top of its row."""
    return {"y": alt.ExprRef(f"datum.row * {STEP} + {offset}")}


def folded(fields: Mapping[str, Mapping[str, str | int]]) -> alt.Chart:
    """One layer for several fields of a row, since Altair is slow with many.

    Each field becomes a mark at `value`, with its own further fields: whole numbers, or Vega expressions.
    """
    steps: list[Any] = [alt.FoldTransform(list(fields))]
    for name in next(iter(fields.values())):
        choices = ", ".join(f"{key}: {own[name]}" for key, own in fields.items())
        steps.append(alt.CalculateTransform(f"{{{choices}}}[datum.key]", **{"as": name}))
    return alt.Chart(transform=steps)


def quoted(label: str) -> str:
    """A text as a Vega expression."""
    return json.dumps(label)


def row_texts() -> list[alt.Chart]:
    """The `label` of each row on the left, cut short if it must be, and its `text` on the right."""
    room = alt.ExprRef("width - 6.8 * length(datum.text) - 14")
    label = alt.Chart().mark_text(align="left", x=0, limit=room, **line_of_row(9))
    text = alt.Chart().mark_text(align="right", x=alt.ExprRef("width"), fontWeight="bold", **line_of_row(9))
    return [label.encode(text=alt.Text("label:N")), text.encode(text=alt.Text("text:N"))]


@cache
def bar_list(series: Series, reference: str | None = None) -> Chart:
    """Stacked bars that end at `end0`, `end1` and so on, under a grey bar that ends at `reference`."""
    colours = legend_colours(dict(series) | ({reference: GREY} if reference else {}), symbolType="square")
    if len(series) == 1 and not reference:
        colours["legend"] = None

    top, bottom = (29, 40) if reference else (18, 30)
    fields: dict[str, dict[str, str | int]] = {
        f"end{n}": {"series": quoted(label), "start": f"datum.end{n - 1}" if n else 0, "top": top, "bottom": bottom}
        for n, (label, _colour) in enumerate(series)
    }
    if reference:
        fields["reference"] = {"series": quoted(reference), "start": 0, "top": 17, "bottom": 28}
    bars = (
        folded(fields)
        .mark_rect(y2=line_of_row("datum.bottom")["y"], **line_of_row("datum.top"))
        .encode(
            x=alt.X("value:Q", axis=number_axis(grid=False), scale=alt.Scale(zero=True, nice=False)),
            x2=alt.X2("start"),
            color=alt.Color("series:N", **colours),
        )
    )
    return alt.LayerChart(layer=[bars, *row_texts()], data=ROWS)


def list_height(rows: int) -> int:
    return STEP * max(rows, 1) - 4


@cache
def range_list(series: Series, rule: float | None = None) -> Chart:
    """Bars from `start` to `end` in the colour of their `series`, as in a waterfall, with a line across all at `rule`.

    A row with `start2`, `end2` and `series2` has a second bar, as in a tornado.
    """
    colours, across = legend_colours(dict(series), symbolType="square"), alt.Scale(zero=False, nice=False)
    layers = [
        alt.Chart()
        .mark_rect(y2=line_of_row(32)["y"], strokeWidth=1, **line_of_row(19))
        .encode(
            x=alt.X(f"start{n}:Q", axis=number_axis(grid=False), scale=across),
            x2=alt.X2(f"end{n}"),
            fill=alt.Fill(f"series{n}:N", **colours),
            # The outline keeps a very short bar in sight.
            stroke=alt.Stroke(f"series{n}:N", **colours),
        )
        for n in ("", "2")
    ]
    if rule is not None:
        line = alt.Chart().mark_rule(color=INK, y2=line_of_row(35)["y"], **line_of_row(16))
        layers.append(line.encode(x=alt.XDatum(rule, type="quantitative")))
    return alt.LayerChart(layer=[*layers, *row_texts()], data=ROWS)

"""The waterfall chart: from one side's result, cause by cause, to the other's."""

from functools import cache

import altair as alt

from flow.analysis.diff.changes import NODE, Change
from flow.engine.compare.differences import AFTER, BEFORE
from flow.project.edition import RATIO
from flow.report.charts.bars import STEP, line_of_row, list_height, row_texts
from flow.report.charts.figure import ROWS, Chart, Figure, Row, to_svg
from flow.report.charts.theme import BLUE, GREY, INK, ORANGE, number_axis
from flow.report.diff.words import Wording
from flow.text.messages import ngettext

WIDTH = 260
"""Three fit side by side on a desk, and one on a phone."""
MOST_STEPS = 10
_TOP, _BOTTOM = 18, 32
_MIDDLE = (_TOP + _BOTTOM) // 2


def waterfall_rows(words: Wording, variant: str, result: str) -> list[Row]:
    """The largest effect first. Past `MOST_STEPS`, the smallest are one step."""
    steps = [(_label(words, own), own.effects[variant][result]) for own in words.causes(variant, [result])]
    steps.sort(key=lambda step: -abs(step[1]))
    if len(steps) > MOST_STEPS:
        rest = [effect for _name, effect in steps[MOST_STEPS - 1 :]]
        others = ngettext("{count} smaller cause", "{count} smaller causes", len(rest)).render(words.language)
        steps[MOST_STEPS - 1 :] = [(others, sum(rest))]

    def end(side: int) -> Row:
        own = words.comparison.sides[side]
        value = own.variants[variant][result]
        marks = {"start": value, "end": value, "sort": "side", "text": words.result(side, variant, result)}
        return Row(own.name, (), marks | {"goes_on": side == BEFORE})

    rows = [end(BEFORE)]
    for name, effect in steps:
        start = rows[-1].marks["end"]
        marks = {"start": start, "end": start + effect, "sort": "rise" if effect > 0 else "fall", "goes_on": True}
        rows.append(Row(name, (), marks | {"text": words.signed(effect)}))
    return [*rows, end(AFTER)]


def _label(words: Wording, change: Change) -> str:
    """An id alone does not say what happened to its object or hazard."""
    return words.name(change) if change.key.family == NODE else f"{words.name(change)}: {words.sort(change)}"


def waterfall(words: Wording, variant: str, result: str) -> str:
    """As SVG. The two results are points and not bars, so the axis can leave out 0 and show a small effect."""
    rows = waterfall_rows(words, variant, result)
    levels = [row.marks["end"] for row in rows]
    required = {side.verdict.required[variant] for side in words.comparison.sides if side.verdict and result == RATIO}
    lines = [{"end": own} for own in sorted(required) if min(levels) <= own <= max(levels) or len(required) > 1]
    figure = Figure("waterfall", "", "", (), rows, _chart(), list_height(len(rows)), {"required": lines})
    return to_svg(figure, words.language, WIDTH)


@cache
def _chart() -> Chart:
    scale = alt.Scale(zero=False, nice=False, padding=8)
    x = alt.X("end:Q", scale=scale, axis=number_axis(grid=False, tickCount=3))
    below = line_of_row(_BOTTOM)["y"]
    required = alt.Chart(alt.NamedData("required")).mark_rule(color=GREY, strokeDash=[4, 3]).encode(x=x)
    joints = alt.Chart().mark_rule(color=GREY, opacity=0.6, y2=line_of_row(STEP + _MIDDLE)["y"], **line_of_row(_MIDDLE))
    steps = [
        alt.Chart()
        .transform_filter(f"datum.sort == '{sort}'")
        .mark_rect(fill=colour, stroke=colour, y2=below, **line_of_row(_TOP))
        .encode(x=x, x2="start")
        for sort, colour in (("rise", ORANGE), ("fall", BLUE))
    ]
    sides = alt.Chart().mark_point(shape="diamond", filled=True, size=130, opacity=1, color=INK, **line_of_row(_MIDDLE))
    layers = [joints.transform_filter("datum.goes_on").encode(x=x), required, *steps]
    return alt.LayerChart(
        layer=[*layers, sides.transform_filter("datum.sort == 'side'").encode(x=x), *row_texts()], data=ROWS
    )

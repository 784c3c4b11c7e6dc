"""The two diagrams of the appraisal: cost against risk, and probability against consequence."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import altair as alt
import numpy as np

from flow.analysis.appraisal import Event, event_nodes, events, has_aversion, hull_steps
from flow.engine.expression import Label
from flow.project.edition import BASELINE
from flow.report.charts.figure import ROWS, Cell, Chart, Figure, Row, result_cell
from flow.report.charts.theme import BLUE, GREEN, GREY, ORANGE, PURPLE, Decades, legend_colours, number_axis
from flow.report.labels import place_labels
from flow.report.wording import Wording
from flow.runs.run import Run
from flow.text.messages import _, sentences

HEIGHT = 300
MOST_NAMED = 12
MOST_EVENTS = 30
MOST_CORNERS = 300
_STATES = {
    "recommended": (_("Recommended"), GREEN, "square"),
    "optimum": (_("Economic optimum"), PURPLE, "diamond"),
    "hull": (_("On the hull"), BLUE, "circle"),
    "above": (_("Above the hull"), ORANGE, "triangle-up"),
}
_PLOT_WIDTH = 540
"""In pixels, at the usual width of a chart."""


def cost_and_risk(run: Run, language: str = "en") -> Figure | None:
    """Every variant as a named point, with the lower hull. None for a run without measures."""
    if len(run.variants) < 2:
        return None
    words, optimal, best = Wording(run, language), run.optimal_variant, run.recommended_variant
    hull = [BASELINE, *(step.end for step in hull_steps(run.variants, run.verdicts))]
    points = {
        variant: {"cost": results["annual_cost"] or 0.0, "risk": results["collective_risk"] or 0.0}
        for variant, results in run.variants.items()
    }
    urgent = list(dict.fromkeys([*([best] if best else []), optimal, BASELINE, *hull, *points]))
    states = {variant: "hull" if variant in hull else "above" for variant in points}
    states |= {optimal: "optimum", **({best: "recommended"} if best else {})}
    nodes = ("cost_plus_risk", "annual_cost", "collective_risk")
    rows = [
        Row(
            words.name("variant", variant),
            [result_cell(words, node, variant) for node in nodes],
            {**point, "state": words.say(_STATES[states[variant]][0])},
        )
        for variant, point in points.items()
    ]
    right = 1.12 * max(point["cost"] for point in points.values()) or 1.0
    bottom, top = _risk_range([point["risk"] for point in points.values()])
    slope, tangent = words.verdict.threshold, []
    if slope:
        least = slope * points[optimal]["cost"] + points[optimal]["risk"]
        ends = max(0, (least - top) / slope), min(right, (least - bottom) / slope)
        tangent = [{"cost": cost, "risk": least - slope * cost} for cost in ends]
    dashed = _(
        "Along the dashed line, cost removes risk at the required ratio of {required}; "
        "it touches the hull at the economic optimum.",
        required=slope,
    )
    reading = sentences(_("The line is the lower hull."), dashed if slope else None)
    cut = _("The axis of risk does not start at 0.") if bottom else None
    named = _names(
        [(words.name("variant", variant), points[variant]) for variant in urgent[:MOST_NAMED]],
        lambda point: (point["cost"] / right, (point["risk"] - bottom) / (top - bottom)),
    )
    unnamed = _("Of the {count} points, {shown} have room for their name.", count=len(points), shown=len(named))
    return Figure(
        name="cost-and-risk",
        title=words.say(_("Cost against risk")),
        caption=words.say(sentences(reading, unnamed if len(named) < len(points) else None, cut)),
        columns=[words.heading("variant"), *map(words.with_unit, nodes)],
        rows=rows,
        chart=_cost_chart(words, [own for own in _STATES if own in states.values()], right, (bottom, top)),
        height=HEIGHT,
        more={
            "hull": [points[variant] for variant in hull],
            "tangent": tangent,
            "names": named,
        },
    )


def probability_consequence(
    run: Run, language: str = "en", variant: str = BASELINE, logarithmic: bool = True
) -> Figure | None:
    """A variant beside the baseline, with and without aversion. None if no event does damage."""
    words, weighted = Wording(run, language), has_aversion(run)
    curves = {
        (each, aversion): [event for event in found[each] if event.damage > 0 and event.frequency > 0]
        for aversion in ([False, True] if weighted else [False])
        for found in [events(run, aversion)]
        for each in dict.fromkeys([BASELINE, variant])
    }
    every = [event for curve in curves.values() for event in curve]
    if not every:
        return None
    across = Decades.around(event.damage for event in every) if logarithmic else None
    up = Decades.around(event.cumulative_frequency for event in every) if logarithmic else None

    def corner(damage: float, frequency: float) -> dict[str, float]:
        return {"x": across.place(damage) if across else damage, "y": up.place(frequency) if up else frequency}

    after = words.say(_("With the measures"))
    colours = {words.name("variant", BASELINE): GREY, after: BLUE}
    if variant == BASELINE:
        colours = {words.name("variant", BASELINE): BLUE}
    styles = [words.say(_("Without aversion")), words.say(_("With aversion"))][: 1 + weighted]
    corners = [
        {**corner(*point), "n": number, "who": list(colours)[each != BASELINE], "style": styles[aversion]}
        for (each, aversion), curve in curves.items()
        for number, point in enumerate(_corners(curve))
    ]
    own = curves[variant, False]
    listed = set(sorted(own, key=lambda event: -event.damage * event.frequency)[:MOST_EVENTS])
    heavier = {(e.hazard, e.return_period, e.situation): e.damage for e in curves.get((variant, True), [])}
    (frequency, damage), with_aversion = event_nodes(run), event_nodes(run, True)[1]

    def row(event: Event) -> Row:
        at = _place(event)
        label = [words.name(*pair) for pair in at.items() if pair[0] != "situation" or run.outline.situations]
        values = {damage: event.damage, frequency: event.frequency}
        if weighted:
            values[with_aversion] = heavier.get((event.hazard, event.return_period, event.situation), 0.0)
        cells = [Cell(value, words.number(value), node, {"variant": variant, **at}) for node, value in values.items()]
        reached, before = event.cumulative_frequency, own[: own.index(event) + 1]
        terms = "larger_events" if "situation" in at else "larger_scenarios", list(map(_place, before))
        cells.insert(2, Cell(reached, words.number(reached), frequency, {"variant": variant}, terms))
        return Row(" · ".join(label), cells, corner(event.damage, event.cumulative_frequency))

    def shares(point: Mapping[str, float]) -> tuple[float, float]:
        if across and up:
            return (point["x"] - across.start) / (across.high - across.start), (point["y"] - up.start) / (
                up.high - up.start
            )
        return point["x"] / max(each.damage for each in every), point["y"] / max(
            each.cumulative_frequency for each in every
        )

    rows = [row(event) for event in own if event in listed]
    notes = [
        _("Without measures.")
        if variant == BASELINE
        else _("Before and after: {variant}.", variant=words.name("variant", variant)),
        _("The steps show how often a year a damage is reached or exceeded."),
        _("Both scales are logarithmic.") if logarithmic else None,
        None if own else _("With the measures, no event does damage."),
        _("Of {count} events, the {shown} with the highest risk are marked.", count=len(own), shown=len(listed))
        if len(listed) < len(own)
        else None,
        _("A line is drawn through {count} of its steps.", count=MOST_CORNERS)
        if max(map(len, curves.values())) > MOST_CORNERS
        else None,
    ]
    cumulative = words.with_unit(frequency, words.say(_("Cumulative frequency")))
    columns = [words.say(_("Event")), words.with_unit(damage), words.with_unit(frequency), cumulative]
    titles = words.with_unit("damage"), cumulative
    return Figure(
        name="probability-consequence",
        title=words.say(_("Probability against consequence")),
        caption=words.say(sentences(*notes)),
        columns=[*columns, *([words.with_unit(with_aversion)] if weighted else [])],
        rows=rows,
        chart=_event_chart(language, titles, across, up, tuple(colours.items()), tuple(styles)),
        height=HEIGHT,
        more={"corners": corners, "names": _names([(each.label, each.marks) for each in rows[:MOST_NAMED]], shares)},
    )


def _place(event: Event) -> dict[str, Label]:
    at: dict[str, Label] = {"return_period": event.return_period, "hazard": event.hazard}
    return {**at, "situation": event.situation} if event.situation else at


def _corners(curve: Sequence[Event]) -> list[tuple[float, float]]:
    """The staircase from the largest damage at no frequency to no damage at the whole frequency."""
    if not curve:
        return []
    kept = np.unique(np.linspace(0, len(curve) - 1, MOST_CORNERS).round().astype(int)).tolist()
    steps = [(curve[index].damage, curve[index].cumulative_frequency) for index in kept]
    return [(steps[0][0], 0.0), *steps, (0.0, steps[-1][1])]


def _risk_range(risks: Sequence[float]) -> tuple[float, float]:
    """From 0, unless the measures remove so little that their points could not be told apart."""
    low, high = min(risks), max(risks)
    if 0.6 * high < low < 0.9999 * high:
        return low - 0.2 * (high - low), high + 0.1 * (high - low)
    return 0.0, 1.08 * high or 1.0


def _names(
    points: Sequence[tuple[str, Mapping[str, float]]], shares: Callable[[Mapping[str, float]], tuple[float, float]]
) -> list[dict[str, Any]]:
    """The data of a layer of names. `shares` says how far along each axis a point lies."""
    placed = [(x * _PLOT_WIDTH, (1 - y) * HEIGHT, name) for name, point in points for x, y in [shares(point)]]
    labels = place_labels(placed, _PLOT_WIDTH, HEIGHT)
    return [{**point, **asdict(label)} for (_name, point), label in zip(points, labels, strict=True) if label]


def _name_layer(at: Mapping[str, Any]) -> alt.Chart:
    place: dict[str, Any] = {key: alt.ExprRef(f"datum.{key}") for key in ("dx", "dy", "align")}
    names: alt.Chart = (
        alt.Chart(alt.NamedData("names")).mark_text(fontSize=11, **place).encode(**at, text=alt.Text("text:N"))
    )
    return names


def _cost_chart(words: Wording, states: Sequence[str], right: float, risks: tuple[float, float]) -> Chart:
    at = {
        "x": alt.X(
            "cost:Q", axis=number_axis(words.with_unit("annual_cost")), scale=alt.Scale(domainMax=right, nice=False)
        ),
        "y": alt.Y(
            "risk:Q",
            axis=number_axis(words.with_unit("collective_risk")),
            scale=alt.Scale(domain=list(risks), zero=False, nice=False),
        ),
    }
    labels, colours, shapes = zip(*((words.say(_STATES[own][0]), *_STATES[own][1:]) for own in states), strict=True)
    points = (
        alt.Chart(ROWS)
        .mark_point(filled=True, opacity=1, size=120)
        .encode(
            **at,
            color=alt.Color("state:N", **legend_colours(dict(zip(labels, colours, strict=True)))),
            shape=alt.Shape("state:N", scale=alt.Scale(domain=list(labels), range=list(shapes))),
        )
    )
    layers = [
        alt.Chart(alt.NamedData("tangent")).mark_line(color=GREY, strokeDash=[5, 4], strokeWidth=1).encode(**at),
        alt.Chart(alt.NamedData("hull")).mark_line(color=BLUE).encode(**at, order=alt.Order("risk:Q")),
        points,
        _name_layer(at),
    ]
    return alt.LayerChart(layer=layers)


@lru_cache(maxsize=64)
def _event_chart(
    language: str,
    titles: tuple[str, str],
    across: Decades | None,
    up: Decades | None,
    colours: tuple[tuple[str, str], ...],
    styles: tuple[str, ...],
) -> Chart:
    x = across.channel(language, titles[0], labelFlush=True) if across else {"axis": number_axis(titles[0])}
    y = up.channel(language, titles[1]) if up else {"axis": number_axis(titles[1])}
    at = {"x": alt.X("x:Q", **x), "y": alt.Y("y:Q", **y)}
    legend: dict[str, Any] = {
        "symbolType": "stroke",
        "symbolSize": 400,
        "symbolStrokeWidth": 2,
        "direction": "vertical",
    }
    dashes = alt.StrokeDash(
        "style:N",
        scale=alt.Scale(domain=list(styles), range=[[1, 0], [5, 3]]),
        legend=alt.Legend(symbolStrokeColor=GREY, **legend) if len(styles) > 1 else None,
    )
    steps = (
        alt.Chart(alt.NamedData("corners"))
        .mark_line(interpolate="step-after")
        .encode(
            **at,
            order=alt.Order("n:Q"),
            stroke=alt.Stroke("who:N", **legend_colours(dict(colours), **legend)),
            strokeDash=dashes,
        )
    )
    points = alt.Chart(ROWS).mark_circle(color=BLUE, opacity=1, size=45).encode(**at)
    return alt.LayerChart(layer=[steps, points, _name_layer(at)])

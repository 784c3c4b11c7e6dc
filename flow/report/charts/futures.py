"""The collective risk over time."""

import altair as alt

from flow.project.edition import BASELINE
from flow.report.charts.figure import ROWS, Cell, Figure, Row
from flow.report.charts.theme import GREY, PALETTE, legend_colours, number_axis
from flow.report.wording import Wording
from flow.runs.run import Run
from flow.text.messages import _, sentences

_RISK = "collective_risk"


def risk_over_time(run: Run, language: str = "en") -> Figure | None:
    """Each future is reached from today, and not from the future before it. None for a run without any."""
    if not run.future_results:
        return None
    words, outline = Wording(run, language), run.outline
    shown = list(dict.fromkeys([BASELINE, words.verdict.featured, *words.verdict.ranking]))[: len(PALETTE)]
    colours = dict(zip((words.name("variant", own) for own in shown), (GREY, *PALETTE), strict=False))
    rows, lines = [], list[dict[str, object]]()
    for variant, name in zip(shown, colours, strict=True):
        today = {"year": outline.year, "risk": run.variants[variant][_RISK], "variant": name}
        cell = Cell(run.variants[variant][_RISK], words.result(_RISK, variant), _RISK, {"variant": variant})
        rows.append(Row(f"{name}, {words.say(_('today'))}", [cell], today))
        for future, results in run.future_results.items():
            risk = results[variant][_RISK]
            then = {"year": outline.future(future).year, "risk": risk, "variant": name}
            cell = Cell(risk, words.number(risk), _RISK, {"variant": variant, "future": future})
            rows.append(Row(f"{name}, {words.name('future', future)}", [cell], then))
            lines += [{**point, "line": len(lines)} for point in (today, then)]
    names = [
        {"year": outline.future(key).year, "risk": results[BASELINE][_RISK], "name": words.name("future", key)}
        for key, results in run.future_results.items()
    ]
    years = sorted({outline.year or 0, *(own.year for own in outline.futures)})
    at = {
        "x": alt.X(
            "year:Q",
            axis=alt.Axis(title=words.say(_("Year")), values=years, format="d", labelOverlap=True),
            scale=alt.Scale(zero=False, nice=False, padding=20),
        ),
        "y": alt.Y("risk:Q", axis=number_axis(words.with_unit(_RISK))),
        "color": alt.Color("variant:N", **legend_colours(colours, columns=3)),
    }
    shapes = alt.Shape("variant:N", scale=alt.Scale(domain=list(colours)), legend=alt.Legend(columns=3))
    layers = [
        alt.Chart(alt.NamedData("lines")).mark_line().encode(**at, detail=alt.Detail("line:N")),
        alt.Chart(ROWS).mark_point(filled=True, opacity=1, size=90).encode(**at, shape=shapes),
        alt.Chart(alt.NamedData("names"))
        .mark_text(align="right", dx=-6, dy=-12)
        .encode(x=at["x"], y=at["y"], text=alt.Text("name:N")),
    ]
    counts = {"shown": len(shown), "all": len(run.variants)}
    left_out = _("It shows {shown} of the {all} variants.", **counts) if len(shown) < len(run.variants) else None
    return Figure(
        name="risk-over-time",
        title=words.say(_("Collective risk over time")),
        caption=words.say(
            sentences(_("Only the points are computed. A line leads from today to each future."), left_out)
        ),
        columns=[words.heading("variant"), words.with_unit(_RISK)],
        rows=rows,
        chart=alt.LayerChart(layer=layers),
        height=260,
        more={"lines": lines, "names": names},
    )

"""The individual risk of each object against its limit, before and after."""

from functools import lru_cache

import altair as alt
import numpy as np

from flow.analysis.breakdown import Numbers, breakdown_of, largest
from flow.analysis.limits import wholes_of
from flow.analysis.verdicts import verdict_of
from flow.engine.arithmetic import Mask
from flow.project.edition import BASELINE
from flow.report.charts.bars import folded, line_of_row, list_height, quoted, row_texts
from flow.report.charts.figure import ROWS, Cell, Chart, Figure, Row
from flow.report.charts.theme import BLUE, GREY, GRID, ORANGE, Decades, legend_colours
from flow.report.wording import Wording
from flow.runs.run import Run
from flow.text.messages import Message, _, ngettext, sentences
from flow.text.numbers import beside

MOST_OBJECTS = 12
_RISK, _LIMIT = "individual_risk", "individual_risk_limit"


def individual_risks(
    run: Run, language: str = "en", variant: str | None = None, most: int = MOST_OBJECTS
) -> Figure | None:
    """Of the featured variant, unless another is named. None if nobody is at risk in it or in the baseline."""
    words, breakdown = Wording(run, language), breakdown_of(run)
    variant = variant or verdict_of(run).featured
    compared, index = variant != BASELINE, breakdown.variants.index(variant)
    risks, above = breakdown.against_limit
    highest = np.maximum(risks[0], risks[index])
    shown = _most_urgent(highest, above[index] != 0, above[0] != 0, most)
    if not shown:
        return None

    def cells(position: int) -> list[Cell]:
        object_id = run.project.objects.id(position)
        node = wholes_of(run).node_of(object_id)

        def risk(each: str, value: float) -> Cell:
            at = {"variant": each, "object": object_id}
            limit = words.value(_LIMIT, **at)
            return Cell(value, words.number(value) if limit is None else beside(value, limit, language), node, at)

        at = {"variant": variant, "object": object_id}
        limit = words.value(_LIMIT, **at)
        before = [risk(BASELINE, float(risks[0, position]))] if compared else []
        bound = Cell(limit, words.number(limit), None if limit is None else _LIMIT, at)
        return [risk(variant, float(risks[index, position])), *before, bound]

    lines = {position: cells(position) for position in shown}
    decades = Decades.around(cell.value for line in lines.values() for cell in line if cell.value is not None)

    def row(position: int, line: list[Cell]) -> Row:
        after, before, limit = line[0], line[-2], line[-1]
        places = {"after": after.value, "before": before.value, "limit": limit.value}
        marks = {name: None if value is None else decades.place(value) for name, value in places.items()}
        text = f"{before.text} → {after.text}" if compared else after.text
        state = {"text": text, "above": bool(above[index, position])}
        return Row(words.whole_name(run.project.objects.id(position)), line, marks | state)

    baseline = words.name("variant", BASELINE)
    whose = _("Before and after: {variant}.", variant=words.name("variant", variant)) if compared else None
    zero = _("A risk of 0 has a place of its own on the left.") if decades.has_zero else None
    left_out = _left_out(
        int(np.count_nonzero(highest)), int(above[index].sum() - above[index, shown].sum()), len(shown)
    )
    return Figure(
        name="individual-risk",
        title=words.with_unit(_RISK, words.say(_("Individual risk by object"))),
        caption=words.say(sentences(whose or _("Without measures."), _("The scale is logarithmic."), zero, left_out)),
        columns=[
            words.heading("object"),
            words.with_unit(_RISK),
            *([words.with_unit(_RISK, baseline)] if compared else []),
            words.with_unit(_RISK, words.say(_("Limit"))),
        ],
        rows=[row(*line) for line in lines.items()],
        chart=_chart(language, decades, baseline if compared else None),
        height=list_height(len(lines)),
    )


def _most_urgent(risks: Numbers, above: Mask, was_above: Mask, most: int) -> list[int]:
    """Limits differ by object, so those above theirs come first, and then those that were."""
    tiers = (above, was_above & ~above, ~was_above & ~above)
    chosen = [position for tier in tiers for position in largest(risks * tier, most).tolist()][:most]
    return sorted(chosen, key=lambda position: -risks[position])


def _left_out(at_risk: int, above: int, shown: int) -> Message | None:
    if at_risk == shown:
        return None
    return sentences(
        _(
            "Of {count} objects with people at risk, {shown} are shown: those above their limit, then the highest.",
            count=at_risk,
            shown=shown,
        ),
        ngettext("{count} more is above its limit.", "{count} more are above their limit.", above) if above else None,
    )


@lru_cache(maxsize=64)
def _chart(language: str, decades: Decades, baseline: str | None) -> Chart:
    over, within = _("Above the limit").render(language), _("Within the limit").render(language)
    limit = _("Limit").render(language)
    symbols = {
        over: "diamond",
        within: "circle",
        **({baseline: "circle"} if baseline else {}),
        limit: "M-.2-1.3h.4v2.6h-.4z",
    }
    colours = {over: ORANGE, within: BLUE, **({baseline: GREY} if baseline else {}), limit: ORANGE}
    shapes = alt.Scale(domain=list(symbols), range=list(symbols.values()))
    across, line = decades.channel(language, None, grid=False, labelFlush=True), line_of_row(26)

    fields: dict[str, dict[str, str | int]] = {"limit": {"series": quoted(limit), "size": 200}}
    if baseline:
        fields["before"] = {"series": quoted(baseline), "size": 50}
    fields["after"] = {"series": f"datum.above ? {quoted(over)} : {quoted(within)}", "size": "datum.above ? 150 : 110"}
    points = (
        folded(fields)
        .mark_point(filled=True, opacity=1, size=alt.ExprRef("datum.size"), **line)
        .encode(
            x=alt.X("value:Q", **across),
            color=alt.Color("series:N", **legend_colours(colours)),
            shape=alt.Shape("series:N", scale=shapes),
        )
    )
    track = alt.Chart().mark_rule(color=GRID, **line)
    change = alt.Chart().mark_rule(color=GREY, strokeWidth=2, **line)
    layers = [
        track.encode(x=alt.XDatum(decades.start, type="quantitative"), x2=alt.X2Datum(decades.high)),
        change.encode(x=alt.X("before:Q"), x2=alt.X2("after")),
    ]
    return alt.LayerChart(layer=[*layers, points, *row_texts()], data=ROWS)

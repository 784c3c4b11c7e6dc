"""The charts of a sampled run: the spread of the results, the tornado and the Sobol indices."""

from functools import cache
from typing import Any

import altair as alt

from flow.analysis.uncertainty.ranges import OTHERS
from flow.analysis.uncertainty.stored import PERCENTILES, Uncertainty, per_cent, share_text
from flow.project.edition import RATIO
from flow.report.charts.bars import line_of_row, list_height, range_list, row_texts
from flow.report.charts.figure import ROWS, Cell, Chart, Figure, Row, result_cell
from flow.report.charts.risks import shown_variants
from flow.report.charts.theme import BLUE, GREY, INK, ORANGE, legend_colours, number_axis
from flow.report.wording import Wording
from flow.text.messages import _, sentences

MOST_BARS = 15


def input_name(found: Uncertainty, key: str, words: Wording) -> str:
    if key == OTHERS:
        return words.say(_("All other inputs together"))
    rows, parameters = found.inputs[key], found.run.project.stated_parameters
    name = parameters.row(rows[0])["name"]
    if len(rows) > 1:
        return words.say(_("{input}: {count} values together", input=words.label(name), count=len(rows)))
    scopes = [words.name(column, label) for column, label in parameters.origin(rows[0]).scope]
    return f"{words.label(name)}: {', '.join(scopes)}" if scopes else words.label(name)


def spread(found: Uncertainty, name: str, language: str) -> Figure | None:
    """Of one result, for each variant."""
    words, (shown, note) = Wording(found.run, language), shown_variants(found.run)
    lower, upper = words.say(_("5 % to the median")), words.say(_("Median to 95 %"))
    rows = []
    for variant in shown:
        own = found.variants[variant][name]
        if own["mean"] is not None:
            cells = [Cell(own[key], found.rounded(name, variant, own[key], language)) for key in ("mean", *PERCENTILES)]
            text = words.say(_("{minimum} to {maximum}", minimum=cells[1].text, maximum=cells[-1].text))
            marks = {"start": own["p05"], "end": own["p50"], "series": lower, "text": text}
            marks |= {"start2": own["p50"], "end2": own["p95"], "series2": upper}
            rows.append(Row(words.name("variant", variant), [result_cell(words, name, variant), *cells], marks))
    line = words.verdict.threshold if name == RATIO else None
    caption = sentences(
        _("Nine samples in ten lie within the bar."),
        None if line is None else _("To the right of the line at {required}, a variant pays.", required=line),
        note,
    )
    columns = [words.heading("variant"), words.say(_("Nominal")), words.say(_("Mean"))]
    columns += [per_cent(share, language) for share in PERCENTILES.values()]
    chart = range_list(((lower, GREY), (upper, BLUE)), rule=line)
    figure = Figure(
        f"spread-{name}", words.with_unit(name), words.say(caption), columns, rows, chart, list_height(len(rows))
    )
    return figure if rows else None


def tornado(found: Uncertainty, variant: str, language: str) -> Figure | None:
    words, name, swings = Wording(found.run, language), found.main_result(variant), found.tornado(variant)
    if not swings:
        return None
    nominal, required = found.run.variants[variant][name], words.verdict.required[variant]
    low, high = words.say(_("At its minimum")), words.say(_("At its maximum"))
    rows = []
    for own in swings[:MOST_BARS]:
        cells = [
            Cell(own[end], found.rounded(name, variant, own[end], language)) for end in ("at_minimum", "at_maximum")
        ]
        first, second = (nominal if cell.value is None else cell.value for cell in cells)
        marks = {"start": nominal, "end": first, "series": low, "start2": nominal, "end2": second, "series2": high}
        text = f"{cells[0].text} → {cells[1].text}"
        rows.append(Row(input_name(found, own["input"], words), cells, marks | {"text": text}))
    caption = sentences(
        _("One input goes to either end of its range, and all others keep their likeliest value."),
        _("The bars start from the nominal result, {value}.", value=words.result(name, variant)),
        _("The line marks the required ratio of {required}.", required=required) if name == RATIO else None,
        _("Values that are taken together all go to the same end, which independent values hardly ever do.")
        if any(len(found.inputs[own["input"]]) > 1 for own in swings[:MOST_BARS])
        else None,
        _("Of {count} inputs, the {shown} with the widest swing are shown.", count=len(swings), shown=MOST_BARS)
        if len(swings) > MOST_BARS
        else None,
    )
    return Figure(
        "tornado",
        f"{words.with_unit(name)}: {words.name('variant', variant)}",
        words.say(caption),
        [words.say(_("Input")), low, high],
        rows,
        range_list(((low, BLUE), (high, ORANGE)), rule=required if name == RATIO else None),
        list_height(len(rows)),
    )


def sobol(found: Uncertainty, variant: str, language: str) -> Figure | None:
    words, indices = Wording(found.run, language), found.sobol(variant)
    if not indices:
        return None
    total, first = words.say(_("Total index")), words.say(_("First-order index"))
    rows = []
    for own in indices:
        cells = [Cell(own[key], share_text(own, key, language)) for key in ("total_order", "first_order")]
        margin = own["total_order_confidence"]
        marks = {"total": own["total_order"], "first": max(0.0, own["first_order"]), "text": cells[0].text}
        marks |= {"low": max(0.0, own["total_order"] - margin), "high": own["total_order"] + margin}
        rows.append(Row(input_name(found, own["input"], words), cells, marks))
    caption = _(
        "The first-order index is the share of the variance that an input causes alone. The total index adds what it "
        "causes together with others. The thin line and ± give the 95 % confidence interval. Both are estimates, so "
        "the first can come out a little above the second."
    )
    return Figure(
        "sobol",
        f"{words.label(found.main_result(variant))}: {words.name('variant', variant)}",
        words.say(caption),
        [words.say(_("Input")), total, first],
        rows,
        _index_list(total, first),
        list_height(len(rows)),
    )


@cache
def _index_list(total: str, first: str) -> Chart:
    colours = legend_colours({total: BLUE, first: GREY}, symbolType="square")

    def along(field: str) -> alt.X:
        return alt.X(f"{field}:Q", axis=number_axis(grid=False), scale=alt.Scale(zero=True, nice=False))

    def bars(field: str, label: str, top: int, bottom: int) -> Any:
        marks = alt.Chart().mark_rect(y2=line_of_row(bottom)["y"], **line_of_row(top))
        return marks.encode(x=along(field), x2=alt.X2Datum(0), color=alt.ColorDatum(label, **colours))

    interval = alt.Chart().mark_rule(color=INK, **line_of_row(24)).encode(x=along("low"), x2="high")
    layers = [bars("total", total, 18, 30), bars("first", first, 31, 35), interval]
    return alt.LayerChart(layer=[*layers, *row_texts()], data=ROWS)

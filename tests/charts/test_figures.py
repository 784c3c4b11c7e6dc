from xml.etree import ElementTree

import altair as alt
import pytest

import flow
from flow.analysis.evidence.grades import evidence_of
from flow.report import charts
from flow.report.charts import bundle, theme
from flow.report.charts.bars import list_height, range_list
from flow.report.charts.evidence import percent, weakest_grades
from flow.report.charts.figure import Figure, Row

# One dwelling: 0.5 × (0.3 × 650 000 + 0.06 × 0.8 × 2.24 × 6.6 million) / 100.
PROPERTY, PEOPLE = 975, 3548.16


def texts(figure, language="en"):
    root = ElementTree.fromstring(charts.to_svg(figure, language))
    assert int(root.get("width")) == theme.WIDTH
    return ["".join(text.itertext()) for text in root.iter("{http://www.w3.org/2000/svg}text")]


def every_figure(run):
    last = list(run.variants)[-1]
    return [
        charts.risk_by(run),
        charts.risk_by(run, grouping="scenario", variant=last),
        charts.benefit_and_cost(run),
        charts.individual_risks(run, variant=last),
        charts.cost_and_risk(run),
        charts.probability_consequence(run, variant=last),
        weakest_grades(run, evidence_of(run)),
    ]


def test_the_risk_of_a_variant_is_split_into_people_and_property(run):
    row = charts.risk_by(run).rows[0]
    assert [cell.value for cell in row.cells] == pytest.approx(
        [210 * (PEOPLE + PROPERTY), 210 * PEOPLE, 210 * PROPERTY]
    )
    assert row.marks == {"end0": 745_110, "end1": 949_860, "text": "950'000"}


def test_the_smaller_objects_are_added_up_and_the_caption_says_so(run):
    figure = charts.risk_by(run, grouping="object", quantity="material_risk", variant="one")
    assert [row.cells[0].value for row in figure.rows] == pytest.approx(
        [PROPERTY * n for n in (0, *range(19, 8, -1), 36)]
    )
    assert figure.rows[0].marks["text"] == "19'500 → 0"
    assert figure.rows[-1].label == "8 others, together"
    assert "The 12 largest" in figure.caption


def test_a_sum_that_would_flatten_the_bars_is_only_written(run):
    figure = charts.risk_by(run, grouping="object", quantity="material_risk", most=2)
    # 171 dwellings against the 20 of the largest house.
    assert figure.rows[-1].marks == {"text": "167'000"}
    assert "too large for a bar" in figure.caption
    assert {"167'000", "15'000"} <= set(texts(figure))


def test_the_project_s_own_grouping(run):
    rows = charts.risk_by(run, grouping="column", quantity="material_risk").rows
    assert {row.label: row.cells[0].value for row in rows} == pytest.approx({"a": 110 * PROPERTY, "b": 100 * PROPERTY})


def test_zero_has_its_own_place_on_the_logarithmic_scale(run):
    figure = charts.individual_risks(run, variant="all")
    # Before, 0.5 × 0.06 × 0.8 / 100 = 2.4e-4; the limit is 1e-5, and the axis starts at 1e-6.
    assert figure.rows[0].marks == {"after": -7, "before": -3.6198, "limit": -5, "text": "2.4×10⁻⁴ → 0", "above": False}
    assert texts(figure)[:5] == ["0", "10−6", "10−5", "10−4", "10−3"]
    assert "8 more are above their limit" in charts.individual_risks(run, variant="baseline").caption


def test_an_object_above_its_own_limit_is_shown_before_higher_risks(compute, awkward):
    rows = [{"name": "individual_risk_limit", "value": 1e-3}]
    rows += [{"name": "individual_risk_limit", "object": "h1", "value": 1e-7}]
    rows += [{"name": "presence", "object": "h1", "value": 0.01}]
    run = compute(awkward | {"parameters": awkward["parameters"] + rows})
    figure = charts.individual_risks(run, variant="baseline", most=3)
    assert [row.label for row in figure.rows if row.marks["above"]] == ["h1"]


def test_names_stay_text_and_long_ones_are_cut(run, names):
    shown = texts(charts.risk_by(run, grouping="object"))
    assert any(text.startswith(names["markup"][:-2]) for text in shown)
    assert any(text.startswith(names["long"][:40]) and text.endswith("…") for text in shown)


def test_numbers_are_swiss_on_the_axes(run):
    assert "200'000" in texts(charts.risk_by(run, "de"), "de")
    assert "0,02" in texts(charts.risk_by(run, "fr", quantity="fatality_risk"), "fr")
    small = alt.Chart(alt.Data(values=[{"x": 5e-12}])).mark_bar().encode(x=alt.X("x:Q", axis=theme.number_axis()))
    assert {"0", "1×10−12", "5×10−12"} <= set(texts(small))


def test_every_chart_is_valid_and_can_be_drawn(run, reference):
    for figure in (*every_figure(run), *every_figure(flow.run(reference / "railway"))):
        figure.chart.to_dict(validate=True)
        assert all(len(row.cells) == len(figure.columns) - 1 for row in figure.rows)
        assert not {"NaN", "undefined", "null"} & set(texts(figure))


def test_a_run_without_risk_or_measures(compute, house):
    run = compute(house | {"measures": [], "intensities": []})
    by_variant, by_scenario, *others = every_figure(run)
    assert others == [None] * 5
    assert "Baseline" in texts(by_variant)
    assert (by_scenario.rows, by_scenario.caption) == ([], "Without measures. There is no such risk.")
    assert charts.to_png(by_scenario).startswith(b"\x89PNG")


def test_of_many_variants_the_best_are_shown(compute, house):
    house["measures"] += [{"id": f"m{n}", "investment": 1e6 - n, "lifetime": 50, "repair_cost": 0} for n in range(40)]
    run = compute(house)
    figure = charts.risk_by(run)
    assert [row.label for row in figure.rows] == ["Baseline", "net", *(f"m{n}" for n in range(22, 40))]
    assert "Of the 41 variants" in figure.caption
    diagram = charts.cost_and_risk(run)
    assert len(diagram.rows) == 42
    assert "Baseline" in [name["text"] for name in diagram.more["names"]]
    assert "Of the 42 points" in diagram.caption


def test_the_diagram_comes_closer_where_a_measure_removes_little(compute, awkward):
    hits = [hit for hit in awkward["intensities"] if hit.get("variant") != "all"]
    run = compute(awkward | {"measures": awkward["measures"][1:], "intensities": hits})
    figure = charts.cost_and_risk(run)
    assert "does not start at 0" in figure.caption
    assert "900'000" in texts(figure)
    # The measure does not pay, and is still what the reader wants to see beside the baseline.
    assert charts.individual_risks(run).rows[0].cells[0].at["variant"] == "one"


def test_a_list_of_ranges():
    marks = {"start": 0.8, "end": 1, "series": "low", "start2": 1, "end2": 1.4, "series2": "high", "text": "±"}
    rows = [Row("both", [], marks), Row("one", [], {"start": 1, "end": 0.9, "series": "low", "text": "−"})]
    chart = range_list((("low", theme.BLUE), ("high", theme.ORANGE)), rule=1.0)
    svg = charts.to_svg(Figure("ranges", "", "", [""], rows, chart, list_height(2)))
    # Each colour is in the legend too.
    assert (svg.count(f'fill="{theme.BLUE}"'), svg.count(f'fill="{theme.ORANGE}"')) == (3, 2)


def test_only_the_whole_is_100_per_cent():
    assert [percent(share, "en") for share in (1, 0.99996, 0)] == ["100\u00a0%", "99.996\u00a0%", "0\u00a0%"]


@pytest.mark.parametrize("colour", theme.PALETTE)
@pytest.mark.parametrize("ground", ["#ffffff", "#1e2129"])
def test_each_colour_stands_out_in_both_themes(colour, ground):
    def luminance(code):
        """WCAG 2.2, with the 0.05 that it adds for a contrast."""
        parts = [((part / 255 + 0.055) / 1.055) ** 2.4 for part in bytes.fromhex(code[1:])]
        return 0.2126 * parts[0] + 0.7152 * parts[1] + 0.0722 * parts[2] + 0.05

    darker, lighter = sorted(map(luminance, (colour, ground)))
    assert lighter / darker >= 3


def test_the_bundle_is_kept_and_a_damaged_copy_is_replaced(tmp_path, monkeypatch):
    made = []
    monkeypatch.setattr(bundle, "user_cache_path", lambda *_name, **_options: tmp_path / "cache")
    monkeypatch.setattr(bundle.vl_convert, "javascript_bundle", lambda snippet: made.append(snippet) or "vega()")
    fetch = bundle.vega_bundle.__wrapped__
    first = fetch()
    assert (fetch(), len(made)) == (first, 1)
    [file] = (tmp_path / "cache").iterdir()
    file.write_bytes(file.read_bytes()[:-3])
    assert (fetch(), len(made)) == (first, 2)
    monkeypatch.setattr(bundle, "user_cache_path", lambda *_name, **_options: file / "no folder")
    assert fetch() == first

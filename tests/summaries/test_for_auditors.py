"""What the first page, the audit page and the PDF point an auditor to."""

import re
import shutil

import pytest

import flow
from flow.analysis.audit.review import review, shown_of
from flow.report.labels import place_labels
from flow.report.references import References
from flow.report.wording import Wording
from flow.resources import SHIPPED
from flow.text.numbers import rounded


def test_four_quiet_changes_to_the_demo_stand_on_the_audit_page(tmp_path, pages_of):
    folder = shutil.copytree(SHIPPED / "examples" / "village", tmp_path / "village")

    def change(name, old, new):
        text = (folder / name).read_text("utf-8")
        assert old in text
        (folder / name).write_text(text.replace(old, new, 1), "utf-8")

    change("objects.csv", "h01,Cliff Lane 1,house,1,,,", "h01,Cliff Lane 1,house,1,,7,")
    change(
        "parameters.csv",
        re.search(r"cliff,,100,,0.04,[^,]*,[^,]*", (folder / "parameters.csv").read_text())[0],
        "cliff,,100,,0.15,,",
    )
    change("project.toml", "lifetime = 50", "lifetime = 150")
    rows = (folder / "intensities.csv").read_text("utf-8").splitlines()
    row = next(row for row in rows if {"h01", "cliff", "300", "nets"} <= set(row.split(",")))
    change("intensities.csv", row, row.replace("medium", "none"))
    pages = pages_of(flow.run(folder))
    audit = pages.words("audit.html")
    assert 'href="audit.html"' in pages["index.html"]
    assert "Spatial probability Hazard North cliff Return period 100 years 0.15* 0.03" in audit
    assert "People Object Cliff Lane 1 7* persons 2.24" in audit
    assert "Lifetime 150 years queried" in audit
    assert "Rockfall nets: A high intensity is said to vanish altogether at 1 object" in audit
    assert "North cliff, 300 years: high → none bold claim" in audit
    assert 'Taken over from the variant "Retention basin"' in audit


def test_the_first_page_says_so_if_the_recommended_variant_pays_only_by_its_departures(house, compute, pages_of):
    # The house is above its limit in any case, so the net is recommended whether it pays or not.
    house["intensities"][0]["intensity"] = "high"
    house["parameters"] = [{"name": "spatial_probability", "value": 1}]
    assert "net would still be recommended, but would not pay" in pages_of(compute(house)).words("index.html")


@pytest.fixture
def lookalike(house, compute, tmp_path):
    """Without the interest of 200, the net of one-house costs 600 a year."""
    (tmp_path / "riskko-1.0a").mkdir()
    (tmp_path / "riskko-1.0a" / "edition.toml").write_text(
        'extends = "riskko-1.0"\nvalues_of = ["planat-2009", "riskko-1.0"]'
    )
    (tmp_path / "riskko-1.0a" / "m.toml").write_text(
        "[capital_cost]\nformula = '(investment - residual_value) / lifetime'"
    )
    house["parameters"] = [
        {"name": "individual_risk_limit", "value": 0.01},
        {"name": "value_of_statistical_life", "value": 6.6e6},
    ]
    return compute(house | {"edition": "riskko-1.0a"}, tmp_path)


def test_equations_that_are_not_shipped_are_announced_with_their_effect(lookalike, pages_of, pdf_of):
    pages = pages_of(lookalike)
    for text in (pages.words("index.html"), pdf_of(lookalike)[0]):
        assert "within the individual limit of 0.01 a year" in text
        assert "These equations are not those of a shipped edition." in text
        assert 'differs from riskko-1.0 in: "Depreciation and interest"' in text
        # 163.16 / 800, and 163.16 / 600.
        assert "0.204 under riskko-1.0, and 0.272 here" in text
    assert "800 → 600" in pages.words("edition.html")


def test_a_shipped_edition_is_not_announced(house, compute, pages_of):
    pages = pages_of(compute(house))
    assert "shipped edition" not in pages.words("index.html") and "edition.html" not in pages["index.html"]


def test_a_name_stands_alone_unless_two_objects_share_it(house, compute, pages_of):
    names = {"h2": "Barn", "h3": "Barn", "h4": "Chalet"}
    house["objects"] += [{"id": key, "name": name, "type": "house", "quantity": 1} for key, name in names.items()]
    text = pages_of(compute(house)).words("index.html")
    assert '"Barn (h2)", "Barn (h3)", "Chalet"' in text


def test_a_summary_rounds_whole_digits_but_never_across_a_threshold():
    assert [rounded(value) for value in (74_805, 0.94037, 0, 1.2344e-5)] == ["74'800", "0.94", "0", "1.23×10⁻⁵"]
    assert rounded(0.99996, thresholds=[1]) == "0.99996"
    assert rounded(1.004e-5, digits=2, thresholds=[1e-4, 1e-5]) == "1.004×10⁻⁵"


def test_passages_of_one_work_share_its_number():
    references = References()
    sources = "Riskko manual 1.0, eq. 6", "Survey, 2020", "Riskko manual 1.0, section 3.3"
    assert list(map(references.cite, sources)) == [(1, "eq. 6"), (2, ""), (1, "section 3.3")]


def test_names_keep_apart_and_within_the_picture():
    right, left, none = place_labels([(100, 7, "first"), (98, 7, "second"), (99, 7, "third")], 200, 10 + 4)[:3]
    assert (right.align, left.align) == ("left", "right")
    assert none is None or none.dy < 0


def test_a_list_that_is_cut_keeps_the_departure_that_moves_no_ratio_but_turns_a_verdict(house, compute):
    house["objects"][0]["people"] = 3
    house["parameters"] = [{"name": "individual_risk_limit", "value": 1e-7}]
    departures = review(compute(house)).departures
    assert [own.used.name for own in departures] == ["people", "individual_risk_limit"]
    assert [own.used.name for own in shown_of(departures, 1)] == ["individual_risk_limit"]


def test_a_value_before_and_after_has_the_same_digits_so_that_a_fall_never_reads_as_a_rise(house, compute):
    # one-house/expected-riskko-1.0.json has 164.245.
    words = Wording(compute(house), "en")
    assert words.before_and_after("collective_risk", "baseline", 164.1) == ("164.2", "164.1")
    assert words.before_and_after("collective_risk", "baseline", 150.2) == ("164", "150")

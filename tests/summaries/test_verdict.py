"""The verdict in words, and an edition that requires another ratio than 1. The wall's ratio is 1,000 / 800."""

import json
import re
import zipfile
from pathlib import Path

import pytest
from pytest import approx

import flow
from flow.analysis.break_even import break_even_values
from flow.analysis.verdicts import verdict_of
from flow.report.charts import benefit_and_cost, cost_and_risk


@pytest.fixture
def edition(tmp_path):
    def write(text):
        (folder := tmp_path / "strict").mkdir()
        (folder / "edition.toml").write_text('extends = "riskko-1.0"', "utf-8")
        (folder / "changes.toml").write_text(text, "utf-8")
        return folder

    return write


def said(run):
    return " ".join(map(str, verdict_of(run).lines(lambda variant, _node: variant, "en")))


def test_a_variant_that_pays(shed, compute):
    text = said(compute(shed))
    assert text.startswith("Recommended variant: wall")
    assert text.endswith("is 1.25, and 1 is required. It is also the economic optimum.")


def test_a_recommended_variant_that_does_not_pay_and_none_at_all(shed, compute):
    """The individual risk is 0.01 × 0.01 × 0.5. One person adds 5e-5 × 6.6 million = 330 to the benefit."""
    shed["objects"][0]["people"] = 1
    shed["parameters"] += [{"name": "lethality", "value": 0.01}, {"name": "presence", "value": 0.5}]
    shed["measures"][0]["investment"] = 50_000
    text = said(compute(shed))
    assert text.startswith("Recommended variant: wall")
    assert "It does not pay: its benefit-cost ratio is 0.665, and 1 is required." in text
    assert "The economic optimum is baseline, which leaves 1 object above" in text
    shed["intensities"][1]["intensity"] = "medium"
    assert said(compute(shed)).startswith("No variant is recommended")


def test_the_reports_follow_the_required_ratio(shed, compute, edition, pages_of, pdf_of):
    run = compute(shed, edition=edition('[required_ratio]\nformula = "2"'))
    assert said(run).startswith("Recommended variant: baseline")
    factors = {own.input: own.factor for own in break_even_values(run).values}
    assert (factors["vulnerability"], factors["investment"]) == approx((2 / 1.25, 1.25 / 2))
    start, end = cost_and_risk(run).more["tangent"]
    assert (end["risk"] - start["risk"]) / (end["cost"] - start["cost"]) == approx(-2)
    assert "at least 2." in benefit_and_cost(run).caption
    assert "at least 2." in pdf_of(run)[0]
    pages = pages_of(run)
    assert "It starts to pay" in pages.words("break-even.html")
    assert "A step pays if that is at most 0.5." in pages.words("appraisal.html")
    for node in ("recommended", "pays", "marginal_cost"):
        assert f'.html#{node}"' in pages["appraisal.html"] + pages["index.html"]


def test_rounding_does_not_hide_that_a_ratio_falls_short(shed, compute, edition):
    shed["measures"][0]["investment"] = 12_500.1
    run = compute(shed, edition=edition('[required_ratio]\nformula = "2"'))
    assert benefit_and_cost(run).rows[0].cells[0].text == "1.99998"


@pytest.mark.parametrize(
    ("node", "formula", "flips"),
    [
        ("required_ratio", "2", 2),
        ("required_ratio", "2 if benefit > 0 else 1", 2),
        ("pays", "benefit > 3 * annual_cost", 1),
    ],
)
def test_a_comparison_names_the_rule_as_the_cause(node, formula, flips, shed, saved, edition, command):
    words = "diff", "riskko-1.0", edition(f'[{node}]\nformula = "{formula}"'), "--project", saved(shed)
    assert len(json.loads(command(*words, "--json").stdout)["flips"]) == flips
    printed = " ".join(command(*words).stdout.split())
    assert printed.count(f"The largest cause is {node} (equation changed).") == flips


def test_the_probability_of_being_recommended(shed, saved):
    """The wall pays below an investment of 25,000, which is the middle of the triangle."""
    shed["measures"][0] |= {"investment": 25_000, "investment_minimum": 20_000, "investment_maximum": 30_000}
    found = flow.uncertainty(saved(shed), samples=2000).variants
    assert [own["probability_recommended"] for own in found.values()] == approx([0.5, 0.5], abs=0.04)


def test_a_sampled_run_of_the_first_release_verifies_and_has_a_site(tmp_path, pages_of):
    with zipfile.ZipFile(Path(__file__).parents[1] / "released" / "sampled" / "0.1.0.zip") as archive:
        archive.extractall(tmp_path)
    assert flow.verify(tmp_path).to_json()["differences"] == []
    with flow.open_run(tmp_path) as run:
        text = pages_of(run).words("index.html")
    assert "wall is recommended" in text
    assert ("It is the economic optimum" in text, "It is recommended" in text) == (True, False)


def test_the_ratio_with_aversion_stands_beside_the_plain_one(reference, pages_of, pdf_of):
    run = flow.run(reference / "railway", edition="planat-2009")
    assert "Benefit-cost ratio Benefit-cost ratio with aversion" in pages_of(run).words("index.html")
    assert "withaversion" in re.sub(r"\W", "", pdf_of(run)[0])

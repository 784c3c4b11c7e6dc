"""Futures in `diff`, `audit`, `uncertainty` and `export`."""

import csv

import openpyxl
import pytest

import flow
from flow.analysis.audit.review import review
from flow.analysis.break_even import break_even_values
from flow.report.diff.site import effects_of
from flow.report.diff.words import Wording
from flow.report.what_if.tables import tables_of
from tests.futures.conftest import hit

NEW = {"id": "h2", "name": "New", "type": "house", "quantity": 1, "future": "later"}
SOON = [{"id": "later", "year": 2026}]
"""The future holds from the first year on, so the ratio over the lifetime is that of the future."""


def scaled(factor, name="unit_value", **more):
    return {"name": name, "future": "later", "factor": factor, **more}


def details(comparison):
    return {
        (own["name"], own["kind"]): [
            (*each["scope"].values(), each["before"], each["after"]) for each in own["details"]
        ]
        for own in comparison.summary()["changes"]
    }


def test_a_comparison_tells_a_futures_changes_from_todays(run):
    cheaper = {"name": "unit_value", "type": "house", "value": 5e5}
    found = flow.diff(
        run(scaled(2)), run(scaled(3), cheaper, intensities=[hit(100, "high", future="later")], year=2026)
    )
    assert details(found) == {
        ("unit_value", "changed"): [("house", None, 5e5)],
        ("later", "changed"): [("h1", "cliff", 100, "medium", "high"), ("unit_value", "× 2", "× 3")],
        ("year", "changed"): [("2025", "2026")],
    }
    ((_title, _recommended, rows),) = Wording(found, "en").futures()
    assert rows["baseline"][0] == ("6'000", "7'500")
    assert "Results in the future later" in effects_of(Wording(found, "en"))


def test_a_future_that_is_added_is_one_change(run):
    before, after = run(futures=None), run(scaled(2), objects=[NEW])
    assert list(details(flow.diff(after, before))) == [("later", "removed")]
    (listed,) = details(flow.diff(before, after)).values()
    assert {(None, "2055"), ("unit_value", None, "× 2"), ("h2", None, "house")} <= set(listed)
    assert not flow.diff(after, after).changes


def test_the_audit_lists_what_a_future_states_and_no_more(run):
    found = run(scaled(2, source="A forecast"), objects=[NEW])
    audit = review(found).to_json("en")
    (row,) = audit["futures"]["later"]["values"]
    assert (row["name"], row["factor"], row["value"], row["reason"]) == ("unit_value", 2, None, "A forecast")
    assert audit["futures"]["later"]["new_objects"] == ["h2"]
    assert not any("future" in own["scope"] for own in (*audit["departures"], *audit["other_values"]))
    assert "frequency_factor" not in {own.input for own in break_even_values(found).values}
    assert tables_of(found)["project"]["edition"] == "riskko-1.0"


def test_today_and_a_future_share_their_draws(written):
    ranged = {"name": "unit_value", "type": "house", "value": 1e6, "minimum": 5e5, "maximum": 2e6}
    found = flow.uncertainty(written(ranged), samples=50)
    today, later = found.variants["net"]["benefit_cost_ratio"], found.futures["later"]["net"]
    assert today["p05"] < today["p95"]
    assert later["lifetime_benefit_cost_ratio"] == pytest.approx(today)


def test_a_range_of_a_futures_factor_is_sampled_stored_and_verified(written, tmp_path):
    """The 5th percentile of a triangle from 1 over 2 to 3 is 1 + sqrt(0.1), and today's ratio is 10/3."""
    path = written(scaled(2, minimum=1, maximum=3), futures=SOON)
    found = flow.uncertainty(path, tmp_path / "out", samples=4000, site=False)
    ratio = found.futures["later"]["net"]["lifetime_benefit_cost_ratio"]
    assert [ratio["p05"], ratio["p95"]] == pytest.approx([(1 + 0.1**0.5) * 10 / 3, (3 - 0.1**0.5) * 10 / 3], rel=0.03)
    assert not found.problems
    assert flow.verify(tmp_path / "out").ok


def test_a_range_counts_as_used_if_any_state_uses_it(written):
    only_later = {"name": "vulnerability", "return_period": 30, "value": 0.1, "minimum": 0, "maximum": 0.2}
    nowhere = scaled(2, type="hotel", minimum=1, maximum=3)
    path = written(only_later, nowhere, intensities=[hit(30, "low", future="later")])
    (problem,) = flow.uncertainty(path, samples=1000).problems
    assert 'In the future "later": No result uses this range of unit_value.' in problem.render()


def test_a_range_that_a_factor_takes_out_of_bounds_is_refused(written):
    with pytest.raises(flow.InputError, match=r"The ranges of vulnerability allow .* comes to 1\.5"):
        flow.uncertainty(written(scaled(1.5, "vulnerability", minimum=1, maximum=3)), samples=10)


def test_the_tables_of_futures_are_exported_with_names(run, tmp_path):
    found = run(objects=[NEW], intensities=[hit(300, "low", object="h2")])
    path = flow.export_results(found, tmp_path / "f.csv", table="future_object_results")
    row = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))[1]
    assert list(row.values())[:5] == ["later", "baseline", "h2", "New", "house"]
    assert float(row["collective_risk"]) == pytest.approx(1e5 / 300)
    with pytest.raises(flow.InputError, match="is not a future of this project"):
        flow.export_results(found, tmp_path / "f.xlsx", formulas=True, future="never")


def test_a_futures_workbook_does_not_call_its_verdict_that_of_the_run(run, tmp_path):
    path = flow.export_results(run(), tmp_path / "f.xlsx", formulas=True, future="later")
    verdicts = [own for own, *_ in openpyxl.load_workbook(path)["Summary"].values if str(own).startswith("Verdict")]
    assert verdicts == ["Verdict for that year alone, not to submit"]

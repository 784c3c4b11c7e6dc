"""What is said about the individual limit names a road once, however it is cut."""

import pytest
from pytest import approx

import flow
from flow.report.charts import individual_risks

# Riskko eq. 7, 8 and 12, without a collision: frequency × s × lethality × share of a day on the road × passages.
RISK = 0.1 * 0.03 * 0.8 * 6000 / (50 * 24_000) * 4


def road(*ids, **cells):
    return {
        "name": "Pass",
        "objects": [
            {"id": key, "type": "road", "quantity": 6000 / len(ids), "unit_value": 0, "traffic": 1000, **cells}
            for key in ids
        ],
        "hazards": [{"id": "cliff", "process": "rockfall", "return_periods": [10]}],
        "intensities": [{"object": key, "hazard": "cliff", "return_period": 10, "intensity": "medium"} for key in ids],
        "parameters": [
            *({"name": name, "value": 0} for name in ("vulnerability", "collision_lethality")),
            {"name": "spatial_probability", "value": 0.03},
            {"name": "lethality", "value": 0.8, "minimum": 0.7, "maximum": 0.9},
            {"name": "speed", "value": 50},
            {"name": "passages", "value": 4},
        ],
    }


PIECES = road(*"abcdef", part_of="Pass road")


def test_the_reports_name_the_whole_with_its_risk(compute, pages_of, pdf_of):
    run = compute(PIECES)
    (row,) = individual_risks(run).rows
    assert (row.label, row.cells[0].value, row.marks["above"]) == ("Pass road", approx(RISK), True)
    pages = pages_of(run)
    assert "Above the individual limit in Baseline: Pass road " in pages.words("index.html")
    assert pages.words("risks.html").endswith("Object Baseline Pass road ▲ 4.8×10⁻⁵")
    assert "one of the 6 pieces of Pass road" in pages.words("objects/3.html")
    text = " ".join(pdf_of(run))
    assert ("Pass road 1×10⁻⁵ ▲ 4.8×10⁻⁵" in text, text.count("▲")) == (True, 2)


def test_a_piece_lists_neither_the_values_of_the_others_nor_their_sum(compute, pages_of):
    pages = pages_of(compute(PIECES))
    assert "objects/4.html" not in pages["objects/3.html"]
    assert sum('id="whole_individual_risk' in html for html in pages.values()) == 1


def test_the_terminal_and_the_samples(saved, command, tmp_path):
    printed = command("run", saved(PIECES), "--out", tmp_path / "out", "--no-site").stdout
    assert 'Above the individual limit in "baseline": "Pass road"\n' in printed
    assert flow.uncertainty(saved(PIECES), samples=20).above_limit("baseline") == {"Pass road": 1}


@pytest.mark.parametrize("before", [road("a"), road("Pass road"), road("old"), road("x", "y", part_of="Old name")])
def test_cutting_flips_no_verdict(before, saved):
    summary = flow.diff(flow.run(saved(before)), flow.run(saved(PIECES))).summary()
    assert summary["flips"] == []
    assert "recomputation" not in [change["name"] for change in summary["changes"]]


def test_joining_is_a_change_with_its_effect(saved):
    summary = flow.diff(flow.run(saved(road(*"abcdef"))), flow.run(saved(PIECES))).summary()
    (change,) = summary["changes"]
    assert (change["name"], change["subject"]) == ("part_of", "objects")
    assert change["effects"]["baseline"]["max_individual_risk"] == approx(RISK - RISK / 6)
    crossing = [(flip["before"], flip["after"], flip["objects"]) for flip in summary["flips"] if flip["objects"]]
    assert crossing == [(False, True, ["Pass road"])]

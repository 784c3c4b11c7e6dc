"""Curves in each form of a project and of a set of defaults, in a stored run, and in what is made of one."""

import json

import duckdb
import pytest
from pytest import approx

import flow
from flow.analysis.break_even import break_even_values
from flow.analysis.evidence.grades import evidence_of
from flow.cli.comparison import print_comparison
from flow.export.defaults_database import build_database
from flow.readers.defaults.sets import load_set

WALL = {"measures": [{"id": "wall", "investment": 1e5, "lifetime": 50}]}
SPARED = {"variant": "wall", "value": 0}
MIXED = "name,type,curve,x,y,unit\nvulnerability,house,office,,,\n,,office,0,0,cm\n,,office,400,0.4,cm\n"


@pytest.mark.parametrize("form", ["toml", "xlsx", "json"])
def test_convert_keeps_the_curves_of_a_project_and_of_its_defaults(project, curves, risks, tmp_path, form):
    office = {"name": "office", "rows": [{"name": "vulnerability", "curve": "flat"}]}
    office["curves"] = curves("flat", [(0, 0), (4, 0.4)])
    source = project(rows=[{"object": "h1", "curve": "damage"}], defaults=["literature", office], language="de")
    flow.convert(source, target := tmp_path / "other" / f"project.{form}")
    assert risks(run := flow.run(target)) == approx([500, 4000, 3000])
    assert run.fingerprint == flow.run(source).fingerprint


def test_a_set_of_defaults_has_curves_as_a_table_and_as_a_database(project, risks, tmp_path):
    (tmp_path / "office.csv").write_text(MIXED)
    build_database(load_set(str(tmp_path / "office.csv")), tmp_path / "office.duckdb")
    for file in ("office.csv", "office.duckdb"):
        assert risks(flow.run(project(rows=[], curves=[], defaults=[file]))) == approx([500, 1500, 3000])
    with duckdb.connect(tmp_path / "office.duckdb") as database:
        assert database.execute("FROM defaults_format").fetchall() == [(2,)]


def test_a_database_of_the_literature_keeps_its_cautions(project, tmp_path):
    build_database(load_set("literature"), tmp_path / "copy.duckdb")
    run = flow.run(project(rows=[], curves=[], defaults=["copy.duckdb"]))
    assert {"literature", "curve_caution"} <= {own.code for own in run.problems}


def test_the_template_has_curves(project, risks, tmp_path):
    from openpyxl import load_workbook

    from flow.export.defaults_template import FURTHER_COLUMNS, write_template

    write_template(file := tmp_path / "office.xlsx", "fr")
    book = load_workbook(file)
    book["Autres valeurs"].cell(5, 1, "vulnerability")
    book["Autres valeurs"].cell(5, FURTHER_COLUMNS.index("curve") + 1, "office")
    for row, point in enumerate([("office", 0, 0, "m"), ("office", 4, 0.4, "m")], 5):
        for column, cell in enumerate(point, 1):
            book["Courbes"].cell(row, column, cell)
    book.save(file)
    assert risks(flow.run(project(rows=[], curves=[], defaults=[file.name]))) == approx([500, 1500, 3000])


def test_verify_notices_a_changed_point(project, tmp_path):
    flow.run(project(), out := tmp_path / "out", site=False)
    assert flow.verify(out).ok
    with duckdb.connect(out / "run.duckdb") as database:
        database.execute("UPDATE curves SET y = 0.1 WHERE x = 1")
    assert "project_hash" in [own.column for own in flow.verify(out).differences]


def test_diff_shows_a_changed_curve_with_its_effect(project, curves, capsys):
    before = flow.run(project())
    after = flow.run(project(curves=curves(pairs=[(0, 0), (1, 0.4), (2, 0.6), (4, 0.8)])))
    (change,) = flow.diff(before, after).summary()["changes"]
    assert ("1 m → 0.2" in change["before"], "1 m → 0.4" in change["after"]) == (True, True)
    assert change["effects"]["baseline"]["material_risk"] == approx(1000 + 1000)
    print_comparison(flow.diff(before, after), None)
    lines = [line.strip() for line in capsys.readouterr().out.splitlines() if "1 m →" in line]
    assert [(line[0], "1 m → 0.2" in line) for line in lines] == [("-", True), ("+", False)]


def test_the_range_of_a_curve_is_a_factor_that_stops_at_the_maximum(project):
    rows = [{"curve": "damage", "minimum": 0.5, "maximum": 2}, SPARED]
    ends = flow.uncertainty(project((1.5, 3), rows, **WALL), samples=64).rows("tornado")
    (row,) = [row for row in ends if (row["variant"], row["result"]) == ("baseline", "collective_risk")]
    assert (row["at_minimum"], row["at_maximum"]) == approx((2000 + 3500, 8000 + 10000))


def test_the_audit_resets_a_curve_and_a_value_that_replaces_one(project, tmp_path):
    rows = [{"object": "h0", "curve": "damage"}, {"object": "h1", "value": 0.1}]
    flow.run(project((0.5, 1.5), rows, defaults=["literature"]), tmp_path / "out", site=False)
    audit = json.loads(json.dumps(flow.audit(tmp_path / "out"), allow_nan=False))
    found = {own["scope"]["object"]: own for own in audit["departures"] if own["name"] == "vulnerability"}
    assert (found["h0"]["value"], found["h0"]["curve"]) == (None, "damage")
    assert found["h1"]["default_curves"] == ["jrc_europe_residential_buildings"]
    assert found["h0"]["if_reset"]["baseline"]["collective_risk"] == approx(2500 + 1000)
    assert found["h1"]["if_reset"]["baseline"]["collective_risk"] == approx(1000 + 5000)


def test_the_evidence_lowers_a_shipped_curve_as_a_whole(project):
    evidence = evidence_of(flow.run(project((0.5, 1.5), [], curves=[], defaults=["literature"])))
    (influence,) = [own for own in evidence.influences if own.name == "vulnerability"]
    assert influence.risk_changes["baseline"] == approx(-750)
    assert evidence.shares["baseline"]["material_risk"]["secondary"] == 1


def test_break_even_scales_a_curve(project):
    found = break_even_values(flow.run(project((0.5, 1.5), [{"curve": "damage"}, SPARED], **WALL)))
    (own,) = [own for own in found.values if own.input == "vulnerability"]
    # The wall costs 2,000 of depreciation and 1,000 of interest, and removes a risk of 5,000.
    assert (own.factor, own.smallest, own.largest) == approx((0.6, 0.1, 0.4))

"""The tables by group, against arithmetic by hand. An event costs "a" 500,000 + 0.04 x 5 million = 700,000."""

import pytest
from python_calamine import CalamineWorkbook

import flow
from flow.analysis.breakdown import RISKS
from flow.analysis.groups import KEYS
from flow.engine.units import check_units
from flow.project.edition import shipped_editions
from flow.text.problems import InputError

ROAD = 0.09 * 5000 + 0.01 * 15_000 + 0.02 * 7500


@pytest.fixture(scope="module")
def run(valley):
    return flow.run(valley())


def rows(run, table, *columns, variant="baseline"):
    found = (row for row in run.table(table).to_pylist() if row["variant"] == variant)
    return {tuple(row[key] for key in KEYS[table][1:]): tuple(row[own] for own in columns) for row in found}


def test_the_columns(run):
    assert run.table("group_results").column_names == ["variant", "group_name", *RISKS, "benefit", "benefit_share"]
    keys = ["variant", "group_name", "main_process", "return_period"]
    assert run.table("overview").column_names == [*keys, "objects", "people", "value", "road_length"]


def test_the_risk_of_each_group_and_of_the_objects_without_one(run):
    assert rows(run, "group_results", "collective_risk", "fatality_risk") == {
        ("Town",): pytest.approx((0.13 * 700_000 + ROAD, 0.13 * 0.04)),
        ("Farm",): pytest.approx((0.01 * 100_000, 0)),
        ("",): pytest.approx((0.01 * 50_000, 0)),
    }
    by_process = rows(run, "overview_risks", "material_risk", "fatality_risk")
    assert by_process["Town", "water"] == pytest.approx((0.12 * 500_000 + ROAD, 0.12 * 0.04))
    assert by_process["Town", "fall"] == pytest.approx((0.01 * 500_000, 0.01 * 0.04))


def test_a_group_that_loses_has_a_negative_share(run):
    """The town gains 0.1 x 700,000 and the farm loses 0.09 x 100,000. The dam costs 2000 + 1000 a year."""
    assert rows(run, "group_results", "benefit", "benefit_share", variant="dam") == {
        ("Town",): pytest.approx((70_000, 70 / 61)),
        ("Farm",): pytest.approx((-9000, -9 / 61)),
        ("",): (0, 0),
    }
    costs = rows(run, "group_costs", "cost_share", variant="dam")
    assert (*costs["Town",], *costs["Farm",]) == pytest.approx((3000 * 70 / 61, -3000 * 9 / 61))


@pytest.mark.parametrize(("variant", "of_farm"), [("baseline", 0), ("gate", -9000)])
def test_without_a_benefit_there_are_no_shares(run, variant, of_farm):
    found = rows(run, "group_results", "benefit", "benefit_share", variant=variant)
    assert found["Farm",] == (pytest.approx(of_farm), None)
    assert set(rows(run, "group_costs", "cost_share", variant=variant).values()) == {(None,)}
    with pytest.raises(InputError, match="has no value here"):
        run.explain("cost_share", variant=variant, group_name="Farm")


def test_an_object_counts_once_and_whole_and_a_road_with_its_longest_stretch(run):
    found = rows(run, "overview", "objects", "people", "value", "road_length")
    assert {key: own for key, own in found.items() if any(own)} == {
        ("Town", "water", 10): (2, 4, 1_100_000, 100),
        ("Town", "water", 50): (2, 4, 1_100_000, 150),
        ("Town", "water", 100): (2, 4, 1_100_000, 300),
        ("Town", "fall", 100): (1, 4, 1_000_000, 0),
        ("Farm", "water", 100): (1, 0, 200_000, 0),
        ("", "fall", 100): (1, 0, 100_000, 0),
    }
    with_dam = rows(run, "overview_buildings", "buildings", variant="dam")
    assert [with_dam["Town", "water", period] for period in (10, 50, 100)] == [(0,), (1,), (1,)]


@pytest.mark.parametrize("edition", shipped_editions())
def test_the_groups_add_up_to_the_totals_and_each_figure_has_its_derivation(valley, edition):
    run = flow.run(valley(edition=edition, defaults=["placeholder"]))
    assert check_units(run.edition) == []
    for table, keys in ((name, keys) for name, keys in KEYS.items() if name in run.table_names):
        found = [row for row in run.table(table).to_pylist() if row["variant"] == "dam"]
        for column in set(found[0]) - set(keys):
            whole = {**run.variants["dam"], "benefit_share": 1, "cost_share": run.variants["dam"]["annual_cost"]}.get(
                column
            )
            assert whole is None or sum(row[column] for row in found) == pytest.approx(whole, rel=1e-12)
            for row in found:
                at = {"up_to" if key == "return_period" else key: row[key] for key in keys}
                assert run.explain(column, depth=0, **at).value == pytest.approx(row[column], rel=1e-12)


def test_a_derivation_leads_from_the_group_to_the_scenarios_that_count(run):
    tree = run.explain("road_length", group_name="Town", main_process="water", up_to=50)
    (road,) = tree.inputs
    assert road.at["object"] == "r"
    assert {(own.at["hazard"], own.value) for own in road.inputs} == {("river", 100), ("brook", 150)}


@pytest.mark.parametrize(
    ("name", "value", "people"), [("people", 12, 12), ("people_present", 12, 12), ("people_present", 1, 4)]
)
def test_of_several_situations_the_fullest_counts(valley, name, value, people):
    """The house has 4 occupants."""
    row = {"name": name, "object": "a", "situation": "feast", "value": value}
    situations = [{"id": "day", "share": 0.9}, {"id": "feast", "share": 0.1}]
    project = valley(lambda own: own["parameters"].append(row), edition="combined-1.0", situations=situations)
    assert rows(flow.run(project), "overview", "people")["Town", "fall", 100] == (people,)


@pytest.mark.parametrize(
    ("node", "asked", "said"),
    [
        ("collective_risk", {"group_name": "Twon"}, 'no group_name "Twon".*"Town"'),
        ("collective_risk", {"main_process": "avalanche"}, 'no main_process "avalanche"'),
        ("annual_cost", {"group_name": "Town"}, "no sum here of which --group-name"),
        ("collective_risk", {"object": "a", "group_name": "Farm"}, "no sum here"),
        ("collective_risk", {"up_to": float("nan")}, "above 0"),
    ],
)
def test_a_selection_that_makes_no_sense_is_refused(run, node, asked, said):
    with pytest.raises(InputError, match=said):
        run.explain(node, **asked)


@pytest.mark.parametrize(
    "own",
    ['[benefit]\nformula = "1000 * total_risk"', '[overview_value]\nformula = "1"\nunit = "1"\nsource = "Mine"'],
)
def test_an_edition_that_does_not_fit_runs_without_groups(valley, tmp_path, own):
    (tmp_path / "edition.toml").write_text('extends = "riskko-1.0"')
    (tmp_path / "own.toml").write_text(own)
    run = flow.run(valley(edition=str(tmp_path)))
    assert "group_results" not in run.table_names
    assert [own["severity"] for own in run.findings if own["code"] == "groups_not_computed"] == ["note"]


def test_names_that_differ_only_in_capitals_are_queried(valley, run):
    project = valley(lambda own: own["objects"][2].update(owner="town"))
    assert "alike_groups" in {own["code"] for own in flow.run(project).findings} - {own["code"] for own in run.findings}


def test_a_stored_run_verifies_and_exports_and_a_diff_names_who_moved(valley, tmp_path):
    flow.run(valley(), out=tmp_path / "first", site=False).close()
    flow.run(valley(lambda own: own["objects"][1].update(owner="Town")), out=tmp_path / "second", site=False).close()
    checked = flow.verify(tmp_path / "first")
    assert checked.ok
    assert checked.tables["overview"] == 3 * 3 * 4
    assert "as this hazardflow ships it" in checked.notes[0].render("en")
    (change,) = flow.diff(tmp_path / "first", tmp_path / "second").summary()["changes"]
    assert (change["name"], change["before"], change["after"]) == ("group_by", "Farm", "Town")
    book = CalamineWorkbook.from_path(str(flow.export_results(tmp_path / "first", tmp_path / "results.xlsx")))
    assert ["baseline", "Town", "water", 100, 2, 4, 1_100_000, 300] in book.get_sheet_by_name("overview").to_python()
    assert "not the template" in str(book.get_sheet_by_name("about").to_python())


def test_another_grouping_is_another_fingerprint(valley, run):
    by_type = flow.run(valley(report={"group_by": "type"}))
    assert rows(by_type, "group_results", "collective_risk")["road",] == pytest.approx((ROAD,))
    assert by_type.fingerprint != run.fingerprint

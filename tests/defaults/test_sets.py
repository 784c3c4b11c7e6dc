"""`defaults show`, `build` and `diff`, and projects that rest on each kind of set."""

import json
import shutil
from pathlib import Path

import duckdb
import pytest

import flow
from flow.defaults.store import DATABASE
from flow.defaults.terms import NOT_GRAVITATIONAL, object_types, terms

VALLEY = Path(__file__).parent.parent / "reference" / "valley"


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_an_avalanche_project_runs_on_the_placeholder_set_alone(cli, avalanche):
    assert '["placeholder"]' in cli("check", avalanche(), status=2)
    result = cli("run", avalanche("placeholder"), "--out", "out", "--no-site", "--json")
    # Riskko eq. 3 and 5, with the shipped 650000 for the house: 1/100 · 0.7 · (0.3 · 650000 + 0.1 · 4000 · 200).
    assert result["variants"]["baseline"]["material_risk"] == pytest.approx(1925, rel=1e-12)
    # Eq. 17: (0.5 + 0.2) % of 100000, 100000/80, and 2 % of 50000.
    assert result["variants"]["dam"]["annual_cost"] == pytest.approx(2950, rel=1e-12)
    assert "not for submission" in " ".join(result["warnings"]).lower()


@pytest.mark.parametrize("edition", ["riskko-1.0", "valdorisk-2.0", "planat-2009", "combined-1.0"])
def test_with_the_site_facts_every_process_type_and_measure_runs(tmp_path, edition):
    processes = [process for process in terms("process") if process not in NOT_GRAVITATIONAL]
    travel = {"traffic": 100, "speed": 40, "vehicle_occupancy": 2}
    facts = {"fixed": {"people": 3}, "road": travel, "cableway": travel, "railway": travel}
    hit = {7: "low", 100: "medium", 500: "high"}
    project = {
        "format": 1,
        "name": "Everything",
        "edition": edition,
        "defaults": ["placeholder"],
        "hazards": [{"id": process, "process": process, "return_periods": list(hit)} for process in processes],
        "measures": [{"id": each, "type": each, "investment": 1000} for each in terms("measure_type")],
        "objects": [
            {"id": each.id, "type": each.id, "quantity": 10, **facts.get(each.kind, {})}
            for each in object_types().values()
        ],
        "intensities": [
            {"object": each, "hazard": process, "return_period": period, "intensity": intensity}
            for each in object_types()
            for process in processes
            for period, intensity in hit.items()
        ],
    }
    (tmp_path / "project.json").write_text(json.dumps(project))
    run = flow.run(tmp_path / "project.json")
    assert run.not_for_submission
    assert min(run.table("object_results")["material_risk"].to_pylist()) > 0


@pytest.mark.parametrize("name", ["shipped", "placeholder"])
def test_the_named_sets_pass_the_checks_of_a_users_set(cli, name):
    cli("defaults", "build", name, "copy.duckdb")
    assert cli("defaults", "diff", name, "copy.duckdb", "--json") == {"changes": [], "warnings": []}
    assert "user" not in {row["grade"] for row in cli("defaults", "show", "copy.duckdb", "--json")["values"]}


def test_show_gives_grade_and_source(cli):
    (row,) = cli("defaults", "show", "--name", "people_per_unit", "--type", "Einfamilienhaus", "--json")["values"]
    assert (row["value"], row["grade"], row["source"]) == (2.24, "published", "Riskko manual 1.0, section 3.3.3")
    shown = " ".join(cli("defaults", "show", "--name", "people_per_unit", "--type", "house").split())
    assert "people_per_unit house 2.24 persons/dwelling published [1] [1] Riskko manual 1.0, section 3.3.3" in shown


def test_filters_keep_the_wider_rows_that_hold_too(cli):
    def names(*options):
        return [row["name"] for row in cli("defaults", "show", *options, "--json")["values"]]

    motorway = names("--type", "motorway")
    assert {"vehicle_occupancy", "passages"} <= set(motorway)
    assert not {"presence", "unit_value", "interest_percent"} & set(motorway)
    assert names("--kind", "road", "--name", "unit_value") == []
    assert names("--grade", "secondary", "--process", "avalanche", "--name", "vulnerability") == []
    assert names("--name", "spatial_probability", "--return-period", "100") == ["spatial_probability"]
    assert set(names("--type", "earth_dam")) == {"interest_percent", "residual_value"}


def test_misspelt_filters_and_sets_are_refused(cli):
    refusal = cli("defaults", "show", "--name", "letality", "--process", "rockfal", status=2)
    assert '"letality" is not an input' in refusal
    assert '"rockfal" is not a process' in refusal
    assert 'Did you mean "placeholder"?' in cli("defaults", "show", "placeholders", status=2)
    assert "no such file" in cli("defaults", "show", "office.duckdb", status=2)


def test_a_users_text_stays_text_in_the_terminal(cli):
    shown = cli("defaults", "show", write("a.csv", "name,type,value,source\nunit_value,[bold]x,1,[/]\x1b[2J {text}\n"))
    assert "[bold]x" in shown
    assert "[/]\ufffd[2J {text}" in shown


def test_diff_lists_changed_added_and_removed_rows(cli):
    header = "name,type,kind,value,minimum,maximum\n"
    first = write("a.csv", header + "unit_value,,road,3000,,\npassages,,,4,,\npresence,house,,0.8,,\nspeed,,,50,,\n")
    second = write(
        "b.csv", header + "unit_value,motorway,,9000,,\npassages,,,4,2,6\npresence,Haus,,80%,,\nspeed,,,60,,\n"
    )
    changes = cli("defaults", "diff", first, second, "--json")["changes"]
    assert [
        (each["name"], each["scope"], each["kind"], *((each[side] or {}).get("value") for side in ("before", "after")))
        for each in changes
    ] == [
        ("passages", {}, "changed", 4, 4),
        ("speed", {}, "changed", 50, 60),
        ("unit_value", {"kind": "road"}, "removed", 3000, None),
        ("unit_value", {"type": "motorway"}, "added", 3000, 9000),
    ]
    shown = " ".join(cli("defaults", "diff", first, second).split())
    assert "unit_value motorway (3'000) 9'000 only in B" in shown
    assert "Changed: 2. Only in A: 1. Only in B: 1." in shown


def test_a_database_gives_the_reference_results_of_its_table(cli):
    shutil.copytree(VALLEY, ".", dirs_exist_ok=True, copy_function=shutil.copyfile)
    cli("defaults", "build", "office.csv")
    Path("office.csv").unlink()
    write("project.toml", Path("project.toml").read_text("utf-8").replace("office.csv", "office.duckdb"))
    variants = cli("run", ".", "--out", "out", "--no-site", "--json")["variants"]
    for variant, expected in json.loads(Path("expected-riskko-1.0.json").read_text())["variants"].items():
        for name in ("collective_risk", "annual_cost"):
            assert variants[variant][name] == pytest.approx(expected[name], rel=1e-9)


def test_build_refuses_bad_sets_and_replaces_only_when_asked(cli, tmp_path):
    refusal = cli("defaults", "build", write("a.csv", "name,value\npresence,8\npresense,0.8\n"), status=2)
    assert "row 2" in refusal
    assert "row 3" in refusal
    assert "holds no value" in cli("defaults", "build", write("a.csv", "name,value\npresence,\n"), status=2)
    assert ".duckdb" in cli("defaults", "build", write("a.csv", "name,value\npresence,1\n"), "a.csv", status=2)
    assert "cannot be written" in cli("defaults", "build", "a.csv", "a.csv/a.duckdb", status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
    cli("defaults", "build", "a.csv")
    assert "exists already" in cli("defaults", "build", write("a.csv", "name,value\npresence,0.5\n"), status=2)
    assert cli("defaults", "show", "a.duckdb", "--json")["values"][0]["value"] == 1
    cli("defaults", "build", "a.csv", "--replace")
    assert cli("defaults", "show", "a.duckdb", "--json")["values"][0]["value"] == 0.5


def test_build_warns_of_rows_that_fit_one_project_only(cli):
    assert "Only a project that has it" in cli("defaults", "build", VALLEY / "parameters.csv", "own.duckdb")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE defaults_format SET format = 3", "are in format 3"),
        ("DROP TABLE defaults_format", "holds no default values"),
        ("DROP TABLE default_values; CREATE VIEW default_values AS FROM placeholder_values", "holds no default values"),
        ("UPDATE default_values SET value = 'nan' WHERE name = 'passages'", "not a finite number"),
        ("ALTER TABLE default_values DROP COLUMN value", 'The column "value" is missing'),
    ],
)
def test_a_database_that_is_not_ours_is_refused(cli, avalanche, change, message):
    shutil.copyfile(DATABASE, "other.duckdb")
    with duckdb.connect("other.duckdb") as connection:
        connection.execute(change)
    assert message in cli("check", avalanche("other.duckdb"), status=2)


@pytest.mark.parametrize("size", [5, 100, 20_000])
def test_a_cut_database_is_refused(cli, size):
    Path("cut.duckdb").write_bytes(DATABASE.read_bytes()[:size])
    assert "cannot be opened as a DuckDB database" in cli("defaults", "show", "cut.duckdb", status=2)

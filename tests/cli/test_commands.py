import json
import shutil
import subprocess
import sys

import pytest

import flow
from flow.resources import SHIPPED
from flow.runs.values import values_used


def test_run_prints_the_verdicts_and_the_evidence(command, reference, tmp_path):
    done = command("run", reference / "one-house", "--out", tmp_path, "--no-site")
    rows = [line.split() for line in done.stdout.splitlines()]
    assert done.exit_code == 0
    assert ["net", "1.083", "800", "163.2", "0.204", "0", "0"] in rows
    assert "Recommended variant: baseline\nEven without measures, no object is above its limit." in done.stdout
    assert "secondary values" in done.stdout


def test_json_is_all_that_is_printed(command, reference, tmp_path):
    ran = json.loads(command("run", reference / "one-house", "--out", tmp_path, "--no-site", "--json").stdout)
    assert (ran["edition"], ran["optimal_variant"]) == ("riskko-1.0", "baseline")
    assert ran["variants"]["baseline"]["benefit_cost_ratio"] is None
    asked = ("--object", "h1", "--hazard", "cliff", "--return-period", "300", "--depth", "1", "--json")
    node = json.loads(command("explain", tmp_path, "material_risk", *asked).stdout)
    assert node["at"] == {"variant": "baseline", "object": "h1", "hazard": "cliff", "return_period": 300}
    assert (node["value"], node["unit"], node["source"]) == (
        pytest.approx(32.5),
        "CHF/year",
        "Riskko manual 1.0, eq. 5",
    )
    assert "lethality [intensity high] = 0.06" in command("explain", tmp_path, "collective_risk").stdout


def test_bad_input_ends_with_status_2_and_leaves_the_last_run(reference, tmp_path):
    project = shutil.copytree(reference / "valley", tmp_path / "valley")
    before = flow.run(project, tmp_path / "out", site=False).path.read_bytes()
    objects = project / "objects.csv"
    objects.write_bytes(objects.read_bytes().replace(b",house,", b",hosue,").replace(b",350,", b",nan,"))
    words = [sys.executable, "-m", "flow", "run", project, "--out", tmp_path / "out", "--json"]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    heading, first, second = done.stderr.splitlines()
    assert heading == "2 problems:"
    assert first.startswith('- objects.csv, row 2, column "type": "hosue" is not an object type. Did you mean "house"?')
    assert second.startswith('- objects.csv, row 6, column "unit_value": ')
    assert (tmp_path / "out" / "run.duckdb").read_bytes() == before


def test_names_stay_text_in_the_terminal_and_in_sql(command, house, tmp_path):
    hostile = "[/bold]{name}\x1b[2J'); DROP TABLE objects; --../x"
    text = json.dumps(house).replace('"net"', json.dumps(hostile)).replace('"h1"', json.dumps(hostile))
    (tmp_path / "project.json").write_text(text)
    printed = command("run", tmp_path, "--out", tmp_path / "out", "--no-site").stdout
    assert hostile.replace("\x1b", "\ufffd") in printed
    node = json.loads(command("explain", tmp_path / "out", "material_risk", "--object", hostile, "--json").stdout)
    assert (node["at"]["object"], node["value"]) == (hostile, pytest.approx(45.5))


@pytest.mark.parametrize("name", ["new", "new/own.toml", "new/own.json"])
def test_init_writes_a_project_that_runs_and_overwrites_nothing(command, tmp_path, name):
    assert command("init", tmp_path / name).exit_code == 0
    assert command("check", tmp_path / name).stdout.endswith("no errors.\n")
    again = command("init", tmp_path / name)
    assert (again.exit_code, "exists already" in again.stderr) == (2, True)


def test_in_the_demo_one_measure_pays_and_its_own_values_are_marked_as_assumed(command, tmp_path):
    ran = json.loads(command("demo", "--out", tmp_path, "--no-site", "--json").stdout)
    assert [name for name, own in ran["variants"].items() if (own["benefit_cost_ratio"] or 0) >= 1] == ["basin"]
    with flow.open_run(tmp_path) as run:
        own = [value.origin for value in values_used(run.project) if value.origin.grade == "user"]
    assert own
    assert all("Assumed" in origin.render() for origin in own)


def test_the_demo_does_not_overwrite_a_changed_copy(command, tmp_path):
    (tmp_path / "objects.csv").write_text("mine")
    assert command("demo", "--out", tmp_path).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_public_names_are_those_in_the_manual():
    manual = (SHIPPED / "docs" / "api.md").read_text(encoding="utf-8")
    for name in flow.__all__:
        assert getattr(flow, name)
        assert f"`flow.{name}" in manual

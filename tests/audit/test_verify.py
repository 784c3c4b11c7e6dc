import json
import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pyarrow as pa
import pytest
from typer.testing import CliRunner

import flow
from flow import verify
from flow.analysis.verify import recompute as verifying
from flow.analysis.verify.tables import compare_tables
from flow.api.running import computed
from flow.cli import app

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "tests" / "reference"
SKETCH = """
defaults = ["placeholder"]
hazards = [{ id = "slope", process = "avalanche", return_periods = [30, 100] }]
objects = [{ id = "a", type = "house", quantity = 1 }, { id = "b", type = "house", quantity = 1 }]
intensities = [{ object = "a", hazard = "slope", return_period = 100, intensity = "high" }]
"""


@pytest.fixture(scope="module")
def valley(tmp_path_factory):
    return flow.run(REFERENCE / "valley", tmp_path_factory.mktemp("valley") / "out", site=False).path


@pytest.fixture(scope="module")
def sketch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sketch")
    (folder / "project.toml").write_text(SKETCH)
    return flow.run(folder, folder / "out", site=False).path


@pytest.fixture
def changed(tmp_path, valley):
    def change(sql, original=valley):
        path = shutil.copy(original, tmp_path / "copy.duckdb")
        with duckdb.connect(path) as connection:
            connection.execute(sql)
        return path

    return change


def kinds(found):
    return {(own.kind, own.table, own.column) for own in found.differences}


def invoke(*arguments):
    return CliRunner().invoke(app, ["verify", *map(str, arguments)])


@pytest.mark.parametrize(
    ("case", "edition"),
    [("valley", "riskko-1.0"), ("pass-road", "valdorisk-2.0"), ("railway", "planat-2009"), ("railway", "combined-1.0")],
)
def test_an_untouched_file_verifies_alone(case, edition, tmp_path):
    source = shutil.copytree(REFERENCE / case, tmp_path / "project")
    run = flow.run(source, tmp_path / "out", edition=edition, site=False)
    shutil.rmtree(source)
    found = verify(run.path)
    assert (found.differences, found.not_recomputed, found.largest_deviation) == ([], [], 0)
    assert found.fingerprint == run.fingerprint
    assert set(found.tables) == set(run.table_names)


def test_a_changed_result_is_named(changed, valley):
    with flow.open_run(valley) as run:
        variant = list(run.variants)[1]
        ratio = run.variants[variant]["benefit_cost_ratio"]
    path = changed(f"UPDATE variant_results SET benefit_cost_ratio = 99 WHERE variant = '{variant}'")
    result = invoke(path, "--json")
    (difference,) = json.loads(result.stdout)["differences"]
    assert result.exit_code == 1
    assert [difference[key] for key in ("table", "keys", "column", "stored", "recomputed")] == [
        "variant_results",
        {"variant": variant},
        "benefit_cost_ratio",
        99,
        ratio,
    ]
    assert (
        f'variant_results, variant="{variant}", column "benefit_cost_ratio": It is stored as 99' in invoke(path).stdout
    )


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("UPDATE scenario_results SET damage = damage * (1 + 1e-11)", ("value", "scenario_results", "damage")),
        ("UPDATE object_results SET indirect_risk = 1e-300", ("value", "object_results", "indirect_risk")),
        ("UPDATE object_results SET human_risk = NULL WHERE rowid = 0", ("value", "object_results", "human_risk")),
        ("UPDATE measure_results SET measure_cost = 'inf'", ("value", "measure_results", "measure_cost")),
        (
            "UPDATE variant_results SET benefit_cost_ratio = 'nan' WHERE variant = 'baseline'",
            ("value", "variant_results", "benefit_cost_ratio"),
        ),
        ("DELETE FROM scenario_results WHERE rowid = 3", ("missing_row", "scenario_results", None)),
        ("DELETE FROM event_results", ("missing_row", "event_results", None)),
        ("INSERT INTO object_results (variant) VALUES ('baseline')", ("added_row", "object_results", None)),
        ("INSERT INTO object_results FROM object_results LIMIT 1", ("repeated_row", "object_results", None)),
        ("INSERT INTO documents FROM documents WHERE name = 'outline'", ("repeated_row", "documents", None)),
        ("DROP TABLE event_results", ("missing_table", "event_results", None)),
        ("DROP TABLE objects", ("missing_table", "objects", None)),
        ("DROP TABLE run_info", ("missing_table", "run_info", None)),
        ("CREATE TABLE better_results AS SELECT 1", ("added_table", "better_results", None)),
        ("ALTER TABLE object_results DROP human_risk", ("missing_column", "object_results", "human_risk")),
        ("ALTER TABLE object_results DROP object", ("missing_column", "object_results", "object")),
        ("ALTER TABLE objects ADD remark TEXT", ("added_column", "objects", "remark")),
        ("ALTER TABLE variant_results ALTER benefit TYPE FLOAT", ("column_type", "variant_results", "benefit")),
        ("UPDATE parameters SET used = NOT used WHERE rowid = 0", ("value", "parameters", "used")),
        ("UPDATE labels SET label = '10' WHERE dimension = 'return_period'", ("value", "labels", "label")),
        ("UPDATE objects SET _position = 1 - _position WHERE _position < 2", ("value", "objects", "_position")),
        ("DROP VIEW intensities", ("view", "intensities", None)),
        ("CREATE OR REPLACE VIEW intensities AS FROM intensity_rows", ("view", "intensities", None)),
        ("CREATE MACRO fsum(x) AS 0", ("added_object", None, None)),
        ("UPDATE run_info SET fingerprint = 'abc'", ("hash", "run_info", "fingerprint")),
        ("UPDATE parameters SET row = row + 1", ("hash", "run_info", "provenance_hash")),
        ("UPDATE documents SET content = '{' WHERE name = 'outline'", ("not_computable", None, None)),
        ("UPDATE intensity_rows SET object = 999", ("not_computable", None, None)),
        ("DELETE FROM run_info", ("not_computable", None, None)),
        (
            "UPDATE documents SET content = replace(content, 'benefit / annual_cost', 'benefit / nothing')",
            ("not_computable", None, None),
        ),
    ],
)
def test_each_change_is_the_one_difference(sql, expected, changed):
    found = verify(changed(sql))
    assert kinds(found) == {expected}
    assert not found
    json.dumps(found.to_json(), allow_nan=False)


@pytest.mark.parametrize(
    ("sql", "part", "follows"),
    [
        ("UPDATE objects SET quantity = quantity * 2", "project", "value"),
        ("UPDATE intensity_rows SET intensity = 1 WHERE intensity = 3", "project", None),
        ("UPDATE intensity_rows SET high = 5 WHERE intensity > 0", "project", "value"),
        ("UPDATE objects SET name = 'Town hall'", "project", None),
        ("UPDATE parameters SET value = 7e6 WHERE name = 'value_of_statistical_life'", "defaults", "value"),
        ("UPDATE parameters SET grade = 'published' WHERE grade = 'secondary'", "defaults", "warning"),
        ("DELETE FROM parameters WHERE name = 'value_of_statistical_life'", "defaults", "not_computable"),
        ("UPDATE documents SET content = replace(content, 'benefit / a', '2 * benefit / a')", "equations", "value"),
    ],
)
def test_a_changed_input_breaks_its_hash_and_the_fingerprint(sql, part, follows, changed):
    found = verify(changed(sql))
    assert {("hash", "run_info", f"{part}_hash"), ("hash", "run_info", "fingerprint")} <= kinds(found)
    assert follows is None or follows in {own.kind for own in found.differences}


def test_a_view_in_place_of_a_table_is_not_run(changed):
    sql = "DROP TABLE event_results; CREATE VIEW event_results AS SELECT error('it ran') AS frequency"
    assert kinds(verify(changed(sql))) == {("view", "event_results", None), ("missing_table", "event_results", None)}


def test_the_order_of_results_and_their_last_bits_make_no_difference(changed):
    reordered = "SELECT * REPLACE (damage * (1 + 4e-16) AS damage) FROM scenario_results ORDER BY damage"
    found = verify(changed(f"CREATE OR REPLACE TABLE scenario_results AS {reordered}"))
    assert found.ok
    assert 0 < found.largest_deviation < 1e-15


def test_many_differences_are_counted(changed, valley):
    with flow.open_run(valley) as run:
        rows = run.table("scenario_results").num_rows
    found = verify(changed("UPDATE scenario_results SET damage = damage + 1"))
    assert (len(found.differences), sum(own.count for own in found.differences)) == (11, rows)


def test_rows_that_share_their_keys_are_paired_by_value():
    recomputed = pa.table({"variant": ["a", "b", "a"], "damage": [1.0, 3.0, 2.0]})
    assert compare_tables("curve", recomputed.take([2, 0, 1]), recomputed, ["variant"]) == ([], 0)


def test_a_removed_not_for_submission_is_caught(changed, sketch):
    assert verify(sketch).not_for_submission
    for version in ("program_version", "'0.0.1'"):
        sql = 'UPDATE documents SET content = replace(content, \'"code": "placeholder"\', \'"code": null\')'
        found = verify(changed(f"{sql}; UPDATE run_info SET program_version = {version}", sketch))
        assert "This warning is missing: Not for submission" in found.differences[0].render()
        assert found.not_for_submission


def test_only_another_release_may_word_a_warning_otherwise(changed, sketch):
    sql = "UPDATE documents SET content = replace(content, 'Not for submission', 'A draft')"
    assert kinds(verify(changed(sql, sketch))) == {("warning", "documents", None)}
    found = verify(changed(f"{sql}; UPDATE run_info SET program_version = '0.0.1'", sketch))
    assert found.ok
    assert any("A draft" in note.render() for note in found.notes)


def test_a_consistent_run_with_altered_equations_and_defaults_is_pointed_out(changed, valley, tmp_path):
    assert all("differ" not in note.render() for note in verify(valley).notes)
    path = changed(
        "UPDATE documents SET content = replace(content, 'benefit / a', '2 * benefit / a');"
        "UPDATE parameters SET value = 7e6 WHERE name = 'value_of_statistical_life'"
    )
    with flow.open_run(path) as altered:
        flow.run(altered.project, tmp_path / "again", site=False)
    found = verify(tmp_path / "again")
    assert found.ok
    assert [note.render().split(", in ")[1] for note in found.notes] == [
        '"benefit_cost_ratio".',
        '"value_of_statistical_life".',
    ]


def test_further_tables_are_recomputed_or_called_unchecked(tmp_path, monkeypatch):
    run = flow.run(REFERENCE / "one-house")
    added = run.with_tables({"uncertainty_x": pa.table({"mean": [1.0]})})
    computed(run.project, lambda _project: added, tmp_path / "out", None, None, site=False, pdf=False)
    monkeypatch.setitem(verifying.FURTHER_TABLES, "uncertainty_", None)
    result = invoke(tmp_path / "out")
    assert result.exit_code == 0
    assert "not recomputed, and are unchecked: uncertainty_x" in result.stdout
    monkeypatch.setitem(
        verifying.FURTHER_TABLES, "uncertainty_", lambda _: {"uncertainty_x": pa.table({"mean": [2.0]})}
    )
    assert kinds(verify(tmp_path / "out")) == {("value", "uncertainty_x", "mean")}


def test_what_is_no_run_or_a_newer_one_is_bad_input(changed, tmp_path):
    (tmp_path / "text.duckdb").write_text("id,name")
    duckdb.connect(tmp_path / "other.duckdb").execute("CREATE TABLE objects AS SELECT 1").close()
    for path, words in {
        tmp_path / "nowhere": "There is no run here",
        tmp_path / "text.duckdb": "cannot be opened",
        tmp_path / "other.duckdb": "not a run",
        changed("UPDATE run_info SET format = 3"): "Upgrade hazardflow",
    }.items():
        result = invoke(path, "--json")
        assert (result.exit_code, result.stdout) == (2, "")
        assert words in result.stderr


def test_neither_row_order_nor_threads_move_a_bit(tmp_path):
    source = shutil.copytree(REFERENCE / "valley", tmp_path / "shuffled")
    for table in source.glob("*.csv"):
        header, *rows = table.read_text().splitlines()
        random.Random(1).shuffle(rows)
        table.write_text("\n".join([header, *rows]))
    script = "import flow, pyarrow, sys; pyarrow.set_cpu_count(1); "
    script += "flow.run(sys.argv[1], sys.argv[2], edition='planat-2009', site=False)"
    one_thread = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", script, source, tmp_path / "out"], env=one_thread, check=True)
    threads = pa.cpu_count()
    pa.set_cpu_count(8)
    try:
        first = flow.run(REFERENCE / "valley", edition="planat-2009")
    finally:
        pa.set_cpu_count(threads)
    with flow.open_run(tmp_path / "out") as second:
        assert second.fingerprint == first.fingerprint
        assert second.hashes.provenance != first.hashes.provenance
        for name in first.table_names:
            assert repr(second.table(name).to_pylist()) == repr(first.table(name).to_pylist())

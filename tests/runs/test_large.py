"""A large project takes other paths to sort, join and store its rows. Here they are taken by a small one."""

import duckdb
import pytest

import flow
from flow.api.running import downloads
from flow.export.formulas import calculation
from flow.readers import intensities
from flow.runs import results
from flow.runs.storage import write as store
from flow.tables import ids
from flow.tables.arrays import text_array
from flow.text.progress import listening


@pytest.fixture
def as_if_large(monkeypatch):
    def pretend(size="_HUGE_FROM_ROWS"):
        monkeypatch.setattr(ids, "MANY", 0)
        monkeypatch.setattr(ids, "ROW_GROUP", 3)
        monkeypatch.setattr(intensities, "_ONE_AT_A_TIME_FROM_ROWS", 0)
        monkeypatch.setattr(store, "_LARGE_FROM_ROWS", 0)
        monkeypatch.setattr(store, size, 0)

    return pretend


@pytest.mark.parametrize("size", ["_SPARING_FROM_ROWS", "_HUGE_FROM_ROWS"])
def test_the_run_is_the_same_and_reports_its_progress(as_if_large, size, reference, tmp_path):
    small = flow.run(reference / "valley")
    as_if_large(size)
    reports = []
    with listening(reports.append):
        large = flow.run(reference / "valley", tmp_path, site=False)
    assert (large.variants, large.hashes) == (small.variants, small.hashes)
    assert flow.verify(tmp_path).ok
    stages = list(dict.fromkeys(str(report.stage) for report in reports))
    assert stages == ["Reading the tables", "Checking the tables", "Computing", "Storing the results"]


def test_results_that_are_not_kept_are_the_same(reference, monkeypatch):
    kept = flow.run(reference / "valley")
    monkeypatch.setattr("flow.runs.compute._MOST_KEPT", 0)
    monkeypatch.setattr(results, "_BATCH_ROWS", 1)
    made = flow.run(reference / "valley")
    assert [name for name in kept.table_names if kept.table(name) != made.table(name)] == []


def test_the_results_of_many_objects_are_not_kept_though_few_are_hit(house, compute, monkeypatch):
    monkeypatch.setattr("flow.runs.compute._MOST_KEPT", 20)
    assert compute(house)._results["object_results"]._kept
    house["objects"] += [{"id": f"far{number}", "type": "house", "quantity": 1} for number in range(10)]
    assert compute(house)._results["object_results"]._kept is None


def test_ids_that_come_in_order_are_sorted_and_found(as_if_large):
    as_if_large()
    known = text_array(["a", "b", "c"])
    assert ids.sort_order(known).tolist() == [0, 1, 2]
    wanted = text_array([*"cccc", *"aaaa", None, *"xxx", *"ccc"])
    assert ids.positions_in(known, wanted).tolist() == [2] * 4 + [0] * 4 + [ids.ABSENT] * 4 + [2] * 3


def test_the_errors_are_the_same(as_if_large, house, compute):
    house["objects"] += [{"id": name, "type": "shed"} for name in ("ü", "z", None, "ü", "h1", "ü")]
    house["intensities"] += [{**house["intensities"][0], "object": name} for name in ("ü", "u", None, "ü")]
    with pytest.raises(flow.InputError, match=r'"u" is not an object') as small:
        compute(house)
    as_if_large()
    with pytest.raises(flow.InputError) as large:
        compute(house)
    assert str(large.value) == str(small.value)


def test_ctrl_c_while_the_results_are_stored_leaves_the_last_run(reference, tmp_path, monkeypatch):
    flow.run(reference / "one-house", tmp_path, site=False)
    batch = results.ResultTable._batch

    def interrupted(table, parts):
        if table.name == "scenario_results":
            raise KeyboardInterrupt
        return batch(table, parts)

    monkeypatch.setattr(results.ResultTable, "_batch", interrupted)
    with pytest.raises(KeyboardInterrupt):
        flow.run(reference / "valley", tmp_path, site=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == [".hazardflow.json", "run.duckdb"]
    with duckdb.connect(tmp_path / "run.duckdb", read_only=True) as stored:
        assert stored.execute("SELECT id FROM objects").fetchall() == [("h1",)]


def test_the_workbook_of_a_site_is_no_stage_of_its_own(reference, tmp_path, monkeypatch):
    monkeypatch.setattr(calculation, "_REPORTED_EVERY", 1)
    run, reports = flow.run(reference / "one-house"), []
    with listening(reports.append):
        with downloads(run, None) as files:
            assert (len(files), reports) == (1, [])
        flow.export_results(run, tmp_path / "formulas.xlsx", formulas=True)
    assert {str(report.stage) for report in reports} == {"Writing the formulas"}

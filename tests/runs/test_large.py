"""A large project takes other paths to sort, join and store its rows. Here they are taken by a small one."""

import duckdb
import pytest

import flow
from flow.readers import intensities
from flow.runs import results
from flow.runs.storage import write as store
from flow.tables import ids
from flow.text.progress import listening


@pytest.fixture
def as_if_large(monkeypatch):
    def pretend():
        monkeypatch.setattr(ids, "MANY", 0)
        monkeypatch.setattr(ids, "ROW_GROUP", 3)
        monkeypatch.setattr(intensities, "_ONE_AT_A_TIME_FROM_ROWS", 0)
        monkeypatch.setattr(store, "_LARGE_FROM_ROWS", 0)
        monkeypatch.setattr(store, "_HUGE_FROM_ROWS", 0)

    return pretend


def test_the_run_is_the_same_and_reports_its_progress(as_if_large, reference, tmp_path):
    small = flow.run(reference / "valley")
    as_if_large()
    reports = []
    with listening(reports.append):
        large = flow.run(reference / "valley", tmp_path, site=False)
    assert (large.variants, large.hashes) == (small.variants, small.hashes)
    assert flow.verify(tmp_path).ok
    stages = list(dict.fromkeys(str(report.stage) for report in reports))
    assert stages == ["Reading the tables", "Checking the tables", "Computing", "Storing the results"]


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

    def interrupted(table, evaluator):
        if table.name == "scenario_results":
            raise KeyboardInterrupt
        return batch(table, evaluator)

    monkeypatch.setattr(results.ResultTable, "_batch", interrupted)
    with pytest.raises(KeyboardInterrupt):
        flow.run(reference / "valley", tmp_path, site=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == [".hazardflow.json", "run.duckdb"]
    with duckdb.connect(tmp_path / "run.duckdb", read_only=True) as stored:
        assert stored.execute("SELECT id FROM objects").fetchall() == [("h1",)]

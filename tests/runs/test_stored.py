"""The stored run, its derivations, and the folder that it is written to."""

import shutil
import signal
from pathlib import Path

import duckdb
import pytest

import flow
from flow.runs.hashes import hashes_of
from flow.runs.output import replacing
from flow.runs.values import values_used


@pytest.fixture(scope="module")
def valley(reference, tmp_path_factory):
    """A stored run whose project is gone."""
    folder = tmp_path_factory.mktemp("valley")
    flow.run(shutil.copytree(reference / "valley", folder / "project"), folder / "out", site=False)
    shutil.rmtree(folder / "project")
    with flow.open_run(folder / "out") as run:
        yield run


def leaves(node):
    return [leaf for part in node["inputs"] for leaf in leaves(part)] or [node]


def test_a_stored_run_gives_back_the_project_that_was_hashed(valley, reference):
    assert hashes_of(valley.project) == valley.hashes == flow.run(reference / "valley").hashes
    assert valley.fingerprint == valley.hashes.fingerprint


def test_a_derivation_ends_in_graded_citations_and_rows(valley):
    tree = valley.explain("benefit_cost_ratio", variant="dam").to_json()
    assert tree["value"] == valley.variants["dam"]["benefit_cost_ratio"]
    assert all(leaf["grade"] and leaf["source"] for leaf in leaves(tree))
    cited = {(leaf["name"], leaf["value"], leaf["grade"], leaf["source"]) for leaf in leaves(tree)}
    assert {
        ("lifetime", 80, "user", "office.csv, row 7: assumed for this case"),
        ("unit_value", 480000, "user", 'objects.csv, row 3, column "unit_value"'),
        ("investment", 450000, "user", 'project.toml, measures, row 1, key "investment"'),
        ("in_class", 0, "user", "intensities.csv, row 22"),
        ("presence", 0.8, "published", "Riskko manual 1.0, section 3.3.1"),
    } <= cited


def test_a_changed_value_names_the_default_that_it_replaced(valley):
    value = valley.explain("unit_value", object="7")
    assert (value.value, value.replaces.value, value.replaces.grade) == (480000, 550000, "secondary")
    assert valley.explain("people", object="school").replaces is None
    listed = {(own.name, own.value): [default for default, _ in own.replaces] for own in values_used(valley.project)}
    assert listed["spatial_probability", 0.2] == [0.01, 0.03, 0.05]
    assert listed["unit_value", 650000] == []
    assert ("unit_value", 492) not in listed  # the hotel, which nothing hits


def test_one_object_is_explained_as_it_is_within_the_whole(valley, reference):
    whole = flow.run(reference / "valley")
    for name in ("007", "7", "pipe", "safe"):
        asked = {"object": name, "variant": "dam+wall"}
        assert (
            valley.explain("collective_risk", **asked).to_json() == whole.explain("collective_risk", **asked).to_json()
        )


def test_the_depth_cuts_a_tree(valley):
    tree = valley.explain("collective_risk", depth=1)
    assert [(part.inputs, part.cut) for part in tree.inputs] == [((), True)] * 6 + [((), False)]


def test_a_sum_of_many_terms_lists_the_largest_and_the_remainder(house, compute):
    house["objects"] = [{"id": f"h{i}", "type": "house", "quantity": i} for i in range(1, 131)]
    house["intensities"] = [{**house["intensities"][1], "object": own["id"]} for own in house["objects"]]
    tree = compute(house).explain("material_risk", depth=1)
    one = 0.05 * 0.3 * 650000 / 300
    assert [part.value for part in tree.inputs] == pytest.approx([*(i * one for i in range(130, 30, -1)), 465 * one])
    assert tree.inputs[-1].name == "remainder"


@pytest.mark.parametrize(
    ("node", "asked", "said"),
    [
        ("colective_risk", {}, 'Did you mean "collective_risk"'),
        ("collective_risk", {"object": "schol"}, 'Did you mean "school"'),
        ("collective_risk", {"variant": "x"}, "no variant"),
        ("collective_risk", {"hazard": "west", "return_period": 30}, "100, 300"),
        ("object_individual_risk", {}, "does not add up over object"),
        ("benefit", {"variant": "dam", "object": "7"}, "no value of its own for each object"),
        ("frequency", {"hazard": "east"}, "--return-period"),
        ("direct_exposure", {"object": "7", "hazard": "torrent", "return_period": 30}, "no value|not used"),
    ],
)
def test_a_question_without_one_answer_is_refused(valley, node, asked, said):
    with pytest.raises(flow.InputError, match=said):
        valley.explain(node, **asked)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("UPDATE run_info SET format = 3", "format 3.*Upgrade"),
        ("DROP TABLE run_info", "not a run"),
        ("DELETE FROM documents", "damaged"),
        ("UPDATE intensity_rows SET object = 99", "damaged"),
    ],
)
def test_a_run_that_cannot_be_read_is_refused(valley, tmp_path, change, said):
    with duckdb.connect(shutil.copy(valley.path, tmp_path)) as connection:
        connection.execute(change)
    with pytest.raises(flow.InputError, match=said), flow.open_run(tmp_path) as run:
        run.explain("benefit")


def test_the_intensities_can_be_read_with_sql(valley):
    with duckdb.connect(valley.path, read_only=True) as connection:
        found = connection.execute("FROM intensities WHERE object = 'pipe' AND return_period = 2.33").fetchall()
    assert found == [("pipe", "torrent", 2.33, "baseline", None, 0, 10, 0, None, 15)]


def content(folder):
    return {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("[!.]*") if path.is_file()}


def write(folder, purpose="run", then=lambda: None, **files):
    with replacing(folder, purpose) as draft:
        for name, text in files.items():
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text(text)
        then()


OLD = {"run.duckdb": "old", "summary.pdf": "old", "site/index.html": "old", "site/gone.html": "old"}
NEW = {"run.duckdb": "new", "site/index.html": "new"}


def test_old_output_goes_and_the_users_files_stay(tmp_path):
    write(tmp_path, **OLD)
    own = {"notes.txt": "mine", "site/notes.txt": "mine", "summary.pdf": "signed"}
    for name, text in own.items():
        (tmp_path / name).write_text(text)
    write(tmp_path, **NEW)
    assert content(tmp_path) == NEW | own


@pytest.mark.parametrize("name", ["site/index.html", "site", "run.duckdb"])
def test_a_users_file_in_the_way_is_not_overwritten(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(flow.InputError, match="in the way"):
        write(tmp_path, **NEW)
    assert content(tmp_path) == {name: "mine"}


@pytest.fixture
def _interruptible():
    """A shell's background job ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_interruptible")
def test_an_interrupted_run_leaves_the_last_output_and_no_draft(tmp_path):
    write(tmp_path / "out", **OLD)
    for folder in ("out", "new/deep"):
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path / folder, then=lambda: signal.raise_signal(signal.SIGINT), **NEW)
    assert content(tmp_path / "out") == OLD
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        ".hazardflow.json",
        "run.duckdb",
        "site",
        "summary.pdf",
    ]
    assert list(tmp_path.iterdir()) == [tmp_path / "out"]


@pytest.mark.parametrize(("fault", "left"), [(PermissionError, OLD), (KeyboardInterrupt, NEW)])
@pytest.mark.usefixtures("_interruptible")
def test_the_swap_is_made_whole_or_undone(tmp_path, monkeypatch, fault, left):
    write(tmp_path, **OLD)
    rename, calls = Path.rename, []

    def failing(source, target):
        calls.append(source)
        if len(calls) == 3 and fault is PermissionError:
            raise fault(13, "Permission denied")
        if len(calls) == 3:
            signal.raise_signal(signal.SIGINT)
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises((flow.InputError, KeyboardInterrupt)):
        write(tmp_path, **NEW)
    assert content(tmp_path) == left


def test_a_comparison_is_not_written_over_a_run(tmp_path):
    write(tmp_path, **OLD)
    with pytest.raises(flow.InputError, match="another command"):
        write(tmp_path, "diff", **NEW)
    assert content(tmp_path) == OLD

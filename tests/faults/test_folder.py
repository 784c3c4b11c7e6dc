"""The output folder under kills, locks and second runs. Windows' errors are injected, so these run anywhere."""

import errno
import os
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

import flow
from flow.runs.output import replacing
from flow.tables import locks
from flow.tables.files import new_file

OLD = {"run.duckdb": "old", "summary.pdf": "old", "site/index.html": "old", "site/gone.html": "old"}
NEW = {"run.duckdb": "new", "site/index.html": "new", "site/added.html": "new"}
OWN = {"notes.txt": "mine", "site/notes.txt": "mine"}


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def write(folder, files, then=lambda: None):
    with replacing(folder, "run") as draft:
        put(draft, files)
        then()


def content(folder):
    """With whatever drafts and locks were left."""
    files = (path for path in folder.rglob("*") if path.is_file() and path != folder / ".hazardflow.json")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def fail():
    raise ZeroDivisionError


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_PAUSES", (0, 0, 0))
    write(tmp_path / "out", OLD)
    put(tmp_path / "out", OWN)
    return tmp_path / "out"


def states_during(action, folder, monkeypatch):
    """Copies of the folder as a kill before each move would leave it."""
    copies, numbers = [], count()

    def watched(move):
        def moving(source, target):
            if source != target:
                copies.append(shutil.copytree(folder, folder.with_name(f"{folder.name}-{next(numbers)}")))
            move(source, target)

        return moving

    with monkeypatch.context() as patch:
        for name in ("rename", "replace"):
            patch.setattr(os, name, watched(getattr(os, name)))
        # Windows lets nobody read a locked file.
        patch.setattr(locks, "_lock", lambda _descriptor: True)
        action()
    return copies


def test_a_kill_at_any_step_of_the_swap_or_of_its_mending_is_mended(out, monkeypatch):
    killed = states_during(lambda: write(out, NEW), out, monkeypatch)
    assert len(killed) == 6  # three entries go, two come, and the manifest
    for folder in killed:
        shown = {text for name, text in content(folder).items() if name in OLD | NEW}
        assert shown != {"old", "new"}

        def failing_run(folder=folder):
            with pytest.raises(ZeroDivisionError):
                write(folder, NEW, fail)

        for twice in states_during(failing_run, folder, monkeypatch):
            failing_run(twice)
            assert content(twice) == OLD | OWN
        assert content(folder) == OLD | OWN
        write(folder, NEW)
        assert content(folder) == NEW | OWN


def test_a_file_that_the_user_adds_after_a_kill_stays(out, monkeypatch):
    folder = states_during(lambda: write(out, NEW), out, monkeypatch)[-1]
    put(folder, {"site/later.txt": "mine"})
    write(folder, NEW)
    assert content(folder) == NEW | OWN | {"site/later.txt": "mine"}


def test_the_drafts_of_the_first_release_are_cleared_and_the_editors_are_not(out):
    edit = {".hazardflow-edit-0a1b2c3d/0": "typed"}
    put(out, {".hazardflow-draft-1-0a1b2c3d/new/run.duckdb": "half", **edit})
    (out / ".hazardflow-draft-1-0a1b2c3d/old").mkdir()
    (out / "run.duckdb").rename(out / ".hazardflow-draft-1-0a1b2c3d/old/run.duckdb")
    with pytest.raises(ZeroDivisionError):
        write(out, NEW, fail)
    assert content(out) == OLD | OWN | edit


@pytest.mark.parametrize("start", [flow.run, flow.uncertainty])
def test_a_second_run_is_refused_before_it_reads_its_project(tmp_path, start):
    def second():
        with pytest.raises(flow.InputError, match="Another run is writing"):
            start(tmp_path / "no such project", tmp_path / "out")

    write(tmp_path / "out", NEW, second)
    assert content(tmp_path / "out") == NEW


def test_a_drive_without_locks_keeps_the_draft_of_another_run(out, monkeypatch):
    monkeypatch.setattr(locks, "_lock", lambda _descriptor: False)
    write(out, NEW, lambda: write(out, OLD))
    assert content(out) == NEW | OWN


def test_a_drive_that_numbers_its_files_anew_is_written_to(out, monkeypatch):
    looks = iter(range(100))
    monkeypatch.setattr(os.path, "samestat", lambda *_files: next(looks) < 0)
    with locks.exclusive(out / "lock") as is_locked:
        assert is_locked
    assert content(out) == OLD | OWN


def test_a_lock_file_that_another_user_has_left_does_not_block_the_folder(out, monkeypatch):
    put(out, {".hazardflow-lock": ""})
    opened = Path.open

    def guarded(path, mode="r", *args, **keys):
        if path.name == ".hazardflow-lock" and mode != "rb":
            raise PermissionError(errno.EACCES, "Permission denied")
        return opened(path, mode, *args, **keys)

    monkeypatch.setattr(Path, "open", guarded)
    write(out, NEW)
    assert content(out) == NEW | OWN


@pytest.mark.parametrize("is_database_left", [True, False])
def test_a_stale_log_goes_with_its_database(out, is_database_left):
    put(out, {"run.duckdb.wal": "stale", "other.duckdb.wal": "mine"})
    if not is_database_left:
        (out / "run.duckdb").unlink()
    write(out, NEW)
    assert content(out) == NEW | OWN | {"other.duckdb.wal": "mine"}


def test_a_database_that_a_client_is_changing_is_not_replaced(reference, tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_PAUSES", ())
    path = flow.run(reference / "one-house", tmp_path, site=False).path
    script = (
        "import duckdb, os, sys; client = duckdb.connect(sys.argv[1]);"
        "client.execute('UPDATE variant_results SET collective_risk = 1'); print(flush=True); input(); os._exit(0)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as client:
        client.stdout.readline()
        for action in (lambda: flow.run(reference / "one-house", tmp_path), lambda: flow.open_run(tmp_path)):
            with pytest.raises(flow.InputError, match=r"run\.duckdb: .* open in another program"):
                action()
        client.communicate(b"\n")
    assert (tmp_path / "run.duckdb.wal").is_file()
    flow.run(reference / "one-house", tmp_path, site=False)
    with flow.open_run(tmp_path) as run:
        assert run.variants["baseline"]["collective_risk"] == pytest.approx(45.5 + 118.745088)


@pytest.fixture
def hold(monkeypatch):
    """As Windows does, it refuses to move or replace an open file, and to move a folder that holds one."""

    def hold(held, times=10**6):
        refusals = iter(range(times))

        def guarded(move):
            def moving(source, target):
                if (held.is_relative_to(source) or held == Path(target)) and next(refusals, None) is not None:
                    error = PermissionError(errno.EACCES, "In use", str(source), None, str(target))
                    error.winerror = 32 if held == Path(source) else 5
                    raise error
                move(source, target)

            return moving

        for name in ("rename", "replace"):
            monkeypatch.setattr(os, name, guarded(getattr(os, name)))

    return hold


def test_a_passing_lock_is_waited_for(out, hold):
    write(out, NEW, lambda: hold(out / "summary.pdf", times=3))
    hold(out / "notes.txt", times=3)
    with new_file(out / "notes.txt", replace=True) as draft:
        draft.write_text("exported")
    assert content(out) == NEW | OWN | {"notes.txt": "exported"}


def test_a_lasting_lock_is_named_before_computing_in_the_projects_language(out, hold, tmp_path):
    (tmp_path / "project.toml").write_text('language = "de"')
    hold(out / "summary.pdf")
    with pytest.raises(flow.InputError, match=r"summary\.pdf: Die Datei ist in einem anderen Programm geöffnet"):
        flow.run(tmp_path, out)
    assert content(out) == OLD | OWN


@pytest.mark.parametrize("name", ["summary.pdf", "site/gone.html"])
def test_a_file_that_is_opened_during_the_run_is_named(out, hold, name):
    with pytest.raises(flow.InputError, match="open in another program") as raised:
        write(out, NEW, lambda: hold(out / name))
    assert raised.value.problems[0].place.file == str(out / name)
    assert content(out) == OLD | OWN


def test_the_old_output_is_kept_if_it_cannot_even_be_put_back(out, monkeypatch):
    rename = os.rename

    def one_way(source, target):
        if source != target and Path(target).parent == out:
            raise OSError(errno.EIO, "The drive is gone")
        rename(source, target)

    with monkeypatch.context() as patch, pytest.raises(flow.InputError, match="The drive is gone"):
        patch.setattr(os, "rename", one_way)
        write(out, NEW)
    with pytest.raises(ZeroDivisionError):
        write(out, NEW, fail)
    assert content(out) == OLD | OWN


def test_the_longest_path_of_a_site_leaves_windows_room(demo_folder, tmp_path):
    """Of the 259 characters, 170 are the user's."""
    with replacing(tmp_path, "run") as draft:
        longest = max((path.relative_to(demo_folder) for path in demo_folder.rglob("*")), key=lambda own: len(str(own)))
        assert len(str(draft / "de" / longest)) - len(str(tmp_path)) <= 259 - 170

"""Too little disk or memory, a cut file, and a narrow code page."""

import errno
import io
import os
import shutil
import signal
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import duckdb
import pytest

import flow
from flow.api import running
from flow.cli import terminal
from flow.report.charts import renderer
from flow.tables import files

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It sets a limit of Linux")


@pytest.fixture(scope="module")
def stored(reference, tmp_path_factory):
    return flow.run(reference / "one-house", tmp_path_factory.mktemp("stored"), site=False).path


@on_linux
@pytest.mark.parametrize("share", [0.01, 0.1, 0.5, 0.9])
def test_a_write_that_fails_early_or_last_leaves_the_earlier_run(reference, stored, tmp_path, share):
    import resource

    out = shutil.copytree(stored.parent, tmp_path / "out")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * stored.stat().st_size), limits[1]))
    try:
        with pytest.raises(flow.InputError, match="limit on file size"):
            flow.run(reference / "one-house", out, site=False)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert sorted(path.name for path in out.iterdir()) == [".hazardflow.json", "run.duckdb"]
    assert (out / "run.duckdb").read_bytes() == stored.read_bytes()


FULL = os.strerror(errno.ENOSPC)


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (duckdb.TransactionException(f'Failed to commit: Could not write file "run.duckdb.wal": {FULL}'), "is full"),
        (OSError(errno.ENOSPC, "Kein Platz"), "is full"),
        (shutil.Error([("a", "b", f"[Errno 28] {FULL}")]), "is full"),
        (OSError(errno.ENAMETOOLONG, ""), "path is too long"),
        (OSError(errno.EROFS, "Read-only file system"), "(Read-only file system). Choose"),
        (duckdb.OutOfMemoryException("Out of Memory Error: Allocation failure"), "not enough memory"),
    ],
)
def test_the_message_names_the_cause(reference, tmp_path, monkeypatch, command, error, said):
    def failing(_project):
        raise error

    monkeypatch.setattr(running, "appraised_run", failing)
    result = command("run", reference / "one-house", "--out", tmp_path / "out")
    assert (result.exit_code, said in result.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_a_full_disk_under_redirected_output(stored, monkeypatch, command):
    def printing(text, file=None):
        if file is not sys.stderr:
            raise OSError(errno.ENOSPC, FULL)
        print(text, file=file)

    monkeypatch.setattr(terminal, "print", printing, raising=False)
    result = command("explain", stored, "collective_risk", "--json")
    assert (result.exit_code, "disk is full" in result.stderr) == (2, True)


@on_linux
def test_a_full_temporary_folder_is_not_blamed_on_the_output(tmp_path, monkeypatch):
    usage = namedtuple("usage", "free")
    monkeypatch.setattr(files.tempfile, "gettempdir", lambda: "/dev")
    monkeypatch.setattr(files.shutil, "disk_usage", lambda path: usage(0 if path == Path("/dev") else 10**9))
    assert str(files.unwritable(tmp_path, OSError(errno.ENOSPC, FULL))).startswith("/dev: The disk is full")


@pytest.mark.parametrize("kept", [0, 100, 20_000, -100])
@pytest.mark.parametrize("action", [flow.open_run, flow.verify])
def test_a_cut_run_is_called_so(stored, tmp_path, action, kept):
    (tmp_path / "run.duckdb").write_bytes(stored.read_bytes()[:kept])
    with pytest.raises(flow.InputError, match="cut short"):
        action(tmp_path)


@on_linux
def test_a_cap_on_addresses_costs_only_the_pictures_of_the_charts(reference, tmp_path):
    script = 'ulimit -v 16000000; exec "$0" -m flow run "$1" --out "$2" --pdf'
    done = subprocess.run(
        ["sh", "-c", script, sys.executable, reference / "one-house", tmp_path], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("no room to draw charts")) == (0, 1)
    page = (tmp_path / "site" / "charts.html").read_text("utf-8")
    assert "too little memory to draw" in page
    assert "vega.js" in page
    found = flow.verify(tmp_path).to_json()
    assert (found["differences"], len(found["checked"]), len(found["not_checked"])) == ([], 2, 1)


def test_verify_under_such_a_cap_raises_no_false_alarm(reference, tmp_path, monkeypatch):
    flow.run(reference / "one-house", tmp_path, pdf=True)
    for module in ("charts.renderer", "verify.site", "verify.pdf"):
        monkeypatch.setattr(f"flow.report.{module}.has_room", lambda: False)
    assert not renderer.draws()
    found = flow.verify(tmp_path).to_json()
    assert (found["differences"], sum("limit on memory" in text for text in found["not_checked"])) == ([], 2)


@pytest.mark.parametrize(
    ("chosen", "expected"),
    [
        ("", "├── Zürich: 2·10⁻⁴ ≤ 1’000 Łuh č"),
        ("cp1252", "+-- Zürich: 2·10^-4 <= 1’000 \\u0141uh c"),
        ("ascii", "+-- Zurich: 2*10^-4 <= 1'000 \\u0141uh c"),
    ],
)
def test_redirected_output_under_a_code_page(monkeypatch, chosen, expected):
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), chosen or "cp1252", newline=""))
    terminal.prepare_streams()
    for stream in (sys.stdout, sys.stderr):
        terminal.say("├── Zürich: 2·10⁻⁴ ≤ 1’000 Łuh č", stream=stream)
        stream.flush()
        assert stream.buffer.getvalue().decode(chosen or "utf-8") == expected + "\n"

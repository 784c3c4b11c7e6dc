"""Fixtures for what a machine may lack. Locally a test that lacks something skips; in CI it fails."""

import gc
import os
import shutil
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent
BROWSER_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ["PYTHONPATH"] = str(ROOT)
gc.set_threshold(100_000)  # As the command line does.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"Nothing may skip in CI: {report.longrepr}"
    return report


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since the tests in a browser spend much of their time waiting."""
    return min((os.cpu_count() or 1) + 1, 8)


def find_program(*names):
    for name in names:
        if path := shutil.which(name):
            return path
    pytest.skip(f"{names[0]} is not installed")


@pytest.fixture(scope="session", autouse=True)
def _own_home(tmp_path_factory):
    """The editor's recent projects and the office's set never are those of whoever runs the tests."""
    os.environ["HAZARDFLOW_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("HAZARDFLOW_SHARED", ROOT.parent / "shared"))
    if not (folder / "geodata").is_dir():
        pytest.skip("../shared, which holds the real geodata, is absent")
    return folder


@pytest.fixture(scope="session")
def libreoffice():
    return find_program("soffice", "libreoffice")


@pytest.fixture(scope="session")
def browser():
    executable = find_program("chromium", "chromium-browser", "google-chrome")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=executable, args=BROWSER_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def reference():
    return ROOT / "tests" / "reference"


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    """The demo with its site, to read only. The first worker that needs it makes it for all."""
    import flow

    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "demo"
    if not folder.exists():
        flow.demo(own := tmp_path_factory.mktemp("made"))
        with suppress(OSError):
            own.rename(folder)
    return folder


@pytest.fixture
def house():
    """The content of the reference project one-house, to change."""
    return tomllib.loads((ROOT / "tests" / "reference" / "one-house" / "project.toml").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def compute():
    """Runs the content of a project file in memory."""
    from flow.readers.document import Document
    from flow.readers.load import read_project
    from flow.runs.compute import accept
    from flow.runs.run import run_project

    def compute(content, folder=ROOT, edition=None):
        return run_project(accept(read_project(Document(content, folder, "project.toml"), edition)))

    return compute


@pytest.fixture(scope="session")
def command():
    """Calls the command line in this process."""
    from typer.testing import CliRunner

    from flow.cli import app

    return lambda *words: CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)

"""Takes the manual's pictures afresh, from its own walk-throughs: `make pictures`. It needs Chromium."""

import os
import shutil
import subprocess
import sys
import tempfile

from playwright.sync_api import sync_playwright
from typer.testing import CliRunner

from flow.cli import app
from tests.conftest import BROWSER_FLAGS
from tests.manual.walkthrough import DOCS, follow


def take(page, name, height, width=1100):
    page.set_viewport_size({"width": width, "height": height})
    page.wait_for_timeout(1000)
    page.screenshot(path=DOCS / "images" / f"{name}.png")


def take_editor(page, project, name):
    command = [sys.executable, "-m", "flow", "edit", project, "--no-browser"]
    environment = {**os.environ, "HAZARDFLOW_HOME": "editor-home"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as editor:
        try:
            page.goto(next(line for line in editor.stdout if line.startswith("http")))
            page.get_by_role("link", name="Intensities").click()
            page.wait_for_selector(".ag-row")
            take(page, name, 520)
        finally:
            editor.kill()


with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    os.chdir(folder)
    for walkthrough in ("first-project.md", "changing-an-equation.md", "checking-a-run.md"):
        follow(walkthrough, lambda *words: CliRunner().invoke(app, words))
    page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=BROWSER_FLAGS).new_page()
    take_editor(page, "chalets", "editor")
    page.goto(f"file://{folder}/results/site/index.html")
    take(page, "first-project", 640)
    page.goto(f"file://{folder}/review/index.html")
    take(page, "comparison", 700)
    page.goto(f"file://{folder}/village/site/index.html")
    take(page, "site", 700, 1280)
    page.get_by_role("row", name="Retention basin").first.locator("a[href$=benefit_cost_ratio]").click()
    take(page, "derivation", 1000)
    page.goto(f"file://{folder}/village/site/audit.html")
    take(page, "audit", 640, 1280)

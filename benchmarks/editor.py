"""Times the editor: `python benchmarks/editor.py [--objects N] [--browser]`.

An edit is timed from the typed cell to the rows that the grid is sent: saving, reading, checking and computing.
With `--browser` it is timed in Chromium too, from Enter until the new risk is on the screen.
Exits with 1 if an edit to 5,000 buildings on maps takes more than a second.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(ROOT := Path(__file__).resolve().parent.parent))

from benchmarks.overlay import RADII, write
from flow.editing.assessment import assess
from flow.editing.edited_project import EditedProject
from flow.editing.grids.intensities import IntensityGrid
from flow.editing.grids.objects import ObjectGrid
from flow.editing.manual_values import ManualValues
from flow.editing.session import Session
from flow.editing.view import View
from flow.readers.gis.kept import KeptSteps
from flow.report import charts

REPEATS = 7
ON_MAPS, MOST_SECONDS = 5000, 1
PROJECT = """\
objects = "objects.csv"
intensities = "intensities.csv"
hazards = [{ id = "cliff", process = "rockfall", return_periods = [30, 100, 300] }]
measures = [{ id = "net", investment = 2000000, lifetime = 50, maintenance_percent = 1 }]
"""


def houses(folder: Path, count: int) -> Path:
    """Every house is hit in three scenarios, and the net changes one of them."""
    folder.mkdir()
    hits = ((30, "", "low"), (100, "", "medium"), (300, "", "high"), (100, "net", "low"))
    objects = "".join(f"h{i:02},House {i},house,{1 + i % 3}\n" for i in range(1, count + 1))
    rows = "".join(f"h{i:02},cliff,{t},{v},{c}\n" for i in range(1, count + 1) for t, v, c in hits)
    (folder / "project.toml").write_text(PROJECT)
    (folder / "objects.csv").write_text("id,name,type,quantity\n" + objects)
    (folder / "intensities.csv").write_text("object,hazard,return_period,variant,intensity\n" + rows)
    return folder


def on_maps(folder: Path) -> Path:
    """Footprints under 5,000 polygons of three scenarios, which cover 80 % of the ground."""
    folder.mkdir()
    write(folder, ON_MAPS, 5000, RADII["dense"])
    keys = 'objects = "objects.gpkg"\nmaps = [{ hazard = "cliff", path = "map.gpkg" }]\n'
    (folder / "project.toml").write_text(keys + PROJECT[PROJECT.index("hazards") :])
    return folder


def report(name: str, act) -> float:
    times = []
    for turn in range(REPEATS + 1):
        wall, cpu = time.perf_counter(), time.process_time()
        act(turn)
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    wall, cpu = (statistics.median(each) for each in zip(*times[1:], strict=True))
    print(f"  {name:28}{wall:6.2f} s" + ("" if "browser" in name else f"  ({cpu:.2f} s of CPU)"))
    return wall


def time_edit(session: Session, kept: KeptSteps, name: str, make, edit) -> float:
    def show():
        view = View(EditedProject(session.saved), assess(session.saved.document, kept), "en")
        assert view.assessment.run
        grid = make(view)
        grid.rows()
        return grid

    grid = show()

    def act(turn: int) -> None:
        session.edit(lambda edited: edit(grid, ManualValues(edited), turn))
        show()

    return report(name, act)


def in_process_on_maps(folder: Path) -> float:
    timed = partial(time_edit, Session(folder / "project.toml"), KeptSteps())
    return max(
        timed(
            "a cell of the objects",
            ObjectGrid,
            lambda grid, manual, turn: grid.enter(manual, "b0", {"unit_value": f"{turn + 4}00000"}),
        ),
        timed(
            "an intensity",
            lambda view: IntensityGrid(view, "cliff", "baseline", False),
            lambda grid, manual, turn: grid.enter(manual, f"b{turn}", {"300 intensity": "high"}),
        ),
    )


def in_process(folder: Path) -> None:
    session = Session(folder / "project.toml")
    timed = partial(time_edit, session, KeptSteps())
    timed(
        "a cell of the objects",
        ObjectGrid,
        lambda grid, manual, turn: grid.enter(manual, "0", {"quantity": f"{turn + 4}"}),
    )
    timed(
        "an intensity",
        lambda view: IntensityGrid(view, "cliff", "baseline", False),
        lambda grid, manual, turn: grid.enter(manual, "h01", {"30 intensity": ("high", "low")[turn % 2]}),
    )
    run = assess(session.saved.document).run
    report("a chart", lambda _turn: charts.to_svg(charts.risk_by(run, grouping="object")))
    ids = EditedProject(session.saved).ids("objects")
    timed(
        "a paste over every object",
        ObjectGrid,
        lambda grid, manual, turn: grid.paste(
            manual, "id\tunit_value\n" + "".join(f"{each}\t{500 + turn}\n" for each in ids), [], ""
        ),
    )


def in_browser(folder: Path, column: str = "c3") -> None:
    from playwright.sync_api import sync_playwright

    command = [sys.executable, "-m", "flow", "edit", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as process, sync_playwright() as driver:
        try:
            page = driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"]).new_page()
            page.goto(next(line.strip() for line in process.stdout if line.startswith("http")))
            page.wait_for_function("window.did_handshake")
            page.click("nav a[href$='/objects']")
            page.click(f".ag-row[row-index='0'] [col-id='{column}']")
            risk = "document.querySelector('footer .number')?.textContent"

            def act(turn: int) -> None:
                before = page.evaluate(risk)
                page.keyboard.type(f"{2 + turn}00\n")
                page.wait_for_function(f"before => ({risk} ?? before) !== before", arg=before)
                page.keyboard.press("ArrowUp")

            report("a cell, in the browser", act)
        finally:
            process.terminate()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objects", type=int, default=2000)
    parser.add_argument("--browser", action="store_true")
    options = parser.parse_args()
    print(f"Median of {REPEATS} edits; {os.cpu_count()} cores")
    with TemporaryDirectory() as scratch:
        os.environ["HAZARDFLOW_HOME"] = scratch
        projects = {
            "the demo": shutil.copytree(ROOT / "examples" / "village", Path(scratch, "demo")),
            f"{options.objects} objects": houses(Path(scratch, "houses"), options.objects),
        }
        for title, folder in projects.items():
            print(title)
            if options.browser:
                in_browser(folder)
            in_process(folder)
        print(f"{ON_MAPS} buildings on maps (target: {MOST_SECONDS} s)")
        folder = on_maps(Path(scratch, "maps"))
        slowest = in_process_on_maps(folder)
        if options.browser:
            in_browser(folder, "c5")
    sys.exit(slowest > MOST_SECONDS)

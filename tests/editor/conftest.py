import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from flow.editing.assessment import assess
from flow.editing.edited_project import EditedProject
from flow.editing.manual_values import ManualValues
from flow.editing.session import Session
from flow.editing.view import View

ROOT = Path(__file__).resolve().parents[2]


class Desk:
    """A session with what a tab does to it, without a browser."""

    def __init__(self, path):
        self.session = Session(path)
        self.folder, self.path = self.session.folder, self.session.path

    @property
    def view(self):
        return View(EditedProject(self.session.saved), assess(self.session.saved.document), "en")

    @property
    def content(self):
        return self.session.saved.document.content

    def edit(self, make, *arguments):
        return [str(note) for note in self.session.edit(lambda edited: make(edited, *arguments))]

    def set(self, name, text, **scope):
        return self.edit(lambda edited: ManualValues(edited).set(name, scope, text))

    def enter(self, grid, row, **texts):
        return self.edit(lambda edited: grid.enter(ManualValues(edited), row, texts))

    def paste(self, grid, text, column="", rows=()):
        return self.edit(lambda edited: grid.paste(ManualValues(edited), text, rows, column))

    def risk(self, variant="baseline"):
        found = self.view.assessment
        assert not found.errors, [str(error) for error in found.errors]
        return found.run.variants[variant]["collective_risk"]

    def files(self):
        return {path.name: path.read_bytes() for path in self.folder.iterdir() if path.is_file()}


@pytest.fixture
def desk(tmp_path):
    """Opens a copy of a reference project, or of the demo, after laying some files over it."""

    def open_copy(name="one-house", file="project.toml", **files):
        source = ROOT / ("examples" if name in ("village", "starter") else "tests/reference") / name
        folder = shutil.copytree(source, tmp_path / name, ignore=shutil.ignore_patterns("expected-*"))
        for key, content in files.items():
            path = folder / ".".join(key.rsplit("_", 1))
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Desk(folder / file)

    return open_copy


@pytest.fixture(scope="session")
def desk_at():
    return Desk


@pytest.fixture(scope="session")
def running():
    """Starts the command, and gives its process with the address that it printed."""

    @contextmanager
    def start(project, *options):
        command = [sys.executable, "-m", "flow", "edit", *([str(project)] if project else []), "--no-browser", *options]
        environment = {key: value for key, value in os.environ.items() if key != "PYTEST_CURRENT_TEST"}
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment)
        try:
            address = next((line.strip() for line in process.stdout if line.startswith("http")), None)
            assert address, process.stderr.read()
            yield process, address
        finally:
            process.kill()
            errors = process.communicate()[1]
            assert "Traceback" not in errors, errors

    return start


@pytest.fixture(scope="session")
def delivered(tmp_path_factory):
    """A zipped Shapefile of rockfall zones around one house, and a GeoPackage of buildings, in a canton's own words."""
    import numpy as np
    import pyogrio.raw
    import shapely

    folder = tmp_path_factory.mktemp("delivered")

    def write(name, squares, **attributes):
        boxes = [shapely.box(2600000 + x - r, 1200000 - r, 2600000 + x + r, 1200000 + r) for x, r in squares]
        columns = [np.array(own, object if isinstance(own[0], str) else None) for own in attributes.values()]
        options = {"crs": "EPSG:2056", "geometry_type": "Polygon"}
        pyogrio.raw.write(folder / name, shapely.to_wkb(boxes), columns, list(attributes), **options)

    (folder / "parts").mkdir()
    zones = [(-40, 10), (0, 20), (0, 30)]
    write("parts/ik.shp", zones, STUFE=["schwach", "mittel", "stark"], JAEHRL=[30, 100, 300])
    shutil.make_archive(folder / "steinschlag", "zip", folder / "parts")
    write("gebaeude.gpkg", [(0, 5), (90, 5)], GEB_NR=["G1", "G2"], NUTZUNG=["Wohnhaus", "Chalet"], ANZ_WHG=[1, 2])
    return folder

"""The picture behind the maps."""

import base64
import re
import shutil

import numpy as np
import pytest

import flow
from flow.report.map.atlas import draw_map
from flow.resources import SHIPPED

rasterio = pytest.importorskip("rasterio")
pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
MIDDLE = 2_700_450
"""Of the demo's objects, from west to east."""


@pytest.fixture
def project(tmp_path):
    path = shutil.copytree(SHIPPED / "examples" / "village", tmp_path / "village") / "project-maps.toml"
    path.write_text(
        path.read_text().replace("[report]", '[report]\nbackground = "ortho.tif"\nbackground_credit = "© <Canton>"')
    )
    return path


def write(project, bands, crs="EPSG:2056", shift=(0, 0), palette=None):
    """2 km across, with the first cell of each band in the west and the second in the east."""
    cells = np.array(bands)[:, np.newaxis].repeat(50, 2).repeat(100, 1)
    grid = rasterio.Affine(20, 0, MIDDLE - 1000 + shift[0], 0, -20, 1_151_300 + shift[1])
    options = {"width": 100, "height": 100, "count": len(cells), "dtype": cells.dtype, "crs": crs, "transform": grid}
    with rasterio.open(project.with_name("ortho.tif"), "w", driver="GTiff", **options) as file:
        file.write(cells)
        if palette:
            file.write_colormap(1, palette)


def west_and_east(drawing):
    with (
        rasterio.MemoryFile(base64.b64decode(re.search(r'base64,([^"]*)', drawing)[1])) as memory,
        memory.open() as file,
    ):
        cells = file.read()
    middle = cells.shape[1] // 2
    return [cells[:, middle, middle + side].tolist() for side in (-20, 20)]


RED_AND_BLUE = np.array([[200, 0], [0, 0], [0, 200]], np.uint8)


@pytest.mark.parametrize(
    ("bands", "options", "expected"),
    [
        (RED_AND_BLUE, {}, [[200, 0, 0], [0, 0, 200]]),
        (RED_AND_BLUE, {"crs": None}, [[200, 0, 0], [0, 0, 200]]),
        (RED_AND_BLUE, {"crs": "EPSG:21781", "shift": (-2e6, -1e6)}, [[200, 0, 0], [0, 0, 200]]),
        (np.array([[1, 2]], np.uint8), {"palette": {1: (0, 200, 0), 2: (9, 9, 9)}}, [[0, 200, 0], [9, 9, 9]]),
        (np.array([[812.5, 990]], np.float32), {}, [[0], [255]]),
    ],
)
def test_a_photograph_a_map_or_a_relief_lies_in_its_place(project, bands, options, expected):
    write(project, bands, **options)
    drawing = draw_map(flow.run(project))
    assert np.array(west_and_east(drawing)) == pytest.approx(np.array(expected), abs=6)
    assert "© &lt;Canton&gt;" in drawing


def test_it_is_stored_and_converted_with_the_project_and_changes_no_fingerprint(project, tmp_path):
    write(project, RED_AND_BLUE)
    run = flow.run(project, tmp_path / "out", site=False)
    assert flow.verify(tmp_path / "out")
    assert run.fingerprint == flow.run(SHIPPED / "examples" / "village" / project.name).fingerprint
    with flow.open_run(run.path) as stored:
        drawing = draw_map(stored)
    assert ">Cliff Lane 1<" in drawing and ">2&#x27;700&#x27;400<" in drawing
    assert west_and_east(draw_map(flow.run(flow.convert(project, tmp_path / "p.xlsx").project))) == west_and_east(
        drawing
    )


def test_one_that_is_absent_damaged_or_elsewhere_is_refused(project):
    for prepare, cause in (
        (lambda: None, "no such file"),
        (lambda: project.with_name("ortho.tif").write_bytes(b"II*\0"), "cannot be read"),
        (lambda: write(project, RED_AND_BLUE, shift=(50_000, 0)), "does not cover the objects"),
    ):
        prepare()
        with pytest.raises(flow.InputError, match=f"ortho.tif: .*{cause}"):
            flow.load(project)
        project.with_name("ortho.tif").unlink(missing_ok=True)

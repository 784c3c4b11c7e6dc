"""The overlay is kept from one edit to the next, and is never stale. A slow project still opens."""

import asyncio
import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from flow.editing import Assessment, KeptSteps, assess
from flow.editing.files.stamps import read_stamps
from flow.editor import state
from flow.text.progress import listening

CRS = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2056"}}
PROJECT = """\
objects = "houses.geojson"
hazards = [{ id = "cliff", process = "rockfall", return_periods = [100] }]
maps = [{ hazard = "cliff", path = "map.geojson", return_period = 100 }]
"""
OVERLAY, OBJECTS = "Laying the objects over the maps", "Reading the objects"


def square(path, side, **properties):
    ring = [[2600000 + x * side, 1200000 + y * side] for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]
    feature = {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": CRS, "features": [feature]}))


@pytest.fixture
def mapped(tmp_path, desk_at):
    square(tmp_path / "houses.geojson", 5, id="h1", type="house", quantity=1)
    square(tmp_path / "map.geojson", 50, intensity="high")
    (tmp_path / "project.toml").write_text(PROJECT)
    return desk_at(tmp_path / "project.toml")


def test_only_what_an_edit_bears_on_is_done_again(mapped):
    kept = KeptSteps()

    def redone():
        stages, document = [], mapped.session.saved.document
        with listening(lambda progress: stages.append(str(progress.stage))):
            found = assess(document, kept)
        fresh = assess(document)
        assert found.errors == fresh.errors
        if fresh.run:
            assert (found.run.variants, found.run.problems) == (fresh.run.variants, fresh.run.problems)
            assert found.project.account == fresh.project.account
        return {OVERLAY, OBJECTS} & set(stages)

    assert redone() == {OVERLAY, OBJECTS}
    mapped.set("unit_value", "500000", object="h1")
    mapped.edit(lambda edited: edited.content.update(name="Cliff"))
    assert redone() == set()
    mapped.set("lower_class_bound", "20", hazard="cliff")
    assert OVERLAY in redone()
    mapped.edit(lambda edited: edited.entries("maps")[0].update(classes={"high": "low"}))
    assert OVERLAY in redone()
    # The same size and the same time, as a copy that keeps dates leaves them.
    path = mapped.folder / "houses.geojson"
    before = path.stat()
    square(path, 5, id="h1", type="house", quantity=2)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert redone() == {OVERLAY, OBJECTS}
    (mapped.folder / "map.geojson").unlink()
    assert OVERLAY in redone()
    assert redone() == set()


@pytest.mark.parametrize(("named", "beside"), [("depth.txt", "depth.prj"), ("zones.shp", "ZONES.DBF")])
def test_a_file_beside_a_map_counts_as_part_of_it(tmp_path, named, beside):
    (tmp_path / named).write_text("1")
    before = read_stamps([tmp_path / named])
    (tmp_path / beside).write_text("1")
    assert read_stamps([tmp_path / named]) != before


def test_computing_outlives_the_tab_that_asked(mapped, monkeypatch):
    may_end, calls = threading.Event(), []
    monkeypatch.setattr(state, "assess", lambda *_given: calls.append(may_end.wait()) or Assessment(None))

    async def reload():
        editor = state.Editor(mapped.session, "en")
        first = asyncio.create_task(editor.view("en"))
        while editor.stage is None:
            await asyncio.sleep(0)
        first.cancel()
        may_end.set()
        await editor.view("en")

    # Playwright keeps a loop running in the main thread.
    with ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, reload()).result()
    assert calls == [True]

"""Futures in the editor. Today's risk is 3'000 a year throughout."""

import json

import pytest
import shapely

from flow.editing import IntensityGrid, ObjectGrid, RowGrid, geodata, ids, remove_entry, rename_entry
from tests.editor.conftest import Desk
from tests.futures.conftest import hit
from tests.gis.test_lowering import write

NEW = {"id": "h2", "type": "house", "quantity": 1, "future": "later"}
KEYS = {"objects": [NEW], "intensities": [hit(100, "high", future="later"), hit(300, "low", object="h2")]}
DOUBLED = {"name": "spatial_probability", "future": "later", "object": "h1", "hazard": "cliff", "return_period": 100}


def risks(desk):
    found = desk.view.assessment.run.future_results
    return pytest.approx([desk.risk(), *(own["baseline"]["collective_risk"] for own in found.values())])


def shown(grid, key):
    at = [column.key for column in grid.columns].index(key)
    return {row: cells[at].shown for row, cells in grid.rows().items()}


def test_a_futures_value_is_not_todays(written):
    desk = Desk(written({"name": "quantity", "object": "h1", "future": "later", "value": 2}))
    assert shown(ObjectGrid(desk.view), "quantity")["0"] == "1 dwelling"
    desk.enter(ObjectGrid(desk.view), "0", quantity="3")
    assert risks(desk) == [9000, 6000]
    desk.set("frequency_factor", "2", future="later", hazard="cliff")
    assert risks(desk) == [9000, 12000]


def test_intensities_are_shown_typed_and_pasted_by_state(written):
    desk = Desk(written(DOUBLED | {"factor": 0.5}, **KEYS))
    today, later = (IntensityGrid(desk.view, "cliff", "baseline", False, future=key) for key in ("", "later"))
    assert shown(today, "100 intensity") == {"h1": "medium"}
    assert shown(later, "100 intensity") == {"h1": "high", "h2": "–"}
    assert shown(later, "300 intensity") == {"h1": "high", "h2": "low"}
    assert shown(today, "100 spatial_probability") == {"h1": "1"}
    assert shown(later, "100 spatial_probability")["h1"].startswith("× 0.5")
    under_net = IntensityGrid(desk.view, "cliff", "net", False, future="later")
    assert shown(under_net, "100 spatial_probability") == {"h1": "× 0.5", "h2": "1"}
    desk.enter(later, "h1", **{"100 spatial_probability": "1"})
    desk.paste(today, "object\t100\nh1\tlow")
    assert risks(desk) == [1e5 / 150 + 5e5 / 300, 5e5 / 150 + 6e5 / 300]
    desk.paste(later, "object\t300\nh1\tnone")
    assert risks(desk) == [1e5 / 150 + 5e5 / 300, 5e5 / 150 + 1e5 / 300]


def test_the_rows_of_one_future_are_a_grid_of_their_own(written):
    desk = Desk(written())
    (new,) = (grid := RowGrid(desk.view, "parameters", "later")).rows()
    desk.enter(grid, new, name="unit_value", factor="1.5")
    assert risks(desk) == [3000, 4500]
    assert "factor" not in [own.key for own in RowGrid(Desk(written(futures=None)).view, "parameters").columns]


def test_its_rows_and_objects_follow_a_future_and_go_with_it(written):
    desk = Desk(written(DOUBLED | {"factor": 0.5}, **KEYS))
    for dimension, name in (("future", "2060"), ("hazard", "rock"), ("measure", "fence")):
        desk.edit(rename_entry, dimension, 0, name)
    desk.edit(ids.rename, "object", 0, "old")
    assert risks(desk) == [3000, 2.5e5 / 150 + 6e5 / 300]
    assert shown(ObjectGrid(desk.view), "unit_value")["1"] == shown(ObjectGrid(desk.view), "unit_value")["0"] != ""
    desk.edit(remove_entry, desk.view, "future", 0)
    assert risks(desk) == [3000]
    assert not any(word in json.dumps(dict(desk.content)) for word in ("h2", "2060"))


def test_a_value_that_only_a_future_lacks_is_asked_for(written):
    desk = Desk(written(**KEYS | {"objects": [NEW | {"quantity": None}]}))
    (gap,) = desk.view.assessment.missing
    assert "needed" in ObjectGrid(desk.view).rows()["1"][3].style
    desk.set(gap.name, "3", **dict(gap.scope))
    assert risks(desk) == [3000, 5e5 / 150 + 8e5 / 300]


def test_a_source_and_a_dropped_map_of_a_future(written, tmp_path):
    for name, x in (("h1", 10), ("h2", 20)):
        write(tmp_path / f"{name}.geojson", (shapely.Point(x, 10), {"id": name, "type": "house", "quantity": 1}))
    for name, level in (("today", "low"), ("worse", "high")):
        write(tmp_path / f"{name}.geojson", (shapely.box(0, 0, 40, 20), {"intensity": level, "return_period": 100}))
    path = written(
        {"name": "unit_value", "object": "h2", "value": 2e6},
        hazards=[{"id": "cliff", "process": "avalanche", "return_periods": [100]}],
        maps=[{"hazard": "cliff", "path": "today.geojson"}],
    )
    sources = ["h1.geojson", {"path": "h2.geojson", "future": "later"}]
    path.write_text(json.dumps(json.loads(path.read_text()) | {"objects": sources, "intensities": []}))
    desk = Desk(path)
    assert shown(ObjectGrid(desk.view), "future") == {"h1": "", "h2": "later"}
    assert geodata.picture_of(desk.view).ground()["ids"] == ["h1"]
    (layer,) = geodata.layers_in(tmp_path, "worse.geojson")
    answers = {"role": "map", "process": "avalanche", "owner avalanche": "cliff\nbaseline", "future avalanche": "later"}
    desk.edit(geodata.propose(desk.view, layer, answers).make)
    desk.edit(rename_entry, "future", 0, "2060")
    assert risks(desk) == [1000, 15000]
    desk.edit(remove_entry, desk.view, "future", 0)
    assert (risks(desk), len(desk.content["maps"])) == ([1000], 1)


def test_rows_with_a_free_column_called_future_are_shown_and_typed_as_todays(written):
    value = {"name": "unit_value", "object": "h1", "value": 2e6, "future": "will rise"}
    desk = Desk(written(value, intensities=[hit(30, "low", future="worse")], year=None, futures=None))
    grid = IntensityGrid(desk.view, "cliff", "baseline", False)
    assert shown(grid, "30 intensity") == {"h1": "low"}
    desk.enter(grid, "h1", **{"30 intensity": "none"})
    desk.set("unit_value", "3000000", object="h1")
    assert desk.risk() == pytest.approx(9000)

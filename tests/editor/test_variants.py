"""Variants that build on others, answers to findings, and lines in pieces."""

import pytest

from flow.editing import ids
from flow.editing.grids.intensities import IntensityGrid
from flow.editing.grids.objects import ObjectGrid


def cell(grid, row, column):
    return grid.rows()[row][[each.key for each in grid.columns].index(column)]


@pytest.mark.parametrize("file", ["project.toml", "project-maps.toml"])
def test_an_inherited_intensity_is_shown_as_such_until_it_is_typed_over(desk, file):
    village = desk("village", file)
    alone = cell(IntensityGrid(village.view, "cliff", "nets", False), "h01", "100 intensity")
    grid = IntensityGrid(village.view, "cliff", "nets+basin", False)
    shown = cell(grid, "h01", "100 intensity")
    assert (shown.text, shown.shown, "inherited" in shown.style) == ("", alone.shown, True)
    assert shown.note.startswith('Taken over from the variant "Rockfall nets".')
    village.enter(grid, "h01", **{"100 intensity": "high"})
    assert "manual" in cell(IntensityGrid(village.view, "cliff", "nets+basin", False), "h01", "100 intensity").style


def test_building_on_a_variant_brings_its_measures_and_its_values(desk):
    village = desk("village")
    village.edit(ids.set_builds_on, 3, ["alarm"])
    assert village.content["variants"][3]["measures"] == ["walls", "alarm"]
    shown = cell(IntensityGrid(village.view, "torrent", "walls", False), "school", " evacuation_probability")
    assert (shown.shown, "inherited" in shown.style) == ("0.6", True)


def test_builds_on_follows_a_renamed_variant_and_goes_with_a_removed_one(desk):
    village = desk("village")
    village.edit(ids.rename, "measure", 0, "fence")
    assert village.content["variants"][4]["builds_on"] == ["fence", "basin"]
    assert 'These variants were removed with it: "nets+basin".' in village.edit(ids.remove, "variant", [1])
    assert [each["id"] for each in village.content["variants"]] == ["fence", "alarm", "walls"]


def test_an_answer_follows_its_objects_and_never_widens_to_all(desk):
    village = desk("village")
    general = {"finding": "secondary", "reason": "Checked"}
    answers = [{"finding": "not_hit", "objects": ["h01", "h02"], "reason": "Behind the spur"}, general]
    village.edit(lambda edited: edited.content.update(accepted=answers))
    village.edit(ids.rename, "object", 0, "first")
    village.edit(ids.remove, "object", [1])
    assert village.content["accepted"][0]["objects"] == ["first"]
    village.edit(ids.remove, "object", [0])
    assert village.content["accepted"] == [general]


def test_only_lines_are_asked_what_they_are_part_of(desk):
    assert "part_of" not in [column.key for column in ObjectGrid(desk().view).columns]
    village = desk("village")
    grid, road = ObjectGrid(village.view), str(village.view.edited.ids("objects").index("main-road"))
    assert "fixed" in cell(grid, "0", "part_of").style
    village.enter(grid, road, part_of="Valley road")
    assert village.view.assessment.project.objects.extras["part_of"].drop_null().to_pylist() == ["Valley road"]

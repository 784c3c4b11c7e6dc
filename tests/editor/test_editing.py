"""What typing, pasting, renaming and removing do to a project."""

import pytest

from flow.editing import ids
from flow.editing.edited_project import EditedProject
from flow.editing.grids.intensities import IntensityGrid
from flow.editing.grids.objects import ObjectGrid
from flow.editing.grids.rows import RowGrid
from flow.editing.manual_values import ManualValues
from flow.text.problems import InputError

# From the README of the reference project: property 45.5 and people 118.745088 CHF a year, for one dwelling.
HOUSE = 164.245088


def cell(grid, row, key):
    return grid.rows()[row][[column.key for column in grid.columns].index(key)]


def test_a_value_is_automatic_then_manual_with_a_reason_then_automatic(desk):
    house = desk()
    automatic = cell(ObjectGrid(house.view), "0", "presence")
    assert (automatic.text, automatic.shown) == ("", "0.8")
    assert automatic.note.startswith("Automatic (published): Riskko manual")
    house.enter(ObjectGrid(house.view), "0", presence="40 %")
    house.edit(lambda edited: ManualValues(edited).set_reason("presence", {"object": "h1"}, "Holiday home"))
    assert cell(ObjectGrid(house.view), "0", "presence").shown == "40 % *"
    assert house.risk() == pytest.approx(45.5 + 118.745088 / 2, rel=1e-12)
    leaf = house.view.assessment.run.explain("presence", object="h1")
    assert leaf.source.endswith("Holiday home")
    house.enter(ObjectGrid(house.view), "0", presence="")
    assert house.risk() == pytest.approx(HOUSE, rel=1e-12)


def test_a_value_that_differs_by_hazard_is_not_shown_as_one_number(desk):
    house = desk()
    house.edit(ids.add, "hazard")
    house.edit(lambda edited: edited.entries("hazards")[1].update(process="rockfall"))
    house.set("presence", "0.2", hazard="hazard-1")
    assert cell(ObjectGrid(house.view), "0", "presence").shown == "0.2–0.8"


def test_a_changed_value_does_not_keep_the_grade_and_citation_of_the_old(desk):
    house = desk()
    row = {"name": "presence", "type": "Wohnhaus", "value": 0.8, "grade": "published", "source": "A manual"}
    house.edit(lambda edited: edited.tables["parameters"].append(row | {"type": "House"}))
    house.set("presence", "0.5", type="house")
    assert house.content["parameters"] == [{"name": "presence", "type": "House", "value": 0.5}]


def test_a_bad_value_is_saved_marked_and_leaves_no_results(desk, desk_at):
    house = desk()
    house.enter(ObjectGrid(house.view), "0", quantity="one")
    again = desk_at(house.path).view
    assert again.assessment.run is None
    assert cell(ObjectGrid(again), "0", "quantity")[:3] == ("one", "one", "wrong")


def test_the_defaults_of_a_measure_show_before_there_is_an_object(desk):
    empty = desk(project_toml='[[measures]]\nid = "m"\n')
    assert empty.view.assessment.automatic.find("interest_percent", {"measure": "m"}).low == 2


@pytest.mark.parametrize("name", ["village", "pass-road", "railway"])
def test_renaming_every_id_changes_no_result(desk, name):
    def results(project):
        return [value or 0 for each in project.view.assessment.run.variants.values() for value in each.values()]

    project = desk(name)
    before = results(project)
    for dimension in ("hazard", "measure", "variant", "situation", "object"):
        for index, old in enumerate(EditedProject(project.session.saved).ids(f"{dimension}s")[-2:]):
            position = EditedProject(project.session.saved).ids(f"{dimension}s").index(old)
            project.edit(ids.rename, dimension, position, f"{old} é,{index}")
    assert results(project) == pytest.approx(before, rel=1e-12)


@pytest.mark.parametrize("new", ["", "basin", "Baseline"])
def test_an_id_that_would_merge_rows_is_refused(desk, new):
    village = desk("village")
    files = village.files()
    with pytest.raises(InputError):
        village.edit(ids.rename, "variant", 0, new)
    assert village.files() == files


def test_a_variant_does_not_outlive_a_measure_whose_benefit_it_holds(desk):
    village = desk("village")
    before, files = village.view.assessment.run.variants, village.files()
    notes = village.edit(ids.remove, "measure", [1])
    assert 'These variants were removed with it: "basin", "nets+basin".' in notes
    assert village.view.assessment.run.variants == {key: before[key] for key in ("baseline", "nets", "alarm", "walls")}
    village.session.undo()
    assert village.files() == files


def test_the_first_combination_keeps_each_measure_as_a_variant(desk):
    house = desk()
    house.edit(ids.add, "variant")
    assert list(house.view.assessment.run.variants) == ["baseline", "net", "variant-1"]


def test_the_rows_of_a_scenario_follow_it(desk):
    house = desk()
    for period in (100, 300):
        house.set("spatial_probability", "0.5", process="rockfall", return_period=period)
    house.edit(ids.set_period, 0, 1, None)
    assert [row["return_period"] for row in house.content["intensities"]] == [300, 300]
    house.edit(ids.set_period, 0, 1, "1'000")
    assert [row["return_period"] for row in house.content["intensities"]] == [1000, 1000]
    assert [row["return_period"] for row in house.content["parameters"]] == [1000]
    with pytest.raises(InputError, match="repeated"):
        house.edit(ids.set_period, 0, 1, "30")


def test_pasted_objects_are_matched_by_id_and_not_by_position(desk):
    house = desk()
    house.paste(ObjectGrid(house.view), "h0\tBarn\thouse\t5\r\nh1\tMill\thouse\t2\r\n", "id", ["0", "1"])
    assert [(row["id"], row["quantity"]) for row in house.content["objects"]] == [("h1", 2), ("h0", 5)]
    assert house.risk() == pytest.approx(2 * HOUSE, rel=1e-12)


def test_pasted_headers_may_be_translated_and_in_per_cent(desk):
    house = desk()
    house.paste(ObjectGrid(house.view), "presence [%]\tQuantité\tID\n40\t2\th1\n")
    assert house.risk() == pytest.approx(2 * (45.5 + 118.745088 / 2), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "column", "said"),
    [
        ("1.200\n", "quantity", "two ways"),
        ("1\n2\n3\n", "quantity", "more rows"),
        ("a\tb\n", "source", "more columns"),
        ("id\tunit_value [kCHF]\nh1\t650\n", "", "kCHF"),
        ("id\tspeed [m/s]\nh1\t10\n", "", "km/h"),
        ("id\tquantity\nh1\t1\nh1\t2\n", "", "twice"),
    ],
)
def test_a_paste_that_could_be_misread_changes_nothing(desk, text, column, said):
    house = desk()
    files = house.files()
    with pytest.raises(InputError, match=said):
        house.paste(ObjectGrid(house.view), text, column, ["0", "1"])
    assert house.files() == files


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("Objekt\t100\t300\nh1\tmittel\tstark\n", ""),
        ("object\treturn_period\tintensity\nh1\t100\tmedium\nh1\t300\thigh\n", ""),
        ("medium\t\thigh\n", "100 intensity"),
        ("h1\t\t\tmedium\t\thigh\n", "object"),
    ],
)
def test_intensities_are_pasted_into_the_variant_that_is_shown(desk, text, column):
    house = desk()
    house.paste(IntensityGrid(house.view, "cliff", "net", False), text, column, ["h1"])
    assert house.risk("net") == pytest.approx(HOUSE, rel=1e-12)


def test_one_length_typed_in_a_variant_keeps_the_others_that_were_shown(desk):
    road = desk("pass-road")
    road.enter(
        IntensityGrid(road.view, "creep", "baseline", True),
        "quiet",
        **{"100 low": "50", "100 medium": "80", "100 high": ""},
    )
    road.enter(IntensityGrid(road.view, "creep", "closure", True), "quiet", **{"100 low": "10"})
    grid = IntensityGrid(road.view, "creep", "closure", True)
    assert [cell(grid, "quiet", f"100 {part}").text for part in ("intensity", "low", "medium")] == ["", "10", "80"]
    assert cell(IntensityGrid(road.view, "creep", "closure", False), "quiet", "100 intensity").shown == "10 / 80 / 0 m"
    road.enter(grid, "quiet", **{"100 intensity": "none"})
    grid = IntensityGrid(road.view, "creep", "closure", True)
    assert [cell(grid, "quiet", f"100 {part}").text for part in ("intensity", "low", "medium")] == ["none", "", ""]


def test_a_magnitude_and_a_class_take_each_other_s_place(desk):
    house = desk()
    house.enter(IntensityGrid(house.view, "cliff", "baseline", False, True), "h1", **{"100 magnitude": "120"})
    house.enter(IntensityGrid(house.view, "cliff", "baseline", False), "h1", **{"300 intensity": "low"})
    assert house.view.assessment.project.intensities.magnitude_of(0) == 120
    grid = IntensityGrid(house.view, "cliff", "baseline", False)
    assert cell(grid, "h1", "100 intensity").shown == "120 kJ"
    house.enter(grid, "h1", **{"100 intensity": "high"})
    assert house.view.assessment.project.intensities.magnitude is None


def test_a_spatial_probability_of_one_object_holds_in_the_variants_too(desk):
    house = desk()
    grid = IntensityGrid(house.view, "cliff", "baseline", False)
    house.enter(grid, "h1", **{"100 spatial_probability": "0", "300 spatial_probability": "0"})
    assert (house.risk(), house.risk("net")) == (0, 0)
    assert cell(IntensityGrid(house.view, "cliff", "net", False), "h1", "300 spatial_probability")[:2] == ("", "0")


def test_a_row_that_names_no_object_can_be_mended_row_by_row(desk):
    house = desk()
    house.enter(RowGrid(house.view, "intensities"), "0", object="h7")
    assert cell(RowGrid(house.view, "intensities"), "0", "object").style == "wrong"
    house.enter(RowGrid(house.view, "intensities"), "0", object="h1")
    assert house.risk() == pytest.approx(HOUSE, rel=1e-12)


def test_maps_are_shown_as_such_and_their_files_are_left_alone(desk):
    village = desk("village", "project-maps.toml")
    files, view = village.files(), village.view
    grid = IntensityGrid(view, "cliff", "baseline", True)
    mapped = cell(grid, "h01", "30 intensity")
    assert (mapped.shown, "mapped" in mapped.style, "zones.geojson" in mapped.note) == ("medium", True, True)
    village.enter(grid, "h01", **{"30 intensity": "none"})
    village.enter(ObjectGrid(view), "h02", presence="0.1")
    assert village.risk() < view.assessment.run.variants["baseline"]["collective_risk"]
    with pytest.raises(InputError, match="read from their files"):
        village.enter(ObjectGrid(view), "h02", name="Other")
    with pytest.raises(InputError, match="read from their files"):
        village.enter(ObjectGrid(view), "h02", quantity="7")
    assert {name for name in files if files[name] != village.files()[name]} == {"project-maps.toml", "parameters.csv"}


def test_a_value_that_is_repeated_to_give_it_a_range_changes_in_both_places(desk):
    house = desk()
    row = {"name": "investment", "measure": "net", "value": 20000, "minimum": 10000, "maximum": 50000}
    house.edit(lambda edited: edited.tables["parameters"].append(row))
    house.set("investment", "40'000", measure="net")
    assert (house.content["measures"][0]["investment"], house.content["parameters"][0]["value"]) == (40000, 40000)
    house.set("investment", "60000", measure="net")
    view = house.view
    assert "between the minimum" in view.errors_at(view.manual.get("investment", {"measure": "net"}).places)


def test_a_typed_point_for_thousands_is_not_taken_for_a_decimal_one(desk):
    house = desk()

    def type_in(column, text):
        grid = ObjectGrid(house.view)
        house.edit(lambda edited: grid.enter_typed(ManualValues(edited), "0", column, text))

    with pytest.raises(InputError, match="Write 450000 or 450"):
        type_in("unit_value", "450.000")
    type_in("name", "450.000")
    type_in("quantity", "1.125")
    assert house.risk() == pytest.approx(1.125 * HOUSE, rel=1e-12)
    assert "two ways" in str(ids.period_problem(house.content["hazards"][0], 3, "1.000"))

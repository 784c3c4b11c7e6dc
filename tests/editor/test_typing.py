"""What saves typing: headers without ids, lengths in one cell, and combinations that follow their measures."""

import pytest

from flow.editing import IntensityGrid, ManualValues, ObjectGrid, ids
from flow.text.problems import InputError


def objects(project):
    return [dict(row) for _index, row in project.view.edited.tables["objects"].items()]


@pytest.mark.parametrize(
    ("text", "own"),
    [
        ("EGID\tAdresse\tTyp\tAnzahl\n190000\tDorfstrasse 0\tEinfamilienhaus\t2\n", "190000"),
        ("Menge\tName\tTyp\n2\tDorfstrasse 0\tEinfamilienhaus\n", "object-1"),
    ],
)
def test_headers_are_recognised_with_or_without_ids(desk, text, own):
    house = desk()
    house.paste(ObjectGrid(house.view), text, "id", ["1"])
    assert objects(house)[1:] == [{"id": own, "name": "Dorfstrasse 0", "type": "house", "quantity": 2}]


def test_a_list_of_known_names_adds_no_second_object(desk):
    house = desk()
    house.enter(ObjectGrid(house.view), "0", name="Dorfstrasse 1")
    house.paste(ObjectGrid(house.view), "Adresse\tAnzahl\nDorfstrasse 1\t2\n", "id", ["1"])
    assert len(objects(house)) == 1
    assert house.risk() == pytest.approx(2 * 164.245, abs=0.01)


def test_values_under_a_header_go_to_their_column(desk):
    house = desk()
    house.paste(ObjectGrid(house.view), "Menge\n2\n", "name", ["0", "1"])
    assert house.risk() == pytest.approx(2 * 164.245, abs=0.01)
    house.paste(IntensityGrid(house.view, "cliff", "baseline", False), "HQ300\tHQ100\nkeine\tkeine\n", "object", ["h1"])
    assert house.risk() == 0


def test_lengths_are_typed_into_one_cell(desk):
    house = desk()
    house.enter(ObjectGrid(house.view), "1", id="road", type="road", quantity="100")

    def typed(text):
        house.enter(IntensityGrid(house.view, "cliff", "baseline", False), "road", **{"30 intensity": text})
        return IntensityGrid(house.view, "cliff", "baseline", False).rows()["road"][1].shown

    assert [typed(text) for text in ("40/20/5", "/30", "")] == ["40 / 20 / 5 m", "0 / 30 / 0 m", "–"]
    with pytest.raises(InputError, match="low/medium/high"):
        typed("1/2/3/4")


def test_a_combination_builds_on_the_measures_that_it_holds(desk):
    house = desk()
    for dimension in ("measure", "measure", "variant"):
        house.edit(ids.add, dimension)
    assert house.content["variants"][3]["builds_on"] == ["net", "measure-1", "measure-2"]
    house.edit(ids.set_measures, 3, ["measure-1", "measure-2"])
    assert house.content["variants"][3]["builds_on"] == ["measure-1", "measure-2"]
    assert house.content["variants"][3]["name"] == "measure-1 + measure-2"


def test_objects_follow_their_own_type_when_it_is_renamed(desk):
    house = desk()
    house.edit(ids.add, "type")
    house.enter(ObjectGrid(house.view), "0", type="type-1")
    house.edit(ids.rename, "type", 0, "bunker")
    assert objects(house)[0]["type"] == "bunker"


def test_a_name_gives_its_type_unless_it_is_a_firm_s(desk):
    house = desk()
    for row, name in enumerate(("Garage Nord", "Garage Meier AG"), 1):
        house.edit(
            lambda edited, *cell: ObjectGrid(house.view).enter_typed(ManualValues(edited), *cell),
            str(row),
            "name",
            name,
        )
    assert [own.get("type") for own in house.content["objects"][1:]] == ["garage", None]

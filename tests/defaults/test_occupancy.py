"""A default of 0 people for a type that people use."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("entry", "later", "warns"),
    [
        ('"school"', "", True),
        ('"school"', "people,pass,,5\npeople_per_unit,,hotel,1", True),
        ('"school", people = 0', "", False),
        ('"school", people_per_unit = 0.01', "", False),
        ('"school"', "people,007,,80", False),
        ('"school"', "people_per_unit,,school,0.01", False),
        ('"shed"', "", False),
    ],
)
def test_it_draws_a_warning_unless_the_people_are_given_elsewhere(cli, avalanche, entry, later, warns):
    Path("canton.csv").write_text("name,type,value\npeople_per_unit,school,0\npeople_per_unit,shed,0\n")
    Path("later.csv").write_text(f"name,object,type,value\n{later}\n")
    shown = cli("check", avalanche("placeholder", "canton.csv", "later.csv", change=('"house"', entry)))
    assert ('canton.csv, row 2: This default puts nobody in "007"' in shown) == warns
    assert shown.count("puts nobody") == warns

"""A Shapefile cuts the names of attributes to 10 characters."""

import pytest


def run(site, house, compute, **attributes):
    objects = site.vector("o.shp", [("POINT (5 5)", {"id": "h1", "type": "house", "quantity": 1, **attributes})])
    return compute({**house, "objects": objects}, site.folder)


def test_cut_names_of_inputs_are_read(site, house, compute):
    """Of the 164.245088 CHF a year of one house, nothing is left where no event reaches it."""
    found = run(site, house, compute, spatial_probability=0.0, protection_factor=0.5, people_per_unit=9.0)
    assert found.variants["baseline"]["collective_risk"] == 0
    assert not [warning for warning in found.warnings if "not known" in warning]


def test_two_names_with_the_same_start_are_not_guessed(site, house, compute):
    found = run(site, house, compute, protection_factor_minimum=0.1, protection_factor=0.5)
    assert found.variants["baseline"]["collective_risk"] == pytest.approx(164.245088)
    unused = " ".join(str(own) for own in found.problems if own.code == "unknown_column")
    assert '"protection"' in unused
    assert '"protecti_1"' in unused

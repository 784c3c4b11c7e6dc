"""Variants that build on maps. Three houses stand at 5, 15 and 25 m; each has a risk of 10 CHF a year if it is hit."""

import pytest

import flow
from flow.report.map.atlas import Atlas, draw_map

BOTH = {"id": "AB", "builds_on": ["A", "B"]}


@pytest.fixture
def mapped(site, compute):
    def mapped(*variants, **maps):
        """A map has a class for each house."""
        for key, classes in {"baseline": "high high high", **maps}.items():
            zones = [((at * 10, 0, at * 10 + 10, 10), {"intensity": own}) for at, own in enumerate(classes.split())]
            site.vector(f"{key}.gpkg", zones)
        usual = {"unit_value": 1000, "quantity": 1, "people": 0, "spatial_probability": 1, "vulnerability": 1}
        content = {
            "hazards": [{"id": "h", "process": "rockfall", "return_periods": [100]}],
            "measures": [{"id": key, "investment": 100, "lifetime": 10, "maintenance_cost": 1} for key in "ab"],
            "variants": [{"id": "A", "measures": ["a"]}, {"id": "B", "measures": ["b"]}, *variants],
            "objects": site.points(5, 15, 25),
            "maps": [
                {"hazard": "h", "return_period": 100, "variant": key, "path": f"{key}.gpkg"}
                for key in ("baseline", *maps)
            ],
            "parameters": [{"name": name, "value": value} for name, value in usual.items()],
        }
        return compute(content, site.folder)

    return mapped


def test_two_maps_that_change_different_objects_combine_and_neither_is_drawn_for_both(mapped):
    run = mapped(BOTH, {"id": "A2", "builds_on": ["A"]}, A="none high high", B="high none high")
    assert run.variants["AB"]["collective_risk"] == pytest.approx(10)
    assert Atlas(run, "en").maps("A2", [("h", 100)]) == (("A", ("h", 100)),)
    assert 'class="zone"' in draw_map(run, variant="A2")
    assert 'class="zone"' not in draw_map(run, variant="AB")
    assert "are left out" in draw_map(run, variant="AB")


def test_two_maps_that_change_one_object_differently_are_refused(mapped):
    with pytest.raises(flow.InputError, match=r'A\.gpkg.*B\.gpkg.*intensity of "p5" differently'):
        mapped(BOTH, A="none high high", B="low high high")


def test_its_own_map_decides_also_where_only_an_earlier_stage_hits(mapped):
    maps = {"baseline": "high high none", "A": "none high high", "B": "low none none", "AB": "none none none"}
    run = mapped(BOTH, {"id": "later", "builds_on": ["A", "AB"]}, **maps)
    assert [run.variants[key]["collective_risk"] for key in ("A", "AB", "later")] == pytest.approx([20, 0, 0])


@pytest.mark.parametrize("own", [{}, {"AB": "none high high"}])
def test_a_combination_without_the_map_of_a_part_is_a_finding(mapped, own):
    run = mapped({"id": "AB", "measures": ["a", "b"]}, A="none high high", B="high none high", **own)
    found = [each.objects for each in run.problems if each.code == "combination_lacks_effect"]
    assert found == ([("p15",)] if own else [("p5",), ("p15",)])

"""A currency is a label: nothing is converted, and nothing in francs passes for it."""

import json

import pytest

import flow
from flow.runs.units import unit_text
from flow.text.problems import InputError

AMOUNTS = [{"name": "unit_value", "value": 9e7}, {"name": "value_of_statistical_life", "value": 1e9}]


@pytest.fixture
def in_yen(house):
    house["measures"][0]["investment"] = 3e6
    return house | {"currency": "JPY", "parameters": list(AMOUNTS)}


@pytest.mark.parametrize("defaults", [[], ["placeholder"]])
def test_a_shipped_amount_is_missing_in_another_currency(house, compute, defaults):
    with pytest.raises(InputError) as error:
        compute(house | {"currency": "EUR", "defaults": defaults})
    assert {gap.name for gap in error.value.missing} == {"unit_value", "value_of_statistical_life"}
    assert "are in CHF and are not converted, so give it in EUR" in error.value.render()
    assert "fills the gaps" not in error.value.render()


def test_the_label_changes_no_number_and_raises_no_alarm(in_yen, compute):
    yen, francs = compute(in_yen), compute(in_yen | {"currency": "Fr."})
    assert yen.variants == francs.variants
    assert [unit_text(run.edition, "benefit", "de") for run in (yen, francs)] == ["JPY/Jahr", "CHF/Jahr"]
    assert "unusual_unit_value" in {problem.code for problem in francs.problems}
    assert not [problem.code for problem in yen.problems if problem.code.startswith("unusual")]
    with pytest.raises(InputError, match="One run is in JPY and the other in CHF"):
        flow.diff(yen, francs)


@pytest.mark.parametrize(
    ("cell", "refusal"),
    [({"unit_value [CHF]": 5}, 'The header says "CHF"'), ({"unit_value": "Fr. 650'000"}, "This amount is in francs")],
)
def test_francs_are_refused_in_another_currency(in_yen, compute, cell, refusal):
    in_yen["objects"][0] |= cell
    with pytest.raises(InputError, match=refusal):
        compute(in_yen)


def test_a_currency_is_a_short_label(house, compute):
    with pytest.raises(InputError, match="no slash"):
        compute(house | {"currency": "EUR/year"})


def test_it_survives_a_workbook_and_a_stored_run(in_yen, compute, command, tmp_path):
    (tmp_path / "project.json").write_text(json.dumps(in_yen), encoding="utf-8")
    assert command("convert", tmp_path / "project.json", tmp_path / "book.xlsx").exit_code == 0
    with flow.run(tmp_path / "book.xlsx", tmp_path / "out", site=False) as run:
        assert (run.outline.currency, run.variants) == ("JPY", compute(in_yen).variants)
    said = command("verify", tmp_path / "out")
    assert said.exit_code == 0
    assert "differ" not in said.output


def test_an_editions_own_label_for_francs_is_no_other_currency(house, compute, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "edition.toml").write_text('extends = "riskko-1.0"')
    (tmp_path / "mine" / "units.toml").write_text('[units.CHF]\nmeans = "[money]"\nlabel = "Stutz"')
    run = compute(house | {"edition": "mine"}, tmp_path)
    assert (unit_text(run.edition, "benefit"), run.variants) == ("Stutz/year", compute(house).variants)

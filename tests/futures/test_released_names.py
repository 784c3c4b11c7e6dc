"""Editions and tables that use a name which futures use too. Today's risk in conftest.py is 3'000 CHF a year."""

import pytest
from pytest import approx

import flow
from tests.futures.conftest import hit
from tests.futures.test_futures import TWICE, serious

NO_FUTURE = {"year": None, "futures": None}
DAMAGE = """[material_damage]
formula = "spatial_probability * mean_vulnerability * unit_value * exposed_quantity * {0}"
"""
INPUT = DAMAGE + '[inputs.{0}]\nunit = "1"\nneutral = 1\n'
EQUATION = DAMAGE + '[{0}]\nunit = "1"\nformula = "1.5"\n'


@pytest.fixture
def edition(tmp_path):
    def write(text):
        (tmp_path / "own").mkdir()
        (tmp_path / "own/edition.toml").write_text('extends = "riskko-1.0"')
        (tmp_path / "own/nodes.toml").write_text(text)
        return "own"

    return write


@pytest.mark.parametrize("name", ["frequency_factor", "exceedance"])
@pytest.mark.parametrize(("text", "is_input"), [(INPUT, True), (EQUATION, False)], ids=["input", "equation"])
def test_an_edition_s_own_node_does_not_enter_the_frequencies(run, edition, name, text, is_input):
    found = run(*[{"name": name, "value": 1.5}] * is_input, edition=edition(text.format(name)), **NO_FUTURE)
    assert (found.variants["baseline"]["collective_risk"], serious(found)) == (approx(4500), [])


def test_an_edition_can_still_change_the_exceedance(run, edition):
    found = run(edition=edition('[exceedance]\nformula = "2 * frequency_factor / return_period"'))
    assert found.variants["baseline"]["collective_risk"] == approx(6000)


@pytest.mark.parametrize("name", ["discount_rate", "risk_today"])
def test_a_future_does_not_compute_with_an_edition_s_node_of_the_same_name(run, edition, name):
    own = edition(INPUT.format(name))
    assert run(edition=own, **NO_FUTURE).variants["baseline"]["collective_risk"] == approx(3000)
    with pytest.raises(flow.InputError, match=f"has its own {name}"):
        run(edition=own)


def test_free_columns_called_future_and_factor_count_as_they_did(run):
    row = {"name": "unit_value", "object": "h1", "value": 2e6, "future": "check", "factor": "see report"}
    found = run(row, intensities=[hit(30, "low", future="worse")], **NO_FUTURE)
    assert found.variants["baseline"]["collective_risk"] == approx(2 * (3000 + 1e5 * (1 / 30 - 1 / 100)))
    assert serious(found) == ["undeclared_future"] * 2
    assert 'key "factor": This column is not known' in " ".join(found.warnings)


def test_a_frequency_factor_that_an_edition_s_own_frequency_ignores_is_serious(run, edition):
    assert serious(run(TWICE, edition=edition('[frequency]\nformula = "1 / return_period"'))) == ["unused_value"]

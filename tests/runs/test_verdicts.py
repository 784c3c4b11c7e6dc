"""The verdicts are nodes of the edition."""

import pytest
from pytest import approx

import flow


@pytest.fixture
def valley():
    """A shed at a risk of 1000 a year. Each measure leaves a share of it, at a cost a year."""
    measures = {"small": (100, 0.6), "middle": (300, 0.3), "detour": (290, 0.5), "large": (960, 0.1)}
    values = {"spatial_probability": 1, "vulnerability": 1, "lethality": 0.01, "value_of_statistical_life": 0}
    return {
        "objects": [{"id": "o", "type": "shed", "quantity": 100, "unit_value": 1000, "people": 0, "presence": 0.5}],
        "hazards": [{"id": "g", "process": "avalanche", "return_periods": [100], **values}],
        "intensities": [{"object": "o", "hazard": "g", "return_period": 100, "intensity": "high"}],
        "measures": [
            {"id": key, "investment": 0, "lifetime": 50, "operation_cost": cost} for key, (cost, _) in measures.items()
        ],
        "parameters": [
            {"name": "spatial_probability", "variant": key, "value": left} for key, (_, left) in measures.items()
        ],
    }


def own_edition(folder, text, manifest=""):
    (folder / "edition.toml").write_text(f'extends = "riskko-1.0"\n{manifest}', "utf-8")
    (folder / "own.toml").write_text(text, "utf-8")
    return folder


def having(run, verdict):
    return [variant for variant, own in run.verdicts.items() if own[verdict]]


def test_the_verdicts_and_their_derivations(valley, compute):
    run = compute(valley)
    assert having(run, "pays") == ["small", "middle", "detour"]
    assert having(run, "on_hull") == ["small", "middle", "large"]
    assert (run.optimal_variant, run.recommended_variant) == ("middle", "middle")
    costs = [run.explain("marginal_cost", variant=key).value for key in having(run, "on_hull")]
    assert costs == approx([100 / 400, 200 / 300, 660 / 200])
    step = run.explain("marginal_cost", variant="middle", depth=1)
    assert {part.at.get("variant") for part in step.inputs if part.name == "annual_cost"} >= {"middle", "small"}
    assert run.explain("recommended", variant="middle").source.endswith("last paragraph")


@pytest.mark.parametrize(("limit", "recommended"), [(1e-4, "middle"), (1e-5, "large"), (1e-6, None)])
def test_the_recommended_variant_meets_the_individual_limits(valley, compute, limit, recommended):
    """The individual risk is 5e-5 without measures, 1.5e-5 with the middle one and 5e-6 with the large one."""
    valley["objects"][0] |= {"people": 1, "individual_risk_limit": limit}
    summary = compute(valley).summary()
    assert (summary["optimal_variant"], summary["recommended_variant"]) == ("middle", recommended)


def test_an_edition_can_ask_for_a_ratio_of_2(valley, compute, tmp_path):
    run = compute(valley, edition=own_edition(tmp_path, '[required_ratio]\nformula = "2"\nsource = "Canton"'))
    assert having(run, "pays") == ["small", "middle"]
    assert (run.optimal_variant, run.recommended_variant) == ("small", "small")


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("own(benefit)", "own.. belongs inside"),
        ("max(own(benefit) - object_risk, over=variant)", "own.. belongs inside"),
        ("min(object_risk, over=object)", "no minimum over"),
        ("whole(benefit + 1)", r"whole is written whole\(name\)"),
    ],
)
def test_a_misused_operation_is_refused(tmp_path, formula, said):
    with pytest.raises(flow.InputError, match=said):
        flow.check(own_edition(tmp_path, f'[odd]\nformula = "{formula}"\nunit = "CHF/year"'))


def test_a_value_that_nobody_gave_is_not_called_published(house, compute):
    assert compute(house).explain("repair_percent", variant="net", measure="net").grade == "neutral"

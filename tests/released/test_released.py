"""Files as released versions wrote them. They are never written anew: a new format adds an archive.

Each holds the reference project one-house, with an office's defaults that double the value of a house and an own
edition that doubles the material risk. In format-2-curves the intensities are energies, and the office's template and
database, both of version 2, give the vulnerability as a curve that passes through the class values at those energies.
format-2-futures has owners as groups, and a future with events twice as often and half as much house again.
"""

import json
import re
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import flow
from flow.analysis.verify.shipped import compare_with_shipped
from flow.engine.folders import read_definition
from flow.project.edition import edition_of
from flow.runs.hashes import hashes_of

RISK = pytest.approx(4 * 45.5 + 118.745088, rel=1e-12)


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.zip")), ids=lambda path: path.stem)
def released(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ["project.toml", "project.json", "project.xlsx", "with-database.toml"])
def test_a_project_opens_with_its_edition_and_its_defaults(released, name):
    assert flow.run(released / name).variants["baseline"]["collective_risk"] == RISK


def test_a_run_opens_explains_verifies_and_is_replaced(released):
    with flow.open_run(released / "run") as run:
        assert run.variants["baseline"]["collective_risk"] == RISK
        assert run.explain("collective_risk", object="h1").value == RISK
        for future, results in run.future_results.items():
            assert results["baseline"]["collective_risk"] / 3 == RISK
            assert run.explain("collective_risk", future=future).value / 3 == RISK
    assert flow.verify(released / "run").to_json()["differences"] == []
    assert flow.run(released / "project.toml", released / "run", site=False).path.is_file()


@pytest.mark.parametrize("name", ["riskko-1.0", "valdorisk-2.0", "planat-2009", "combined-1.0"])
def test_a_copy_of_a_released_edition_still_runs(name, reference, tmp_path):
    """Three of them remove or change nodes of the shipped riskko-1.0, which has gained others since."""
    with zipfile.ZipFile(Path(__file__).parent / "editions" / "0.1.0.zip") as archive:
        archive.extractall(tmp_path)
    own = (tmp_path / name).rename(tmp_path / "own")
    own.joinpath("edition.toml").write_text(
        f'values_of = ["{name}"]\n' + re.sub(r"values_of = .*", "", own.joinpath("edition.toml").read_text("utf-8")),
        "utf-8",
    )
    case = reference / ("valley" if name == "planat-2009" else "pass-road")
    expected = json.loads((case / f"expected-{name}.json").read_text("utf-8"))
    run = flow.run(case, edition=own)
    assert run.optimal_variant == expected["optimal_variant"]
    for variant, results in expected["variants"].items():
        assert run.variants[variant]["collective_risk"] == pytest.approx(results["collective_risk"], rel=1e-9)


def test_the_equations_of_a_released_run_count_as_shipped(tmp_path):
    with zipfile.ZipFile(Path(__file__).parent / "editions" / "0.1.0.zip") as archive:
        archive.extractall(tmp_path)
    for folder in sorted(tmp_path.iterdir()):
        project = replace(
            flow.load(Path(__file__).parents[1] / "reference" / "one-house"),
            edition=edition_of(read_definition(folder, tmp_path)),
        )
        assert "as hazardflow 0.1.0 shipped it" in str(next(compare_with_shipped(project, hashes_of(project))))

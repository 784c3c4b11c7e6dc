"""Files as released versions wrote them. They are never written anew: a new format adds an archive.

Each holds the reference project one-house, with an office's defaults that double the value of a house and an own
edition that doubles the material risk.
"""

import zipfile
from pathlib import Path

import pytest

import flow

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
    assert flow.verify(released / "run").to_json()["differences"] == []
    assert flow.run(released / "project.toml", released / "run", site=False).path.is_file()

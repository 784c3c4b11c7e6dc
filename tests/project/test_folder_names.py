"""A project and its results may lie in a folder of nearly any name."""

import shutil
import sys
from pathlib import Path

import pytest

import flow

HOUSE = Path(__file__).resolve().parents[1] / "reference" / "one-house"
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such names")


def test_signs_that_a_database_gives_a_meaning(tmp_path):
    folder = shutil.copytree(HOUSE, tmp_path / "Müller's net #1 [a]*")
    flow.run(folder, folder / "results", site=False)
    with flow.open_run(folder / "results") as stored:
        assert stored.variants["baseline"]["collective_risk"] == pytest.approx(164.245088)
    assert flow.verify(folder / "results").ok
    assert list(tmp_path.iterdir()) == [folder]


def test_a_question_mark_is_refused_and_not_a_traceback(tmp_path):
    with pytest.raises(flow.InputError, match=r'its path has a "\?"'):
        flow.run(HOUSE, tmp_path / "worth it?", site=False)

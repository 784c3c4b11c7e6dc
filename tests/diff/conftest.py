import json
import math
from itertools import count

import pytest

import flow
from flow.api.comparing import diff


@pytest.fixture
def run_of(tmp_path):
    numbers = count()

    def run(content, out=None, **keys):
        path = tmp_path / f"project-{next(numbers)}.json"
        path.write_text(json.dumps(content | keys), "utf-8")
        return flow.run(path, out, site=False)

    return run


@pytest.fixture
def edition_of(tmp_path):
    def write(text, name="mine", manifest='extends = "riskko-1.0"'):
        folder = tmp_path / name
        folder.mkdir()
        (folder / "edition.toml").write_text(manifest, "utf-8")
        (folder / "changes.toml").write_text(text, "utf-8")
        return folder

    return write


@pytest.fixture(scope="session")
def compared():
    """The changes by name, once it is seen that their effects add up and that nothing is left unexplained."""

    def compare(before, after, **options):
        summary = json.loads(json.dumps(diff(before, after, **options).summary(), allow_nan=False))
        assert "recomputation" not in [change["subject"] for change in summary["changes"]]
        old, new = summary["before"]["variants"], summary["after"]["variants"]
        for variant in old.keys() & new.keys():
            for name in old[variant].keys() & new[variant].keys():
                ends = old[variant][name], new[variant][name]
                effects = [change["effects"][variant].get(name) for change in summary["changes"]]
                if None in ends:
                    assert set(effects) <= {None}
                else:
                    assert ends[0] + math.fsum(effects) == pytest.approx(ends[1], rel=1e-12, abs=1e-12 * abs(ends[0]))
        return Compared(summary)

    return compare


class Compared(dict):
    def __init__(self, summary):
        super().__init__((change["name"], change) for change in summary["changes"])
        self.summary = summary

    def effects(self, variant="baseline", result="collective_risk"):
        """Those that are not 0."""
        found = ((change["name"], change["effects"][variant][result]) for change in self.summary["changes"])
        return {name: effect for name, effect in found if effect}

    def negates(self, other):
        def table(summary, sign):
            return {
                (change["name"], change["subject"], variant, name): sign * effect
                for change in summary["changes"]
                for variant, effects in change["effects"].items()
                for name, effect in effects.items()
            }

        return table(self.summary, 1) == pytest.approx(table(other.summary, -1), rel=1e-12, abs=0)

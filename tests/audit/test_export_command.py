import openpyxl
import pytest

import flow


@pytest.fixture(scope="module")
def stored(reference, tmp_path_factory):
    return flow.run(reference / "valley", tmp_path_factory.mktemp("export") / "out", site=False)


def test_the_command_writes_formulas_and_replaces_no_file(stored, command, tmp_path):
    path = tmp_path / "audit.xlsx"
    assert command("export", stored.path, path, "--formulas", "--top", 2).exit_code == 0
    rows = list(openpyxl.load_workbook(path, read_only=True)["Results by object"].values)[4:]
    assert len({row[1] for row in rows}) == 2
    assert all(row[3].startswith("=SUM(") for row in rows)
    assert "exists already" in command("export", stored.path, path, "--formulas").stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["x.csv", "--formulas"], "ends in .xlsx"),
        (["x.xlsx", "--top", 1], "--formulas"),
        (["x.xlsx", "--formulas", "--object", "nowhere"], 'no object "nowhere"'),
    ],
)
def test_options_that_do_not_fit_are_bad_input(arguments, words, stored, command, tmp_path):
    result = command("export", stored.path, tmp_path / arguments[0], *arguments[1:])
    assert (result.exit_code, words in result.stderr, list(tmp_path.iterdir())) == (2, True, [])

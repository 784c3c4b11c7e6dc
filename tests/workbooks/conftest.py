import json
import shutil

import openpyxl
import pytest

import flow
from flow.export.convert import convert


@pytest.fixture
def meets(reference):
    """Asserts that a project gives the results of a reference case."""

    def meets(project, case="valley", edition="riskko-1.0"):
        expected = json.loads((reference / case / f"expected-{edition}.json").read_text(encoding="utf-8"))
        run = flow.run(project)
        assert run.variants.keys() == expected["variants"].keys()
        for variant, results in expected["variants"].items():
            for name, value in results.items():
                assert run.variants[variant][name] == (None if value is None else pytest.approx(value, rel=1e-9))
        return run

    return meets


@pytest.fixture(scope="session")
def valley_workbook(reference, tmp_path_factory):
    return convert(reference / "valley", tmp_path_factory.mktemp("valley") / "valley.xlsx").project


@pytest.fixture
def changed(valley_workbook, tmp_path):
    """The valley's workbook after a change, which is a function of the workbook or cells such as `Objects_A3`."""

    def changed(change=None, **cells):
        book = openpyxl.load_workbook(valley_workbook)
        for name, value in cells.items():
            sheet, cell = name.split("_")
            book[sheet][cell] = value
        if change:
            change(book)
        book.save(tmp_path / "p.xlsx")
        return tmp_path / "p.xlsx"

    return changed


@pytest.fixture
def valley(reference, tmp_path):
    return shutil.copytree(reference / "valley", tmp_path / "valley")


@pytest.fixture
def errors():
    def errors(project):
        with pytest.raises(flow.InputError) as raised:
            flow.run(project)
        return [str(problem) for problem in raised.value.problems]

    return errors

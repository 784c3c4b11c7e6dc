from dataclasses import dataclass

import pytest

from flow.tables.cells import numbers, texts
from flow.tables.read import read_table
from flow.tables.table import Table
from flow.tables.vocabulary import Vocabulary
from flow.text.problems import Problems

HEADERS = Vocabulary({"id": [], "name": ["Nom"], "quantity": ["Menge", "Quantité"], "value": ["Wert"]})


@dataclass
class Reading:
    table: Table
    problems: Problems

    def texts(self, column):
        return texts(self.table, column, self.problems).to_pylist()

    def numbers(self, column, **options):
        values = numbers(self.table, column, self.problems, **options).values.tolist()
        return [value if value == value else None for value in values]

    @property
    def errors(self):
        return [str(error) for error in self.problems.errors]

    @property
    def warnings(self):
        return [str(warning) for warning in self.problems.warnings]


@pytest.fixture
def headers():
    return HEADERS


@pytest.fixture
def reading():
    return Reading


@pytest.fixture
def read(tmp_path):
    """Reads a path, or the text or bytes of a CSV file."""

    def read(content, name="t.csv", **options):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / name
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        problems = Problems()
        return Reading(read_table(path, path.name, HEADERS, problems, **options), problems)

    return read

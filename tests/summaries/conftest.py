import json
import re
from html import unescape
from itertools import count

import pytest
from pypdf import PdfReader

from flow.report.context import Context, Work
from flow.report.derivations import derivation_pages
from flow.report.pages import page_modules
from flow.report.pdf import write_pdf


@pytest.fixture
def saved(tmp_path):
    """Writes the content of a project to a file."""
    numbers = count()

    def save(content, **keys):
        path = tmp_path / f"project-{next(numbers)}.json"
        path.write_text(json.dumps(content | keys), "utf-8")
        return path

    return save


@pytest.fixture
def shed():
    """A flood of 100 years destroys CHF 100,000, so the risk is 1,000 a year. A wall removes it for 800 a year."""
    return {
        "name": "Shed",
        "objects": [{"id": "s", "type": "house", "quantity": 1, "unit_value": 500_000, "people": 0}],
        "hazards": [{"id": "f", "process": "flood_static", "return_periods": [100]}],
        "measures": [{"id": "wall", "investment": 20_000, "lifetime": 50, "maintenance_percent": 1}],
        "intensities": [
            {"object": "s", "hazard": "f", "return_period": 100, "intensity": "medium"},
            {"object": "s", "hazard": "f", "return_period": 100, "intensity": "none", "variant": "wall"},
        ],
        "parameters": [{"name": "spatial_probability", "value": 1}, {"name": "vulnerability", "value": 0.2}],
    }


class Pages(dict):
    """The HTML of a site's pages, without the frame. They are made in order, as far as they are asked for."""

    def __init__(self, run):
        context = Context(Work(run), "en")
        makers = [*(module.pages for module in page_modules()), derivation_pages]
        self._waiting = (page for make in makers for page in make(context))

    def values(self):
        self.update((page.path, str(page.body)) for page in self._waiting)
        return super().values()

    def __missing__(self, path):
        for page in self._waiting:
            self[page.path] = str(page.body)
            if page.path == path:
                return self[path]
        raise KeyError(path)

    def words(self, path):
        inline = re.sub(r"</?(a|strong|b)\b[^>]*>", "", self[path])
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", inline)).split())


@pytest.fixture(scope="session")
def pages_of():
    return Pages


@pytest.fixture
def pdf_of(tmp_path):
    def pages(run):
        write_pdf(run, tmp_path / "summary.pdf")
        texts = (page.extract_text().replace("\xad\n", "") for page in PdfReader(tmp_path / "summary.pdf").pages)
        return [" ".join(text.split()) for text in texts]

    return pages

"""Sites that are built once, a crawler, and a server that puts a site under a sub-path."""

import json
import os
import re
import shutil
import threading
from dataclasses import dataclass
from functools import cache, partial
from html import unescape
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import flow

HOSTILE = (
    "<script>alert(1)</script>\"'><img src=x onerror=alert(2)> {{ 7*7 }} {% raw %} **b** [x](//evil.test) #: &amp;"
)
SMALL = """
format = 1
name = {name}
language = ["en", "de"]
defaults = ["placeholder"]
objects = [
  {{ id = {id}, name = {name}, type = "house", quantity = 2, unit_value = 700000, source = {name} }},
  {{ id = "index", type = {id}, quantity = 1, unit_value = 1000, people = 0 }},
]
intensities = [
  {{ object = {id}, hazard = {id}, return_period = 100, intensity = "high", source = {name} }},
  {{ object = {id}, hazard = {id}, return_period = 100, variant = {id}, intensity = "low" }},
]
parameters = [{{ name = "presence", object = {id}, value = 0.5, source = {name} }}]
info = {{ office = {name}, remarks = {name} }}
types = [{{ id = {id}, name = {name}, kind = "fixed" }}]
hazards = [{{ id = {id}, name = {name}, process = "avalanche", return_periods = [100] }}]
measures = [{{ id = {id}, name = {name}, type = "earth_dam", investment = 1000, source = {name} }}]
"""


@dataclass
class Built:
    folder: Path

    def __post_init__(self):
        self.site = self.folder / "site"
        self.pages = {path: path.read_text("utf-8") for path in sorted(self.site.rglob("*.html"))}

    def page(self, path):
        return self.pages[self.site / path]

    def text(self, path):
        return words(self.page(path))

    def step(self, href, beside="."):
        """The HTML of the step that a link leads to."""
        file, anchor = href.split("#")
        page = self.pages[Path(os.path.normpath(self.site / beside / file))]
        start = page.index(f'<section class="step" id="{anchor}" ')
        return page[start : page.index("</section>", start)]

    def faults(self):
        """Dead links, repeated ids, pages that no link reaches, and addresses outside the site."""
        assert self.site / "index.html" in self.pages
        faults, reached = [], {self.site / "index.html"}
        ids = {path: re.findall(r'<[^<>]*\sid="([^"]*)"', page) for path, page in self.pages.items()}
        known = {path: set(own) for path, own in ids.items()}
        located = cache(lambda folder, name: Path(os.path.normpath(folder / name)))
        is_inside, is_file = cache(lambda target: target.is_relative_to(self.site)), cache(Path.is_file)
        for path, page in self.pages.items():
            if len(known[path]) != len(ids[path]):
                faults.append((path, "repeats an id"))
            for address in set(re.findall(r'<[^<>]*\s(?:href|src)="([^"]*)"', page)):
                parts = urlsplit(unescape(address))
                target = located(path.parent, parts.path) if parts.path else path
                if parts.scheme == "data":
                    continue
                if parts.scheme or parts.netloc or not is_inside(target):
                    faults.append((path, address, "outside"))
                elif target not in known and not is_file(target):
                    faults.append((path, address, "no file"))
                elif parts.fragment and "=" not in parts.fragment and parts.fragment not in known[target]:
                    faults.append((path, address, "no anchor"))
                elif target != path:
                    reached.add(target)
        return faults + [(path, "unreached") for path in self.pages if path not in reached]


def words(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


@pytest.fixture(scope="session")
def read():
    """Reads the site in a run's folder."""
    return Built


@pytest.fixture(scope="session")
def text_of():
    return words


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    def run(project, **options):
        folder = tmp_path_factory.mktemp("run")
        flow.run(project, folder, **options)
        return Built(folder)

    return run


@pytest.fixture(scope="session")
def village(demo_folder):
    return Built(demo_folder)


@pytest.fixture(scope="session")
def hostile_name():
    return HOSTILE


@pytest.fixture(scope="session")
def hostile(build, tmp_path_factory):
    """In two languages, on placeholder values, and with markup in every name and id."""
    project = tmp_path_factory.mktemp("project") / "project.toml"
    project.write_text(SMALL.format(name=json.dumps(HOSTILE), id=json.dumps('../<b onclick=alert(3)>"#')), "utf-8")
    return build(project)


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_arguments):
        pass


@pytest.fixture(scope="session")
def serve(tmp_path_factory):
    """Gives the address of a copy of a site, some folders deep on a server."""
    root = tmp_path_factory.mktemp("served")
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=root))
    threading.Thread(target=server.serve_forever, daemon=True).start()

    def address(built):
        path = f"canton/reports/{built.folder.name}"
        if not (root / path).exists():
            shutil.copytree(built.site, root / path)
        return f"http://127.0.0.1:{server.server_port}/{path}/"

    yield address
    server.shutdown()
    server.server_close()


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails on an error, a dialog, or a request that fails or leaves the site."""
    contexts, faults = [], []

    def open_page(root, path="index.html", **options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.on("request", lambda sent: sent.url.startswith((root, "data:", "blob:")) or faults.append(sent.url))
        page.on("response", lambda answer: answer.status < 400 or faults.append(answer.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda said: "Conflicting" in said.text and faults.append(said.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(root + path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults

"""What MkDocs, or Zensical, is given: a configuration, and the outline of each page as Markdown."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from html import escape, unescape
from pathlib import Path
from typing import Any

import yaml

from flow.resources import SHIPPED
from flow.text.messages import _

START, END, TITLE = "<!--outline-->", "<!--/outline-->", "hazardflowpagetitle"
_PATH = re.compile(r"([a-z0-9_-]+/)*[a-z0-9_-]+\.html")
_HEADING = re.compile(r'<h([23]) id="([\w-]+)"[^>]*>(.*?)</h\1>', re.DOTALL)
_UNSEARCHED = re.compile(r"<(table|svg|math|script|style|select|template)\b.*?</\1>", re.DOTALL)
_BLANK = "blank.html"
"""The template of a page that is built only for the search, and gets a frame that others share."""
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_TOGGLES = {"default": _("Switch to the dark theme"), "slate": _("Switch to the light theme")}


@dataclass(frozen=True)
class Page:
    path: str
    """Such as `charts.html`: of small letters, digits, `-` and `_`, and never made from a user's text."""
    title: str
    """Plain text. It is the page's first heading and its entry in the navigation."""
    body: str
    """HTML, whose links are relative to the page. Each `<h2 id="…">` and `<h3 id="…">` is in its table of contents."""
    listed: bool = True
    """Whether it is in the navigation."""
    searched: bool = True
    section: str | None = None
    """The heading under which the navigation lists it."""
    styles: tuple[str, ...] = ()
    scripts: tuple[str, ...] = ()
    """Like `styles`, the names of files in `assets/`."""
    wide: bool = False
    """Whether it does without a table of contents, to leave room for tables."""
    keywords: str = ""
    """Further words by which the search finds it; it does not look into tables."""

    def __post_init__(self) -> None:
        if not _PATH.fullmatch(self.path):
            raise ValueError(f"{self.path!r} is no path for a page.")


def frame_of(page: Page) -> tuple[str, str]:
    """The path and the outline of the built page whose frame this one gets.

    Pages that the navigation does not list share one, if they lie in the same folder and have the same headings.
    """
    if page.listed:
        return page.path, _outline(page)
    headings = "".join(found[0] for found in _HEADING.finditer(page.body)) if page.searched and not page.wide else ""
    path = re.sub(r"[^/]+$", f"_frame-{hashlib.sha256(headings.encode()).hexdigest()[:16]}.html", page.path)
    return path, _frame_outline(path, headings)


@lru_cache(64)
def _frame_outline(path: str, headings: str) -> str:
    return _outline(Page(path, TITLE, headings, listed=False, searched=False))


def write_sources(
    folder: Path, name: str, language: str, pages: Sequence[Page], frames: Mapping[str, str], footer: str
) -> Path:
    """Returns the path of the configuration."""
    only_searched = {page.path: _outline(page, _BLANK) for page in pages if page.searched and not page.listed}
    for path, outline in {**frames, **only_searched}.items():
        source = folder / "docs" / _source(path)
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_text(outline, "utf-8")
    (folder / "templates").mkdir()
    (folder / "templates" / _BLANK).write_text("")
    theme = yaml.safe_load((SHIPPED / "mkdocs.yml").read_text("utf-8"))["theme"]
    for palette in theme["palette"]:
        palette["toggle"]["name"] = _TOGGLES[palette["scheme"]].render(language)
    features = [*theme["features"], "navigation.sections"]
    configuration = {
        "site_name": _inert(name),
        "site_dir": "built",
        "use_directory_urls": False,
        "copyright": str(footer),
        "theme": theme | {"language": language, "features": features, "custom_dir": "templates"},
        "extra": {"generator": False},
        "markdown_extensions": ["attr_list"],
        "validation": {"nav": {"omitted_files": "ignore"}},
        "nav": _navigation(pages),
    }
    (folder / "mkdocs.yml").write_text(yaml.safe_dump(configuration, sort_keys=False), "utf-8")
    return folder / "mkdocs.yml"


def _source(path: str) -> str:
    return path.removesuffix(".html") + ".md"


def _navigation(pages: Sequence[Page]) -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = []
    sections: dict[str, list[dict[str, Any]]] = {}
    for page in pages:
        if page.listed:
            if page.section and page.section not in sections:
                entries.append({_inert(page.section): sections.setdefault(page.section, [])})
            (sections[page.section] if page.section else entries).append({_inert(page.title): _source(page.path)})
    return entries


def _outline(page: Page, template: str | None = None) -> str:
    lead, *parts = _HEADING.split(_UNSEARCHED.sub(" ", page.body))
    front: dict[str, Any] = {"title": _inert(page.title), "hide": ["toc"] if page.wide or not parts else []}
    if not page.searched:
        front["search"] = {"exclude": True}
    if template:
        front["template"] = template
    blocks = [f"---\n{yaml.dump(front, Dumper=_DUMPER)}---", START, f"# {_inert(page.title)} {{#report}}"]
    blocks.append(f"<p>{_words(lead)} {_inert(page.keywords)}</p>")
    for level, anchor, heading, text in zip(*(parts[i::4] for i in range(4)), strict=True):
        blocks += [f"{'#' * int(level)} {_words(heading)} {{#{anchor}}}", f"<p>{_words(text)}</p>"]
    return "\n\n".join([*blocks, END]) + "\n"


def _words(html: str) -> str:
    return _inert(unescape(re.sub(r"<[^>]*>", " ", html)))


def _inert(text: str) -> str:
    """Text that means nothing to HTML, Markdown or a template. Material puts titles into its pages as they are."""
    plain = escape(" ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split()), quote=False)
    return re.sub(r"""["'\\`*_{}\[\]#!|~^$]""", lambda sign: f"&#{ord(sign[0])};", plain)

"""Builds a site from finished pages. It knows nothing of runs.

MkDocs gets the outline of each page, from which Material makes the frame, the navigation and the search index. The
page's own HTML then takes the place of the outline. So no user's text is ever read as Markdown, and the many pages
that are neither listed nor searched share one frame.
"""

import re
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from markupsafe import Markup, escape

from flow.report.sources import END, START, TITLE, Page, frame_of, write_sources
from flow.report.templates import COMPILED, SOURCES, render, say
from flow.text.messages import Message, _

__all__ = ["Page", "Site", "build_site"]

ASSETS = "assets"
_STYLES, _SCRIPTS = ("report.css",), ("report.js",)
_LANGUAGE_NAMES = {"en": "English", "de": "Deutsch", "fr": "Français", "it": "Italiano"}


@dataclass(frozen=True)
class Site:
    name: str | Message
    pages: Mapping[str, Sequence[Page]]
    """By language, each with an `index.html`. The first language lies at the root, the others in `de/` and so on."""
    assets: Mapping[str, bytes | Path] = field(default_factory=dict)
    """Files for `assets/`, by name. Those of `site/assets` that a page names need not be listed."""
    banner: Message | None = None
    """A warning at the top of every page."""
    footer: Message | None = None


def build_with_mkdocs(configuration: Path) -> None:
    from mkdocs.commands.build import build
    from mkdocs.config import load_config

    settings = load_config(str(configuration))
    environment = settings.theme.get_env()
    environment.bytecode_cache = COMPILED
    settings.theme.get_env = lambda: environment  # type: ignore[method-assign]
    build(settings)


def build_site(site: Site, folder: Path, generator: Callable[[Path], None] = build_with_mkdocs) -> None:
    """`generator` builds the sources of a `mkdocs.yml` into the folder `built` beside it."""
    for language, pages in site.pages.items():
        name = site.name if isinstance(site.name, str) else site.name.render(language)
        target = folder / _prefix(site, language)
        with tempfile.TemporaryDirectory() as scratch:
            footer = say(site.footer, language) if site.footer else ""
            framed, built = [frame_of(page) for page in pages], Path(scratch) / "built"
            generator(write_sources(Path(scratch), name, language, pages, dict(framed), footer))
            frames = {path: _compact(_escaped_once((built / path).read_text("utf-8"))) for path in dict(framed)}
            for path in frames:
                (built / path).unlink()
            shutil.copytree(built, target, ignore=_unused(language), dirs_exist_ok=True)
        if (index := target / "search" / "search_index.json").is_file():
            # Opened from disk, Material asks for the index as a script, and stops with an error if there is none.
            index.with_suffix(".js").write_text(f"var __index = {index.read_text('utf-8')}", "utf-8")
        for page, (frame, _outline) in zip(pages, framed, strict=True):
            (target / page.path).parent.mkdir(parents=True, exist_ok=True)
            (target / page.path).write_text(_fill(frames[frame], page, site, language), "utf-8")
    named = {name for pages in site.pages.values() for page in pages for name in (*page.styles, *page.scripts)}
    shipped = {name: SOURCES / ASSETS / name for name in (*named, *_STYLES, *_SCRIPTS)}
    for name, content in {**shipped, **site.assets}.items():
        (folder / ASSETS / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / ASSETS / name).write_bytes(content if isinstance(content, bytes) else content.read_bytes())


def _prefix(site: Site, language: str) -> str:
    return "" if language == next(iter(site.pages)) else f"{language}/"


def _unused(language: str) -> Callable[[str, list[str]], list[str]]:
    """Source maps, the search's other languages, and pages that only a server at a known address could use."""
    wanted = rf"lunr\.({language}|stemmer\.support|multi)\."
    pattern = re.compile(rf".*\.map|sitemap\.xml.*|404\.html|tinyseg\.js|wordcut\.js|(?!{wanted})lunr\..*")
    return lambda _folder, names: [name for name in names if pattern.fullmatch(name)]


def _escaped_once(frame: str) -> str:
    """Material takes the site's name as HTML, except in the tooltip of its logo, where it escapes the name again."""
    return re.sub(r'title="[^"]*" class="[\w-]+ md-logo"', lambda title: title[0].replace("&amp;", "&"), frame)


def _fill(frame: str, page: Page, site: Site, language: str) -> str:
    root = "../" * (_prefix(site, language) + page.path).count("/")
    head, rest = frame.split(START, 1)
    tail = rest.split(END, 1)[1]
    languages = [
        (other, _LANGUAGE_NAMES[other], root + _prefix(site, other) + page.path)
        for other, pages in site.pages.items()
        if len(site.pages) > 1 and any(each.path == page.path for each in pages)
    ]
    styles = "".join(f'<link rel="stylesheet" href="{root}{ASSETS}/{name}">' for name in (*_STYLES, *page.styles))
    scripts = "".join(f'<script src="{root}{ASSETS}/{name}"></script>' for name in (*_SCRIPTS, *page.scripts))
    body = render("frame.html", language, page=page, body=Markup(page.body), banner=site.banner, languages=languages)
    head = head.replace(TITLE, escape(page.title)).replace("</head>", f"{styles}</head>", 1)
    # Material's search dialog has no name for a screen reader.
    search = say(_("Search"), language)
    head = head.replace(' role="dialog"', f' role="dialog" aria-label="{search}"', 1)
    return "".join([head, body, tail.replace("</body>", f"{scripts}</body>", 1)])


def _compact(frame: str) -> str:
    return re.sub(r"\n\s+", "\n", frame)

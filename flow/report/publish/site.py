"""One site of many runs: an index, the site of each run, and the comparison of each with the one before it."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from flow.analysis.diff.comparison import compare_runs
from flow.report.builder import Page, Site, build_site
from flow.report.diff.site import diff_site
from flow.report.diff.words import Wording
from flow.report.publish.histories import Entry
from flow.report.site import site_of
from flow.report.templates import render
from flow.resources import VERSION
from flow.runs.run import Run
from flow.runs.storage.read import open_run
from flow.text.messages import LANGUAGES, _
from flow.text.progress import report_progress

Downloads = Callable[[Run, Path | None], AbstractContextManager[Mapping[str, Path]]]
"""From a run and its PDF to the files that its site offers."""
HISTORY = "history.html"
_STYLES = ("diff.css",)


@dataclass(frozen=True)
class _Step:
    """A run in its project's history."""

    entry: Entry
    comparison: str | None
    """The folder of its comparison with the run before."""
    changes: int = 0
    flips: bool = False


def write_collection(
    histories: Sequence[Sequence[Entry]], folder: Path, downloads: Downloads, language: str | None = None
) -> None:
    projects = [_write_history(history, folder, downloads, language) for history in histories]
    spoken = Counter(own for history in histories for entry in history for own in entry.outline.languages)
    languages = [language] if language else sorted(spoken, key=lambda own: (-spoken[own], LANGUAGES.index(own)))
    pages = {}
    for own in languages:
        body = render("publish/index.html", own, projects=projects, root="" if own == languages[0] else "../")
        pages[own] = [Page("index.html", _("Projects").render(own), body, styles=_STYLES)]
    build_site(Site(_("Risk analyses"), pages, footer=_("hazardflow {version}", version=VERSION)), folder)


def _write_history(history: Sequence[Entry], folder: Path, downloads: Downloads, language: str | None) -> list[_Step]:
    """No more than two runs are open at a time."""
    steps = [_Step(history[0], None)]
    comparisons = []
    for pair in pairwise(history):
        if pair[0].outline.currency != pair[1].outline.currency:
            steps.append(_Step(pair[1], None))
            continue
        with ExitStack() as stack:
            runs = [stack.enter_context(open_run(entry.path)) for entry in pair]
            alike = pair[0].day == pair[1].day
            names = [f"{entry.day} ({entry.folder[:6]})" if alike else entry.day for entry in pair]
            comparison = compare_runs(runs, names, (language,) if language else pair[1].outline.languages, of_runs=True)
            name = f"{history[-1].outline.name}: {Wording(comparison, comparison.languages[0]).title}"
            site = replace(diff_site(comparison, runs), name=name)
        path = f"changes/{pair[0].folder}-{pair[1].folder}"
        steps.append(_Step(pair[1], path, len(comparison.changes), bool(comparison.flips)))
        comparisons.append((path, site))
    for path, site in comparisons:
        _build(site, steps, path, folder)
    for entry in history:
        report_progress(_("Publishing {name}, {date}", name=entry.outline.name, date=entry.day))
        with open_run(entry.path) as run, downloads(run, entry.pdf) as files:
            _build(site_of(run, files), steps, f"runs/{entry.folder}", folder)
    return steps


def with_history(site: Site, body: Callable[[str, str], str]) -> Site:
    """With a further page, which leads to the other runs. `body` is given its language and the way to the index."""
    pages = {}
    for position, (language, own) in enumerate(site.pages.items()):
        title, root = _("Other runs and projects").render(language), "../../../" if position else "../../"
        pages[language] = [*own, Page(HISTORY, title, body(language, root), styles=_STYLES, wide=True)]
    return replace(site, pages=pages)


def _build(site: Site, steps: Sequence[_Step], path: str, folder: Path) -> None:
    def body(language: str, root: str) -> str:
        return render("publish/history.html", language, steps=steps, here=path, root=root)

    build_site(with_history(site, body), folder / path)

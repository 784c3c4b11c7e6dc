"""Holds a site against its run."""

import html
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from flow.analysis.verify.recompute import Verification
from flow.analysis.verify.tables import MOST_LISTED, Difference
from flow.report.builder import ASSETS, build_site
from flow.report.charts.renderer import NO_PICTURE, has_room, with_pictures
from flow.report.publish.site import HISTORY, with_history
from flow.report.site import site_of
from flow.report.verify.texts import are_alike, first_difference
from flow.resources import VERSION
from flow.runs.run import Run
from flow.runs.storage.format import FILE
from flow.text.messages import Message, _, listing, ngettext
from flow.text.numbers import rounded, significant

_TEXTS = (".html", ".js", ".css", ".json")
_GENERATOR = re.compile(r'<meta name="generator" content="[^"]*">')
_CONTENT = re.compile(r'<div class="report".*(?=</article>)', re.DOTALL)
_PICTURE = '<svg[^>]*class="marks".*?</svg>'
_RESULT = re.compile(r'<a class="value" href="derivations/variant-(\d+)\.html#(\w+)" data-value="([^"]*)">([^<]*)</a>')


def check_site(run: Run, site: Path, downloads: Mapping[str, Path], found: Verification) -> None:
    """The site's copies of the run and of the PDF are left to the caller."""
    if run.version != VERSION:
        found.differences += _check_first_page(run, site)
        found.checked.append(_("the fingerprint and the results of the variants on the site’s first page"))
        found.not_checked.append(_("the rest of the site, which hazardflow {version} made", version=run.version))
        return
    has_pictures = not any(f'<text class="{NO_PICTURE}"' in _text(page) for page in site.glob("*.html"))
    cannot_draw = has_pictures and not has_room()
    with TemporaryDirectory() as scratch, with_pictures(has_pictures):
        content, is_published = site_of(run, downloads), (site / HISTORY).is_file()
        build_site(with_history(content, lambda *_place: "") if is_published else content, fresh := Path(scratch))
        expected, present = _files(fresh), _files(site)
        if is_published:
            of_other_runs = {name for name in expected if re.fullmatch(rf"(\w\w/)?({HISTORY}|search/.*)", name)}
            expected, present = expected - of_other_runs, present - of_other_runs
            found.not_checked.append(_("the site’s search, and its page of other runs"))
        by_others = _by_other_libraries(site, fresh)
        differences = [
            Difference("site", fault, f"{site.name}/{name}")
            for name in sorted(expected)
            if name != f"{ASSETS}/{FILE}" and not (by_others and _is_of_libraries(name))
            if (fault := _fault(site / name, fresh / name, by_others, cannot_draw))
        ]
    added = sorted(present - expected - {f"{ASSETS}/{FILE}"})
    found.differences += differences[:MOST_LISTED]
    if more := len(differences[MOST_LISTED:]):
        message = ngettext("{count} more file differs.", "{count} more files differ.", more)
        found.differences.append(Difference("site", message, site.name, count=more))
    pages = sum(name.endswith(".html") for name in expected)
    found.checked.append(_("the {count} pages of the site, with its scripts and downloads", count=pages))
    if cannot_draw:
        found.not_checked.append(_("the pictures of the site’s charts, for which the limit on memory leaves no room"))
    if by_others:
        found.not_checked.append(
            _(
                "the site’s navigation, theme and the drawing of its charts, which other versions of MkDocs or Vega "
                "made, and which could change what a page shows"
            )
        )
    if added := [name for name in added if not (by_others and _is_of_libraries(name))]:
        found.not_checked.append(_("files that were added to the site: {names}", names=listing(added)))


def _files(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace") if path.is_file() else ""


def _by_other_libraries(site: Path, fresh: Path) -> bool:
    """Whether the frame and the charts have a reason to differ."""
    ours, theirs = (
        (
            _GENERATOR.findall(_text(own / "index.html")),
            re.findall(r'version="?([\d.]+)', _text(own / ASSETS / "vega.js")),
        )
        for own in (site, fresh)
    )
    return ours != theirs


def _is_of_libraries(name: str) -> bool:
    return bool(
        re.fullmatch(rf"(\w\w/)?(search/.*|{ASSETS}/(javascripts|stylesheets|images)/.*|{ASSETS}/vega\.js)", name)
    )


def _fault(path: Path, expected: Path, only_content: bool, cannot_draw: bool) -> Message | None:
    if not path.is_file():
        return _("The file is missing.")
    changed = _("It is not what the run gives.")
    if path.suffix == ".xlsx":
        return None if zipfile.is_zipfile(path) and _is_same_workbook(path, expected) else changed
    if path.suffix not in _TEXTS:
        return None if path.read_bytes() == expected.read_bytes() else changed
    ours, theirs = _text(path), _text(expected)
    if path.suffix == ".html" and only_content:
        ours, theirs = (_without_charts("".join(_CONTENT.findall(own))) for own in (ours, theirs))
    elif path.suffix == ".html" and cannot_draw:
        ours, theirs = (re.sub(_PICTURE, "", own, flags=re.DOTALL) for own in (ours, theirs))
    if are_alike(ours, theirs):
        return None
    return (first_difference(_words(ours), _words(theirs)) if path.suffix == ".html" else None) or changed


def _is_same_workbook(path: Path, expected: Path) -> bool:
    """By its parts, since an archive is packed otherwise on another system."""
    try:
        with zipfile.ZipFile(path) as ours, zipfile.ZipFile(expected) as theirs:
            return ours.namelist() == theirs.namelist() and all(
                are_alike(*(own.read(name).decode("utf-8", "replace") for own in (ours, theirs)))
                for name in theirs.namelist()
            )
    except (zipfile.BadZipFile, OSError, RuntimeError):
        return False


def _without_charts(page: str) -> str:
    return re.sub(rf'{_PICTURE}|"specs":.*?"views":', "", page, flags=re.DOTALL)


def _words(page: str) -> str:
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


def _check_first_page(run: Run, site: Path) -> Iterator[Difference]:
    """What the site of any release has."""
    page, name = _text(site / "index.html"), f"{site.name}/index.html"
    if run.fingerprint[:12] not in page:
        yield Difference("site", _("It does not carry the run’s fingerprint."), name)
    variants, language = run.outline.axes["variant"], run.outline.language
    if not (shown := _RESULT.findall(page)):
        yield Difference("site", _("It is not what the run gives."), name)
    for position, node, _exact, text in shown:
        results = run.variants[variants[int(position)]] if int(position) < len(variants) else {}
        if node in results:
            forms = {
                write(results[node], language, digits) for write in (significant, rounded) for digits in range(2, 18)
            }
            if html.unescape(text) not in forms and (
                fault := first_difference(text, significant(results[node], language))
            ):
                yield Difference("site", fault, name)

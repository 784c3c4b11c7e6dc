"""The site of a run."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from altair.utils.schemapi import debug_mode

from flow.report.builder import Page, Site, build_site
from flow.report.context import Context, Work
from flow.report.derivations import derivation_pages
from flow.report.pages import page_modules
from flow.report.pictures import Pictures
from flow.runs.run import Run
from flow.text.messages import _


def write_site(run: Run, folder: Path, downloads: Mapping[str, Path]) -> None:
    build_site(site_of(run, downloads), folder)


def site_of(run: Run, downloads: Mapping[str, Path] | None = None) -> Site:
    """`downloads` has the PDF and the workbook with formulas, if the site is to offer them."""
    # Altair would hold each part of each chart against its schema. The tests do that for the whole.
    with ThreadPoolExecutor(1) as drawer, debug_mode(False):
        work = Work(run, downloads or {}, pictures=(pictures := Pictures(drawer)))
        pages = {
            language: [replace(page, body=pictures.put_in(page.body)) for page in own]
            for language, own in _pages(work).items()
        }
    banner = _("Not for submission: this run rests on placeholder values, which are model-estimated.")
    footer = _(
        "hazardflow {version} · edition {edition} · fingerprint {fingerprint}",
        version=run.version,
        edition=run.edition.definition.name,
        fingerprint=run.fingerprint[:12],
    )
    return Site(run.outline.name, pages, work.assets, banner if run.not_for_submission else None, footer)


def _pages(work: Work) -> dict[str, list[Page]]:
    contexts = [Context(work, language) for language in work.run.outline.languages]
    pages = {
        each.language: [
            replace(page, section=heading and heading.render(each.language))
            for module, heading in page_modules().items()
            for page in module.pages(each)
        ]
        for each in contexts
    }
    # These come last, when it is known which steps the other pages link to.
    for context in contexts:
        pages[context.language] += derivation_pages(context)
    return pages

"""The site of a run."""

from pathlib import Path

from flow.report.builder import Site, build_site
from flow.report.context import Context, Work
from flow.report.pages import page_modules
from flow.runs.run import Run


def write_site(run: Run, folder: Path, pdf: Path | None = None) -> None:
    build_site(site_of(run, pdf), folder)


def site_of(run: Run, pdf: Path | None = None) -> Site:
    work = Work(run, pdf)
    contexts = [Context(work, language) for language in run.outline.languages]
    modules = [module for module in page_modules() if hasattr(module, "pages")]
    pages = {each.language: [page for module in modules for page in module.pages(each)] for each in contexts}
    return Site(run.outline.name, pages, work.assets)

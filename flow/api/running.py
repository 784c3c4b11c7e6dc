"""The main path as plain functions: load a project, check it, run it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa

from flow.analysis.appraisal import appraised_run
from flow.engine.folders import MANIFEST
from flow.project.edition import LIBRARY, load_edition, review_edition, shipped_editions
from flow.project.project import Project
from flow.project.schema import ProjectFile
from flow.readers.load import read_project
from flow.readers.project_file import NAMES, read_document
from flow.runs.compute import accept
from flow.runs.output import OutputError, replacing
from flow.runs.run import Run, run_project
from flow.runs.storage.format import FILE
from flow.runs.storage.read import open_run
from flow.runs.storage.write import write_run
from flow.text.messages import _
from flow.text.problems import InputError, Problem, check_language, errors_in
from flow.text.progress import report_progress, unreported

SITE = "site"
PDF = "summary.pdf"
WORKBOOK = "calculation.xlsx"


def load(path: str | Path, *, edition: str | Path | None = None, language: str | None = None) -> Project:
    """Reads and checks a project. Raises `InputError`, which lists every problem."""
    with errors_in(language):
        document = read_document(Path(path))
    draft = read_project(document, edition, language)
    pa.default_memory_pool().release_unused()
    return accept(draft)


def check(path: str | Path, *, edition: str | Path | None = None, language: str | None = None) -> list[str]:
    """The warnings of a project that can be run, or of an edition. Raises `InputError` if there is an error."""
    if not is_edition(path):
        return run_project(load(path, edition=edition, language=language)).warnings
    return [problem.render(language or "en") for problem in review(path, language)]


def review(path: str | Path, language: str | None = None) -> list[Problem]:
    """The findings about an edition."""
    with errors_in(language):
        return review_edition(load_edition(path if Path(path).exists() else LIBRARY / path))


def is_edition(path: str | Path) -> bool:
    """Whether a path names an edition and not a project."""
    path = Path(path)
    if not path.exists():
        return str(path) in shipped_editions()
    return path.name == MANIFEST or ((path / MANIFEST).is_file() and not any((path / name).is_file() for name in NAMES))


def run(
    project: Project | str | Path,
    out: str | Path | None = None,
    *,
    edition: str | Path | None = None,
    language: str | None = None,
    site: bool = True,
    pdf: bool = False,
) -> Run:
    """Computes a project. With `out`, it writes the run, its site and its PDF there; without, it writes nothing."""
    return computed(project, appraised_run, out, edition, language, site, pdf)


def _loaded(project: Project | str | Path, edition: str | Path | None, language: str | None) -> Project:
    if not isinstance(project, Project):
        return load(project, edition=edition, language=language)
    if edition is not None or language is not None:
        raise InputError(_("A loaded project has its edition and language. Give them to flow.load."))
    return project


def computed(
    given: Project | str | Path,
    compute: Callable[[Project], Run],
    out: str | Path | None,
    edition: str | Path | None,
    language: str | None,
    site: bool,
    pdf: bool,
) -> Run:
    """The folder is claimed before anything is read, so that nobody waits for a run that cannot be stored."""
    if out is None:
        return compute(_loaded(given, edition, language))
    check_language(language)
    try:
        with replacing(Path(out), "run") as draft:
            project = _loaded(given, edition, language)
            if pdf:
                from flow.report.pdf import require_pdf

                require_pdf(project.outline.language)
            result = write_run(project, partial(compute, project), draft / FILE)
            if site or pdf:
                with open_run(draft) as stored:
                    _report(stored, draft, site, pdf, len(project.objects))
    except OutputError as error:
        error.language = language or _language_of(given)
        raise
    result.path = Path(out) / FILE
    return result


def _language_of(project: Project | str | Path) -> str:
    if isinstance(project, Project):
        return project.outline.language
    with suppress(InputError, ValueError):
        return ProjectFile(language=read_document(Path(project)).content.get("language", "en")).language[0]
    return "en"


def _report(stored: Run, folder: Path, site: bool, pdf: bool, rows: int) -> None:
    if pdf:
        from flow.report.pdf import write_pdf

        report_progress(_("Writing the PDF"), rows)
        write_pdf(stored, folder / PDF)
    if site:
        from flow.report.site import write_site

        report_progress(_("Writing the site"), rows)
        with downloads(stored, folder / PDF if pdf else None) as files:
            write_site(stored, folder / SITE, files)


@contextmanager
def downloads(stored: Run, pdf: Path | None) -> Iterator[dict[str, Path]]:
    """The files that a run's site offers: its PDF, and the workbook with formulas unless the run is large."""
    from flow.export.formulas import is_small, write_formulas

    with TemporaryDirectory() as scratch:
        files = {PDF: pdf} if pdf else {}
        if is_small(stored):
            with unreported():
                write_formulas(stored, files.setdefault(WORKBOOK, Path(scratch) / WORKBOOK))
        yield files

"""What an auditor does with a stored run, as plain functions."""

from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from flow.analysis.audit.review import review
from flow.analysis.verify.recompute import Verification, verify_run
from flow.analysis.verify.tables import Difference
from flow.api.running import PDF, SITE, downloads
from flow.runs.storage.format import FILE
from flow.runs.storage.read import open_run
from flow.text.messages import _, listing
from flow.text.problems import InputError, Place, errors_in
from flow.text.progress import report_progress

_COPY = Path("assets") / FILE


def audit(path: str | Path, *, language: str | None = None) -> dict[str, Any]:
    """The departures from defaults, the other values and the claims, as `audit --json` prints them."""
    with errors_in(language), open_run(path) as run:
        return review(run).to_json(language or run.outline.language)


def verify(path: str | Path) -> Verification:
    """Checks a run's folder, its site, its PDF or its `run.duckdb`. Raises `InputError` if it leads to no run."""
    with TemporaryDirectory() as scratch:
        run, site, pdfs = _parts(Path(path), Path(scratch))
        found = verify_run(run)
        if not found.ok:
            found.not_checked.append(_("a site or a PDF, since the run itself does not hold"))
        else:
            if site:
                _check_site(run, site, found)
            else:
                found.not_checked.append(_("a site: none was named, or lies in the folder"))
            for name, pdf in pdfs.items():
                _check_pdf(run, pdf, name, Path(scratch), found)
            if others := _other_reports(Path(path), site):
                found.not_checked.append(_("{names}, which verify checks if you name each", names=listing(others)))
            elif not pdfs:
                found.not_checked.append(_("a PDF: none was named, or lies in the folder"))
    found.not_checked.append(_("whether the inputs are true, who made the run, and any signature"))
    return found


def _parts(path: Path, scratch: Path) -> tuple[Path, Path | None, dict[str, Path]]:
    """The run file, the site, and the PDFs by what a message calls them."""
    if path.is_file() and path.suffix.lower() == ".pdf":
        from flow.report.pdf import require_pdf

        require_pdf()
        if not (run := _carried(path, scratch) or path.with_name(FILE)).is_file():
            lacking = _("This PDF carries no run: it is too large, or older. Put run.duckdb beside it.")
            raise InputError(lacking, Place(str(path)))
        return run, None, {path.name: path}
    folder = path.parent if path.is_file() and path.suffix.lower() == ".html" else path
    if not folder.is_dir():
        return path, None, {}
    if (folder / "index.html").is_file() and not (folder / SITE).is_dir():
        # A page in another language, or of an object, lies some folders down in its site.
        near = (folder.resolve(), *folder.resolve().parents[:2])
        site, pdfs = next((own for own in near if (own / _COPY).is_file()), near[0]), {}
        runs = [site / _COPY, site / FILE, site.parent / FILE]
    else:
        site, pdfs = folder / SITE, {PDF: folder / PDF}
        runs = [folder / FILE, site / _COPY]
    pdfs[f"{site.name}/{_COPY.parent}/{PDF}"] = site / _COPY.with_name(PDF)
    distinct = {own.read_bytes(): (name, own) for name, own in reversed(pdfs.items()) if own.is_file()}
    run = next((own for own in runs if own.is_file()), folder)
    return run, site if site.is_dir() else None, dict(distinct.values())


def _other_reports(folder: Path, site: Path | None) -> list[str]:
    """The PDFs and sites in a run's folder that have other names than `run` gives them."""
    if not folder.is_dir() or (site and site != folder / SITE):
        return []
    reports = [own for own in folder.iterdir() if own.suffix.lower() == ".pdf" or (own / "index.html").is_file()]
    return sorted({own.name for own in reports} - {PDF, SITE})


def _carried(pdf: Path, scratch: Path) -> Path | None:
    from flow.report.verify.pdf import carried_run

    if (content := carried_run(pdf)) is None:
        return None
    copy = scratch / str(len(list(scratch.iterdir()))) / FILE
    copy.parent.mkdir()
    copy.write_bytes(content)
    return copy


def _same_run(run: Path, copy: Path | None, name: str, found: Verification) -> Path | None:
    """The file that a report was made from. Opening a run changes its bytes, so a copy that differs is verified too."""
    if copy is None or not copy.is_file() or copy.read_bytes() == run.read_bytes():
        return run
    try:
        if (own := verify_run(copy)) and own.fingerprint == found.fingerprint:
            return copy
    except InputError:
        pass
    found.differences.append(Difference("other_run", _("It carries another run, or a changed one."), name))
    return None


def _check_site(run: Path, site: Path, found: Verification) -> None:
    from flow.report.verify.site import check_site

    report_progress(_("Checking the site"))
    pdf = site / _COPY.with_name(PDF)
    if source := _same_run(run, site / _COPY, site.name, found):
        with open_run(source) as stored, downloads(stored, pdf if pdf.is_file() else None) as files:
            check_site(stored, site, files, found)


def _check_pdf(run: Path, pdf: Path, name: str, scratch: Path, found: Verification) -> None:
    if not (find_spec("typst") and find_spec("pypdf")):
        found.not_checked.append(_('{name}, which needs: pip install "hazardflow[pdf]"', name=name))
        return
    from flow.report.verify.pdf import check_pdf

    report_progress(_("Checking the PDF"))
    try:
        if source := _same_run(run, _carried(pdf, scratch), name, found):
            with open_run(source) as stored:
                check_pdf(stored, pdf, name, found)
    except InputError as error:
        found.differences += [Difference("pdf", problem.message, name) for problem in error.problems]

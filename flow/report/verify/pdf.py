"""Holds a PDF against its run, and takes out the run that it carries."""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from flow.analysis.verify.recompute import Verification
from flow.analysis.verify.tables import Difference
from flow.report.charts.renderer import NO_PICTURE, has_room, with_pictures
from flow.report.pdf import write_pdf
from flow.report.verify.texts import first_difference
from flow.resources import VERSION
from flow.runs.run import Run
from flow.runs.storage.format import FILE
from flow.text.messages import LANGUAGES, _
from flow.text.problems import InputError, Place

_DRAWING = ("/Contents", "/Resources", "/MediaBox", "/CropBox", "/Rotate", "/UserUnit")


@contextmanager
def _reading(path: Path) -> Iterator[Any]:
    from pypdf import PdfReader

    logging.getLogger("pypdf").setLevel(logging.ERROR)
    try:
        yield PdfReader(path)
    except InputError:
        raise
    except Exception as error:  # pypdf raises errors of every sort on a damaged file.
        reason = str(error).replace(str(path), path.name)[:200]
        raise InputError(_("It cannot be read as a PDF: {reason}", reason=reason), Place(path.name)) from None


def carried_run(path: Path) -> bytes | None:
    with _reading(path) as reader:
        copies = set(reader.attachments.get(FILE, ()))
    if len(copies) > 1:
        raise InputError(_("It carries several runs that differ."), Place(path.name))
    return next(iter(copies), None)


def check_pdf(run: Run, path: Path, name: str, found: Verification) -> None:
    """A signature changes the file, so it is the pages that are compared, as the last revision has them."""
    with _reading(path) as reader:
        language = str(reader.root_object.get("/Lang", ""))[:2]
        drawings = list(map(_drawing, reader.pages))
        marked = [number for number, page in enumerate(reader.pages, 1) if page.get("/Annots")]
        first = reader.pages[0].extract_text()
        has_pictures = (reader.metadata or {}).get("/Keywords") != NO_PICTURE
    if run.version != VERSION or (has_pictures and not has_room()):
        if run.fingerprint[:16] not in "".join(first.split()):
            found.differences.append(Difference("pdf", _("It does not carry the run’s fingerprint."), name))
        found.checked.append(_("the fingerprint on the first page of {name}", name=name))
        found.not_checked.append(
            _("the rest of {name}, which hazardflow {version} made", name=name, version=run.version)
            if run.version != VERSION
            else _("the rest of {name}, since the limit on memory leaves no room to draw its charts", name=name)
        )
        return
    with TemporaryDirectory() as scratch, with_pictures(has_pictures):
        write_pdf(run, fresh := Path(scratch) / "summary.pdf", language if language in LANGUAGES else None)
        with _reading(fresh) as theirs, _reading(path) as ours:
            pairs = enumerate(zip(drawings, map(_drawing, theirs.pages), strict=False))
            unlike = [index for index, (drawn, right) in pairs if drawn != right]
            faults = {i: first_difference(ours.pages[i].extract_text(), theirs.pages[i].extract_text()) for i in unlike}
            count = len(theirs.pages)
    if len(drawings) != count:
        message = _("It has {found} pages where the run gives {expected}.", found=len(drawings), expected=count)
        found.differences.append(Difference("pdf", message, name))
    for index, fault in faults.items():
        message = fault or _("It has the run’s words, but is drawn otherwise, which can hide or cover a number.")
        found.differences.append(Difference("pdf", message, name, {"page": index + 1}))
    found.checked.append(_("the {count} pages of {name}", count=len(drawings), name=name))
    if marked:
        found.not_checked.append(
            _("signatures, stamps and comments, which {name} has on these pages: {pages}", name=name, pages=marked)
        )


def _drawing(page: Any) -> str:
    """A hash of all that a page draws with, fonts and pictures included, however the file packs it."""
    known: dict[int, str] = {}

    def of(part: Any) -> str:
        part = part.get_object() if hasattr(part, "get_object") else part
        if id(part) not in known:
            known[id(part)] = ""
            content: list[Any] = [part.get_data()] if hasattr(part, "get_data") else []
            if isinstance(part, dict):
                content += [
                    (key, of(own))
                    for key, own in sorted(part.items())
                    if key not in ("/Length", "/Filter", "/DecodeParms")
                ]
            else:
                content += (
                    map(of, part)
                    if isinstance(part, list)
                    else [float(part) if isinstance(part, int | float) else str(part)]
                )
            known[id(part)] = hashlib.sha256(repr(content).encode()).hexdigest()
        return known[id(part)]

    return "".join(of(page[key]) for key in _DRAWING if key in page and page[key] != 0)

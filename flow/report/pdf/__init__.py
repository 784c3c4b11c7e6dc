"""The PDF summary of a run, typeset by Typst as PDF/A with the fonts that Typst itself carries."""

import datetime
import json
import shutil
import unicodedata
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from flow.report.pdf.blocks import Writer
from flow.report.pdf.summary import document_of
from flow.resources import SHIPPED
from flow.runs.run import Run
from flow.runs.storage.format import FILE
from flow.tables.files import new_file
from flow.text.messages import _
from flow.text.problems import InputError, check_language

LAYOUT = SHIPPED / "site" / "pdf" / "summary.typ"
LARGEST_CARRIED = 25_000_000
"""In bytes. The PDF carries a run file up to this size."""
_PROBE = b"#for letter in json(bytes(sys.inputs.data)) { par(letter) }"


def write_pdf(run: Run, path: str | Path, language: str | None = None) -> None:
    """In the project's first language, unless another is named."""
    check_language(language)
    language = language or run.outline.language
    require_pdf(language)
    with TemporaryDirectory() as scratch:
        # Typst reads no file outside its root, so the run's folder stays out of its reach.
        carries = run.path is not None and run.path.stat().st_size <= LARGEST_CARRIED
        if run.path and carries:
            shutil.copyfile(run.path, Path(scratch) / FILE)
        document = document_of(Writer(run, language), carries)
        content = _typeset(document, datetime.datetime.fromisoformat(run.created), scratch)
    with new_file(Path(path), replace=True) as draft:
        draft.write_bytes(content)


def require_pdf(language: str = "en") -> None:
    if not (find_spec("typst") and find_spec("pypdf")):
        message = _('The PDF summary needs Typst. Install it with: pip install "hazardflow[pdf]"')
        raise InputError(message, language=language)


def _typeset(document: dict[str, Any], created: datetime.datetime, root: str) -> bytes:
    """PDF/A refuses a character that no font has, so one of those is written as its code point."""
    import typst

    compiler = typst.Compiler(root=root, font_paths=typst.Fonts(include_system_fonts=False))

    def compile_pdf(source: bytes, data: str) -> bytes:
        content = compiler.compile(
            source, format="pdf", sys_inputs={"data": data}, pdf_standards=["a-3b"], timestamp=int(created.timestamp())
        )
        assert isinstance(content, bytes)
        return content

    def lacking(letters: Sequence[str]) -> Iterator[str]:
        try:
            compile_pdf(_PROBE, json.dumps(letters))
        except typst.TypstError:
            half = len(letters) // 2
            yield from (*lacking(letters[:half]), *lacking(letters[half:])) if half else letters

    data = json.dumps(document, ensure_ascii=False)
    letters = sorted(letter for letter in set(data) if not " " <= letter <= "~")
    spelt = {ord(letter): f"[U+{ord(letter):04X}]" for letter in lacking(letters)}
    # These pass in a paragraph, and fail in the text of a chart.
    spelt |= {ord(letter): " " for letter in letters if unicodedata.category(letter) in ("Cc", "Cf", "Zl", "Zp")}
    return compile_pdf(LAYOUT.read_bytes(), data.translate(spelt))

"""Projects to start from: the demo, and a small one to fill in."""

import json
import tomllib
from pathlib import Path

from flow.api.running import run
from flow.api.sampling import uncertainty
from flow.readers.document import Document
from flow.readers.gis.formats import has_gis
from flow.resources import SHIPPED
from flow.runs.run import Run
from flow.tables.files import new_file
from flow.text.messages import _
from flow.text.problems import InputError, Place, Problem, check_language

DEMO = SHIPPED / "examples" / "village"
DEMO_SAMPLES = 2000
STARTER = SHIPPED / "examples" / "starter" / "project.toml"


def demo(out: str | Path, *, language: str | None = None, site: bool = True, pdf: bool = False) -> Run:
    """Copies the project of an invented village into a folder, and runs it there. Its reports show its uncertainty."""
    copies = {Path(out) / path.name: path.read_bytes() for path in sorted(DEMO.iterdir()) if path.is_file()}
    message = _(
        'This file differs from the demo\'s. Choose another folder, or use "hazardflow run" on your changed copy.'
    )
    changed = [
        path
        for path, content in copies.items()
        if path.exists() and not (path.is_file() and path.read_bytes() == content)
    ]
    if changed:
        raise InputError([Problem(message, Place(str(path))) for path in changed])
    for path, content in copies.items():
        if not path.exists():
            with new_file(path) as draft:
                draft.write_bytes(content)
    # Both give the same numbers; the one with maps also shows them.
    project = Path(out) / ("project-maps.toml" if has_gis() else "project.toml")
    if site or pdf:
        return uncertainty(project, out, samples=DEMO_SAMPLES, seed=1, language=language, site=site, pdf=pdf).run
    return run(project, out, language=language, site=False)


def init(path: str | Path, *, language: str = "en") -> Path:
    """Writes a starter project and returns its file. A path that does not end in .toml, .json or .xlsx is a folder."""
    check_language(language)
    path = Path(path)
    if path.suffix.lower() not in (".toml", ".json", ".xlsx"):
        path /= "project.toml"
    text = STARTER.read_text(encoding="utf-8").replace('language = "en"', f'language = "{language}"')
    if path.suffix.lower() == ".xlsx":
        from flow.export.convert import write_project

        return write_project(Document(tomllib.loads(text), STARTER.parent, STARTER.name), path).project
    if path.suffix.lower() == ".json":
        text = json.dumps(tomllib.loads(text), indent=2, ensure_ascii=False) + "\n"
    with new_file(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return path

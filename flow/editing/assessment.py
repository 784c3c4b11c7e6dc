"""What the loader and the engine make of a project as it is saved: its problems or its results, never both."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property

from flow.editing.automatic_values import AutomaticValues
from flow.editing.files.stamps import Stamps, read_stamps
from flow.export.contents import named_paths
from flow.project.project import Draft, Project
from flow.project.schema import TABLE_KEYS
from flow.readers.document import Document
from flow.readers.gis.kept import KeptSteps
from flow.readers.load import read_project
from flow.runs.compute import accept
from flow.runs.missing import Missing, MissingValuesError
from flow.runs.run import Run, run_project
from flow.text.problems import InputError, Problem


@dataclass(frozen=True, eq=False)
class Assessment:
    project: Project | None
    """As much of it as is sound."""
    run: Run | None = None
    errors: tuple[Problem, ...] = ()
    missing: tuple[Missing, ...] = ()
    has_objects: bool = True
    """If not, the one object of `project` is a stand-in."""

    @cached_property
    def automatic(self) -> AutomaticValues:
        return AutomaticValues(self.project)


def assess(document: Document, kept: KeptSteps | None = None) -> Assessment:
    """`kept` holds the overlay from one assessment to the next."""
    with nullcontext() if kept is None else kept.using(_geodata_stamps(document)):
        draft = read_project(document)
    if draft.project is None:
        return _without_objects(document, draft)
    try:
        run = run_project(accept(draft))
    except InputError as error:
        missing = error.missing if isinstance(error, MissingValuesError) else ()
        return Assessment(draft.project, None, error.problems, missing)
    return Assessment(draft.project, run)


def _geodata_stamps(document: Document) -> Stamps:
    content = {key: own for key, own in document.content.items() if key not in ("defaults", *TABLE_KEYS[1:])}
    return read_stamps(map(document.path, named_paths(replace(document, content=content))))


def _without_objects(document: Document, draft: Draft) -> Assessment:
    """Measures come before objects, and their defaults and gaps are shown before the first object is entered."""
    content = {**document.content, "objects": [{"id": "\x01", "type": "house"}], "intensities": [], "maps": []}
    stand_in, missing = read_project(replace(document, content=content)), list[Missing]()
    try:
        run_project(accept(stand_in))
    except InputError as error:
        gaps = error.missing if isinstance(error, MissingValuesError) else ()
        missing = [gap for gap in gaps if "measure" in dict(gap.scope)]
    return Assessment(stand_in.project, None, tuple(draft.problems.errors), tuple(missing), has_objects=False)

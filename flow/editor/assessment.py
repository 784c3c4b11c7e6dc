"""What the loader and the engine make of a project as it is saved: its problems or its results, never both."""

from dataclasses import dataclass, replace
from functools import cached_property

from flow.editor.automatic import Automatic
from flow.project.document import Document
from flow.project.load import read_project
from flow.project.project import Project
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
    warnings: tuple[Problem, ...] = ()
    missing: tuple[Missing, ...] = ()
    has_objects: bool = True
    """If not, the one object of `project` is a stand-in."""

    @cached_property
    def automatic(self) -> Automatic:
        return Automatic(self.project)


def assess(document: Document) -> Assessment:
    draft = read_project(document)
    project = draft.project or _without_objects(document)
    try:
        run = run_project(accept(draft))
    except InputError as error:
        missing = error.missing if isinstance(error, MissingValuesError) else ()
        return Assessment(
            project, None, error.problems, tuple(draft.problems.warnings), missing, draft.project is not None
        )
    return Assessment(project, run, warnings=run.problems)


def _without_objects(document: Document) -> Project | None:
    """The defaults of hazards and measures are shown before the first object is entered."""
    content = {**document.content, "objects": [{"id": "\x01", "type": "house"}], "intensities": [], "maps": []}
    return read_project(replace(document, content=content)).project

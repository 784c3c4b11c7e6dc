"""What the tabs of one editor share: the session, its latest assessment, and the reports that were built from it."""

import asyncio
import logging
from dataclasses import dataclass, field
from pathlib import Path

from flow.api import running
from flow.editing import Assessment, EditedProject, KeptSteps, Session, View, assess, exchange, home
from flow.text.messages import Message, _
from flow.text.problems import InputError, Problem
from flow.text.progress import Progress, listening


@dataclass
class Editor:
    current: Session | None
    """None until a project is chosen on the start page."""
    language: str
    """The one that was chosen last, with which a new tab starts."""
    built: int | None = None
    """The revision whose reports are in `out`."""
    stage: Message | None = None
    """What is being computed just now."""
    _kept: KeptSteps = field(default_factory=KeptSteps)
    _assessed: tuple[int, Assessment] | None = None
    _assessing: asyncio.Task[None] | None = None
    uploading: asyncio.Lock = field(default_factory=asyncio.Lock)
    _building: asyncio.Lock = field(default_factory=asyncio.Lock)

    @property
    def session(self) -> Session:
        if self.current is None:
            raise InputError(_("Open a project first."))
        return self.current

    def open(self, project: Path) -> None:
        """Starts it if there is none. The tabs of the former project then load this one."""
        path, notes = exchange.project_to_edit(project, self.language)
        if self.current is None or self.current.path != path.resolve():
            session = Session(path)
            # No revision stands for two projects, so nothing that was made of the former passes for this one's.
            session.revision = self.current.revision + 1 if self.current else 0
            self.current = session
        self.session.notes[:0] = notes
        home.remember(self.session.path)

    @property
    def out(self) -> Path:
        stem = self.session.path.stem
        return self.session.folder / ("results" if stem == "project" else f"{stem}-results")

    @property
    def is_built(self) -> bool:
        return self.built == self.session.revision

    async def view(self, language: str) -> View:
        """Of the project as it is when this returns. An assessment that an edit overtook is thrown away."""
        while self._assessed is None or self._assessed[0] != self.session.revision:
            if self._assessing is None or self._assessing.done():
                self._assessing = asyncio.create_task(self._assess_once())
            # The work goes on if the tab that asked for it is closed or loaded afresh.
            await asyncio.shield(self._assessing)
        return View(EditedProject(self.session.saved), self._assessed[1], language)

    def view_without_results(self, language: str) -> View:
        """Enough for the frame, and there at once."""
        return View(EditedProject(self.session.saved), Assessment(None), language)

    async def _assess_once(self) -> None:
        def note(progress: Progress) -> None:
            self.stage = progress.stage

        revision, self.stage = self.session.revision, _("Computing")
        try:
            with listening(note):
                self._assessed = revision, await asyncio.to_thread(self._assess)
        finally:
            self.stage = None

    async def build(self) -> None:
        """Writes the run, its site and its PDF from the files, as `hazardflow run --pdf` does."""
        async with self._building:
            session = self.session
            session.look(closely=True)
            if not self.is_built or not (self.out / running.PDF).is_file():
                revision, self.built = session.revision, None
                await asyncio.to_thread(running.run, session.path, self.out, pdf=True)
                session.look(closely=True)
                self.built = revision

    def _assess(self) -> Assessment:
        if self.session.unreadable:
            return Assessment(None, errors=self.session.unreadable.problems)
        try:
            return assess(self.session.saved.document, self._kept)
        except Exception as error:
            # Whatever went wrong, the last results must not stay on the screen, and undo must still work.
            logging.getLogger(__name__).exception("The project could not be computed")
            failed = _("The project could not be computed ({reason}).", reason=type(error).__name__)
            return Assessment(None, errors=(Problem(failed),))

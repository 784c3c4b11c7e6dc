"""One browser tab: it passes edits to the session, and keeps what it shows in step with the project."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from nicegui import background_tasks, ui

from flow.editing import LISTS, ChangedElsewhereError, EditedProject, SavedProject, View
from flow.editor.state import Editor
from flow.text.messages import Message, Words, _
from flow.text.problems import InputError, Place

_MOST_TOLD = 5


class Tab:
    def __init__(self, editor: Editor, view: View, step: str, prefix: str) -> None:
        self.editor, self.session, self.view, self.step, self.prefix = editor, editor.session, view, step, prefix
        self.language = view.language
        self.root = ui.element().classes("editor")
        self.revision = self.session.revision
        self.epoch = 0
        """Goes up when entries may have moved, after which an edit that names one by its position is refused."""
        self.shifts: Counter[str] = Counter()
        """The same for the rows of each table."""
        self.is_stale = False
        """Whether the view is older than the project. Nothing is built from it then."""
        self.is_opening = True
        """Until the first results are there, only the frame is shown."""
        self.choices: dict[str, Any] = {}
        """What was picked or opened on the screens. It is no part of the project."""
        self.claimed: set[Place] = set()
        """The places whose errors are shown under a field."""
        self._followers: list[tuple[ui.element, Callable[[], object], bool, bool]] = []

    def say(self, text: Message | Words) -> str:
        return self.view.say(text)

    def follow(
        self, element: ui.element, update: Callable[[], object], last: bool = False, while_stale: bool = False
    ) -> None:
        """Calls `update` now and after every change, for as long as the element is there.

        `while_stale` adds the choices that are made before the results of the last edit have come.
        """
        self._followers.append((element, update, last, while_stale))
        update()

    def section(self, build: Callable[[], object], shape: Callable[[], object] = lambda: None) -> ui.element:
        """A part that is built anew when its shape changes, or after an undo."""
        box, built = ui.element().classes("section"), list[object]()

        def update() -> None:
            if built != [wanted := (self.epoch, shape())]:
                built[:] = [wanted]
                box.clear()
                with box:
                    build()

        self.follow(box, update)
        return box

    def edit(self, make: Callable[[EditedProject], object], epoch: int | None = None) -> None:
        def act() -> list[Message]:
            if epoch not in (None, self.epoch):
                raise ChangedElsewhereError
            before = _sizes(self.session.saved)
            notes = self.session.edit(make, self.revision)
            shrunk = {key for key, size in _sizes(self.session.saved).items() if size < before[key]}
            self.shifts.update(shrunk)
            self.epoch += not shrunk <= self.session.saved.stores.keys()
            return notes

        self._attempt(act)

    def replace(self, act: Callable[[int], list[Message] | None]) -> None:
        """An undo, a redo or an import, after which anything may be different."""
        self.epoch += 1
        self._attempt(lambda: act(self.revision) or [])

    def look(self) -> None:
        if self._is_left():
            return
        self.session.look()
        if self.revision != self.session.revision:
            self.epoch += 1
            self.revision = self.session.revision
            self.tell([_("The project was changed in another tab or program. This is how it stands now.")])
            self.refresh_soon()

    async def refresh(self) -> None:
        view = await self.editor.view(self.language)
        if self.root.is_deleted or self._is_left() or self.revision != self.session.revision:
            return
        self.view, self.is_stale, self.is_opening = view, False, False
        self.show()
        self.root.classes(remove="stale")

    def show(self) -> None:
        """Brings everything up to the view, or to a new choice."""
        if not self.is_stale:
            self.claimed.clear()
        for wanted in (False, True):
            for element, update, last, while_stale in list(self._followers):
                if last == wanted and not element.is_deleted and (while_stale or not self.is_stale):
                    update()
        self._followers = [each for each in self._followers if not each[0].is_deleted]

    def choose(self, key: str, value: Any) -> None:
        self.choices[key] = value
        self.show()

    def tell(self, notes: Iterable[Message]) -> None:
        with self.root:
            for note in notes:
                ui.notify(self.say(note), position="bottom-right", timeout=7000, close_button="✕")

    def complain(self, error: InputError) -> None:
        with self.root:
            for problem in error.problems[:_MOST_TOLD]:
                text = problem.render(self.language)
                ui.notify(text, type="negative", position="bottom", timeout=0, close_button="✕")

    def _is_left(self) -> bool:
        """Whether another project has been opened, which the tab then loads."""
        if is_left := self.editor.current is not self.session:
            with self.root:
                ui.navigate.reload()
        return is_left

    def _attempt(self, act: Callable[[], list[Message]]) -> None:
        try:
            self.tell(act())
        except InputError as error:
            # What was typed and not saved must not stay on the screen.
            self.epoch += 1
            self.complain(error)
        except Exception as error:
            logging.getLogger(__name__).exception("An edit failed")
            self.epoch += 1
            self.complain(InputError(_("The change was not saved ({reason}).", reason=type(error).__name__)))
        self.revision = self.session.revision
        self.refresh_soon()

    def refresh_soon(self) -> None:
        self.is_stale = True
        self.root.classes(add="stale")
        background_tasks.create(self.refresh())


def _sizes(saved: SavedProject) -> dict[str, int]:
    content = saved.document.content
    periods = [entry.get("return_periods") for entry in content.get("hazards") or ()]
    return {
        **{key: len(store.table.rows) for key, store in saved.stores.items()},
        **{key: len(content.get(key) or ()) for key in LISTS},
        "return_periods": sum(len(each) for each in periods if isinstance(each, list)),
    }

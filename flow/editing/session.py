"""An open project: every edit is saved at once, and can be undone."""

from collections import deque
from collections.abc import Callable
from pathlib import Path

from flow.editing.edited_project import EditedProject, SavedProject, read_saved
from flow.editing.files.disk import Change, ChangedElsewhereError, bytes_of, commit, inverse, recover
from flow.editing.files.stamps import Stamps, read_stamps
from flow.text.messages import Message
from flow.text.problems import InputError

MOST_UNDONE = 200


class Session:
    """The files are the only state: after each edit the project is read from them again."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.folder = self.path.parent
        self.notes: list[Message] = recover(self.folder)
        """What the user should be told on opening it."""
        self.saved: SavedProject = read_saved(self.path)
        self.unreadable: InputError | None = None
        """Why the project file cannot be read, after a change from elsewhere. Nothing is edited until it can."""
        self.revision = 0
        self._undo: deque[Change] = deque(maxlen=MOST_UNDONE)
        self._redo: list[Change] = []
        self._stamps = self._read_stamps()

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def edit(self, make: Callable[[EditedProject], object], seen: int | None = None) -> list[Message]:
        """`seen` is the revision that the user had before them. Gives what they should be told."""
        self._require_current(seen)
        edited = EditedProject(self.saved)
        make(edited)
        if change := edited.change():
            self._commit(change)
            self._undo.append(change)
            self._redo.clear()
        return edited.notes

    def undo(self, seen: int | None = None) -> None:
        self._require_current(seen)
        if self._undo:
            self._commit(inverse(self._undo[-1]))
            self._redo.append(self._undo.pop())

    def redo(self, seen: int | None = None) -> None:
        self._require_current(seen)
        if self._redo:
            self._commit(self._redo[-1])
            self._undo.append(self._redo.pop())

    def look(self, closely: bool = False) -> bool:
        """Takes up the changes that were made elsewhere, and says whether there were any."""
        stamps = self._read_stamps()
        if stamps == self._stamps and not closely:
            return False
        try:
            own = any(bytes_of(self.folder / name) != data for name, data in self.saved.files.items())
        except OSError:
            own = True
        written = {self.folder / name for name in self.saved.files}
        others = any(stamps.get(path) != self._stamps.get(path) for path in {*stamps, *self._stamps} - written)
        moved, self._stamps = stamps != self._stamps, stamps
        if not (moved if self.unreadable else own or others):
            return False
        if own:
            # Undoing an earlier edit would now undo somebody else's too.
            self._undo.clear()
            self._redo.clear()
        self._read()
        return True

    def _require_current(self, seen: int | None) -> None:
        if self.look(closely=True) or seen not in (None, self.revision):
            raise ChangedElsewhereError
        if self.unreadable:
            raise self.unreadable

    def _commit(self, change: Change) -> None:
        commit(self.folder, change)
        self._read()

    def _read(self) -> None:
        """The stamps are those from before reading, so that a file which is just being written is read again."""
        self.revision += 1
        before = self._read_stamps()
        try:
            self.saved, self.unreadable = read_saved(self.path, self.saved), None
        except InputError as error:
            self.unreadable = error
        self._stamps = {path: before.get(path, stamp) for path, stamp in self._read_stamps().items()}

    def _read_stamps(self) -> Stamps:
        return read_stamps(self.saved.paths)

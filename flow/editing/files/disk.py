"""Changes several files of a project together: all or none, and only if nobody else changed them."""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import TypeAlias

from flow.tables.locks import patiently
from flow.text.messages import Message, _
from flow.text.problems import InputError, Place

Change: TypeAlias = Mapping[str, tuple[bytes | None, bytes | None]]
"""By file name, its bytes before and after. None stands for no file."""

FORMAT = 1
_PENDING = ".hazardflow-edit-"
_JOURNAL = "journal.json"


class ChangedElsewhereError(InputError):
    """An edit was made to a state of the project that is no longer the current one."""

    def __init__(self) -> None:
        super().__init__(
            _("The screen was no longer up to date, so your last entry was not saved. Check it and enter it again.")
        )


def is_inside(folder: Path, name: str) -> bool:
    """Whether a path from a project stays in its folder, on any system and with links followed."""
    written = PureWindowsPath(name.strip())
    if written.anchor or ".." in written.parts or ":" in name or "\0" in name:
        return False
    try:
        return folder.joinpath(*written.parts).resolve().is_relative_to(folder.resolve())
    except (OSError, RuntimeError, ValueError):
        return False


def unused_name(folder: Path, name: str, taken: Collection[str] = ()) -> str:
    path, number = Path(name), 1
    while name in taken or os.path.lexists(folder / name):
        number += 1
        name = path.with_stem(f"{path.stem}-{number}").as_posix()
    return name


def bytes_of(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None


def inverse(change: Change) -> Change:
    return {name: (after, before) for name, (before, after) in change.items()}


def commit(folder: Path, change: Change) -> None:
    """The new files and a journal are written first. From then on, `recover` can finish what a kill cut short."""
    pending = folder / f"{_PENDING}{secrets.token_hex(4)}"
    done: list[str] = []
    name = ""
    try:
        pending.mkdir(parents=True)
        for position, (name, (before, after)) in enumerate(change.items()):
            if before is not None and (folder / name).exists() and not os.access(folder / name, os.W_OK):
                raise InputError(_("The file is write-protected, so the change was not saved."), Place(name))
            if after is not None:
                _write(pending / str(position), after, like=folder / name)
        if any(bytes_of(folder / each) != before for each, (before, _after) in change.items()):
            raise ChangedElsewhereError
        hashes = [[each, _hash(before), _hash(after)] for each, (before, after) in change.items()]
        _write(pending / "draft", json.dumps({"format": FORMAT, "files": hashes}).encode())
        (pending / "draft").replace(pending / _JOURNAL)
        _flush(pending)
        for position, (name, (_before, after)) in enumerate(change.items()):
            _put(None if after is None else pending / str(position), folder / name)
            done.append(name)
        _flush(folder)
    except OSError as error:
        if not _roll_back(folder, pending, {each: change[each][0] for each in done}):
            message = _("The change was saved only in part. Start the editor again, and it will finish saving.")
            raise InputError(message, Place(name)) from error
        message = _(
            "The change was not saved ({reason}). Close the file in other programs, and enter it again.",
            reason=error.strerror or type(error).__name__,
        )
        raise InputError(message, Place(name) if name else None) from error
    except InputError:
        _discard(pending)
        raise
    _discard(pending)


def recover(folder: Path) -> list[Message]:
    """Finishes the edits that were cut short, and says where that could not be done."""
    notes = []
    for pending in sorted(folder.glob(f"{_PENDING}*")):
        if pending.is_symlink() or not pending.is_dir():
            continue
        for position, (name, before, after) in enumerate(_read_journal(folder, pending)):
            draft, now = None if after is None else pending / str(position), _hash(bytes_of(folder / name))
            if now == after or (draft and (draft.is_symlink() or not draft.is_file())):
                continue
            if now == before:
                _put(draft, folder / name)
            elif draft:
                beside = unused_name(folder, Path(name).with_stem(f"{Path(name).stem}-recovered").as_posix())
                _put(draft, folder / beside)
                notes.append(
                    _(
                        "The last edit was cut short, and {file} has changed since. The edited version is in {copy}.",
                        file=name,
                        copy=beside,
                    )
                )
        _discard(pending)
    return notes


def _read_journal(folder: Path, pending: Path) -> list[tuple[str, str | None, str | None]]:
    if not (pending / _JOURNAL).is_file():
        return []
    place = Place(f"{pending.name}/{_JOURNAL}")
    try:
        journal = json.loads((pending / _JOURNAL).read_bytes())
        if journal["format"] > FORMAT:
            raise InputError(_("A newer hazardflow left this edit unfinished. Open the project with it."), place)
        files = [(name, before, after) for name, before, after in journal["files"]]
        if all(is_inside(folder, name) for name, _before, _after in files):
            return files
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise InputError(_("This record of an unfinished edit is damaged. Move its folder away."), place)


def _roll_back(folder: Path, pending: Path, files: Mapping[str, bytes | None]) -> bool:
    try:
        for name, before in files.items():
            if before is not None:
                _write(pending / "draft", before, like=folder / name)
            _put(None if before is None else pending / "draft", folder / name)
    except OSError:
        return False
    _discard(pending)
    return True


def _discard(pending: Path) -> None:
    with suppress(OSError):
        (pending / _JOURNAL).unlink()
    shutil.rmtree(pending, ignore_errors=True)


def _put(draft: Path | None, path: Path) -> None:
    if draft is None:
        path.unlink()
    else:
        path.parent.mkdir(parents=True, exist_ok=True)
        patiently(Path.replace, draft, path)


def _write(path: Path, content: bytes, like: Path | None = None) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if like:
        with suppress(OSError):
            shutil.copymode(like, path)


def _flush(folder: Path) -> None:
    """Windows, and some network drives, cannot flush a folder."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _hash(content: bytes | None) -> str | None:
    return None if content is None else hashlib.sha256(content).hexdigest()

"""Replaces what hazardflow wrote in a folder, all at once or not at all, and leaves every other file as it is."""

import hashlib
import json
import os
import re
import secrets
import shutil
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from flow.tables.database import LOG
from flow.tables.files import unwritable
from flow.tables.locks import check_free, exclusive, is_held, patiently
from flow.text.messages import _, listing
from flow.text.problems import InputError, Place

MANIFEST = ".hazardflow.json"
"""Lists the files that hazardflow wrote, each with a hash: one that was changed since is the user's."""
FORMAT = 1
_LOCK = ".hazardflow-lock"
_DRAFT = ".hazardflow-"
"""With four digits after it, since Windows ends a path at 260 characters."""
_DRAFTS = re.compile(rf"{re.escape(_DRAFT)}([0-9a-f]{{4}}|draft-.*)")
_UNHASHED = ".duckdb"
"""Opening a database for writing changes its bytes, so its name alone says whose it is."""
_ABANDONED_AFTER_SECONDS = 24 * 3600


class OutputError(InputError):
    """The output cannot be written, through no fault of the project."""


@contextmanager
def replacing(folder: Path, purpose: str) -> Iterator[Path]:
    """Gives an empty folder to write to. When the block ends without an error, its content replaces the last output.

    `purpose` names the kind of output, so that a comparison is not written over a run.
    """
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        with _claimed(folder):
            written = _read_manifest(folder, purpose)
            for name in written:
                check_free(folder / name)
            work = folder / f"{_DRAFT}{secrets.token_hex(2)}"
            (work / "new").mkdir(parents=True)
            try:
                yield work / "new"
                _swap(folder, work, purpose, written)
            finally:
                with _uninterrupted():
                    _clear(folder, work)
    except OSError as error:
        raise OutputError(unwritable(_culprit(folder, error), error).problems) from error
    finally:
        for path in created:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """Keeps other commands out, and mends what one that was killed has left."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise OutputError(_("This is a file. Name a folder for the output."), Place(str(folder)))
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            is_locked = stack.enter_context(exclusive(folder / _LOCK))
        except BlockingIOError:
            message = _("Another run is writing to this folder. Wait until it ends, or choose another folder.")
            raise OutputError(message, Place(str(folder))) from None
        for work in sorted(folder.iterdir()):
            is_draft = _DRAFTS.fullmatch(work.name) and work.is_dir() and not work.is_symlink()
            # Without a lock, only its age tells that nobody is at work on a draft.
            if is_draft and (is_locked or time.time() - work.stat().st_mtime > _ABANDONED_AFTER_SECONDS):
                _clear(folder, work)
        yield


def _culprit(folder: Path, error: OSError) -> Path:
    """The file that another program holds, as the user knows it; or else the folder."""
    if is_held(error):
        for path in (Path(name) for name in (error.filename, error.filename2) if isinstance(name, str | Path)):
            if path.is_relative_to(folder) and not any(map(_DRAFTS.fullmatch, path.parts)):
                # Windows blames a folder for an open file in it.
                return next(filter(_is_open, _files(path)), path) if path.is_dir() else path
    return folder


def _is_open(path: Path) -> bool:
    try:
        check_free(path)
    except OSError:
        return True
    return False


def _read_manifest(folder: Path, purpose: str | None = None) -> dict[str, str]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        newer, other, files = manifest["format"] > FORMAT, manifest["purpose"] != purpose, dict(manifest["files"])
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return {}
    if newer:
        raise OutputError(
            _("A newer hazardflow wrote this folder. Upgrade hazardflow, or choose another folder."), Place(str(folder))
        )
    if other and purpose:
        raise OutputError(
            _("This folder holds the output of another command. Choose another folder."), Place(str(folder))
        )
    return {name: digest for name, digest in files.items() if not (Path(name).anchor or ".." in Path(name).parts)}


def _files(path: Path) -> Iterator[Path]:
    """Links are not followed, and an empty folder counts as a file."""
    if path.is_dir() and not path.is_symlink() and (children := sorted(path.iterdir())):
        for child in children:
            yield from _files(child)
    elif os.path.lexists(path):
        yield path


def _hash(path: Path) -> str | None:
    if path.is_symlink() or not path.is_file():
        return None
    if path.suffix == _UNHASHED:
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _swap(folder: Path, work: Path, purpose: str, written: Mapping[str, str]) -> None:
    """All the old goes before any of the new comes, so the folder never shows parts of two outputs.

    The new manifest is written first and moved last. While it lies in the draft, `_clear` undoes the swap.
    """
    new, old = work / "new", work / "old"
    files = {path.relative_to(new).as_posix(): digest for path in _files(new) if (digest := _hash(path)) is not None}
    databases = {name for name in (*files, *written) if name.endswith(_UNHASHED)}
    logs = {name + LOG for name in databases}
    listed = {name.split("/")[0] for name in (*files, *written, *logs)}
    entries = sorted({path.name for path in (*folder.iterdir(), *new.iterdir())} & listed)
    for name in databases:
        check_free(folder / name)
    _keep_foreign(folder, new, entries, written, logs)
    old.mkdir()
    (work / MANIFEST).write_text(json.dumps({"format": FORMAT, "purpose": purpose, "files": files}), encoding="utf-8")
    with _uninterrupted():
        for source, target in ((folder, old), (new, folder)):
            for name in entries:
                if os.path.lexists(source / name):
                    patiently(Path.rename, source / name, target / name)
        patiently(Path.replace, work / MANIFEST, folder / MANIFEST)


def _clear(folder: Path, work: Path) -> None:
    """Removes a draft, once the old output of an unfinished swap is back. It can itself be cut short, and repeated."""
    new, old = work / "new", work / "old"
    if (work / MANIFEST).exists() or (new.is_dir() and any(new.iterdir())):
        for name, digest in _read_manifest(work).items():
            if not os.path.lexists(new / name) and _hash(folder / name) == digest:
                patiently(os.renames, folder / name, new / name)
        for path in list(_files(old)):
            if not os.path.lexists(target := folder / path.relative_to(old)):
                target.parent.mkdir(parents=True, exist_ok=True)
                patiently(os.rename, path, target)
        (work / MANIFEST).unlink(missing_ok=True)
    shutil.rmtree(work, ignore_errors=True)


def _keep_foreign(folder: Path, new: Path, entries: list[str], written: Mapping[str, str], logs: set[str]) -> None:
    """Copies into the new output the user's own files that lie among the old one. A log goes with its database."""
    present = {path.relative_to(folder).as_posix(): path for name in entries for path in _files(folder / name)}
    foreign = {name: path for name, path in present.items() if name not in written or _hash(path) != written[name]}
    foreign = {
        name: path
        for name, path in foreign.items()
        if name not in logs and not (path.is_dir() and not path.is_symlink() and (new / name).is_dir())
    }
    if in_the_way := [
        name for name in foreign if os.path.lexists(new / name) or any(part.is_file() for part in (new / name).parents)
    ]:
        message = _(
            "These files are in the way, and hazardflow did not write them or they were changed since: {files}. "
            "Move them, or choose another folder.",
            files=listing(in_the_way),
        )
        raise OutputError(message, Place(str(folder)))
    for name, path in foreign.items():
        (new / name).parent.mkdir(parents=True, exist_ok=True)
        if path.is_dir() and not path.is_symlink():
            (new / name).mkdir()
        else:
            shutil.copy2(path, new / name, follow_symlinks=False)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C in the middle of the swap would leave half of each output, so it waits."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _frame: held.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for caught in held[:1]:
            signal.raise_signal(caught)

"""Replaces what hazardflow wrote in a folder, all at once or not at all, and leaves every other file as it is."""

import hashlib
import json
import os
import secrets
import shutil
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from flow.tables.files import unwritable
from flow.text.messages import _, listing
from flow.text.problems import InputError, Place

MANIFEST = ".hazardflow.json"
"""Lists the files that hazardflow wrote, each with a hash: one that was changed since is the user's."""
FORMAT = 1
_DRAFT = ".hazardflow-draft-"
_UNHASHED = ".duckdb"
"""Opening a database for writing changes its bytes, so its name alone says whose it is."""
_ABANDONED_AFTER_SECONDS = 24 * 3600


@contextmanager
def replacing(folder: Path, purpose: str) -> Iterator[Path]:
    """Gives an empty folder to write to. When the block ends without an error, its content replaces the last output.

    `purpose` names the kind of output, so that a comparison is not written over a run.
    """
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    work = folder / f"{_DRAFT}{os.getpid()}-{secrets.token_hex(4)}"
    try:
        written = _read_manifest(folder, purpose)
        (work / "new").mkdir(parents=True)
        yield work / "new"
        _swap(folder, work, purpose, written)
        _remove_abandoned(folder)
    except OSError as error:
        raise unwritable(folder, error) from error
    finally:
        shutil.rmtree(work, ignore_errors=True)
        for path in created:
            with suppress(OSError):
                path.rmdir()


def _read_manifest(folder: Path, purpose: str) -> dict[str, str]:
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(_("This is a file. Name a folder for the output."), Place(str(folder)))
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        newer, other, files = manifest["format"] > FORMAT, manifest["purpose"] != purpose, dict(manifest["files"])
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return {}
    if newer:
        raise InputError(
            _("A newer hazardflow wrote this folder. Upgrade hazardflow, or choose another folder."), Place(str(folder))
        )
    if other:
        raise InputError(
            _("This folder holds the output of another command. Choose another folder."), Place(str(folder))
        )
    return files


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
    new, old = work / "new", work / "old"
    files = {path.relative_to(new).as_posix(): digest for path in _files(new) if (digest := _hash(path)) is not None}
    listed = {name.split("/")[0] for name in (*files, *written)}
    entries = sorted({path.name for path in (*folder.iterdir(), *new.iterdir())} & listed)
    _keep_foreign(folder, new, entries, written)
    old.mkdir()
    moves = [(source / name, target / name) for name in entries for source, target in ((folder, old), (new, folder))]
    done: list[tuple[Path, Path]] = []
    with _uninterrupted():
        try:
            for source, target in moves:
                if os.path.lexists(source):
                    source.rename(target)
                    done.append((source, target))
            (work / MANIFEST).write_text(
                json.dumps({"format": FORMAT, "purpose": purpose, "files": files}), encoding="utf-8"
            )
            (work / MANIFEST).replace(folder / MANIFEST)
        except OSError:
            for source, target in reversed(done):
                target.rename(source)
            raise


def _keep_foreign(folder: Path, new: Path, entries: list[str], written: Mapping[str, str]) -> None:
    """Copies into the new output the user's own files that lie among the old one."""
    present = {path.relative_to(folder).as_posix(): path for name in entries for path in _files(folder / name)}
    foreign = {name: path for name, path in present.items() if name not in written or _hash(path) != written[name]}
    foreign = {
        name: path
        for name, path in foreign.items()
        if not (path.is_dir() and not path.is_symlink() and (new / name).is_dir())
    }
    if in_the_way := [
        name for name in foreign if os.path.lexists(new / name) or any(part.is_file() for part in (new / name).parents)
    ]:
        message = _(
            "These files are in the way, and hazardflow did not write them or they were changed since: {files}. "
            "Move them, or choose another folder.",
            files=listing(in_the_way),
        )
        raise InputError(message, Place(str(folder)))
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


def _remove_abandoned(folder: Path) -> None:
    """The drafts of programs that were killed. One that was killed during its swap holds old output, and stays."""
    for draft in folder.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            ended = (
                Path("/proc/self").exists()
                and not Path("/proc", draft.name.removeprefix(_DRAFT).split("-")[0]).exists()
            )
            stale = ended or time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_SECONDS
            if stale and [path.name for path in draft.iterdir()] == ["new"]:
                shutil.rmtree(draft)

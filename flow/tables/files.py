"""Writing a file so that it is either whole or not there, and never replaces another in silence."""

import errno
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from flow.tables.locks import is_held, patiently
from flow.text.messages import _
from flow.text.problems import InputError, Place, Problem

_LONGEST_ON_WINDOWS = 247
"""Of a folder's path, unless long paths are turned on."""


def refuse_existing(paths: Iterable[Path]) -> None:
    message = _("It exists already. Choose another name, or move it away.")
    if taken := [Problem(message, Place(str(path)), "exists") for path in paths if os.path.lexists(path)]:
        raise InputError(taken)


def unwritable(path: Path, error: OSError) -> InputError:
    """Names the cause. Libraries that wrap the system's error keep only its words."""

    def has(*codes: int) -> bool:
        return any(error.errno == code or os.strerror(code) in str(error) for code in codes)

    longest = max(len(str(Path(str(name)).absolute())) for name in (path, error.filename, error.filename2))
    if has(errno.ENOSPC, errno.EDQUOT) or "disk is full" in str(error):
        path, message = _fuller(path), _("The disk is full. Make room on it, or choose another place.")
    elif has(errno.EFBIG):
        message = _("A file is too large for the drive, or for the limit on file size (ulimit -f), and was cut short.")
    elif is_held(error):
        message = _("It is open in another program, or is write-protected. Close it there, and try again.")
    elif has(errno.ENAMETOOLONG) or (sys.platform == "win32" and longest > _LONGEST_ON_WINDOWS):
        message = _("The path is too long for this system. Choose a shorter one.")
    else:
        reason = error.strerror or type(error).__name__
        message = _("It cannot be written ({reason}). Choose another place.", reason=reason)
    return InputError(message, Place(str(path)))


def _fuller(path: Path) -> Path:
    """The site and workbooks are put together in the temporary folder, which may lie on another disk."""
    with suppress(OSError):
        own, scratch = next(filter(Path.exists, (path, *path.absolute().parents))), Path(tempfile.gettempdir())
        if own.stat().st_dev != scratch.stat().st_dev and shutil.disk_usage(scratch).free < shutil.disk_usage(own).free:
            return scratch
    return path


@contextmanager
def new_file(path: Path, replace: bool = False) -> Iterator[Path]:
    """A path to write to, whose file takes the name `path` when the block ends without an error."""
    if not replace:
        refuse_existing([path])
    draft = path.parent / f".{secrets.token_hex(4)}.draft{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if not replace:
                refuse_existing([path])
            patiently(Path.replace, draft, path)
        finally:
            for left in (draft, Path(f"{draft}.wal")):
                left.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None

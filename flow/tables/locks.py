"""Files that another program holds: a viewer, a virus scanner, a database client, or a second hazardflow."""

import errno
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_HELD_ON_WINDOWS = (5, 32, 33)
"""Access denied, which is what replacing an open file or moving its folder gives; sharing and lock violation."""
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.75, 1.5)
"""In seconds. A virus scanner or the search index lets go of a new file within these."""
_TRIES = 10
"""Some network drives number a file anew at each look, so that it never seems to be the one that was opened."""


def is_held(error: OSError) -> bool:
    return error.errno == errno.EBUSY or getattr(error, "winerror", None) in _HELD_ON_WINDOWS


def patiently(action: Callable[..., object], *paths: Path) -> None:
    """Tries again while another program holds a file for a moment."""
    for pause in (*_PAUSES, None):
        try:
            action(*paths)
            return
        except OSError as error:
            if pause is None or not is_held(error):
                raise
            time.sleep(pause)


def check_free(path: Path) -> None:
    """Raises `OSError` if the file could not be replaced because another program has it open. It changes nothing."""
    with suppress(FileNotFoundError, NotADirectoryError):
        patiently(os.rename, path, path)
        if path.suffix == ".duckdb" and path.is_file():
            patiently(_check_unwritten, path)


def _check_unwritten(database: Path) -> None:
    """A client that has it open for writing lets it be moved, and would then put its log beside the new file."""
    try:
        with database.open("rb") as file:
            if sys.platform != "win32":
                import fcntl

                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES) and os.access(database, os.R_OK):
            raise OSError(errno.EBUSY, os.strerror(errno.EBUSY), str(database)) from None


@contextmanager
def exclusive(path: Path) -> Iterator[bool]:
    """Holds a lock file, which the system frees if the process is killed. Raises `BlockingIOError` if it is taken.

    It gives False on a drive that has no locks.
    """
    for tries_left in reversed(range(_TRIES)):
        with _opened(path) as file:
            is_locked = _lock(file.fileno())
            if tries_left and not _is_at(file, path):
                continue  # Its last holder removed it meanwhile.
            try:
                yield is_locked
            finally:
                # Windows removes no open file. Elsewhere it has to go while it is still locked.
                if sys.platform == "win32":
                    file.close()
                with suppress(OSError):
                    path.unlink()
            return


def _opened(path: Path) -> BinaryIO:
    try:
        return path.open("ab")
    except PermissionError:
        if not path.is_file():
            raise
        # Another user's run has left it. A file that is open for reading can be locked too.
        return path.open("rb")


def _is_at(file: BinaryIO, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False


def _lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Wine sets no particular error number for a lock that is taken.
        if error.errno != errno.EINVAL if sys.platform == "win32" else error.errno in (errno.EAGAIN, errno.EACCES):
            raise BlockingIOError from None
        return False
    return True

"""Writing a file so that it is either whole or not there, and never replaces another in silence."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from flow.text.messages import _
from flow.text.problems import InputError, Place, Problem


def refuse_existing(paths: Iterable[Path]) -> None:
    message = _("It exists already. Choose another name, or move it away.")
    if taken := [Problem(message, Place(str(path)), "exists") for path in paths if os.path.lexists(path)]:
        raise InputError(taken)


def unwritable(path: Path, error: OSError) -> InputError:
    message = _(
        "It cannot be written ({reason}). Close it in other programs, or choose another place.",
        reason=error.strerror or type(error).__name__,
    )
    return InputError(message, Place(str(path)))


@contextmanager
def new_file(path: Path, replace: bool = False) -> Iterator[Path]:
    """A path to write to, whose file takes the name `path` when the block ends without an error."""
    if not replace:
        refuse_existing([path])
    draft = path.parent / f".{secrets.token_hex(8)}.draft{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if not replace:
                refuse_existing([path])
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None

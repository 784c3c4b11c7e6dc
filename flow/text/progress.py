"""How far long work has come. The work reports it, and whoever started the work may listen."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from flow.text.messages import Message


@dataclass(frozen=True)
class Progress:
    stage: Message
    rows: int = 0
    """How large the work is."""
    done: float | None = None
    """From 0 to 1, where that is known."""


_listeners: list[Callable[[Progress], None]] = []
_is_reported = ContextVar("is_reported", default=True)


def report_progress(stage: Message, rows: int = 0, done: float | None = None) -> None:
    for listener in _listeners if _is_reported.get() else ():
        listener(Progress(stage, rows, done))


@contextmanager
def listening(listener: Callable[[Progress], None]) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


@contextmanager
def unreported() -> Iterator[None]:
    """For work that is a small part of the stage under way, whose name then stays."""
    token = _is_reported.set(False)
    try:
        yield
    finally:
        _is_reported.reset(token)

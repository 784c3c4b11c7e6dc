"""Shows on standard error how far long work has come: one changing line in a terminal, a line a stage in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from flow.text.progress import Progress, listening

_QUIET_SECONDS, _TICK_SECONDS = 1.0, 0.2
_LOGGED_FROM_ROWS = 100_000
_lock = threading.Lock()
_current: list[Progress] = []
_shown: list[str] = []


@contextmanager
def showing_progress(language: str) -> Iterator[None]:
    finished, start = threading.Event(), time.monotonic()

    def tick() -> None:
        while not finished.wait(_TICK_SECONDS):
            if (elapsed := time.monotonic() - start) > _QUIET_SECONDS:
                with _lock:
                    for progress in _current:
                        _show(progress, elapsed, language)

    def note(progress: Progress) -> None:
        _current[:] = [progress]

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        with listening(note):
            yield
    finally:
        finished.set()
        ticker.join()
        clear_progress()


def clear_progress() -> None:
    """Makes way for other output, until the next report."""
    with _lock:
        if _shown and sys.stderr.isatty():
            print(" " * len(_shown[0]), end="\r", file=sys.stderr, flush=True)
        _current.clear()
        _shown.clear()


def _show(progress: Progress, elapsed: float, language: str) -> None:
    line = f"{progress.stage.render(language)} ..."
    if sys.stderr.isatty():
        line += ("" if progress.done is None else f" {progress.done:.0%}") + f" ({elapsed:.0f} s)"
        print(line.ljust(len(_shown[0]) if _shown else 0), end="\r", file=sys.stderr, flush=True)
    elif progress.rows >= _LOGGED_FROM_ROWS and [line] != _shown:
        print(line, file=sys.stderr, flush=True)
    _shown[:] = [line]

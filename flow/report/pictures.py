"""Pictures that are drawn while the pages are made. The renderer takes a second to start, and needs no Python."""

import re
import secrets
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context


class Pictures:
    def __init__(self, drawer: ThreadPoolExecutor) -> None:
        self._drawer, self._mark = drawer, f"picture-{secrets.token_hex(8)}-"
        self._drawn: list[Future[str]] = []

    def later(self, draw: Callable[[], str]) -> str:
        """What stands for the picture until `put_in`. No user's text can hold it."""
        self._drawn.append(self._drawer.submit(copy_context().run, draw))
        return f"{self._mark}{len(self._drawn) - 1};"

    def put_in(self, html: str) -> str:
        return re.sub(rf"{self._mark}(\d+);", lambda mark: self._drawn[int(mark[1])].result(), html)

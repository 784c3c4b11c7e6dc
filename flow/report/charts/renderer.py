"""Whether charts can be drawn here. vl-convert's V8 ends the whole process if it cannot reserve its memory."""

import logging
import mmap
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from html import escape

from flow.text.messages import _

NO_PICTURE = "no-picture"
"""Marks a page or a PDF that was made without pictures of its charts."""
_GIGABYTE = 2**30
_RESERVED, _WRITABLE = 72 * _GIGABYTE, _GIGABYTE
"""V8 reserves 64 GB of addresses as it starts, and makes over half a gigabyte of them writable. It uses little."""
_is_wanted = ContextVar("is_wanted", default=True)


def draws() -> bool:
    return _is_wanted.get() and has_room()


@contextmanager
def with_pictures(is_wanted: bool) -> Iterator[None]:
    """For making a report again as it was made."""
    token = _is_wanted.set(is_wanted)
    try:
        yield
    finally:
        _is_wanted.reset(token)


@cache
def has_room() -> bool:
    if sys.platform != "linux":
        return True
    import resource

    asked = ((resource.RLIMIT_AS, _RESERVED, 0), (resource.RLIMIT_DATA, _WRITABLE, mmap.PROT_WRITE))
    try:
        for limit, size, access in asked:
            if resource.getrlimit(limit)[0] != resource.RLIM_INFINITY:
                mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE, prot=access).close()
    except OSError:
        return False
    return True


def stand_in(language: str, width: int) -> str:
    """A line of text as SVG. On a site, the browser draws the chart in its place."""
    if not has_room():
        _warn_once(language)
    text = escape(_("There was too little memory to draw this chart.").render(language))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="marks" width="{width}" height="24" viewBox="0 0 {width} 24">'
        f'<text class="{NO_PICTURE}" y="16" font-size="13" fill="#59616b">{text}</text></svg>'
    )


@cache
def _warn_once(language: str) -> None:
    message = _(
        "The limit on memory (ulimit -v or -d) leaves no room to draw charts, so their pictures are left out. "
        "The results are whole."
    )
    logging.getLogger("flow").warning(message.render(language))

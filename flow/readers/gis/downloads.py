"""Tells whether a GeoJSON file is one page of a server's answer, as OGC API Features, WFS and ArcGIS mark it."""

import json
import math
import mmap
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from flow.readers.gis.features import Features
from flow.text.messages import _, sentences
from flow.text.problems import Problems

_FEATURES = re.compile(rb'"features"\s*:\s*\[')
_LIST_END = re.compile(rb'\]\s*(?=\}|,\s*")')
_TAIL = 1 << 15
"""Bytes at the end of a file, in which the members after its features are looked for."""


def offered_features(path: Path, present: int) -> float:
    """How many features the server had, if it had more: infinity if it gives no number. Otherwise 0."""
    members = _members(path)
    totals = [str(members.get(key)) for key in ("numberMatched", "totalFeatures")]
    if counts := [int(total) for total in totals if total.isdecimal()]:
        return max(counts) if max(counts) > present else 0
    links = members.get("links")
    relations = [link.get("rel") for link in links if isinstance(link, dict)] if isinstance(links, list) else []
    is_cut = any(
        isinstance(holder, dict) and holder.get("exceededTransferLimit") is True
        for holder in (members, members.get("properties"))
    )
    return math.inf if is_cut or any(relation in ("next", "prev", "previous") for relation in relations) else 0


def report_pages(layers: Collection[Features], problems: Problems) -> None:
    """`layers` are read side by side, each file once, so that they may be all the pages of one download."""
    for layer in layers:
        if sum(len(other) for other in layers if other.offered == layer.offered) < layer.offered:
            count = _("It has {present} of {offered} features.", present=len(layer), offered=layer.offered)
            message = sentences(
                _("This file is one page of a longer download."),
                count if math.isfinite(layer.offered) else None,
                _("What is on the other pages does not count. Download the whole of it."),
            )
            problems.warn(layer.place, message, "one_page", serious=True)


def _members(path: Path) -> dict[str, Any]:
    """The members beside `features`. Parsing the whole file for them would double the time that it takes to read."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if not (start := _FEATURES.search(content)):
            return {}
        head, tail = content[: start.end()], content[max(start.end(), len(content) - _TAIL) :]
    # Only the end of the list of features is followed by a text that closes the whole.
    rests = (_parsed(b'{"features": []' + tail[end.end() :]) for end in _LIST_END.finditer(tail))
    return _parsed(head + b"]}") | next(filter(None, rests), {})


def _parsed(text: bytes) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        return dict(json.loads(text))
    return {}

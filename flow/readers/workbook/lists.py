"""Cells of a project workbook that hold more than one value: lists, and options as in TOML."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from flow.text.messages import Message, _
from flow.text.validation import parse_toml


def parse_ids(text: str, known: Collection[str]) -> list[str]:
    """An id may itself hold a separator, so the split that gives known ids is the right one; or else the first."""
    if text in known:
        return [text]
    splits = [
        [part.strip() for part in re.split(separator, text) if part.strip()]
        for separator in ("\n", ";", ",", r"[\n;,]", r"\+")
    ]
    first = next((parts for parts in splits[:3] if parts != [text]), [text])
    return next((parts for parts in splits if all(part in known for part in parts)), first)


def write_ids(ids: Sequence[str]) -> str:
    """A semicolon after a single id says that its commas part nothing."""
    if any(";" in text for text in ids):
        return "\n".join(ids)
    return "; ".join(ids) + (";" if len(ids) == 1 and "," in ids[0] else "")


def parse_year(text: str) -> int | str:
    return int(text) if re.fullmatch("[0-9]{4}", text) else text


def parse_options(text: str) -> dict[str, Any] | Message:
    """Keys as in TOML, on one line with commas between them or each on its own."""
    for form in ("options = {%s}", "options = %s", "[options]\n%s"):
        try:
            parsed = parse_toml(form % text)
        except (ValueError, RecursionError):
            continue
        if list(parsed) == ["options"] and isinstance(parsed["options"], dict):
            return parsed["options"]
    example = 'columns = { intensity = "IK" }, nodata = "none"'
    return _("These options cannot be read. Write them as in TOML: {example}", example=example)

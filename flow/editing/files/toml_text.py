"""Gives a TOML text new content and leaves the rest as it is: its comments, its order and its spelling."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from flow.text.messages import _
from flow.text.problems import InputError

_ROW_LISTS = ("objects", "intensities", "parameters", "curves", "defaults")
_parsed: dict[str, tomlkit.TOMLDocument] = {}
"""The last text that was written, since tomlkit takes seconds to parse thousands of rows."""


def updated(text: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """`old` is what `text` holds. The result is read back, and refused unless it holds exactly `new`."""
    try:
        document = _parsed.pop(text, None) or tomlkit.parse(text)
        _update_table(document, old, new, top=True)
        written = document.as_string()
    except (TOMLKitError, ValueError, TypeError, LookupError, AttributeError):
        written = None
    if written is not None:
        for candidate in dict.fromkeys([_with_lost_comments(text, written), written]):
            if _holds(candidate, new):
                _parsed.clear()
                if candidate == written:
                    _parsed[written] = document
                return candidate
    raise InputError(_("This change cannot be made without harming the project file. Make it in a text editor."))


def _holds(text: str, content: Mapping[str, Any]) -> bool:
    try:
        return _same(tomllib.loads(text), content)
    except tomllib.TOMLDecodeError:
        return False


def _same(first: Any, second: Any) -> bool:
    """Equality under which a `nan` in the file is equal to itself."""
    if first == second:
        return True
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(value, second[key]) for key, value in first.items())
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_same, first, second))
    return bool(first != first and second != second)


def _update_table(table: Any, old: Mapping[str, Any], new: Mapping[str, Any], top: bool = False) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if key in old and _same(old[key], value):
            continue
        if isinstance(value, dict) and isinstance(old.get(key), dict):
            _update_table(table[key], old[key], value)
        elif value and old.get(key) and isinstance(value, list) and isinstance(old[key], list):
            _update_list(table[key], old[key], value)
        else:
            table[key] = _item(value, as_section=top and key not in _ROW_LISTS and key not in old)


def _update_list(items: Any, old: Sequence[Any], new: Sequence[Any]) -> None:
    for start, end, new_start, new_end in reversed(list(_differences(list(map(repr, old)), list(map(repr, new))))):
        paired = min(end - start, new_end - new_start)
        for offset in range(paired):
            before, after = old[start + offset], new[new_start + offset]
            if isinstance(before, dict) and isinstance(after, dict):
                _update_table(items[start + offset], before, after)
            else:
                items[start + offset] = _item(after)
        for index in reversed(range(start + paired, end)):
            del items[index]
        for index, value in enumerate(new[new_start + paired : new_end], start + paired):
            items.insert(index, _section(value) if isinstance(items, AoT) else _item(value))


def _differences(old: Sequence[str], new: Sequence[str]) -> Iterator[tuple[int, int, int, int]]:
    """The common ends are cut off first: difflib is slow on long lists."""
    shortest = min(len(old), len(new))
    head = next((i for i in range(shortest) if old[i] != new[i]), shortest)
    tail = next((i for i in range(shortest - head) if old[-1 - i] != new[-1 - i]), shortest - head)
    for tag, *bounds in SequenceMatcher(None, old[head : len(old) - tail], new[head : len(new) - tail]).get_opcodes():
        if tag != "equal":
            yield head + bounds[0], head + bounds[1], head + bounds[2], head + bounds[3]


def _section(entry: Mapping[str, Any]) -> Any:
    table = tomlkit.table()
    for key, value in entry.items():
        table[key] = _item(value)
    return table


def _item(value: Any, as_section: bool = False) -> Any:
    of_tables = isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)
    if as_section and isinstance(value, dict):
        return _section(value)
    if as_section and of_tables:
        sections = tomlkit.aot()
        for entry in value:
            sections.append(_section(entry))
        return sections
    if isinstance(value, dict):
        table: InlineTable = tomlkit.inline_table()
        table.update({key: _item(each) for key, each in value.items()})
        return table
    if isinstance(value, list):
        array: Array = tomlkit.array()
        array.extend(map(_item, value))
        return array.multiline(of_tables)
    return tomlkit.item(value)


def _with_lost_comments(old: str, new: str) -> str:
    """tomlkit counts the comment above a section to the section before it, and drops it with that one."""
    before, after = old.split("\n"), new.split("\n")

    def comments(lines: Sequence[str]) -> list[str]:
        return [line for line in lines if line.lstrip().startswith("#")]

    lost = comments(before)
    for kept in comments(after):
        if kept in lost:
            lost.remove(kept)
    for start, end, _new_start, new_end in reversed(list(_differences(before, after) if lost else [])):
        here = [line for line in comments(before[start:end]) if line in lost]
        after[new_end:new_end] = here
    return "\n".join(after)

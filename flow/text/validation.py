"""Reads TOML and JSON text, and turns what pydantic finds wrong in it into problems that say how to mend it."""

import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, Field, ValidationError
from pydantic_core import ErrorDetails

from flow.text.encodings import decode
from flow.text.messages import Message, _, mend, sentences
from flow.text.problems import InputError, Place, Problems

MOST_NESTING = 20
_KEY = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_MANY_DOTS = re.compile(rf"\.(?:[ \t]*+{_KEY}[ \t]*+\.){{{MOST_NESTING}}}")
_TOKEN = re.compile(
    r'''"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}|#.*+|'''
    r"""'''(?:[^']|'(?!''))*+'{0,5}|"""
    rf"""(?P<deep>{_KEY}(?:[ \t]*+\.[ \t]*+{_KEY}){{{MOST_NESTING + 1}}})|{_KEY}|["'].*+"""
)
"""Steps over texts and comments, which may hold anything."""


def added_later(default: Any, description: str | None = None) -> Any:
    """A field that runs of format 1 lack. It is stored only where it is given, so that those runs keep their hashes."""
    return Field(default, description=description, exclude_if=lambda value: value == default)


def read_text(path: Path, place: Place, most_bytes: int, problems: Problems | None = None) -> str:
    """The text of a file as editors save it. `problems` gets a finding if its encoding had to be guessed."""
    try:
        if not path.is_file():
            raise InputError(_("There is no such file."), place)
        if path.stat().st_size > most_bytes:
            raise InputError(_("The file is larger than the limit of {most} MB.", most=most_bytes / 1e6), place)
        content = path.read_bytes()
    except OSError as error:
        raise InputError(_("The file cannot be read: {reason}.", reason=error.strerror or str(error)), place) from None
    return decode(content, place, problems or Problems()).replace("\r\n", "\n").replace("\r", "\n")


def parse_toml(text: str, parse_float: Callable[[str], Any] = float) -> dict[str, Any]:
    """A key of very many dotted parts raises `RecursionError`, before tomllib takes minutes and gigabytes over it."""
    if _MANY_DOTS.search(text) and any(token["deep"] for token in _TOKEN.finditer(text)):
        raise RecursionError
    return tomllib.loads(text, parse_float=parse_float)


def read_structured_text(
    path: Path, place: Place, parse: Callable[[str], Any], most_bytes: int, problems: Problems
) -> dict[str, Any]:
    too_deep = _("The file is nested more than {most} deep.", most=MOST_NESTING)
    try:
        content = parse(read_text(path, place, most_bytes, problems))
    except ValueError as error:
        reason = error.args[0] if isinstance(error.args[0], Message) else str(error)
        raise InputError(_("The file cannot be read: {reason}.", reason=reason), place) from None
    except RecursionError:
        raise InputError(too_deep, place) from None
    if not isinstance(content, dict):
        raise InputError(_("The file has to hold keys and their values."), place)
    level: list[Any] = [content]
    for _depth in range(MOST_NESTING):
        inner = (item for outer in level for item in (outer.values() if isinstance(outer, dict) else outer))
        level = [item for item in inner if isinstance(item, dict | list)]
    if level:
        raise InputError(too_deep, place)
    return content


def report_invalid(error: ValidationError, model: type[BaseModel], place: Place, problems: Problems) -> None:
    details = error.errors(include_url=False)
    for detail in details:
        # A list whose only entry is refused is also reported as too short.
        if detail["type"] == "too_short" and any(other["loc"][:-1] == detail["loc"] for other in details):
            continue
        keys = [part for part in detail["loc"] if isinstance(part, str)]
        problems.error(place.at(column=".".join(keys) or None), _describe(detail, _keys_beside(model, keys)))


def _keys_beside(model: type[BaseModel], path: list[str]) -> list[str]:
    for key in path[:-1]:
        annotation = model.model_fields[key].annotation if key in model.model_fields else None
        nested = [
            kind
            for kind in (annotation, *get_args(annotation))
            if isinstance(kind, type) and issubclass(kind, BaseModel)
        ]
        if not nested:
            return []
        model = nested[0]
    return [key for key in model.model_fields if key != "file"]


def _describe(detail: ErrorDetails, keys: list[str]) -> Message:
    kind, found, context = detail["type"], str(detail["input"])[:80], detail.get("ctx", {})
    if kind == "missing":
        return _("This key is missing. Add it.")
    if kind == "extra_forbidden":
        return sentences(_("This key is not known."), mend(str(detail["loc"][-1]), keys))
    if kind == "literal_error":
        return _(
            '"{value}" is not permitted here. Use one of {choices}.',
            value=found,
            choices=context["expected"].replace(" or ", ", "),
        )
    if kind == "greater_than":
        return _("It has to be above {low}.", low=context["gt"])
    if kind == "greater_than_equal":
        return _("It has to be at least {low}.", low=context["ge"])
    if kind in ("too_short", "string_too_short"):
        return _("This is empty. Fill it in.")
    if kind == "value_error" and context["error"].args and isinstance(context["error"].args[0], Message):
        message: Message = context["error"].args[0]
        return message
    expected = {
        "finite": _('"{value}" is not a finite number.', value=found),
        "float": _('"{value}" is not a number.', value=found),
        "int": _('"{value}" is not a whole number.', value=found),
        "bool": _('"{value}" is neither true nor false.', value=found),
        "string": _("{value} is not text. Put it in quotation marks.", value=found),
        **dict.fromkeys(("list", "tuple"), _('"{value}" is not a list. Put it in square brackets.', value=found)),
        **dict.fromkeys(("dict", "model"), _('"{value}" is not a table of keys and values.', value=found)),
    }
    other = _('"{value}" is not permitted here: {reason}.', value=found, reason=detail["msg"])
    return expected.get(kind.split("_")[0], other)

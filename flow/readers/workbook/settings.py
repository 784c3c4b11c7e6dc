"""The first sheet of a project workbook: a setting a row."""

import re
from dataclasses import dataclass, field
from typing import Any

from flow.project.schema import Report
from flow.readers.workbook.lists import parse_options
from flow.readers.workbook.terms import INFO, words
from flow.tables.cells import as_typed, texts
from flow.tables.table import Held, Table
from flow.text.messages import Message, _, is_not
from flow.text.problems import Place, Problems


@dataclass
class Settings:
    content: dict[str, Any] = field(default_factory=dict)
    """As in TOML."""
    places: dict[str, list[Place]] = field(default_factory=dict)


def read_settings(table: Table, problems: Problems) -> Settings:
    settings = Settings()
    if len(table) and not {"setting", "value"} <= table.columns.keys():
        problems.error(table.place, _('This sheet needs the headers "Setting" and "Value".'))
        return settings
    values = texts(table, "value", problems, (Held.DATE, Held.BOOLEAN, Held.MERGED_DOWN)).to_pylist()
    given: dict[str, list[str]] = {}
    sources: list[dict[str, Any]] = []
    for index, (typed, text) in enumerate(zip(as_typed(table, "setting").to_pylist(), values, strict=True)):
        key, place = words("setting").find((typed or "").rstrip(": ")), table.at(index, "value")
        if text is None:
            continue
        if typed is None:
            problems.error(place, _("This value belongs to no setting. Name the setting beside it, or delete it."))
        elif key is None:
            problems.error(table.at(index, "setting"), is_not(typed, _("a setting"), words("setting").mend(typed)))
        elif key in ("objects", "object_options"):
            _add_to_sources(
                sources, {"path": text} if key == "objects" else parse_options(text), place, settings, problems
            )
        elif key in given and key != "defaults":
            problems.error(place, _("This setting is given twice. Keep one."))
        else:
            given.setdefault(key, []).append(text)
            settings.places.setdefault(key, []).append(place)
    for key, (text, *_further) in given.items():
        value = given[key] if key == "defaults" else _value(key, text)
        if isinstance(value, Message):
            problems.error(settings.places[key][0], value)
        elif key in (*INFO, *Report.model_fields):
            settings.content.setdefault("info" if key in INFO else "report", {})[key] = value
        else:
            settings.content[key] = value
    if listed := [own["path"] if own.keys() == {"path"} else own for own in sources]:
        settings.content["objects"] = listed[0] if len(listed) == 1 else listed
    return settings


def _add_to_sources(
    sources: list[dict[str, Any]], keys: dict[str, Any] | Message, place: Place, settings: Settings, problems: Problems
) -> None:
    """A path starts a further source of objects, and options belong to the path above them."""
    if isinstance(keys, Message):
        problems.error(place, keys)
        return
    if not sources or ("path" in keys and "path" in sources[-1]):
        sources.append({})
        settings.places.setdefault("objects", []).append(place)
    if sources[-1].keys() & keys.keys():
        problems.error(place, _("This setting is given twice. Keep one."))
    sources[-1] |= keys


def _value(key: str, text: str) -> Any:
    match key:
        case "format" | "year":
            return int(text) if re.fullmatch("[0-9]{1,9}", text) else text
        case "language":
            languages = [words("language").find(part) or part for part in re.split(r"[\s,;]+", text) if part]
            return languages[0] if len(languages) == 1 else languages
        case "boundaries" if "=" in text:
            return parse_options(text)
        case "linear_correction":
            answer = words("answer").find(text)
            return answer == "yes" if answer else _('"{text}" is neither yes nor no.', text=text)
    return text

"""The fields for a file of boundaries, which puts the objects into groups."""

from functools import partial

from flow.editing import EditedProject, text_of
from flow.editing.geodata import set_key
from flow.editor.screens.fields import TextField
from flow.editor.screens.tab import Tab
from flow.text.messages import _

_FIELDS = {
    "path": (_("File of boundaries"), _("Optional: polygons that fill that column.")),
    "layer": (_("Layer of the boundaries"), _("Where the file has several.")),
    "name": (_("Attribute with their names"), _("If it is not called like the column.")),
}


def boundary_fields(tab: Tab) -> None:
    for key, (label, explained) in _FIELDS.items():
        TextField(tab, tab.say(label), tab.say(explained)).bind(partial(_read, key), partial(_write, key))


def _read(key: str, edited: EditedProject) -> str:
    report = edited.content.get("report")
    given = report.get("boundaries") if isinstance(report, dict) else None
    return text_of((given if isinstance(given, dict) else {"path": given}).get(key))


def _write(key: str, edited: EditedProject, typed: str) -> None:
    """Without its file, the other keys go too."""
    keys = ["boundaries", key] if typed.strip() or key != "path" else ["boundaries"]
    set_key(edited, "report", 0, keys, typed.strip())

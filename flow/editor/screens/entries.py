"""The fields of the entries in a project's lists: hazards, measures, variants, situations, futures and types."""

from collections.abc import Callable, Mapping
from typing import Any

from flow.editing import EditedProject, entered, ids, put, remove_entry, rename_entry, text_of
from flow.editor.screens.fields import TextField, choice_field
from flow.editor.screens.tab import Tab
from flow.text.messages import Message, _
from flow.text.problems import Place


class Entry:
    """It goes by its position, so that its fields stay as they are when it is renamed."""

    def __init__(self, tab: Tab, dimension: str, index: int) -> None:
        self.tab, self.dimension, self.index = tab, dimension, index

    def of(self, edited: EditedProject) -> dict[str, Any]:
        return edited.entries(f"{self.dimension}s")[self.index]

    def scope(self, edited: EditedProject) -> dict[str, Any]:
        return {self.dimension: text_of(self.of(edited).get("id"))}

    def places(self, key: str) -> Callable[[], list[Place]]:
        return lambda: [self.tab.session.saved.document.place(f"{self.dimension}s", self.index).at(column=key)]

    def remove(self, edited: EditedProject) -> None:
        remove_entry(edited, self.tab.view, self.dimension, self.index)

    def names(self) -> None:
        tab = self.tab
        TextField(tab, tab.say(_("Name"))).bind(
            lambda edited: text_of(self.of(edited).get("name")),
            lambda edited, text: ids.set_name(edited, self.dimension, self.index, text),
            self.places("name"),
        )
        explained = _("What the tables call it. If you change it, their rows follow.")
        TextField(tab, tab.say(_("Id")), tab.say(explained)).bind(
            lambda edited: text_of(self.of(edited).get("id")),
            lambda edited, text: rename_entry(edited, self.dimension, self.index, text),
            self.places("id"),
            lambda text: ids.id_problem(tab.view.edited, self.dimension, self.index, text),
            strict=True,
        )

    def number(self, key: str, label: Message) -> None:
        TextField(self.tab, self.tab.say(label)).bind(
            lambda edited: text_of(self.of(edited).get(key)),
            lambda edited, text: put(self.of(edited), key, entered(text)),
            self.places(key),
        )

    def text(self, key: str, label: Message) -> None:
        TextField(self.tab, self.tab.say(label)).bind(
            lambda edited: text_of(self.of(edited).get(key)),
            lambda edited, text: put(self.of(edited), key, text.strip()),
            self.places(key),
        )

    def term(self, key: str, label: Message, group: str, further: Mapping[str, str] | None = None) -> None:
        choice_field(
            self.tab,
            label,
            lambda: {**(further or {}), **self.tab.view.choices(group)},
            lambda edited: self.tab.view.known(group, text_of(self.of(edited).get(key))),
            lambda edited, chosen: put(self.of(edited), key, chosen),
            self.places(key),
        )


def each_entry(tab: Tab, dimension: str, build: Callable[[Entry], object]) -> None:
    def count() -> int:
        return len(tab.view.edited.entries(f"{dimension}s"))

    tab.section(lambda: [build(Entry(tab, dimension, index)) for index in range(count())], count)

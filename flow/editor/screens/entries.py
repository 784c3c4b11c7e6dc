"""The fields of the entries in a project's lists: hazards, measures, variants, situations and types."""

from collections.abc import Callable, Mapping
from typing import Any

from flow.defaults.terms import vocabulary
from flow.editor import ids
from flow.editor.screens.fields import TextField, choice_field
from flow.editor.screens.tab import Tab
from flow.editor.sheets import entered, text_of
from flow.editor.working import Working, put
from flow.text.messages import Message, _
from flow.text.problems import Place


class Entry:
    """It goes by its position, so that its fields stay as they are when it is renamed."""

    def __init__(self, tab: Tab, dimension: str, index: int) -> None:
        self.tab, self.dimension, self.index = tab, dimension, index

    def of(self, working: Working) -> dict[str, Any]:
        return working.entries(f"{self.dimension}s")[self.index]

    def scope(self, working: Working) -> dict[str, Any]:
        return {self.dimension: text_of(self.of(working).get("id"))}

    def places(self, key: str) -> Callable[[], list[Place]]:
        return lambda: [self.tab.session.saved.document.place(f"{self.dimension}s", self.index).at(column=key)]

    def remove(self, working: Working) -> None:
        ids.remove(working, self.dimension, [self.index])

    def names(self) -> None:
        tab = self.tab
        TextField(tab, tab.say(_("Name"))).bind(
            lambda working: text_of(self.of(working).get("name")),
            lambda working, text: ids.set_name(working, self.dimension, self.index, text),
            self.places("name"),
        )
        explained = _("What the tables call it. If you change it, their rows follow.")
        TextField(tab, tab.say(_("Id")), tab.say(explained)).bind(
            lambda working: text_of(self.of(working).get("id")),
            lambda working, text: ids.rename(working, self.dimension, self.index, text),
            self.places("id"),
            lambda text: ids.id_problem(tab.view.working, self.dimension, self.index, text),
            strict=True,
        )

    def number(self, key: str, label: Message) -> None:
        TextField(self.tab, self.tab.say(label)).bind(
            lambda working: text_of(self.of(working).get(key)),
            lambda working, text: put(self.of(working), key, entered(text)),
            self.places(key),
        )

    def term(self, key: str, label: Message, group: str, further: Mapping[str, str] | None = None) -> None:
        def read(working: Working) -> str:
            text = text_of(self.of(working).get(key))
            return vocabulary(group).find(text) or text

        choice_field(
            self.tab,
            label,
            lambda: {**(further or {}), **self.tab.view.choices(group)},
            read,
            lambda working, chosen: put(self.of(working), key, chosen),
            self.places(key),
        )


def each_entry(tab: Tab, dimension: str, build: Callable[[Entry], object]) -> None:
    def count() -> int:
        return len(tab.view.working.entries(f"{dimension}s"))

    tab.section(lambda: [build(Entry(tab, dimension, index)) for index in range(count())], count)

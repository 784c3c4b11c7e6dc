"""Headings, buttons and the like. Every text goes in as text, never as markup."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from nicegui import ui
from nicegui.elements.mixins.text_element import TextElement

from flow.editor.screens.tab import Tab
from flow.text.messages import Message

LANGUAGE_NAMES = {"de": "Deutsch", "fr": "Français", "it": "Italiano", "en": "English"}

# A list that is drawn in parts changes its height after it has opened, and so moves under the pointer.
ui.select.default_props("virtual-scroll-slice-size=200")


def style_page() -> None:
    ui.colors(primary="#1f3a5f", negative="#b3261e")
    ui.add_css(Path(__file__).with_name("editor.css"))


def text(tag: str, words: str, classes: str = "") -> TextElement:
    return TextElement(tag=tag, text=words).classes(classes)


def heading(tab: Tab, title: Message, lead: Message | None = None) -> None:
    text("h2", tab.say(title))
    if lead:
        text("p", tab.say(lead), "lead")


def box(classes: str, tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def button(tab: Tab, label: Message, act: Callable[[], Any], icon: str | None = None, main: bool = False) -> ui.button:
    made = ui.button(tab.say(label), icon=icon, on_click=lambda: act())
    return made.props("no-caps unelevated" if main else "no-caps outline")


def icon_button(tab: Tab, icon: str, label: Message, act: Callable[[], Any]) -> ui.button:
    made = ui.button(icon=icon, on_click=lambda: act(), color=None).props("flat dense round")
    made.props.update({"aria-label": tab.say(label), "title": tab.say(label)})
    return made


def picked(tab: Tab, key: str, options: Mapping[str, str]) -> str:
    """What was chosen, or the first option if that is gone."""
    return str(tab.choices[key]) if tab.choices.get(key) in options else next(iter(options), "")


def picker(tab: Tab, key: str, label: Message, options: Callable[[], Mapping[str, str]]) -> None:
    """Chooses what is shown: by buttons if the options are few, else from a list."""

    def build() -> None:
        offered, chosen = dict(options()), picked(tab, key, options())
        with box("picker"):
            ui.label(tab.say(label)).classes("caption")
            if sum(len(title) + 4 for title in offered.values()) > 120:
                control: Any = ui.select(offered, value=chosen).props("outlined dense options-dense")
            else:
                control = ui.toggle(offered, value=chosen).props("no-caps unelevated")
            control.props["aria-label"] = tab.say(label)
            control.on_value_change(lambda event: tab.choose(key, event.value))

    tab.section(build, lambda: list(options().items()))


def folded(tab: Tab, key: str, title: Message, build: Callable[[], object]) -> None:
    """Its content is built only while it is open."""
    expansion = ui.expansion(tab.say(title), value=bool(tab.choices.get(key))).classes("folded")
    with expansion.props("dense switch-toggle-side duration=0"):
        tab.section(lambda: tab.choices.get(key) and build(), lambda: bool(tab.choices.get(key)))
    expansion.on_value_change(lambda event: tab.choose(key, event.value))

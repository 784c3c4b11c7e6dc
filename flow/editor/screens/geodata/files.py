"""The geodata that the project uses: how each file was understood, what is wrong with it, and all its keys."""

from functools import partial
from itertools import groupby
from typing import Literal

from nicegui import events, ui

from flow.editing import EditedProject, geodata, text_of
from flow.editor.screens.fields import Field, remove_button
from flow.editor.screens.parts import box, folded, heading, text
from flow.editor.screens.tab import Tab
from flow.text.messages import _


def show_files(tab: Tab) -> None:
    def used() -> list[geodata.Used]:
        return geodata.used_files(tab.view.edited)

    def cards() -> None:
        if used():
            heading(tab, _("In the project"))
        for position, own in enumerate(used()):
            is_last = all((other.part, other.path) != (own.part, own.path) for other in used()[position + 1 :])
            _card(tab, own.part, own.index, is_last)

    tab.section(cards, lambda: [(own.part, own.index, own.path) for own in used()])


def _card(tab: Tab, part: str, index: int, tells: bool) -> None:
    """Of several entries for one file, only the last `tells` how it was understood."""

    def used() -> geodata.Used:
        return next(own for own in geodata.used_files(tab.view.edited) if (own.part, own.index) == (part, index))

    def told() -> None:
        own, view = used(), tab.view
        text("h3", " › ".join(filter(None, (own.path, text_of(own.keys.get("layer"))))))
        text("p", _role(tab, own), "lead")
        with box("understood", "ul"):
            for line in own.account(view) if tells else ():
                text("li", tab.say(line))
        for problem in own.errors(view):
            text("p", tab.say(problem.message), "notice danger")

    def claim() -> None:
        tab.claimed.update(problem.place for problem in used().errors(tab.view) if problem.place)

    with box("card used") as card:
        remove_button(
            tab, _("Take it out of the project"), lambda edited: geodata.remove_entry(edited, tab.view, used())
        )
        tab.section(told, lambda: tab.view)
        added: dict[tuple[str, ...], list[str]] = {}

        def form() -> None:
            def shape() -> object:
                return [(own.keys, own.adds, own.options) for own in geodata.slots_of(tab.view, used(), added)]

            tab.section(lambda: _form(tab, used(), added), shape)

        folded(tab, f"settings {part} {index}", _("Settings"), form)
    tab.follow(card, claim)


def _role(tab: Tab, used: geodata.Used) -> str:
    if used.part != "maps":
        parts = [tab.say(_("Objects") if used.part == "objects" else _("A background picture"))]
        where = used.keys.get("where")
        picked = where.values() if isinstance(where, dict) else ()
        parts += [tab.view.title("future", own) for own in [text_of(used.keys.get("future"))] if own]
        return " · ".join([*parts, *(", ".join(map(text_of, own)) for own in picked if isinstance(own, list))])
    parts = [tab.say(_("Area of a measure") if used.keys.get("lowers_to") else _("An intensity map"))]
    parts += [
        tab.view.title(key, own) for key in ("hazard", "variant", "future") if (own := text_of(used.keys.get(key)))
    ]
    if period := used.keys.get("return_period"):
        parts.append(tab.view.title("return_period", period if isinstance(period, int | float) else text_of(period)))
    return " · ".join(parts)


def _form(tab: Tab, used: geodata.Used, added: dict[tuple[str, ...], list[str]]) -> None:
    for group, slots in groupby(geodata.slots_of(tab.view, used, added), lambda slot: slot.group):
        if group:
            text("h4", group)
        with box("fields"):
            for slot in slots:
                _adder(tab, slot, added) if slot.adds else _field(tab, used, slot)


def _adder(tab: Tab, slot: geodata.Slot, added: dict[tuple[str, ...], list[str]]) -> None:
    def add(event: events.ValueChangeEventArguments[str]) -> None:
        if event.value and event.value.strip():
            added.setdefault(slot.keys, []).append("" if event.value == '""' else event.value.strip())
            tab.show()

    with Field(tab, slot.label, classes="adder").slot:
        select = ui.select(dict(slot.options), new_value_mode="add-unique", on_change=add)
    select.props("outlined dense options-dense").props["aria-label"] = f"{slot.group}: {slot.label}"


def _field(tab: Tab, used: geodata.Used, slot: geodata.Slot) -> None:
    field, saved = Field(tab, slot.label, slot.help), slot.text

    def write(typed: str, edited: EditedProject) -> None:
        geodata.set_key(edited, used.part, used.index, slot.keys, slot.value(typed))

    def save(typed: object) -> None:
        nonlocal saved
        if (typed := typed or "") != saved and isinstance(typed, str):
            saved = typed
            tab.edit(partial(write, typed), field.epoch)

    control: ui.input | ui.select
    with field.slot:
        if slot.is_closed or (slot.options and not slot.is_list):
            options = {**slot.options, **({saved: saved} if saved and saved not in slot.options else {})}
            mode: Literal["add-unique"] | None = None if slot.is_closed else "add-unique"
            control = ui.select(options, value=saved or None, clearable=True, new_value_mode=mode).props(
                "options-dense"
            )
            control.on_value_change(lambda event: save(event.value))
        else:
            control = ui.input(value=saved, autocomplete=list(slot.options)).on(
                "change", lambda event: save(event.args)
            )
            control.on_value_change(
                lambda: field.box.classes(**{"remove" if control.value == saved else "add": "typing"})
            )
            control.on("change", lambda: field.box.classes(remove="typing"), [])
            control.props["placeholder"] = "…; …" if slot.is_list else ""
    control.props("outlined dense").props["aria-label"] = f"{slot.group}: {slot.label}" if slot.group else slot.label

"""The fields of the forms. One is checked as it is typed, and saved when it is left or Enter is pressed."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from nicegui import ui

from flow.editing import (
    EditedProject,
    ManualValues,
    Scope,
    TypeEntry,
    doubt_about,
    manual_note,
    replaces,
    shown_number,
    typed_number,
)
from flow.editor.screens.parts import button, icon_button
from flow.editor.screens.tab import Tab
from flow.text.messages import Message, _, sentences
from flow.text.problems import Place


class Field:
    """A label above a control, with a place for an error below."""

    def __init__(self, tab: Tab, label: str, explained: str = "", classes: str = "") -> None:
        self.tab, self.label, self.explained, self.epoch = tab, label, explained, tab.epoch
        with ui.element().classes(f"field {classes}") as self.box:
            with ui.element().classes("caption"):
                ui.label(label)
                self.star = ui.label().classes("star")
                if explained:
                    with ui.icon("info_outline"):
                        ui.tooltip(explained).classes("explained")
            self.slot = ui.element().classes("control")
            self.error = ui.label().classes("error").props("role=alert")

    def errors_at(self, places: Iterable[Place]) -> str:
        self.tab.claimed.update(places := list(places))
        return self.tab.view.errors_at(places)


class TextField(Field):
    def bind(
        self,
        read: Callable[[EditedProject], str],
        write: Callable[[EditedProject, str], object],
        places: Callable[[], Iterable[Place]] = tuple,
        check: Callable[[str], Message | None] = lambda _text: None,
        strict: bool = False,
        lines: bool = False,
        refuse: Callable[[str], Message | None] = lambda _text: None,
    ) -> "TextField":
        """A text that fails its check is saved, and is then the project's error; unless `strict` or refused."""
        tab = self.tab
        saved = sent = read(tab.view.edited)
        with self.slot:
            self.input = (ui.textarea if lines else ui.input)(value=saved).props("outlined dense")
        self.input.props.update({"aria-label": self.label, "autocomplete": "off", "autogrow": lines})
        self.input.props["aria-description"] = self.explained

        def judge() -> None:
            text, stated = self.input.value or "", self.errors_at(places())
            self.box.classes(**{"remove" if text in (saved, sent) else "add": "typing"})
            problem = None if text == saved else refuse(text) or check(text)
            unsaved = _("It is not saved.") if strict or refuse(text) else None
            self.error.text = tab.say(sentences(problem, unsaved)) if problem else stated if text == saved else ""

        def save(text: Any) -> None:
            nonlocal sent
            if isinstance(text, str) and text != sent and not (strict and check(text)) and not refuse(text):
                sent = text
                tab.edit(lambda edited: write(edited, text), self.epoch)
                judge()

        def update() -> None:
            nonlocal saved, sent
            saved = read(tab.view.edited)
            if self.input.value == sent:
                self.input.value = sent = saved
            judge()

        self.input.on_value_change(judge)
        self.input.on("change", lambda event: save(event.args))
        tab.follow(self.box, update)
        return self


def choice_field(
    tab: Tab,
    label: Message,
    options: Callable[[], Mapping[str, str]],
    read: Callable[[EditedProject], Any],
    write: Callable[[EditedProject, Any], object],
    places: Callable[[], Iterable[Place]] = tuple,
    explained: Message | None = None,
    multiple: bool = False,
) -> None:
    """A value that is none of the options is kept, and shown as one."""
    field = Field(tab, tab.say(label), tab.say(explained) if explained else "")
    with field.slot:
        select = ui.select({}, multiple=multiple, value=[] if multiple else None).props("outlined dense options-dense")
    select.props["aria-label"] = field.label
    saved: Any = None

    def update() -> None:
        nonlocal saved
        saved, offered = read(tab.view.edited), dict(options())
        offered |= {each: each for each in (saved if multiple else [saved]) if each and each not in offered}
        saved = saved if multiple or saved in offered else None
        if (select.options, select.value) != (offered, saved):
            select.set_options(offered, value=saved)
        stated = field.errors_at(places())
        field.error.text = stated and (stated if saved else tab.say(_("Choose one.")))

    def save() -> None:
        nonlocal saved
        if select.value != saved and select.value is not None:
            saved = select.value
            tab.edit(lambda edited: write(edited, saved), field.epoch)

    tab.follow(field.box, update)
    select.on_value_change(save)


def switch_field(
    tab: Tab,
    label: Message,
    explained: Message,
    read: Callable[[EditedProject], bool],
    write: Callable[[EditedProject, bool], object],
) -> None:
    epoch = tab.epoch
    with ui.element().classes("field wide"):
        box = ui.checkbox(tab.say(label), value=read(tab.view.edited))
        ui.label(tab.say(explained)).classes("hint")
    box.on_value_change(lambda event: tab.edit(lambda edited: write(edited, bool(event.value)), epoch))


def value_field(
    tab: Tab, name: str, scope: Callable[[EditedProject], Scope], label: str = "", own: TypeEntry | None = None
) -> TextField:
    """An input of the edition: automatic while it is empty, and manual, with a reason, once it is filled."""
    view = tab.view
    label = f"{view.label(name)}, {label}" if label else view.label(name)

    def manual(edited: EditedProject) -> ManualValues:
        return tab.view.manual if edited is tab.view.edited else ManualValues(edited)

    def read(edited: EditedProject, part: str) -> str:
        return str(getattr(manual(edited).get(name, scope(edited)), part, ""))

    def grouped(edited: EditedProject) -> str:
        """Whole numbers alone: 2,125 with a decimal comma would not read back."""
        text = read(edited, "text")
        return shown_number(text, tab.language) if text.isdigit() and len(text) < 16 else text

    def places() -> Iterable[Place]:
        return getattr(tab.view.manual.get(name, scope(tab.view.edited)), "places", ())

    def check(text: str) -> Message | None:
        found = typed_number(tab.view.edited.inputs, name, text) if text.strip() else None
        return found if isinstance(found, Message) else None

    def write(edited: EditedProject, text: str) -> None:
        manual(edited).set(name, scope(edited), text)

    field = TextField(tab, label, view.help(name), "value").bind(grouped, write, places, check, refuse=doubt_about)
    bounds = (view.edition.inputs[name].minimum, view.edition.inputs[name].maximum)
    field.input.props.update(
        {"suffix": view.unit(name, own) or ("0–1" if bounds == (0, 1) else ""), "inputmode": "decimal"}
    )
    with field.slot:
        back = icon_button(
            tab,
            "settings_backup_restore",
            _("Back to automatic"),
            lambda: tab.edit(lambda w: write(w, ""), field.epoch),
        ).props("tabindex=-1")
    with field.box:
        hint = ui.label().classes("hint")
        reason = TextField(tab, tab.say(_("Reason for {label}", label=label)), classes="reason").bind(
            lambda edited: read(edited, "reason"),
            lambda edited, text: manual(edited).set_reason(name, scope(edited), text),
        )
        reason.input.props["placeholder"] = tab.say(_("Reason or source"))

    def update() -> None:
        view, here = tab.view, scope(tab.view.edited)
        given = view.manual.get(name, here)
        found = view.assessment.automatic.find(name, here, default=given is not None)
        needed = given is None and any(
            gap.name == name
            and all(dict(gap.scope).get(key, value) == value for key, value in here.items())
            and ("object" not in here or here["object"] in gap.objects)
            for gap in view.assessment.missing
        )
        if given:
            note = manual_note(found, view.language)
        elif found:
            note = found.as_automatic(view.language)
        else:
            note = _("A result needs this value.") if needed else _("There is no automatic value.")
        notes = [note]
        if given and given.range:
            low, high = (shown_number(end, view.language) for end in given.range)
            notes.append(
                _("Its range, {low} to {high}, is among the further values under Objects.", low=low, high=high)
            )
        hint.text, field.star.text = " · ".join(map(view.say, notes)), "*" if given and replaces(found) else ""
        if hint.props.get("title") != hint.text:
            hint.props["title"] = hint.text
        grade = found.origin.grade if found and found.origin and not given else ""
        hint.classes(replace=f"hint {grade} {'needed' if needed else ''}")
        back.visible, reason.box.visible = given is not None and found is not None, given is not None
        shown = {
            "placeholder": found.shown(view.language) if found else "",
            "readonly": bool(found and found.in_objects and not given and view.edited.stores["objects"].located),
        }
        if any(field.input.props.get(key) != value for key, value in shown.items()):
            field.input.props.update(shown)

    tab.follow(field.box, update)
    return field


def edit_button(tab: Tab, label: Message, make: Callable[[EditedProject], object], icon: str = "add") -> ui.button:
    epoch = tab.epoch
    return button(tab, label, lambda: tab.edit(make, epoch), icon)


def remove_button(tab: Tab, label: Message, make: Callable[[EditedProject], object]) -> ui.button:
    epoch = tab.epoch
    return icon_button(tab, "delete_outline", label, lambda: tab.edit(make, epoch)).classes("remove")

"""The findings of the run: the serious ones beside the verdict, each with a field for its answer, and the notes."""

from functools import partial

from nicegui import ui

from flow.editing import (
    EditedProject,
    Run,
    Wording,
    alarm,
    answer,
    by_answer,
    findings_of,
    notes_left_out,
    put,
    text_of,
    withdraw_answer,
)
from flow.editor.screens.fields import remove_button
from flow.editor.screens.parts import box, button, folded, text
from flow.editor.screens.tab import Tab
from flow.text.messages import _, ngettext
from flow.text.problems import Problem

NOTICES = {"placeholder": "danger", "secondary": "warning", "edition": "warning"}
"""The notes that stand above every result, with their look."""
_MOST_NOTES = 50


def show_open(tab: Tab, run: Run) -> None:
    if not (found := findings_of(run.problems).open):
        return
    with box("notice danger findings open"):
        text("strong", tab.say(alarm(len(found))))
        text("p", tab.say(_("Mend each, or say why it is right. The reports show your reason.")))
        for (code, *objects), problems in by_answer(found).items():
            for problem in problems:
                _finding(tab, problem)
            _ask_reason(tab, code, objects)


def show_answered(tab: Tab, run: Run) -> None:
    if not (found := findings_of(run.problems).answered):
        return
    with box("notice findings answered"):
        count = ngettext("The project answers {count} finding.", "The project answers {count} findings.", len(found))
        text("strong", tab.say(count))
        for problem in found:
            _finding(tab, problem)
            with box("tools"):
                text("span", tab.say(_("Reason: {reason}", reason=problem.reason)))
                button(tab, _("Withdraw the answer"), partial(tab.edit, partial(withdraw_answer, finding=problem)))


def show_notes(tab: Tab, run: Run) -> None:
    found = findings_of((problem for problem in run.problems if problem.code not in NOTICES), _MOST_NOTES)

    def build() -> None:
        for (code, *objects), problems in by_answer(found.notes).items():
            for problem in problems:
                _finding(tab, problem)
            folded(tab, f"note {code} {objects}", _("Answer this note"), partial(_ask_reason, tab, code, objects))
        if found.left_out:
            text("p", tab.say(notes_left_out(found.left_out)), "lead")

    if count := len(found.notes) + found.left_out:
        tab.choices.setdefault("notes", count <= 8)
        folded(tab, "notes", ngettext("{count} note", "{count} notes", count), build)


def findings_dialog(tab: Tab) -> ui.dialog:
    """The serious findings over whichever step is shown, so that one is answered where it came up."""

    def build() -> None:
        if dialog.value and (run := tab.view.assessment.run):
            show_open(tab, run)
            show_answered(tab, run)

    with ui.dialog() as dialog, ui.card().classes("derivation"):
        tab.section(build, lambda: dialog.value and tab.view.assessment)
        button(tab, _("Close"), dialog.close)
    return dialog.on_value_change(tab.show)


def all_answers(tab: Tab) -> None:
    """Also those that no finding calls for any more, or that keep the project from being read."""

    def remove(position: int, edited: EditedProject) -> None:
        put(edited.content, "accepted", [own for at, own in enumerate(edited.entries("accepted")) if at != position])

    def build() -> None:
        for position, entry in enumerate(tab.view.edited.entries("accepted")):
            with box("tools"):
                text("code", text_of(entry.get("finding")))
                text("span", text_of(entry.get("reason")))
                remove_button(tab, _("Withdraw the answer"), partial(remove, position))

    def answers() -> None:
        if tab.view.edited.entries("accepted"):
            folded(tab, "answers", _("All answers to findings"), build)

    tab.section(answers, lambda: repr(tab.view.edited.entries("accepted")))


def _finding(tab: Tab, problem: Problem) -> None:
    run = tab.view.assessment.run
    with box("finding", "p"):
        text("span", (Wording(run, tab.language).with_names(problem) if run else problem).render(tab.language))
        text("code", problem.code or "")


def _ask_reason(tab: Tab, code: str, objects: list[str]) -> None:
    def write(edited: EditedProject) -> None:
        answer(edited, code, objects, reason.value.strip())

    def save() -> None:
        if reason.value.strip():
            tab.edit(write)

    # Any edit builds the screen anew, which must not clear a reason that is still being written.
    label, draft = tab.say(_("Why it is right")), f"reason {code} {objects}"
    with box("tools"):
        reason = ui.input(value=tab.choices.get(draft, ""), placeholder=label).props("outlined dense").classes("answer")
        reason.props.update({"aria-label": label, "autocomplete": "off"})
        reason.on_value_change(lambda event: tab.choices.update({draft: event.value}))
        reason.on("keydown.enter", save, [])
        button(tab, _("Answer"), save)

"""The standard values: the official tables, pasted or uploaded once and kept as the office's set."""

from functools import partial

from nicegui import events, ui

from flow.editing import (
    MOST_BYTES,
    SHEETS,
    STANDARD,
    STANDARD_FILE,
    EditedProject,
    StandardGrid,
    listed,
    put,
    standard_values,
    text_of,
)
from flow.editor.screens.fields import TextField, edit_button, remove_button
from flow.editor.screens.grid import GridElement
from flow.editor.screens.objects import all_rows
from flow.editor.screens.parts import box, button, folded, heading, picked, picker, text
from flow.editor.screens.sets import SWITCHED, set_switches
from flow.editor.screens.tab import Tab
from flow.text.messages import _, ngettext
from flow.text.problems import InputError


def show(tab: Tab) -> None:
    lead = _(
        "EconoMe's tables are not shipped. Paste each with its names and headers, or upload a filled template. "
        "The project keeps its own copy; keep it as the office's set, and new projects are offered it."
    )
    text("p", tab.say(lead), "lead")
    with box("tools"):
        _upload(tab)
        button(tab, _("Download the empty template"), partial(_template, tab), "download")
        tab.section(partial(_office, tab), lambda: _state(tab)).classes("tools")

    tab.section(lambda: _unused(tab) if _is_unused(tab) else None, lambda: _is_unused(tab))

    def sheets() -> dict[str, str]:
        return {key: tab.view.term("template_sheet", key) for key in SHEETS}

    def processes() -> dict[str, str]:
        """The project's own come first."""
        view, every = tab.view, tab.view.choices("process")
        own = [view.known("process", text_of(each.get("process"))) for each in view.edited.entries("hazards")]
        return {key: every[key] for key in (*own, *every) if key in every}

    def shape() -> tuple[str, str]:
        return picked(tab, "sheet", sheets()), picked(tab, "sheet process", processes())

    def is_by_process() -> bool:
        return shape()[0] in ("vulnerability", "lethality")

    with box("pickers"):
        picker(tab, "sheet", _("Table"), sheets)
        tab.section(lambda: picker(tab, "sheet process", _("Process"), processes) if is_by_process() else None, shape)
    GridElement(tab, lambda: StandardGrid(tab.view, *shape()), shape, main=True)
    tab.section(lambda: _source(tab) if _state(tab)[0] else None, lambda: _state(tab)[0])
    folded(tab, "standard rows", _("All standard values, row by row"), partial(all_rows, tab, STANDARD))
    heading(tab, _("Other sets of default values"))
    with box("card fields"):
        tab.section(partial(set_switches, tab), lambda: repr(_sets(tab.view.edited))).classes("field wide")
        tab.section(partial(_files, tab), lambda: repr(_sets(tab.view.edited))).classes("field wide")


def _sets(edited: EditedProject) -> list[object]:
    return listed(edited.content.get("defaults"))


def _state(tab: Tab) -> tuple[bool, bool, bool]:
    """Whether the project has standard values, the office has some, and the project uses just those."""
    edited = tab.view.edited
    same = standard_values.is_office_set(edited.saved) and standard_values.uses(edited, STANDARD_FILE)
    return bool(edited.tables[STANDARD].rows), standard_values.office_set().is_file(), same


def _is_unused(tab: Tab) -> bool:
    return _state(tab)[0] and not standard_values.uses(tab.view.edited, STANDARD_FILE)


def _unused(tab: Tab) -> None:
    with box("notice warning tools"):
        text("span", tab.say(_("The project does not use the values below.")))
        edit_button(tab, _("Use them"), partial(standard_values.set_used, name=STANDARD_FILE, wanted=True), "check")


def _office(tab: Tab) -> None:
    has_own, has_office, is_same = _state(tab)
    if is_same:
        text("span", tab.say(_("These are the office's standard values.")), "grade published")
        return
    if has_office:
        edit_button(tab, _("Use the office's standard values"), standard_values.use_office_set, "business")
    if has_own:
        button(tab, _("Keep as the office's set"), partial(_keep, tab), "save", main=True)


async def _keep(tab: Tab) -> None:
    tab.look()
    saved = tab.session.saved
    try:
        if lost := standard_values.lost_by_keeping(saved):
            with tab.root, ui.dialog() as dialog, ui.card():
                question = ngettext(
                    "The office's set has {count} value that this project lacks. Replace the set all the same?",
                    "The office's set has {count} values that this project lacks. Replace the set all the same?",
                    lost,
                )
                text("p", tab.say(question))
                with box("tools"):
                    button(tab, _("Replace the set"), partial(dialog.submit, True))
                    button(tab, _("Close"), dialog.close, main=True)
            if not await dialog:
                return
        tab.tell([standard_values.keep_as_office_set(saved)])
    except InputError as error:
        tab.complain(error)
    tab.show()


def _source(tab: Tab) -> None:
    with box("fields"):
        explained = tab.say(_("The document and its version. Derivations cite it."))
        TextField(tab, tab.say(_("Source of the standard values")), explained, "double").bind(
            standard_values.source_of, standard_values.set_source
        )


def _template(tab: Tab) -> None:
    ui.download.content(standard_values.template(tab.language), "standard-values.xlsx")


def _upload(tab: Tab) -> None:
    async def take(event: events.UploadEventArguments) -> None:
        name, data = event.file.name, await event.file.read()
        dialog.close()
        upload.reset()
        tab.replace(partial(tab.session.edit, lambda edited: standard_values.take_upload(edited, name, data)))

    too_large = _("Choose a file of at most {most} MB.", most=MOST_BYTES / 1e6)
    with ui.dialog() as dialog, ui.card():
        heading(tab, _("Upload standard values"), _("Choose a filled template, or a table of default values."))
        upload = ui.upload(on_upload=take, on_rejected=lambda: tab.tell([too_large]), max_file_size=MOST_BYTES)
        upload.props("auto-upload flat bordered").props.update(
            {"accept": ",".join(standard_values.SUFFIXES), "label": tab.say(_("Drop the file here, or press +"))}
        )
    button(tab, _("Upload standard values"), dialog.open, "upload")


def _files(tab: Tab) -> None:
    def remove(position: int, edited: EditedProject) -> None:
        put(edited.content, "defaults", [each for at, each in enumerate(_sets(edited)) if at != position])

    for position, entry in enumerate(_sets(tab.view.edited)):
        if (name := text_of(entry.get("name") if isinstance(entry, dict) else entry)) not in SWITCHED:
            with box("tools"):
                text("span", name)
                remove_button(tab, _("Do not use this set"), partial(remove, position))

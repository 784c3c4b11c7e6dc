"""Step 7: the site and the PDF; and the project as JSON or as a workbook, out and in."""

import asyncio
from functools import partial
from typing import Any

from nicegui import events, ui

from flow.api import running
from flow.editing import MOST_BYTES, EditedProject, Run, exchange, has_gis, listed, text_of
from flow.editor.screens.fields import TextField, choice_field
from flow.editor.screens.findings import show_notes
from flow.editor.screens.parts import LANGUAGE_NAMES, box, button, heading, text
from flow.editor.screens.results import show_variants, with_results
from flow.editor.screens.tab import Tab
from flow.text.messages import _
from flow.text.problems import InputError


def show(tab: Tab) -> None:
    with_results(tab, partial(_reports, tab))
    _groups(tab)
    lead = _("The project is saved in {path} as you go. These are copies to pass on.", path=str(tab.session.path))
    heading(tab, _("Export and import"), lead)
    with box("tools"):
        button(tab, _("Export as JSON"), partial(_export, tab, ".json"), "download")
        button(tab, _("Export as a workbook"), partial(_export, tab, ".xlsx"), "download")
        import_button(tab)


def import_button(tab: Tab) -> None:
    async def take(event: events.UploadEventArguments) -> None:
        name, data = event.file.name, await event.file.read()
        dialog.close()
        upload.reset()

        def make(edited: EditedProject) -> None:
            exchange.adopt(edited, exchange.read_upload(name, data, tab.session.folder))
            edited.notes.insert(0, _("{file} was imported.", file=name))

        tab.replace(lambda seen: tab.session.edit(make, seen))

    too_large = _("Choose a .json or an .xlsx file of at most {most} MB.", most=MOST_BYTES / 1e6)
    with ui.dialog() as dialog, ui.card():
        lead = _("A JSON file or a workbook takes the place of this project, which is kept beside it.")
        heading(tab, _("Import a project"), lead)
        upload = ui.upload(on_upload=take, on_rejected=lambda: tab.tell([too_large]), max_file_size=MOST_BYTES)
        upload.props("auto-upload flat bordered").props.update(
            {"accept": ",".join(exchange.SUFFIXES), "label": tab.say(_("Drop the file here, or press +"))}
        )
    button(tab, _("Import a project"), dialog.open, "upload")


def _reports(tab: Tab, run: Run) -> None:
    def languages(edited: EditedProject) -> list[str]:
        return [text_of(each) for each in listed(edited.content.get("language"))] or ["en"]

    def set_language(edited: EditedProject, chosen: str) -> None:
        """A site in several languages keeps the others."""
        own = languages(edited)
        edited.content["language"] = chosen if len(own) == 1 else list(dict.fromkeys([chosen, *own]))

    def set_further(edited: EditedProject, chosen: list[str]) -> None:
        own = list(dict.fromkeys([languages(edited)[0], *chosen]))
        edited.content["language"] = own if len(own) > 1 else own[0]

    async def build() -> None:
        builder.props("loading")
        try:
            await tab.editor.build()
        except InputError as error:
            tab.complain(error)
        finally:
            builder.props(remove="loading")
        tab.show()

    def links() -> None:
        if tab.editor.is_built:
            with box("tools"):
                site = ui.button(tab.say(_("Open the site")), icon="open_in_new").props("no-caps outline target=_blank")
                site.props["href"] = f"{tab.prefix}/results/{running.SITE}/index.html"
                pdf = ui.button(tab.say(_("Download the PDF")), icon="download").props("no-caps outline")
                pdf.props.update({"href": f"{tab.prefix}/results/{running.PDF}", "download": running.PDF})
            text("p", tab.say(_("Both are in {path}, with the stored run.", path=str(tab.editor.out))), "lead")

    show_variants(tab, run)
    show_notes(tab, run)
    heading(tab, _("Reports"), _("The site explains every number. The PDF sums the project up for its dossier."))
    with box("card"):
        with box("fields"):
            choice_field(
                tab, _("Language of the reports"), lambda: LANGUAGE_NAMES, lambda w: languages(w)[0], set_language
            )
            choice_field(
                tab,
                _("Further languages of the site"),
                lambda: LANGUAGE_NAMES,
                lambda edited: languages(edited)[1:],
                set_further,
                multiple=True,
            )
            with box("beside"):
                builder = button(tab, _("Build the site and the PDF"), build, "build", main=True)
        tab.section(links, lambda: tab.editor.is_built)


def _groups(tab: Tab) -> None:
    """They stand apart from the results, so that an error in one of them leaves it there to be mended."""

    def report(edited: EditedProject) -> dict[str, Any]:
        return dict(given) if isinstance(given := edited.content.get("report"), dict) else {}

    def set_grouping(edited: EditedProject, column: str) -> None:
        edited.content["report"] = {**report(edited), "group_by": column.strip()}

    heading(tab, _("Who benefits"))
    with box("card"), box("fields"):
        explained = tab.say(_("A column of the objects, by which the risks and benefits are added up."))
        TextField(tab, tab.say(_("Group the objects by")), explained).bind(
            lambda edited: text_of(report(edited).get("group_by")), set_grouping
        )
        if has_gis():
            from flow.editor.screens.geodata.boundaries import boundary_fields

            boundary_fields(tab)


async def _export(tab: Tab, suffix: str) -> None:
    tab.look()
    try:
        data, notes = await asyncio.to_thread(exchange.exported, tab.session.saved.document, suffix)
    except InputError as error:
        return tab.complain(error)
    path = tab.session.path
    with tab.root:
        ui.download.content(data, f"{path.parent.name if path.stem == 'project' else path.stem}{suffix}")
    return tab.tell(notes)

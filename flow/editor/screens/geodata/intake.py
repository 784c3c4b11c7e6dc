"""Takes dropped files, and shows for each how it would enter the project and what is still open."""

import asyncio
import logging
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from nicegui import background_tasks, events, ui

from flow.editing import EditedProject, exchange, geodata
from flow.editor.screens.fields import Field
from flow.editor.screens.parts import box, button, folded, icon_button, text
from flow.editor.screens.tab import Tab
from flow.text.messages import _, ngettext
from flow.text.problems import InputError

_WAITING = "waiting layers"


def show_intake(tab: Tab) -> None:
    waiting: list[geodata.Layer] = tab.choices.setdefault(_WAITING, [])
    lead = _(
        "Intensity maps, rasters, buildings, roads, the building register or a background picture: GeoPackage, "
        "Shapefile, GeoJSON, INTERLIS 2, GeoTIFF, ASCII grid, CSV or xlsx, also in a zip file. "
        "Up to {most} MB at a time.",
        most=exchange.MOST_UPLOADED / 1e6,
    )
    text("p", tab.say(lead), "lead")
    _drop_zone(tab)
    tab.section(lambda: [_Card(tab, layer) for layer in waiting], lambda: list(waiting))

    def unused() -> list[str]:
        shown = {layer.path for layer in waiting}
        return [name for name in geodata.unused_files(tab.session.saved) if name not in shown]

    def offer() -> None:
        with box("tools"):
            for name in unused():
                ui.button(name, icon="add", on_click=partial(open_files, tab, [name])).props("no-caps outline")

    title = _("Files in the project's folder that it does not use")
    tab.section(lambda: folded(tab, "unused files", title, offer) if unused() else None, unused)


def _drop_zone(tab: Tab) -> None:
    async def take(event: events.MultiUploadEventArguments) -> None:
        try:
            async with tab.editor.uploading:
                with TemporaryDirectory() as scratch:
                    files = [(file.name, Path(scratch, str(at))) for at, file in enumerate(event.files)]
                    for file, (_name, path) in zip(event.files, files, strict=True):
                        await file.save(path)
                    names, notes = await asyncio.to_thread(geodata.store_uploads, tab.session.folder, files)
        except InputError as error:
            return tab.complain(error)
        finally:
            upload.reset()
        tab.tell(notes)
        if not names and not notes:
            tab.tell([_("The files were stored. They are read with the Shapefile or the raster that they belong to.")])
        return await open_files(tab, names)

    too_large = _("Drop at most {most} MB at a time.", most=exchange.MOST_UPLOADED / 1e6)
    upload = ui.upload(
        multiple=True,
        on_multi_upload=take,
        on_rejected=lambda: tab.tell([too_large]),
        max_total_size=exchange.MOST_UPLOADED,
    )
    upload.classes("drop").props("auto-upload flat color=white text-color=primary")
    upload.props["label"] = tab.say(_("Drop files here, or click to choose them"))


async def open_files(tab: Tab, names: list[str]) -> None:
    waiting = tab.choices[_WAITING]
    for name in names:
        try:
            layers = await asyncio.to_thread(geodata.layers_in, tab.session.folder, name)
        except InputError as error:
            tab.complain(error)
            continue
        waiting[:] = [*(own for own in waiting if own.path != name), *layers]
    tab.show()


class _Card:
    """Its answers are kept by the tab, so they outlast the other cards' edits."""

    def __init__(self, tab: Tab, layer: geodata.Layer) -> None:
        self.tab, self.layer, self.asked = tab, layer, 0
        self.answers: dict[str, str] = tab.choices.setdefault("answers", {}).setdefault(layer.title, {})
        self.is_changing = False
        self.seen: object = None
        with box("card proposal") as self.card:
            icon_button(tab, "close", _("Do not use it now"), self._close).classes("remove")
            text("h2", layer.title)
            self.body = box("section")
        tab.follow(self.card, lambda: None if self.seen is tab.view else self._propose())

    def _propose(self) -> None:
        async def work(turn: int) -> None:
            view = self.tab.view
            try:
                proposal = await asyncio.to_thread(geodata.propose, view, self.layer, dict(self.answers))
            except Exception as error:
                # The card must not wait for good.
                logging.getLogger(__name__).exception("No proposal could be made")
                failed = _("It cannot be read as geodata: {reason}", reason=type(error).__name__)
                proposal = geodata.Proposal(view, self.layer, {}, refusals=[failed])
            if turn == self.asked and not self.card.is_deleted:
                self._show(proposal)

        self.seen, self.asked = self.tab.view, self.asked + 1
        self.card.classes(add="thinking")
        background_tasks.create(work(self.asked))

    def _show(self, proposal: geodata.Proposal) -> None:
        tab = self.tab
        asked = [
            own for own in proposal.questions if not own.is_proposed or own.key in self.answers or self.is_changing
        ]
        self.card.classes(remove="thinking")
        self.body.clear()
        with self.body:
            with box("understood", "ul"):
                for own in proposal.questions:
                    if own not in asked and not own.is_minor:
                        with ui.element("li"):
                            text("span", f"{tab.say(own.label)}: ")
                            text("strong", own.options.get(own.answer or "", own.answer or ""))
                for fact in proposal.facts:
                    text("li", tab.say(fact))
            for messages, grade in ((proposal.cautions, "warning"), (proposal.refusals, "danger")):
                for message in messages:
                    text("p", tab.say(message), f"notice {grade}")
            with box("fields"):
                for question in asked:
                    self._ask(question)
            with box("tools"):
                button(
                    tab, _("Add to the project"), partial(self._add, proposal), "check", True
                ).enabled = proposal.is_ready
                if len(asked) < len(proposal.questions):
                    button(tab, _("Change the proposal"), partial(self._change, proposal), "tune")
                if count := sum(own.answer is None for own in proposal.questions):
                    text(
                        "span",
                        tab.say(ngettext("{count} question is open.", "{count} questions are open.", count)),
                        "lead",
                    )

    def _ask(self, question: geodata.Question) -> None:
        def answer(event: events.ValueChangeEventArguments[str]) -> None:
            if event.value:
                self.answers[question.key] = event.value
                self._propose()

        field = Field(self.tab, self.tab.say(question.label), classes="open" if question.answer is None else "")
        options = {**({question.answer: question.answer} if question.answer else {}), **question.options}
        with field.slot:
            select = ui.select(
                options if question.answer not in question.options else dict(question.options),
                value=question.answer,
                with_input=len(options) > 12,
                new_value_mode="add-unique" if question.is_free else None,
                on_change=answer,
            )
        select.props("outlined dense options-dense").props["aria-label"] = field.label

    def _change(self, proposal: geodata.Proposal) -> None:
        self.is_changing = True
        self._show(proposal)

    def _add(self, proposal: geodata.Proposal) -> None:
        def make(edited: EditedProject) -> None:
            assert proposal.make is not None
            proposal.make(edited)

        tab, before = self.tab, self.tab.session.revision
        if proposal.view is tab.view and not tab.is_stale:
            used = tab.session.saved.paths
            tab.edit(make)
            if tab.session.revision != before:
                # A terrain enters the project with its water levels.
                taken = tab.session.saved.paths - used - {tab.session.folder / self.layer.path}
                tab.choices[_WAITING][:] = [
                    own for own in tab.choices[_WAITING] if tab.session.folder / own.path not in taken
                ]
                self._close()

    def _close(self) -> None:
        self.tab.choices[_WAITING].remove(self.layer)
        self.tab.choices["answers"].pop(self.layer.title, None)
        self.tab.show()

"""The start page: a new project, the recent ones, any other, and the demo."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from nicegui import ui

from flow.api.starters import DEMO
from flow.editing import EditedProject, exchange, has_gis, home, new_file, standard_values
from flow.editor.screens.parts import LANGUAGE_NAMES, box, style_page, text
from flow.editor.shortcut import write_shortcut
from flow.editor.state import Editor
from flow.text.messages import Message, _
from flow.text.problems import InputError, Place

DEMO_FOLDER = "hazardflow-demo"
_MOST_LISTED = 200


def show_start(editor: Editor) -> None:
    style_page()
    StartPage(editor, box("editor start")).fill()


@dataclass
class StartPage:
    editor: Editor
    root: ui.element

    def say(self, words: Message) -> str:
        return words.render(self.editor.language)

    def fill(self) -> None:
        self.root.clear()
        self.root.props["lang"] = self.editor.language
        with self.root:
            with box("bar", "header"):
                text("strong", "hazardflow")
                text("span", "", "name")
                for language, title in LANGUAGE_NAMES.items():
                    choice = text("button", language.upper(), "language").on("click", partial(self.speak, language), [])
                    choice.props["aria-label"] = title
                    choice.props["aria-pressed"] = str(language == self.editor.language).lower()
            with box("step"):
                text("h1", self.say(_("Risk from natural hazards, and what measures are worth")))
                with box("columns"):
                    with box("card"):
                        self.new()
                    with box("card"):
                        self.recent()
                with box("tools"):
                    self.button(_("Open the demo"), self.open_demo, "landscape")
                    self.button(_("Put a shortcut on the desktop"), self.shortcut, "desktop_windows")

    def speak(self, language: str) -> None:
        self.editor.language = language
        home.remember(language=language)
        self.fill()

    def button(self, label: Message, act: Callable[[], object], icon: str, look: str = "outline") -> None:
        ui.button(self.say(label), icon=icon, on_click=lambda: self.attempt(act)).props(f"no-caps {look}")

    def field(self, label: Message, value: str = "") -> ui.input:
        text("div", self.say(label), "caption")
        made = ui.input(value=value).props("outlined dense autocomplete=off")
        made.props["aria-label"] = self.say(label)
        return made

    def attempt(self, act: Callable[[], object]) -> None:
        try:
            try:
                act()
            except (OSError, ValueError, RuntimeError) as error:
                reason = getattr(error, "strerror", None) or type(error).__name__
                raise InputError(_("This place cannot be used ({reason}). Choose another.", reason=reason)) from error
        except InputError as error:
            with self.root:
                ui.notify(error.render(self.editor.language), type="negative", timeout=0, close_button="✕")

    def open(self, path: Path, prepare: Callable[[EditedProject], object] | None = None) -> None:
        self.editor.open(path)
        if prepare:
            self.editor.session.notes += self.editor.session.edit(prepare)
        with self.root:
            ui.navigate.to("/project")

    def open_existing(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(_("There is no such file."), Place(str(path)))
        self.open(path)

    def new(self) -> None:
        def prepare(edited: EditedProject) -> None:
            edited.content.update(name=name.value.strip(), info=home.usual_info(DEMO_FOLDER))
            if offered and wanted.value:
                standard_values.start_from_office_set(edited)

        def create() -> None:
            parent = Path(folder.value.strip()).expanduser()
            if not name.value.strip() or not parent.is_absolute():
                raise InputError(_("Give the project a name, and the whole path of a folder."))
            self.open(home.new_folder(parent, name.value), prepare)

        text("h2", self.say(_("New project")))
        name = self.field(_("Name of the project")).props("autofocus")
        name.on("keydown.enter", lambda: self.attempt(create), [])
        folder = self.field(_("Its folder is made in"), str(home.usual_folder()))
        with folder.add_slot("append"):
            self.button(_("Choose"), lambda: self.browse(folder.set_value, folders=True), "folder_open", "flat dense")
        if offered := standard_values.office_set().is_file():
            wanted = ui.checkbox(self.say(_("Use the office's standard values")), value=True)
        with box("tools"):
            self.button(_("Start the project"), create, "add", "unelevated")

    def recent(self) -> None:
        text("h2", self.say(_("Recent projects")))
        if not (projects := home.recent_projects()):
            text("p", self.say(_("There are none yet.")), "lead")
        for own in projects:
            with box("entry", "button").on("click", partial(self.attempt, partial(self.open_existing, own.path)), []):
                text("strong", own.name)
                text("small", str(own.path))
        with box("tools"):
            self.button(
                _("Open another"), lambda: self.browse(lambda path: self.open_existing(Path(path))), "folder_open"
            )

    def browse(self, take: Callable[[str], object], folders: bool = False) -> None:
        """A browser's own dialog gives a file's content and never its place, so the server lists the folders."""

        def choose(path: Path) -> None:
            take(str(path))
            dialog.close()

        def go(path: Path) -> None:
            if path.is_file() and not folders:
                return choose(path)
            inside = sorted((own for own in path.iterdir() if own.name[0] != "."), key=lambda own: own.name.casefold())
            files = [] if folders else [own for own in inside if own.suffix.lower() in (".toml", *exchange.SUFFIXES)]
            place.value = str(path)
            listing.clear()
            with listing:
                for own in [path.parent, *[*files, *filter(os.path.isdir, inside)][:_MOST_LISTED]]:
                    with box("entry", "button").on("click", partial(self.attempt, partial(go, own)), []):
                        ui.icon("description" if own in files else "folder")
                        text("span", ".." if own == path.parent else own.name)
            return None

        with self.root, ui.dialog(value=True) as dialog, ui.card().classes("browse"):
            place = self.field(_("Folder"))
            place.on("keydown.enter", lambda: self.attempt(lambda: go(Path(place.value.strip()).expanduser())), [])
            listing = box("listing")
            with box("tools"):
                if folders:
                    self.button(_("Choose"), lambda: choose(Path(place.value)), "check", "unelevated")
                self.button(_("Close"), dialog.close, "close")
        usual = home.usual_folder()
        go(next(own for own in (usual, *usual.parents, Path.cwd()) if own.is_dir()))

    def open_demo(self) -> None:
        """A copy that is there already is opened as it was left."""
        folder = home.usual_folder() / DEMO_FOLDER
        for source in filter(Path.is_file, DEMO.iterdir()) if not (folder / "project.toml").exists() else ():
            with new_file(folder / source.name, replace=True) as draft:
                draft.write_bytes(source.read_bytes())
        self.open(folder / ("project-maps.toml" if has_gis() else "project.toml"))

    def shortcut(self) -> None:
        ui.notify(self.say(_("{path} now starts the editor.", path=str(write_shortcut()))))

"""The step Geodata, and the map that stands beside it and beside the grids. Both need the `gis` extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nicegui import ui

from flow.editing import has_gis
from flow.editor.screens.missing import ask_missing
from flow.editor.screens.parts import box, text
from flow.editor.screens.tab import Tab
from flow.text.messages import _

_STEPS_WITH_MAP = ("geodata", "objects", "intensities", "risks")


def show(tab: Tab) -> None:
    if not has_gis():
        needed = _('Maps and geometry need the "gis" extra. Install it with: pip install "hazardflow[gis]"')
        text("p", tab.say(needed), "notice")
        return
    from flow.editor.screens.geodata import files, intake

    intake.show_intake(tab)
    ask_missing(tab)
    files.show_files(tab)


def invite(tab: Tab) -> None:
    """Whoever has maps should not begin by typing what those would give."""
    if tab.step == "project" and not tab.view.edited.content.keys() & {"hazards", "objects"} and has_gis():
        with box("notice invitation", "p"):
            text("span", tab.say(_("With maps, the hazards and the objects come from your files.")))
            text("a", tab.say(_("Begin with geodata"))).props["href"] = f"{tab.prefix}/geodata"


def add_styles() -> None:
    ui.add_css(Path(__file__).with_name("geodata.css"))


@contextmanager
def beside_map(tab: Tab) -> Iterator[None]:
    """What is built within it gets the map at its right, on the steps and in the projects that have one."""
    is_located = tab.view.edited.stores["objects"].located
    if not (tab.step in _STEPS_WITH_MAP and (is_located or tab.step == "geodata") and has_gis()):
        yield
        return
    from flow.editor.screens.geodata.panel import Panel

    with box("beside-map"):
        with box("work") as work:
            yield
        Panel(tab, work)

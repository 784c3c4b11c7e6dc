"""Drawing on the map: the area of a measure, or a new object. Nothing is saved until the sketch is."""

from collections.abc import Callable

from nicegui import events, ui

from flow.editing import BASELINE, EditedProject, doubt_about, geodata, text_of
from flow.editor.screens.fields import Field
from flow.editor.screens.geodata.canvas import Canvas
from flow.editor.screens.geodata.chosen import type_titles
from flow.editor.screens.parts import box, button, text
from flow.editor.screens.tab import Tab
from flow.text.messages import Message, _
from flow.text.problems import InputError

_NEW, _UNCHANGED = "\0", "unchanged"


class Sketch:
    def __init__(
        self,
        tab: Tab,
        canvas: Canvas,
        picture: Callable[[], geodata.Picture | None],
        scenario: Callable[[], geodata.Scenario | None],
    ) -> None:
        self.tab, self.canvas, self.picture, self.scenario = tab, canvas, picture, scenario
        self.kind = ""
        """`measure`, `object`, or empty while nothing is drawn."""
        self.area: geodata.DrawnArea | None = None
        """The one that is being changed."""
        self.points: list[list[float]] = []
        self.dimension = 0
        self._earlier: list[list[list[float]]] = []
        canvas.on("sketch", self._follow)

    @property
    def shape(self) -> object:
        return self.kind, self.area, self.kind == "measure" and not self.area and (self.scenario() or ("",))[0]

    def start(self, kind: str, area: geodata.DrawnArea | None = None) -> None:
        self.kind, self.area, self._earlier = kind, area, []
        self._set(area.points if area else [], 2 if kind == "measure" else 0)
        self.tab.show()

    def _follow(self, event: events.GenericEventArguments) -> None:
        self._earlier.append(self.points)
        self.points = event.args["points"]

    def _take_back(self) -> None:
        if self._earlier:
            self._set(self._earlier.pop(), self.dimension)

    def show(self) -> None:
        with box("card sketch-card"):
            save = self._measure() if self.kind == "measure" else self._object()
            with box("tools"):
                button(self.tab, _("Save"), lambda: self._save(save), "check", main=True).props("dense")
                button(self.tab, _("Take the last point back"), self._take_back).props("dense")
                button(self.tab, _("Cancel"), lambda: self.start("")).props("dense")

    def _set(self, points: list[list[float]], dimension: int) -> None:
        self.points, self.dimension = points, dimension
        self.canvas.run_method("sketch", points if self.kind else None, dimension, bool(self.area))

    def _save(self, save: Callable[[EditedProject, str], dict[str, str]]) -> None:
        tab, picture, shown = self.tab, self.picture(), dict[str, str]()
        if picture is None or tab.is_stale:
            return
        epoch, revision = tab.epoch, tab.session.revision
        tab.edit(lambda edited: shown.update(save(edited, picture.crs)))
        # An area that is saved as it was makes no edit.
        if tab.session.revision == revision and tab.epoch != epoch:
            # What was entered stays, to be mended.
            tab.epoch = epoch
        else:
            tab.choices.update(shown)
            # The pickers beside the map have to show the new choice.
            tab.epoch += 1
            self.start("")

    def _select(self, label: Message, options: dict[str, str], value: str) -> ui.select:
        field = Field(self.tab, self.tab.say(label))
        with field.slot:
            select = ui.select(options, value=value).props("outlined dense options-dense")
        select.props["aria-label"] = field.label
        return select

    def _measure(self) -> Callable[[EditedProject, str], dict[str, str]]:
        tab, view, picture, scenario = self.tab, self.tab.view, self.picture(), self.scenario()
        area, scenarios = self.area, picture.scenarios if picture else []
        shown = scenario[0] if scenario else ""
        if area:
            hazards = [own for own, _period in scenarios if area.hazard in (own, view.split_from.get(own))]
            shown = shown if shown in hazards else next(iter(hazards), "")
            lead = _("Drag a corner, click to add one, or right-click one to remove it.")
        else:
            lead = _("Click the corners of the protected area. Say which intensity is left there at most.")
        text("p", tab.say(lead), "lead")
        declared = view.split_from.get(shown, shown)
        variants = {key: title for key, title in view.titles("variant").items() if key != BASELINE}
        with box("fields") as fields:
            variant = self._select(_("Measure"), {_NEW: tab.say(_("A new measure")), **variants}, _NEW)
            hazard = self._select(_("Hazard"), {key: view.title("hazard", key) for key in (declared, shown)}, declared)
        fields.visible = area is None
        levels = {
            _UNCHANGED: tab.say(_("As before")),
            **{key: view.term("intensity", key) for key in ("medium", "low", "none")},
        }
        toggles = {}
        for period in sorted(own[1] for own in scenarios if own[0] == shown):
            with box("left-over").props("role=group") as row:
                row.props["aria-label"] = text("span", view.title("return_period", period)).text
                left = area.classes.get(text_of(period)) if area else None
                toggle = ui.toggle(levels, value=left if left in levels else _UNCHANGED)
                toggles[text_of(period)] = toggle.props("no-caps unelevated dense")

        def save(edited: EditedProject, crs: str) -> dict[str, str]:
            classes = {period: own.value for period, own in toggles.items() if own.value != _UNCHANGED}
            if area:
                geodata.change_area(edited, crs, area.path, self.points, classes)
                return {}
            named = None if variant.value == _NEW else variant.value
            made = geodata.add_area(edited, view, crs, self.points, hazard.value, named, classes)
            # The area shows only in a scenario that it lowers.
            lowered = shown, max(map(float, classes))
            return {"variant": made, "map object": "", "map scenario": repr(lowered)}

        return save

    def _object(self) -> Callable[[EditedProject, str], dict[str, str]]:
        tab, view = self.tab, self.tab.view
        text("p", tab.say(_("Choose its type. Then click its place, or the points of a line or an area.")), "lead")
        with box("fields"):
            own = self._select(_("Type"), type_titles(tab), "house")
            entries = []
            for label in (tab.say(_("Name")), view.label("quantity")):
                with Field(tab, label).slot:
                    entries.append(ui.input().props("outlined dense"))
                entries[-1].props["aria-label"] = label
        name, quantity = entries

        def retyped(_event: events.ValueChangeEventArguments[str] | None = None) -> None:
            chosen = view.types[own.value]
            quantity.props["suffix"] = view.unit("quantity", chosen)
            if (dimension := geodata.dimension_of(chosen)) != self.dimension:
                self._earlier = []
                self._set([], dimension)

        def save(edited: EditedProject, crs: str) -> dict[str, str]:
            if doubt := doubt_about(quantity.value or ""):
                raise InputError(doubt)
            typed = name.value or "", quantity.value or ""
            return {"map object": geodata.add_object(edited, tab.view, crs, self.points, own.value, *typed)}

        own.on_value_change(retyped)
        retyped()
        return save

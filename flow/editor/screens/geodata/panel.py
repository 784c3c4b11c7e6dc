"""The map with its controls. It shares the chosen object and variant with the grids beside it."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial

from nicegui import background_tasks, ui

from flow.editing import Grid, IntensityGrid, ObjectGrid, ResultGrid, View, geodata
from flow.editor.screens.geodata.canvas import Canvas
from flow.editor.screens.geodata.chosen import show_object, show_variant
from flow.editor.screens.geodata.sketch import Sketch
from flow.editor.screens.grid import GridElement
from flow.editor.screens.parts import box, button, icon_button, picked, text
from flow.editor.screens.tab import Tab
from flow.editor.tiles import CREDIT, LAYERS, SYSTEMS, tile_service
from flow.text.messages import Message, _

_OBJECT, _HIDDEN = "map object", "map hidden"
_WITH_PICKER = ("intensities", "risks")
"""The steps that choose the variant themselves."""


class Panel:
    def __init__(self, tab: Tab, work: ui.element) -> None:
        self.tab, self.work = tab, work
        self.picture: geodata.Picture | None = None
        self._asked: View | None = None
        self._drawn: geodata.Picture | None = None
        self._sent: dict[str, object] = {}
        self._wired: set[int] = set()
        self._is_ready = False
        self.opener = icon_button(tab, "map", _("Show the map"), lambda: tab.choose(_HIDDEN, False)).classes("opener")
        with box("map-panel", "aside") as self.box:
            self.box.props["aria-label"] = tab.say(_("Map"))
            self._controls()
            self.canvas = Canvas().on("ready", self._start).on("pick", lambda event: self._pick(event.args["id"]))
            self.legend = box("map-legend")
            self.sketch = Sketch(tab, self.canvas, lambda: self.picture, lambda: self.scenario)
            with box("map-card"):
                tab.section(self._card, lambda: (self.sketch.shape, self._chosen(), self.variant, self.picture is None))
        tab.follow(self.box, self._update, last=True)

    @property
    def variant(self) -> str:
        return picked(self.tab, "variant", self.tab.view.titles("variant"))

    @property
    def scenario(self) -> geodata.Scenario | None:
        """At first the rarest of the first hazard, which shows most."""
        scenarios = self._scenarios()
        hazard = next(iter(scenarios.values()), ("", 0))[0]
        rarest = max((own for own in scenarios.values() if own[0] == hazard), default=None)
        return scenarios.get(self.tab.choices.get("map scenario", ""), rarest)

    def _scenarios(self) -> dict[str, geodata.Scenario]:
        tab, every = self.tab, self.picture.scenarios if self.picture else []
        hazard = picked(tab, "hazard", tab.view.computed_hazards()) if tab.step == "intensities" else None
        return {repr(own): own for own in every if hazard in (None, own[0])}

    def _colourings(self) -> dict[str, str]:
        view = self.tab.view
        risks = {node: view.label(node) for node in ("collective_risk", "individual_risk") if view.assessment.run}
        by_class = {"class": view.term("column", "intensity")}
        return risks | by_class if self.tab.step == "risks" else by_class | risks

    def _backdrops(self) -> dict[str, str]:
        titles = {"map": _("National map (online)"), "photo": _("Aerial photograph (online)")}
        offered = titles if self.picture and self.picture.crs in SYSTEMS else {}
        return {
            "off": self.tab.say(_("Off")),
            **{key: self.tab.say(titles[key]) for key in offered},
        }

    def _controls(self) -> None:
        tab = self.tab

        def scenarios() -> dict[str, str]:
            title = tab.view.title
            return {
                key: f"{title('return_period', t)} · {title('hazard', own)}"
                for key, (own, t) in self._scenarios().items()
            }

        with box("map-controls"):
            self._select("map scenario", _("Scenario"), scenarios, lambda: repr(self.scenario))
            if tab.step not in _WITH_PICKER:
                self._select("variant", _("Variant"), lambda: tab.view.titles("variant"))
            self._select("map colouring", _("Objects by"), self._colourings)
            self._select("map backdrop", Message({"en": "swisstopo"}), self._backdrops)
        with box("tools"):
            drawing = button(tab, _("Draw a measure"), lambda: self.sketch.start("measure"), "polyline").props("dense")
            button(tab, _("Place an object"), lambda: self.sketch.start("object"), "add_location_alt").props("dense")
            tab.section(self._offer_areas, self._areas)
            ui.space()
            icon_button(tab, "fit_screen", _("Show all objects"), lambda: self.canvas.run_method("fit", True))
            icon_button(tab, "close", _("Hide the map"), lambda: tab.choose(_HIDDEN, True))
        tab.follow(
            drawing, lambda: drawing.set_enabled(bool(self.scenario and self.picture and self.picture.has_objects))
        )

    def _areas(self) -> list[geodata.DrawnArea]:
        """Those of the variant that is shown, on the hazard that is shown."""
        view, scenario = self.tab.view, self.scenario
        if not (self.picture and scenario):
            return []
        areas = geodata.drawn_areas(view.edited, self.picture.crs, self.variant)
        return [area for area in areas if area.hazard in (scenario[0], view.split_from.get(scenario[0]))]

    def _offer_areas(self) -> None:
        for area in self._areas():
            icon_button(self.tab, "edit", _("Change the drawn area"), partial(self.sketch.start, "measure", area))

    def _select(
        self, key: str, label: Message, options: Callable[[], Mapping[str, str]], value: Callable[[], str] | None = None
    ) -> None:
        tab, shown = self.tab, list[object]()
        select = ui.select({}, label=tab.say(label)).props("outlined dense options-dense")

        def update() -> None:
            offered = dict(options())
            chosen = value() if value else picked(tab, key, offered)
            if shown != (wanted := [offered, chosen if chosen in offered else None]):
                shown[:] = wanted
                select.set_options(offered, value=shown[1])
            select.visible = bool(offered)

        select.on_value_change(lambda event: None if event.value in (None, shown[1]) else tab.choose(key, event.value))
        tab.follow(select, update)

    def _chosen(self) -> object:
        return self.tab.view.objects.get(self.tab.choices.get(_OBJECT, ""))

    def _card(self) -> None:
        tab = self.tab
        if self.sketch.kind:
            self.sketch.show()
        elif thing := tab.view.objects.get(tab.choices.get(_OBJECT, "")):
            show_object(tab, thing, self.variant, lambda: self.picture, partial(tab.choose, _OBJECT, ""))
        elif tab.step != "risks":
            show_variant(tab, self.variant)

    def _start(self) -> None:
        self._is_ready, self._drawn, self._sent = True, None, {}
        self._update()

    def _update(self) -> None:
        tab = self.tab
        if self._asked is not tab.view:
            self._asked = tab.view
            background_tasks.create(self._fetch(tab.view))
        is_hidden = bool(tab.choices.get(_HIDDEN))
        self.box.visible, self.opener.visible = bool(self.picture) and not is_hidden, bool(self.picture) and is_hidden
        for grid in (own for own in self._grids() if own.id not in self._wired):
            self._wired.add(grid.id)
            grid.on("row", partial(self._follow_grid, grid))
        if self.picture and self._is_ready and not is_hidden and self.picture.view is tab.view:
            self._draw(self.picture)

    async def _fetch(self, view: View) -> None:
        picture = await asyncio.to_thread(geodata.picture_of, view)
        if view is self.tab.view and not self.box.is_deleted:
            self.picture = picture
            self.tab.show()

    def _draw(self, picture: geodata.Picture) -> None:
        tab, variant, scenario = self.tab, self.variant, self.scenario

        def is_new(part: str, state: object) -> bool:
            was, self._sent[part] = self._sent.get(part), state
            return was != state

        if self._drawn is not picture and not (self._drawn and picture.has_same_ground(self._drawn)):
            self._sent = {}
            self.canvas.run_method("ground", picture.ground())
        self._drawn = picture
        if is_new("zones", (variant, scenario, picture.zoning)):
            nothing: dict[str, list[str]] = {"shapes": [], "colours": [], "areas": []}
            self.canvas.run_method("zones", picture.zones(variant, scenario) if scenario else nothing)
        colouring = picked(tab, "map colouring", self._colourings())
        if is_new("colours", (picture, colouring, variant, scenario)):
            levels, legend = picture.colours(colouring, variant, scenario)
            self.canvas.run_method("colour", levels, [colour for colour, _meaning in legend])
            unit = "" if colouring != "collective_risk" else f" [{tab.view.unit(colouring)}]"
            zones = {tab.say(_("Zones")): picture.zone_legend(scenario)} if scenario else {}
            self._show_legend(zones | ({tab.say(_("Objects")) + unit: legend} if picture.has_objects else {}))
        if is_new("chosen", chosen := tab.choices.get(_OBJECT, "")):
            self.canvas.run_method("choose", chosen)
        if is_new("backdrop", backdrop := picked(tab, "map backdrop", self._backdrops())):
            self.canvas.run_method("tiles", *((tile_service(), LAYERS[backdrop], CREDIT) if backdrop in LAYERS else ()))

    def _show_legend(self, parts: Mapping[str, list[tuple[str, str]]]) -> None:
        self.legend.clear()
        with self.legend:
            for title, entries in parts.items():
                with box("zones" if title == self.tab.say(_("Zones")) else ""):
                    text("strong", title)
                    for colour, meaning in entries:
                        text("span", meaning).style(f"--swatch: {colour}")

    def _grids(self) -> list[GridElement]:
        """Those whose rows are objects."""
        grids = (own for own in self.work.descendants() if isinstance(own, GridElement))
        return [own for own in grids if own.table in ("", "objects")]

    def _follow_grid(self, element: GridElement, event: object) -> None:
        key = _object_in(element.grid, getattr(event, "args", {}).get("row", "")) if element.grid else None
        if key in self.tab.view.objects and key != self.tab.choices.get(_OBJECT):
            self._choose(key)

    def _pick(self, key: str) -> None:
        for element in self._grids():
            grid = element.grid
            rows = map(str, range(len(grid.results))) if isinstance(grid, ResultGrid) else [key]
            if grid and (row := next((own for own in rows if _object_in(grid, own) == key), None)):
                element.run_method("reveal", row)
        self._choose(key)

    def _choose(self, key: str) -> None:
        """The other steps then open on the same object."""
        self.tab.choices.update(dict.fromkeys(("object row", "intensity row"), key))
        self.tab.choose(_OBJECT, key)


def _object_in(grid: Grid, row: str) -> str | None:
    if isinstance(grid, ResultGrid):
        is_object = row.isdecimal() and int(row) < len(grid.results) and "whole" not in grid.results[int(row)]
        return str(grid.at(row)["object"]) if is_object else None
    return grid.id_of(row) if isinstance(grid, ObjectGrid) else row if isinstance(grid, IntensityGrid) else None

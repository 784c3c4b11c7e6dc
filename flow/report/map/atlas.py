"""The map of a stored run as self-contained SVG: the zones of a scenario, and the objects coloured by their risk."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from flow.analysis.breakdown import breakdown_of
from flow.analysis.limits import wholes_of
from flow.defaults.terms import CLASSES
from flow.project.edition import BASELINE
from flow.project.project import BACKGROUND
from flow.report.map import svg
from flow.report.map.shapes import WIDTH, Frame, path_within, read_shape
from flow.report.map.sheet import Layer, sheet
from flow.report.wording import Wording
from flow.runs.run import Run
from flow.runs.units import unit_text
from flow.tables.arrays import sums_by, text_scalar, to_numpy, whole
from flow.text.messages import _, in_language, ngettext
from flow.text.numbers import significant

Scenario = tuple[str, float]
"""A hazard and one of its return periods."""
Maps = tuple[tuple[str, Scenario], ...]
"""Scenarios, each with the variant whose map shows it."""
Colouring = Literal["collective_risk", "individual_risk", "benefit"]
COLOURINGS: tuple[Colouring, ...] = ("collective_risk", "individual_risk")
Href = Callable[[str, str, Colouring], str | None]
"""From an object, a variant and the result that is shown to the address of its derivation."""

FEWEST_OBJECTS, MOST_OBJECTS = 200, 1500
MOST_NAMES, _MOST_RAMPS = 40, 5
ZONE_CHARACTERS = 300_000
_LIMIT_COLOURS = (svg.NO_RISK, svg.RISK_COLOURS[1], svg.RISK_COLOURS[4])
_SIDES = ("west", "south", "east", "north")


def has_map(run: Run) -> bool:
    return "map_objects" in run.project.attachments


def draw_map(
    run: Run,
    language: str = "en",
    *,
    variant: str = BASELINE,
    scenario: Scenario | None = None,
    colouring: Colouring = "collective_risk",
    href: Href | None = None,
) -> str:
    """One map. Without `scenario`, it shows the rarest mapped one of each hazard."""
    atlas = Atlas(run, language)
    maps = atlas.maps(variant, (scenario,) if scenario else atlas.rarest)
    zones = [atlas.zones(maps)] if maps else []
    return atlas.document([*zones, atlas.objects(variant, colouring, href)])


class Atlas:
    """The layers of a run's maps. All share one frame and one scale of colours, so that variants can be compared."""

    def __init__(self, run: Run, language: str) -> None:
        self.run, self.language, self._words = run, language, Wording(run, language)
        self._objects = run.project.objects
        self._zones = run.project.attachments["map_zones"]
        stored = run.project.attachments["map_objects"]
        self._unresolved = stored.num_rows - len(self._objects)
        stored = stored.take(pc.index_in(self._objects.ids, value_set=whole(stored["object"])))
        self._geometries = stored["geometry"]
        self._bounds = np.column_stack([to_numpy(stored[side]) for side in _SIDES])
        results = breakdown_of(run).objects
        # Every piece of a road shows the individual risk of the whole.
        self._results = {**results, "individual_risk": results[wholes_of(run).node]}
        self._results["benefit"] = results["collective_risk"][:1] - results["collective_risk"]
        self._highest_risks = self._results["collective_risk"].max(axis=0)
        self._outlines: dict[int, tuple[int, str]] = {}
        keys = sums_by(self._zones, ["variant", "hazard", "return_period"])
        self._mapped = {(variant, (hazard, period)) for variant, hazard, period in keys}
        hazards = run.outline.hazards
        every = [(hazard.id, float(period)) for hazard in hazards for period in hazard.return_periods]
        self.scenarios = [scenario for scenario in every if any(own == scenario for _variant, own in self._mapped)]

    @property
    def rarest(self) -> tuple[Scenario, ...]:
        return tuple(dict(self.scenarios).items())

    def maps(self, variant: str, scenarios: Sequence[Scenario]) -> Maps:
        return tuple((self._owner(variant, own), own) for own in scenarios)

    def _owner(self, variant: str, scenario: Scenario) -> str:
        """A variant without a map has the one that it builds on. No map shows what two of them do together."""
        outline = self.run.outline
        mapped = [key for key in (variant, *outline.ancestors[variant]) if (key, scenario) in self._mapped]
        first, *further = outline.last_stages(mapped) or [BASELINE]
        return variant if further else first

    def scenario_name(self, scenarios: Sequence[Scenario]) -> str:
        if len(scenarios) > 1:
            return self._words.say(_("Rarest scenario of each hazard"))
        hazard, period = scenarios[0]
        return f"{self._words.name('hazard', hazard)}, {self._words.name('return_period', period)}"

    def zones(self, maps: Maps, most_characters: int = ZONE_CHARACTERS) -> Layer:
        table = self._zones
        processes = {hazard.id: hazard.process for hazard in self.run.outline.hazards}
        rows_of: dict[tuple[str, ...], NDArray[np.bool_]] = {}
        meanings: dict[tuple[str, ...], dict[str, None]] = {}
        for variant, (hazard, period) in maps:
            named = pc.and_(
                pc.equal(table["variant"], text_scalar(variant)), pc.equal(table["hazard"], text_scalar(hazard))
            )
            ramp = svg.ramp_of(processes[hazard])
            rows_of[ramp] = rows_of.get(ramp, False) | (to_numpy(named) & (to_numpy(table["return_period"]) == period))
            meanings.setdefault(ramp, {})[self._words.term("process", processes[hazard])] = None
        drawing, is_coarse = [], False
        for level, (ramp, own) in product(range(len(CLASSES)), rows_of.items()):
            rows = np.flatnonzero(own & (to_numpy(table["intensity"]) == level + 1)).tolist()
            polygons = [read_shape(table["geometry"][row].as_py()).parts for row in rows]
            rings = self.frame.within([ring for polygon in polygons for ring in polygon])
            steps, coarse = path_within(rings, True, most_characters // (3 * len(rows_of)))
            is_coarse |= coarse
            drawing.append(f'<path class="zone" d="{steps}" fill="{ramp[level]}"/>' if steps else "")
        entries = [(ramp, ", ".join(own)) for ramp, own in meanings.items()][:_MOST_RAMPS]
        remarks = [
            self._words.say(
                _("From light to dark: {classes}", classes=[self._words.term("intensity", own) for own in CLASSES])
            )
        ]
        remarks += [self._words.say(_("Zones are simplified, and small ones are left out."))] if is_coarse else []
        if self._mapped.isdisjoint(maps):
            entries, remarks = [], [self._words.say(_("This scenario has no map."))]
        if any(own not in self._mapped and own[0] != BASELINE for own in maps):
            remarks[1:] = [self._words.say(_("Zones that rest on several variants' maps are left out."))]
        owners = dict.fromkeys(variant for variant, _scenario in maps if variant != BASELINE) or [BASELINE]
        names = [self._words.name("variant", owner) for owner in owners]
        title = self._words.say(_("Intensity map ({variant})", variant=names))
        subtitle = self.scenario_name([scenario for _variant, scenario in maps])
        clear = ' opacity=".7"' if BACKGROUND in self.run.project.attachments else ""
        legend = svg.legend(WIDTH // 2 + 16, title, subtitle, entries, remarks)
        return Layer(f"<g{clear}>{''.join(drawing)}</g>", legend, svg.further_height(title, subtitle))

    def objects(self, variant: str, colouring: Colouring, href: Href | None, most: int = MOST_OBJECTS) -> Layer:
        """The `most` objects with the highest risk are drawn one by one, and the others as dots."""
        values = self._result(variant, colouring)
        levels, entries = (
            self._by_limit(variant, values) if colouring == "individual_risk" else self._by_amount(colouring, values)
        )
        in_frame = np.flatnonzero(self.frame.shows(self._bounds))
        ranked = in_frame[np.lexsort((-values[in_frame], -levels[in_frame]))]
        unit = unit_text(self.run.edition, colouring, self.language)
        drawn = sorted(ranked[:most][::-1].tolist(), key=lambda position: self._outline(position)[0])
        marks = []
        for position in drawn:
            key = self._objects.id(position)
            name = self._words.whole_name(key) if colouring == "individual_risk" else self._words.name("object", key)
            title = f"{name}: {significant(values[position], self.language)} {unit}"
            address = href and href(key, variant, colouring)
            marks.append(svg.linked(self._outline(position)[1], entries[levels[position]][0], title, address or None))
        rest = ranked[most:]
        centres = self.frame.place((self._bounds[rest, :2] + self._bounds[rest, 2:]) / 2)
        drawing = svg.dots(centres, levels[rest], [colour for colour, _meaning in entries], 3 * most) + "".join(marks)
        result = in_language(self.run.edition.label(colouring), self.language)
        title = f"{result} ({self._words.name('variant', variant)})"
        subtitle = self._words.say(_("Sum of all scenarios, {unit}", unit=unit))
        remarks = self._left_out(len(rest), len(self._objects) - len(in_frame))
        return Layer(
            f'<g stroke="{svg.INK}" fill-rule="evenodd">{drawing}</g>',
            svg.legend(16, title, subtitle, entries[::-1], remarks),
            svg.further_height(title, subtitle),
        )

    def document(self, layers: Sequence[Layer], keep: Callable[[bytes], str] | None = None) -> str:
        title, lines = self._words.say(_("Map of the objects and the intensity zones")), 9 if self._is_crowded else 7
        return sheet(self.run, self.language, self.frame, title, layers, self._names, lines, keep)

    @cached_property
    def _names(self) -> str:
        """Of the objects with the highest risk. A line has its name beside its middle corner."""
        shown = np.flatnonzero(self.frame.shows(self._bounds))
        points: dict[str, tuple[float, float, str]] = {}
        for position in shown[np.argsort(-self._highest_risks[shown], kind="stable")][:MOST_NAMES].tolist():
            shape, bounds = read_shape(self._geometries[position].as_py()), self._bounds[position]
            line = max(shape.parts, key=len)
            middle = line[(len(line) - 1) // 2 : len(line) // 2 + 1].mean(axis=0)
            x, y = self.frame.place(middle if shape.dimension == 1 else (bounds[:2] + bounds[2:]) / 2).tolist()
            name = self._words.whole_name(self._objects.id(position))
            points.setdefault(name, (x, y, name))
        return svg.names(list(points.values()), self.frame)

    @cached_property
    def frame(self) -> Frame:
        """Around all objects; or around those at risk, if these would otherwise shrink to a corner."""
        at_risk = self._highest_risks > 0
        every, some = (
            Frame.around(*bounds[:, :2].min(axis=0), *bounds[:, 2:].max(axis=0))
            for bounds in (self._bounds, self._bounds[at_risk] if at_risk.any() else self._bounds)
        )
        return some if every.metres_per_unit > max(3 * some.metres_per_unit, 2) else every

    @cached_property
    def _is_crowded(self) -> bool:
        """Whether a legend may need room to say what is left out."""
        return bool(self._unresolved or len(self._objects) > FEWEST_OBJECTS or not self.frame.shows(self._bounds).all())

    def _result(self, variant: str, name: str) -> NDArray[np.float64]:
        return np.asarray(self._results[name][list(self.run.variants).index(variant)])

    def _by_amount(self, name: str, values: NDArray[np.float64]) -> tuple[NDArray[np.intp], list[tuple[str, str]]]:
        top = math.floor(math.log10(np.abs(self._results[name]).max() or 1000))
        if name == "benefit":
            lower, upper = float(f"1e{top - 1}"), float(f"1e{top}")
            gains = (
                _("below {bound}", bound=lower),
                _("{lower} to {upper}", lower=lower, upper=upper),
                _("{bound} or more", bound=upper),
            )
            levels = np.select(
                [values < 0, values > 0], [4, np.searchsorted([lower, upper], values, side="right") + 1], 0
            )
            colours = (svg.NO_RISK, *svg.GAIN_COLOURS, svg.RISK_COLOURS[4])
            return levels, list(
                zip(colours, map(self._words.say, (_("none"), *gains, _("the risk rises"))), strict=True)
            )
        bounds = [float(f"1e{power}") for power in (top - 2, top - 1, top)]
        meanings = [
            _("none"),
            _("below {bound}", bound=bounds[0]),
            _("{lower} to {upper}", lower=bounds[0], upper=bounds[1]),
            _("{lower} to {upper}", lower=bounds[1], upper=bounds[2]),
            _("{bound} or more", bound=bounds[2]),
        ]
        levels = np.where(values > 0, np.searchsorted(bounds, values, side="right") + 1, 0)
        return levels, list(zip(svg.RISK_COLOURS, map(self._words.say, meanings), strict=True))

    def _by_limit(self, variant: str, values: NDArray[np.float64]) -> tuple[NDArray[np.intp], list[tuple[str, str]]]:
        levels = np.select([self._result(variant, "above_limit") > 0, values > 0], [2, 1], 0)
        meanings = [_("none"), _("within the limit"), _("above the limit")]
        return levels, list(zip(_LIMIT_COLOURS, map(self._words.say, meanings), strict=True))

    def _outline(self, position: int) -> tuple[int, str]:
        if position not in self._outlines:
            is_area = self.run.project.type_of(position).kind == "area"
            shape = read_shape(self._geometries[position].as_py())
            self._outlines[position] = svg.outline_of(shape, self.frame, is_area)
        return self._outlines[position]

    def _left_out(self, dotted: int, outside: int) -> list[str]:
        remarks = [
            ngettext("{count} further object is only a dot.", "{count} further objects are merged into dots.", dotted),
            ngettext(
                "{count} object without risk is left out.",
                "{count} objects without risk are left out.",
                outside + self._unresolved,
            ),
        ]
        return [self._words.say(remark) for remark in remarks if remark.values["count"]]

"""What the editor's map shows, in the metres in which the project is measured."""

import base64
import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from flow.editing import ids
from flow.editing.files.table import text_of
from flow.editing.geodata.entries import sources_of
from flow.editing.geodata.layers import layers_in
from flow.editing.view import View
from flow.project.edition import BASELINE
from flow.project.project import BACKGROUND, Project
from flow.readers.gis import crs as systems
from flow.readers.gis.vocabularies import CLASS_NAMES
from flow.readers.load import read_project
from flow.report.map.svg import NO_RISK, RISK_COLOURS, ramp_of
from flow.tables.arrays import text_scalar, to_numpy
from flow.text.messages import _
from flow.text.numbers import significant
from flow.text.problems import InputError, Place, Problems

Scenario = tuple[str, float]
"""A hazard and one of its return periods."""
Legend = list[tuple[str, str]]
"""Colours, each with its meaning."""
_MOST_CORNERS = 300_000
"""Of the zones that are shown at once. More are simplified."""
_STAND_IN = {"id": "-", "process": "rockfall", "return_periods": [100]}
"""No project is read without a hazard, and its objects may come first."""
_CLASS_COLOURS = (NO_RISK, RISK_COLOURS[1], RISK_COLOURS[3], RISK_COLOURS[4])


@dataclass(frozen=True, eq=False)
class Picture:
    view: View
    project: Project
    has_objects: bool = True
    """If not, those of `project` are stand-ins."""

    @cached_property
    def frame(self) -> dict[str, Any]:
        return dict(self.project.attachments["map_frame"].to_pylist()[0])

    @property
    def crs(self) -> str:
        return str(self.frame["crs"])

    @cached_property
    def scenarios(self) -> list[Scenario]:
        hazards = self.project.outline.hazards if self.view.edited.entries("hazards") else ()
        return [(own.id, float(period)) for own in hazards for period in own.return_periods]

    @cached_property
    def _objects(self) -> pa.Table:
        stored = self.project.attachments["map_objects"]
        return stored.filter(pc.is_null(stored["lacks"]))

    @property
    def zoning(self) -> object:
        """It is equal for two pictures that have the same zones."""
        return [
            self.project.attachments.get(name) for name in ("map_zones", "map_areas")
        ], self.project.outline.ancestors

    def has_same_ground(self, other: "Picture") -> bool:
        """Whether the objects and the background need not be drawn anew."""
        mine, theirs = self.project.attachments, other.project.attachments
        is_alike = all(mine.get(name) == theirs.get(name) for name in ("map_frame", "map_objects", BACKGROUND))
        return is_alike and self.has_objects == other.has_objects

    def ground(self) -> dict[str, Any]:
        """The geometries are GeoJSON, as text."""
        shapes, picture = shapely.from_wkb(to_numpy(self._objects["geometry"])), None
        if BACKGROUND in self.project.attachments:
            jpeg = self.project.attachments[BACKGROUND]["jpeg"][0].as_py()
            picture = "data:image/jpeg;base64," + base64.b64encode(jpeg).decode()
        return {
            "crs": self.crs,
            "frame": [self.frame[side] for side in ("west", "south", "east", "north")],
            "extent": shapely.total_bounds(shapes).tolist(),
            "ids": self._objects["object"].to_pylist() if self.has_objects else [],
            "shapes": _geojson(shapes) if self.has_objects else [],
            "background": picture,
        }

    def zones(self, variant: str, scenario: Scenario) -> dict[str, Any]:
        """With the outlines of the areas in which the variant's measures act."""
        outline, stored = self.project.outline, self.project.attachments
        lineage = [own for own in (variant, *outline.ancestors.get(variant, ())) if own != BASELINE]
        mapped = [own for own in lineage if len(_of(stored["map_zones"], own, scenario))]
        first, *further = outline.last_stages(mapped) or [BASELINE]
        # No map shows what two whole maps do together.
        zones = _of(stored["map_zones"], variant if further else first, scenario).drop_null().sort_by("intensity")
        shapes = shapely.from_wkb(to_numpy(zones["geometry"]))
        if shapely.get_num_coordinates(shapes).sum() > _MOST_CORNERS:
            shapes = shapely.simplify(shapes, (self.frame["east"] - self.frame["west"]) / 3000)
        areas: Any = to_numpy(_of(stored["map_areas"], first, scenario)["geometry"]) if "map_areas" in stored else []
        ramp = self.zone_legend(scenario)
        return {
            "shapes": _geojson(shapes),
            "colours": [ramp[level - 1][0] for level in zones["intensity"].to_pylist()],
            "areas": _geojson(shapely.from_wkb(areas)),
        }

    def zone_legend(self, scenario: Scenario) -> Legend:
        process = next(own.process for own in self.project.outline.hazards if own.id == scenario[0])
        return list(zip(ramp_of(process), (self.view.term("intensity", key) for key in CLASS_NAMES[1:]), strict=True))

    def classes(self, variant: str, scenario: Scenario) -> dict[str, int]:
        """The highest class that hits each object, from 0 for none."""
        project, rows = self.project, self.project.intensities
        axes = project.outline.axes
        hazard = axes["hazard"].index(scenario[0])
        period = sorted(project.outline.sorted_hazards[hazard].return_periods).index(scenario[1])
        levels, found = rows.highest(), np.zeros(len(project.objects), np.int8)
        for position in (0, axes["variant"].index(variant) if variant in axes["variant"] else 0):
            own = (rows.hazard == hazard) & (rows.period == period) & (rows.variant == position)
            found[rows.object[own]] = levels[own]
        return dict(zip(project.objects.ids.to_pylist(), found.tolist(), strict=True))

    def colours(self, colouring: str, variant: str, scenario: Scenario | None) -> tuple[list[int], Legend]:
        """For each object of `ground`, its position in the legend."""
        view, run, keys = self.view, self.view.assessment.run, self._objects["object"].to_pylist()
        if colouring == "class" or run is None or variant not in run.variants:
            levels = self.classes(variant, scenario) if scenario else {}
            titles = (view.term("intensity", key) for key in CLASS_NAMES)
            return [levels.get(key, 0) for key in keys], list(zip(_CLASS_COLOURS, titles, strict=True))
        every = run.table("object_results")
        own = every.filter(pc.equal(every["variant"], text_scalar(variant)))
        risks, legend = to_numpy(own[colouring]), [(NO_RISK, "0")]
        if colouring == "individual_risk":
            found = np.where(to_numpy(own["above_limit"].fill_null(False)), 2, risks > 0)
            legend += [(RISK_COLOURS[1], view.say(_("Within the limit"))), (RISK_COLOURS[4], view.say(_("Above it")))]
        else:
            # One scale for all variants, so that they can be compared.
            top = 10.0 ** math.floor(math.log10(pc.max(every[colouring]).as_py() or 1))
            bounds = [0, top / 100, top / 10, top]
            found = np.searchsorted(bounds, risks)
            legend += [(c, f"> {significant(b, view.language)}") for c, b in zip(RISK_COLOURS[1:], bounds, strict=True)]
        levels = dict(zip(own["object"].to_pylist(), found.tolist(), strict=True))
        return [levels.get(key, 0) for key in keys], legend


def picture_of(view: View) -> Picture | None:
    """While the maps cannot be laid over the objects, it shows the objects alone; without objects, the maps."""
    project, document = view.assessment.project, view.edited.saved.document
    if project and "map_frame" in project.attachments:
        return Picture(view, project)
    kept = ("hazards", "types", "edition", "objects", "year", "futures")
    bare = {key: own for key, own in document.content.items() if key in kept}
    bare["hazards"] = bare.get("hazards") or [_STAND_IN]
    with suppress(InputError), TemporaryDirectory() as scratch:
        has_objects = bool(sources_of(view.edited))
        content = bare | ({"intensities": []} if has_objects else _without_objects(view, Path(scratch)))
        project = read_project(replace(document, content=content)).project
        if project and "map_frame" in project.attachments:
            return Picture(view, project, has_objects)
    return None


def _without_objects(view: View, scratch: Path) -> dict[str, Any]:
    """The baseline's maps, with a stand-in at two corners of the first, which a row excuses from lying on them."""
    folder, entries = (
        view.edited.saved.path.parent,
        [own for own in view.edited.entries("maps") if not own.get("variant") and not own.get("future")],
    )
    if not entries:
        raise InputError(())
    path, named = text_of(entries[0].get("path")), entries[0].get("layer")
    layer = next((own for own in layers_in(folder, path) if own.name in (None, named) and own.extent), None)
    if layer is None or layer.extent is None:
        raise InputError(())
    crs = systems.choose_crs(layer.crs, text_of(entries[0].get("crs")) or None, folder, Place(path), Problems())
    table, (west, south, east, north) = scratch / "corners.csv", layer.extent
    table.write_text(f"id,type,x,y\na,house,{west:.7f},{south:.7f}\nb,house,{east:.7f},{north:.7f}\n")
    scenarios = [(own.get("id"), period) for own in view.edited.entries("hazards") for period in ids.periods_of(own)]
    return {
        "objects": {"path": str(table), "crs": crs and crs.to_wkt(), "columns": {"x": "x", "y": "y"}},
        "maps": [{key: value for key, value in own.items() if key != "split_by"} for own in entries],
        "intensities": [
            {"object": key, "hazard": hazard, "return_period": period, "intensity": "none"}
            for hazard, period in scenarios
            for key in "ab"
        ],
    }


def _of(table: pa.Table, variant: str, scenario: Scenario) -> pa.Table:
    is_own = pc.and_(
        pc.equal(table["variant"], text_scalar(variant)), pc.equal(table["hazard"], text_scalar(scenario[0]))
    )
    return table.filter(pc.and_(is_own, pc.equal(table["return_period"], scenario[1])))


def _geojson(shapes: Any) -> list[str]:
    return (
        list(shapely.to_geojson(shapely.transform(shapes, lambda corners: corners.round(2))).tolist())
        if len(shapes)
        else []
    )

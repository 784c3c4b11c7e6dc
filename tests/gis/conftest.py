"""Writes small geodata files, and lays their objects over their maps. Coordinates are metres from a point in LV95."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pytest

from flow.defaults.terms import object_types
from flow.project.intensities import no_intensities
from flow.project.schema import MapEntry, ObjectSource
from flow.readers.document import Document, inputs_of
from flow.readers.entries import Entries
from flow.readers.reading import Reading
from flow.tables import cells
from flow.text.problems import Place, Problems, distinct

ORIGIN = (2_600_000, 1_200_000)
CLASSES = ("none", "low", "medium", "high")


@dataclass
class Outcome:
    rows: dict
    """By object, return period and variant: a class, or the quantities in the three classes."""
    notes: dict
    errors: str
    warnings: str
    located: object = None
    attachments: dict = None
    findings: list = None
    account: list = None

    @property
    def serious(self):
        """The objects of each serious finding, by its code."""
        assert not self.errors
        return {finding.code: finding.objects for finding in self.findings if finding.serious}

    def of(self, period=100, variant="baseline"):
        assert not self.errors
        return {key[0]: value for key, value in self.rows.items() if key[1:] == (period, variant)}


@dataclass
class Site:
    folder: Path

    def vector(self, name, features, crs="EPSG:2056", layer=None, origin=ORIGIN, to=None):
        """Features are pairs of WKT, or of west, south, east and north, and attributes."""
        import pyogrio
        import shapely
        from pyproj import Transformer

        shapes = [shapely.box(*g) if isinstance(g, tuple) else shapely.from_wkt(g) for g, _ in features]
        shapes = shapely.transform(np.array(shapes, object), lambda points: points + origin)
        if to:
            shapes = shapely.transform(
                shapes, Transformer.from_crs(crs, to, always_xy=True).transform, interleaved=False
            )
        names = dict.fromkeys(key for _, attributes in features for key in attributes)
        columns = {key: [attributes.get(key) for _, attributes in features] for key in names}
        table = pa.table({**columns, "shape": pa.array(shapely.to_wkb(shapes), pa.binary())})
        driver, kind = ("OpenFileGDB", "MultiPolygon") if name.endswith(".gdb") else (None, "Unknown")
        with warnings.catch_warnings():
            # GDAL remarks on the flaws that these files are given on purpose.
            warnings.simplefilter("ignore")
            pyogrio.write_arrow(table, self.folder / name, layer, driver, "shape", kind, to or crs)
        return name

    def raster(self, name, values, cell=10, crs="EPSG:2056", nodata=None, dtype="float64", origin=ORIGIN, scale=1):
        """The lower left corner is at the origin."""
        import rasterio

        values = np.array(values, dtype, ndmin=2)
        height, width = values.shape
        transform = rasterio.Affine(cell, 0, origin[0], 0, -cell, origin[1] + height * cell)
        with rasterio.open(self.folder / name, "w", "GTiff", width, height, 1, crs, transform, dtype, nodata) as file:
            file.write(values, 1)
            file.scales = (scale,)
        return name

    def points(self, *xs, y=5):
        return self.vector("objects.gpkg", [(f"POINT ({x} {y})", {"id": f"p{x}", "type": "house"}) for x in xs])

    def overlay(self, objects, *maps, periods=(100,), process="rockfall", variants=(), stated=None):
        from flow.readers.gis.objects.sources import read_sources
        from flow.readers.gis.scenarios import overlay_maps

        problems, located = Problems(), None
        source = ObjectSource(**({"path": objects} if isinstance(objects, str) else objects))
        entries = [MapEntry(**{"hazard": "h", **({"path": m} if isinstance(m, str) else m)}) for m in maps]
        outcome = Outcome({}, {}, "", "")
        with problems.gathering():
            document = Document({"maps": maps}, self.folder, "p.toml")
            reading = Reading(Entries(document, Problems()).outline(("en",)), inputs_of({}, self.folder), problems)
            outcome.located = located = read_sources([(source, Place("p.toml"))], document, reading).located
        if located is not None:
            ids = located.ids.to_pylist()
            kinds = [object_types()[key].kind for key in cells.as_typed(located.table, "type").to_pylist()]
            hazards = [SimpleNamespace(id="h", process=process, return_periods=periods, thresholds=None)]
            variants = ["baseline", *variants]
            target, hazard, period, variant = np.array(stated or [], np.int32).reshape(-1, 4).T
            typed = replace(no_intensities(), object=target, hazard=hazard, period=period, variant=variant)
            place = Place("p.toml", section="maps")
            found, outcome.attachments = overlay_maps(
                entries, located, np.array(kinds), hazards, variants, self.folder, place, problems, typed
            )
            for at, note in enumerate(found.notes.to_pylist() if len(found) else ()):
                key = ids[found.object[at]], sorted(periods)[found.period[at]], variants[found.variant[at]]
                assert key not in outcome.rows
                level = found.intensity[at]
                outcome.rows[key] = CLASSES[level] if level >= 0 else found.measured[:, at].tolist()
                outcome.notes[key] = note
        outcome.errors = "\n".join(map(str, distinct(problems.errors)))
        outcome.warnings = "\n".join(map(str, distinct(problems.warnings)))
        outcome.findings, outcome.account = distinct(problems.warnings), list(map(str, distinct(problems.account)))
        return outcome


@pytest.fixture
def site(tmp_path):
    pytest.importorskip("pyogrio", reason="the gis extra is not installed")
    return Site(tmp_path)

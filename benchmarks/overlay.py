"""The overlay of 200,000 footprints on 5,000 polygons, against a bare shapely query and intersection.

    python benchmarks/overlay.py [--footprints N] [--polygons N]

Both sides read the same two GeoPackages. Ours also checks and repairs the geometry, classes the features, writes a note
for every row, and prepares what a run stores for its map. Exits with 1 if it takes more than twice the bare time.

Then it times one house on a sparse raster of 1 m cells that covers the whole country, and on a small one.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pyogrio
import rasterio
import shapely

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from flow.project.edition import load_edition
from flow.project.inputs import Inputs
from flow.project.intensities import no_intensities
from flow.project.schema import MapEntry, ObjectSource
from flow.readers.document import Document
from flow.readers.entries import Entries
from flow.readers.gis.objects.sources import read_sources
from flow.readers.gis.scenarios import overlay_maps
from flow.readers.reading import Reading
from flow.text.problems import Place, Problems

INPUTS = Inputs(load_edition("riskko-1.0"), ())
SIDE = 20_000
PERIODS = (30, 100, 300)
RADII = {"sparse": 30, "medium": 80, "dense": 200}
"""The mean radius of the polygons in metres. They cover 3 %, 22 % and 80 % of the square."""


def write(folder, footprints, polygons, radius):
    random = np.random.default_rng(1)
    corner = np.array([2_600_000, 1_200_000])
    x, y = (corner + random.uniform(0, SIDE, (footprints, 2))).T
    houses = shapely.box(x, y, x + random.uniform(8, 20, footprints), y + random.uniform(8, 20, footprints))
    objects = {
        "id": [f"b{n}" for n in range(footprints)],
        "type": ["house"] * footprints,
        "quantity": np.ones(footprints),
    }
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    radii = radius * (1 + 0.3 * np.sin(3 * angles + random.uniform(0, 6, (polygons, 1))))
    rings = np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=-1)
    zones = shapely.polygons(rings + corner + random.uniform(0, SIDE, (polygons, 1, 2)))
    classes = {
        "intensity_class": random.choice(["low", "mean", "high"], polygons),
        "return_period_in_years": random.choice(PERIODS, polygons),
    }
    for name, columns, shapes in (("objects", objects, houses), ("map", classes, zones)):
        table = pa.table({**columns, "geom": shapely.to_wkb(shapes)})
        pyogrio.write_arrow(
            table, folder / f"{name}.gpkg", geometry_name="geom", geometry_type="Polygon", crs="EPSG:2056"
        )


def bare(folder):
    tables = [pyogrio.read_arrow(folder / name)[1] for name in ("objects.gpkg", "map.gpkg")]
    houses, zones = (shapely.from_wkb(table["geom"].to_numpy()) for table in tables)
    zone, house = shapely.STRtree(houses).query(zones, predicate="intersects")
    shared = shapely.area(shapely.intersection(houses[house], zones[zone])) > 0
    return len(np.unique(house[shared]))


def ours(folder):
    problems = Problems()
    maps, place = [MapEntry(hazard="rockfall", path="map.gpkg")], Place("project.toml")
    document = Document({"maps": maps}, folder, place.file)
    reading = Reading(Entries(document, Problems()).outline(("en",)), INPUTS, problems)
    located = read_sources([(ObjectSource(path="objects.gpkg"), place)], document, reading).located
    hazards = [SimpleNamespace(id="rockfall", process="rockfall", return_periods=PERIODS, thresholds=None)]
    kinds = np.full(len(located.table), "fixed")
    found = overlay_maps(maps, located, kinds, hazards, ["baseline"], folder, place, problems, no_intensities())[0]
    problems.raise_errors()
    return len(np.unique(found.object))


def one_house(folder, width, height):
    """CPU seconds of a whole `hazardflow check`, of which most go into starting Python and its libraries."""
    transform = rasterio.Affine(1, 0, 2_485_000, 0, -1, 1_296_000)
    sparse = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True, "compress": "deflate"}
    profile = "GTiff", width, height, 1, "EPSG:2056", transform, "float32", -9999
    with rasterio.open(folder / "energy.tif", "w", *profile, **sparse) as raster:
        raster.write(np.full((1024, 1024), 100, np.float32), 1, window=((0, 1024), (0, 1024)))
    point = shapely.to_wkb(shapely.Point(2_485_500, 1_295_500))
    house = pa.table({"id": ["a"], "type": ["house"], "quantity": [1], "geom": [point]})
    pyogrio.write_arrow(house, folder / "house.gpkg", geometry_name="geom", geometry_type="Point", crs="EPSG:2056")
    project = {
        "objects": "house.gpkg",
        "hazards": [{"id": "cliff", "process": "rockfall", "return_periods": [100]}],
        "maps": [{"hazard": "cliff", "path": "energy.tif"}],
    }
    (folder / "project.json").write_text(json.dumps(project))
    seconds = []
    for _turn in range(3):
        start = sum(os.times()[2:4])
        subprocess.run(
            [sys.executable, "-m", "flow", "check", folder / "project.json"], check=True, capture_output=True
        )
        seconds.append(sum(os.times()[2:4]) - start)
    return min(seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--footprints", type=int, default=200_000)
    parser.add_argument("--polygons", type=int, default=5_000)
    arguments = parser.parse_args()
    print("map     footprints hit   bare    ours   ratio   (CPU seconds, best of 3)")
    worst = 0
    for name, radius in RADII.items():
        with tempfile.TemporaryDirectory() as scratch:
            write(Path(scratch), arguments.footprints, arguments.polygons, radius)
            seconds, hit = {bare: [], ours: []}, set()
            for way in (bare, ours) * 3:
                start = time.process_time()
                hit.add(way(Path(scratch)))
                seconds[way].append(time.process_time() - start)
        if len(hit) != 1:
            sys.exit(f"The two sides disagree on how many footprints are hit: {hit}")
        theirs, own = min(seconds[bare]), min(seconds[ours])
        worst = max(worst, own / theirs)
        print(f"{name:7} {hit.pop():14,} {theirs:6.2f}  {own:6.2f}  {own / theirs:6.2f}")
    for width, height in ((1024, 1024), (350_000, 220_000)):
        with tempfile.TemporaryDirectory() as scratch:
            print(f"one house on {width:,} × {height:,} cells: {one_house(Path(scratch), width, height):.2f}")
    return int(worst > 2)


if __name__ == "__main__":
    sys.exit(main())

"""A generated canton, from its files to its overview site, against the bare read and overlay of those files.

    python -m benchmarks.canton [FOLDER]

It has 100,000 buildings, 2,000 km of road in pieces of 100 m, 100 municipalities, and four processes with a map of
three scenarios each. Exits with 1 if it takes ten times the bare time, or 2 GB.
With FOLDER, the files and the site stay.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyogrio
import shapely

from benchmarks.timing import HAZARDFLOW, Job, measure

SIDE, CORNER = 40_000, np.array([2_600_000, 1_160_000])
BUILDINGS, ROADS, PIECES, MUNICIPALITIES, VILLAGES = 100_000, 200, 100, 100, 400
PERIODS = (30, 100, 300)
PROCESSES = {"flood_dynamic": 600, "spontaneous_landslide": 300, "rockfall": 300, "avalanche": 200}
"""With the number of their sources. Each has three zones in each scenario."""


def _write(path, shapes, **columns):
    table = pa.table({**columns, "geom": shapely.to_wkb(shapes)})
    pyogrio.write_arrow(table, path, geometry_name="geom", geometry_type=shapes[0].geom_type, crs="EPSG:2056")


def _zones(random, centres):
    """Around each centre, rings of falling intensity that grow with the return period."""
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    radii = random.uniform(60, 220, (len(centres), 1)) * (
        1 + 0.3 * np.sin(3 * angles + random.uniform(0, 6, (len(centres), 1)))
    )
    offsets = np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=-1)
    for period, growth in zip(PERIODS, (0.6, 0.8, 1), strict=True):
        high, medium, low = (shapely.polygons(centres[:, None] + offsets * growth * part) for part in (0.3, 0.6, 1))
        yield period, "high", high
        yield period, "medium", shapely.difference(medium, high)
        yield period, "low", shapely.difference(low, medium)


def write(folder):
    random = np.random.default_rng(1)
    canton = shapely.box(*CORNER, *CORNER + SIDE)
    seeds = shapely.multipoints(CORNER + random.uniform(0, SIDE, (MUNICIPALITIES, 2)))
    towns = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=canton)), canton)
    _write(folder / "municipalities.gpkg", shapely.segmentize(towns, 20), NAME=[f"Town {n}" for n in range(len(towns))])

    # Plots of 25 m, so that no two buildings overlap.
    villages = random.uniform(2000, SIDE - 2000, (VILLAGES, 2))
    plots = (villages[random.integers(0, VILLAGES, 2 * BUILDINGS)] + random.normal(0, 250, (2 * BUILDINGS, 2))) // 25
    corners = CORNER + 25 * random.permutation(np.unique(plots, axis=0))[:BUILDINGS]
    types = random.choice(["house", "apartment", "shed"], BUILDINGS, p=[0.7, 0.15, 0.15])
    _write(
        folder / "buildings.gpkg",
        shapely.box(*corners.T, *(corners + random.uniform(8, 20, corners.shape)).T),
        id=[f"b{n}" for n in range(BUILDINGS)],
        type=types,
        quantity=np.select([types == "house", types == "apartment"], [1.0, 6.0], 200.0),
    )

    starts = random.uniform(5000, SIDE - 5000, (ROADS, 1, 2))
    headings = random.uniform(0, 7, (ROADS, 1)) + np.cumsum(random.normal(0, 0.1, (ROADS, PIECES + 1)), axis=1)
    course = starts + np.cumsum(100 * np.stack([np.cos(headings), np.sin(headings)], axis=-1), axis=1)
    # A road that would leave the canton turns back at its border.
    course = CORNER + SIDE - np.abs(SIDE - np.abs(course))
    _write(
        folder / "roads.gpkg",
        shapely.linestrings(np.stack([course[:, :-1], course[:, 1:]], axis=2).reshape(-1, 2, 2)),
        id=[f"r{n}" for n in range(ROADS * PIECES)],
        type=["cantonal_road"] * (ROADS * PIECES),
        part_of=np.repeat([f"Road {n}" for n in range(ROADS)], PIECES),
        traffic=np.repeat(random.integers(200, 5000, ROADS), PIECES),
        speed=np.full(ROADS * PIECES, 60),
    )

    for process, count in PROCESSES.items():
        centres = CORNER + villages[random.integers(0, VILLAGES, count)] + random.normal(0, 500, (count, 2))
        periods, classes, shapes = zip(*_zones(random, centres), strict=True)
        columns = {"return_period": np.repeat(periods, count), "intensity": np.repeat(classes, count)}
        _write(folder / f"{process}.gpkg", np.concatenate(shapes), **columns)
    project = {
        "name": "A generated canton",
        "defaults": ["placeholder"],
        "objects": ["buildings.gpkg", "roads.gpkg"],
        "hazards": [{"id": process, "process": process, "return_periods": PERIODS} for process in PROCESSES],
        "maps": [{"hazard": process, "path": f"{process}.gpkg"} for process in PROCESSES],
        "report": {"group_by": "Municipality", "boundaries": {"path": "municipalities.gpkg", "name": "NAME"}},
    }
    (folder / "project.json").write_text(json.dumps(project))


def bare(folder):
    """Reads every file, and intersects the objects with the zones. Prints how many objects are hit."""

    def read(name):
        return shapely.from_wkb(pyogrio.read_arrow(folder / f"{name}.gpkg")[1]["geom"].to_numpy())

    objects = np.concatenate([read("buildings"), read("roads")])
    tree, hit = shapely.STRtree(objects), np.zeros(len(objects), bool)
    tree.query(read("municipalities"), predicate="intersects")
    for zones in map(read, PROCESSES):
        zone, met = tree.query(zones, predicate="intersects")
        hit[met[shapely.length(shapely.intersection(objects[met], zones[zone])) > 0]] = True
    print(hit.sum())


def main(folder):
    import duckdb

    write(folder)
    out = folder / "out"
    ours, theirs = measure(
        Job((*HAZARDFLOW, "run", folder / "project.json", "--out", out), out),
        Job((sys.executable, "-m", "benchmarks.canton", "--bare", folder)),
    )
    with duckdb.connect(out / "run.duckdb", read_only=True) as run:
        (hit,) = run.execute(
            "SELECT count(DISTINCT object) FROM intensities WHERE intensity IS DISTINCT FROM 'none'"
        ).fetchone()
    if hit != int(theirs.printed):
        sys.exit(f"The two sides disagree on how many objects are hit: {hit} and {theirs.printed}")
    megabytes = sum(file.stat().st_size for file in (out / "site").rglob("*") if file.suffix != ".duckdb") / 1e6
    ratio = ours.seconds / theirs.seconds
    print(f"{hit:,} objects are hit. hazardflow: {ours}, site of {megabytes:.0f} MB. Bare: {theirs}.")
    print(f"Ratio: {ratio:.1f}, and {ours.cpu_seconds / theirs.cpu_seconds:.1f} in CPU time.")
    return int(ratio >= 10 or ours.gigabytes >= 2)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--bare"]:
        sys.exit(bare(Path(sys.argv[2])))
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(sys.argv[1] if sys.argv[1:] else scratch).resolve()))

"""Seeded projects of a country's size, with their tables in Parquet and, as a rule, their rows in random order."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

PERIODS = (30, 100, 300)
CLASSES = pa.array(["none", "low", "medium", "high"])
MUNICIPALITIES = 2000


def _ids(prefix, numbers):
    return pc.binary_join_element_wise(prefix, pa.array(numbers).cast(pa.string()), "")


def _rising(random, count):
    """Three classes for each object, which do not fall as the scenario gets rarer."""
    return np.sort(random.integers(1, 4, (count, len(PERIODS)), dtype=np.int8), axis=1).ravel()


def _write(folder, random, project, in_order=False, **tables):
    folder.mkdir(parents=True)
    for name, columns in tables.items():
        table = pa.table(columns)
        table = table if in_order else table.take(random.permutation(table.num_rows))
        pq.write_table(table, folder / f"{name}.parquet", row_group_size=250_000)
        project[name] = f"{name}.parquet"
    (folder / "project.json").write_text(json.dumps({"format": 1, "name": folder.name, **project}))
    return folder


def houses(folder: Path, count: int, grouped: bool = False, in_order: bool = False) -> Path:
    """Houses under one cliff, each hit in three scenarios, on the shipped values."""
    random = np.random.default_rng(1)
    objects = {"id": _ids("b", np.arange(count)), "type": pa.repeat("house", count)}
    objects["quantity"] = random.integers(1, 4, count).astype(float)
    intensities = {
        "object": objects["id"].take(np.repeat(np.arange(count), 3)),
        "hazard": pa.repeat("cliff", 3 * count),
        "return_period": np.tile(PERIODS, count),
        "intensity": CLASSES.take(_rising(random, count)),
    }
    project = {"hazards": [{"id": "cliff", "process": "rockfall", "return_periods": PERIODS}]}
    if grouped:
        objects["municipality"] = _ids("Municipality ", random.integers(0, MUNICIPALITIES, count))
        project["report"] = {"group_by": "municipality"}
    return _write(folder, random, project, in_order, objects=objects, intensities=intensities)


def flooded(folder: Path, count: int, on_curve: bool) -> Path:
    """Houses by one river in three scenarios: with depths and a curve, or with the classes of those depths."""
    random = np.random.default_rng(3)
    objects = {"id": _ids("b", np.arange(count)), "type": pa.repeat("house", count)}
    objects["quantity"] = random.integers(1, 4, count).astype(float)
    depths = np.sort(random.uniform(0.01, 3, (count, len(PERIODS))), axis=1).ravel()
    intensities = {
        "object": objects["id"].take(np.repeat(np.arange(count), 3)),
        "hazard": pa.repeat("river", 3 * count),
        "return_period": np.tile(PERIODS, count),
        **({"magnitude": depths} if on_curve else {"intensity": CLASSES.take(1 + (depths >= 0.5) + (depths > 2))}),
    }
    project = {"hazards": [{"id": "river", "process": "flood_static", "return_periods": PERIODS}]}
    project["defaults"] = ["placeholder"]
    if on_curve:
        project["parameters"] = [{"name": "vulnerability", "curve": "jrc_europe_residential_buildings"}]
    return _write(folder, random, project, objects=objects, intensities=intensities)


def mixed(folder: Path, count: int, hazards: int, exposed: int, measures: int = 3, each: int = 1) -> Path:
    """Objects of eight types. `exposed` of them are shared out among the hazards, and hit by `each` of those."""
    random = np.random.default_rng(2)
    types = [
        "house",
        "apartment",
        "shed",
        "municipal_road",
        "utility_structure",
        "utility_line",
        "farmland",
        "cableway",
    ]
    code = random.choice(len(types), count, p=[0.5, 0.2, 0.1, 0.08, 0.02, 0.04, 0.05, 0.01])
    travelled = np.isin(code, (3, 7))
    objects = {"id": _ids("b", np.arange(count)), "type": pa.array(types).take(code)}
    objects["quantity"] = random.integers(1, 30, count).astype(float)
    for name, value in (("traffic", 800.0), ("speed", 50.0), ("vehicle_occupancy", 2.0)):
        objects[name] = pa.array(np.full(count, value), mask=~travelled)

    hit = np.repeat(random.choice(count, exposed, replace=False), 3 * each)
    hazard = np.repeat(np.arange(exposed * each) % hazards, 3)
    periods, classes = np.tile(PERIODS, exposed * each), _rising(random, exposed * each)
    spared = [np.flatnonzero((hazard % 10 == variant) & (periods == 30)) for variant in range(measures)]
    rows = np.concatenate([np.arange(len(hit)), *spared])
    variants = np.repeat(np.arange(1 + measures), [len(hit), *map(len, spared)])
    intensities = {
        "object": objects["id"].take(hit[rows]),
        "hazard": _ids("h", hazard[rows]),
        "return_period": periods[rows],
        "variant": pa.array(["baseline", *(f"m{i}" for i in range(measures))]).take(variants),
        "intensity": CLASSES.take(np.where(variants == 0, classes[rows], 0)),
    }
    processes = ("rockfall", "avalanche", "debris_flow", "flood_dynamic")
    project = {
        "defaults": ["placeholder"],
        "hazards": [{"id": f"h{i}", "process": processes[i % 4], "return_periods": PERIODS} for i in range(hazards)],
        "measures": [{"id": f"m{i}", "type": "earth_dam", "investment": 1e8} for i in range(measures)],
    }
    return _write(folder, random, project, objects=objects, intensities=intensities)

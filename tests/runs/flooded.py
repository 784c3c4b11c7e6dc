"""A small flood with all that curves can do, for the tests of what shows or recomputes a run."""

from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import Affine

EAST, NORTH = 2_600_000, 1_200_000
DEPTHS = {30: [0, 0.2, 0.3, 0.6, 0.4, 0], 100: [0.1, 0.75, 1.5, 2.5, 1.25, 0.25]}
"""Of six cells of 10 m, from west to east. The road crosses them all, and the school stands in the third."""
POINTS = {"mine": ((0, 0), (1, 0.2), (3, 0.8)), "floors": ((0.25, 0), (0.5, 0.1), (2, 0.7))}
OWN_EDITION = """
[inputs.magnitude]
dimensions = ["variant", "object", "hazard", "return_period", "intensity"]
set_by = "intensities"
unit = "magnitude"
[inputs.floor]
dimensions = ["object"]
unit = "magnitude"
neutral = 0
[inputs.contents]
dimensions = ["object", "hazard"]
unit = "1"
minimum = 0
maximum = 1
curve_unit = "magnitude"
[vulnerability]
formula = "curve(contents, magnitude - floor)"
unit = "1"
"""


def hit(key, period, variant="", **cells):
    return {"object": key, "hazard": "river", "return_period": period, "variant": variant, **cells}


def typed():
    """Magnitudes as they are typed: of points, of a whole line and of a part of one; and one class alone."""
    return {
        "name": "Flood",
        "defaults": ["literature", "placeholder"],
        "hazards": [{"id": "river", "process": "flood_static", "return_periods": [30, 100]}],
        "measures": [{"id": "dam", "investment": 2e5, "lifetime": 50, "maintenance_percent": 1}],
        "objects": [
            {"id": "h1", "type": "house", "quantity": 1},
            {"id": "h2", "type": "house", "quantity": 2},
            {"id": "road", "type": "municipal_road", "quantity": 60, "daily_traffic": 500, "speed": 50},
        ],
        "intensities": [
            *(hit("h1", 30, magnitude=0.4), hit("h1", 100, magnitude=1.5), hit("h1", 100, "dam", magnitude=0.75)),
            *(hit("h2", 30, intensity="low"), hit("h2", 100, magnitude=2.5), hit("h2", 30, "dam", intensity="none")),
            *(hit("road", 30, low=20, magnitude=0.3), hit("road", 100, magnitude=1.2)),
        ],
        "curves": [{"curve": "mine", "x": x, "y": y, "unit": "m", "source": "<b>Survey"} for x, y in POINTS["mine"]],
        "parameters": [
            {"name": "vulnerability", "object": "h1", "curve": "mine", "minimum": 0.8, "maximum": 1.2},
            {"name": "class_magnitude", "process": "flood_static", "intensity": "low", "value": 0.25},
        ],
    }


def mapped(folder: Path):
    """The same from rasters, whose dam halves the depths of the rarer flood."""
    content = typed()
    content["maps"] = []
    for period, variant, factor in ((30, None, 1), (100, None, 1), (100, "dam", 0.5)):
        path, place = f"{period}{variant or ''}.tif", Affine(10, 0, EAST, 0, -10, NORTH + 10)
        profile = {"width": 6, "height": 1, "count": 1, "dtype": "float64", "crs": "EPSG:2056", "transform": place}
        with rasterio.open(folder / path, "w", "GTiff", **profile) as raster:
            raster.write(np.array([DEPTHS[period]]) * factor, 1)
        entry = {"hazard": "river", "return_period": period, "path": path, "unit": "m"}
        content["maps"].append(entry | ({"variant": variant} if variant else {}))
    north = NORTH + 5
    (folder / "objects.csv").write_text(
        "id,type,quantity,daily_traffic,speed,wkt\n"
        f"h1,house,1,,,POINT ({EAST + 25} {north})\nh2,house,2,,,POINT ({EAST + 35} {north})\n"
        f'road,municipal_road,,500,50,"LINESTRING ({EAST + 2} {north}, {EAST + 59} {north})"\n'
    )
    del content["intensities"]
    return content | {"objects": {"path": "objects.csv", "crs": "EPSG:2056"}, "parameters": content["parameters"][:1]}


def with_own_edition(content, folder: Path):
    """Its formulas read a curve above the floor."""
    (folder / "floors").mkdir()
    (folder / "floors" / "edition.toml").write_text('extends = "riskko-1.0"')
    (folder / "floors" / "floors.toml").write_text(OWN_EDITION)
    rows = [
        {"name": "contents", "curve": "floors"},
        {"name": "contents", "object": "h2", "value": 0.3},
        {"name": "floor", "object": "h1", "value": 0.2},
    ]
    curves = [{"curve": "floors", "x": x, "y": y} for x, y in POINTS["floors"]]
    return content | {"edition": "floors", "curves": curves, "parameters": rows + content["parameters"][1:]}

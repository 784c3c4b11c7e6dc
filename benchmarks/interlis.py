"""Reads an INTERLIS file of about 20 MB, against a bare parse of its XML.

    python -m benchmarks.interlis

Exits with 1 if it takes more than 5 seconds.
"""

import sys
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from flow.readers.gis.interlis import read_interlis

TOPIC = "Hazard_Mapping_LV95_V1_3.hazard_mapping"
SHAPES = {"few large polygons": (100, 3500), "usual polygons": (5000, 60), "many small polygons": (28_000, 5)}
"""The number of polygons, and of the corners of each."""


def write(path, polygons, corners):
    angles = np.append(np.linspace(0, 2 * np.pi, corners, endpoint=False), 0)
    objects = []
    for number in range(polygons):
        ring = zip(2_600_000 + number + 50 * np.cos(angles), 1_200_000 + 50 * np.sin(angles), strict=True)
        line = "".join(f"<COORD><C1>{x:.3f}</C1><C2>{y:.3f}</C2></COORD>" for x, y in ring)
        objects.append(
            f'<{TOPIC}.synoptic_intensity TID="{number}"><impact_zone><SURFACE><BOUNDARY><POLYLINE>{line}</POLYLINE>'
            "</BOUNDARY></SURFACE></impact_zone><intensity_class>high</intensity_class>"
            "<return_period_in_years>100</return_period_in_years>"
            f"<subproc_synoptic_intensity>r_rock_fall</subproc_synoptic_intensity></{TOPIC}.synoptic_intensity>"
        )
    path.write_text(
        f'<TRANSFER xmlns="http://www.interlis.ch/INTERLIS2.3"><DATASECTION><{TOPIC} BID="b">{"".join(objects)}'
        f"</{TOPIC}></DATASECTION></TRANSFER>"
    )


def main():
    print("file                    MB    bare    ours   (CPU seconds)")
    worst = 0
    for name, shape in SHAPES.items():
        with tempfile.TemporaryDirectory() as scratch:
            write(path := Path(scratch) / "map.xtf", *shape)
            start = time.process_time()
            ElementTree.parse(path)
            middle = time.process_time()
            if len(read_interlis(path, path.name, None)) != shape[0]:
                sys.exit("Polygons were lost.")
            worst = max(worst, own := time.process_time() - middle)
            print(f"{name:20} {path.stat().st_size / 1e6:5.1f}  {middle - start:6.2f}  {own:6.2f}")
    return int(worst > 5)


if __name__ == "__main__":
    sys.exit(main())

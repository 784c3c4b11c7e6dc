"""A real rockfall map, against the overlay and the risks of a separate implementation."""

import csv

from pytest import approx


def test_the_map_gives_the_baseline_rows(site, shared):
    folder = shared / "geodata" / "balsthal"
    with (folder / "intensities.csv").open() as file:
        expected = {
            (row["object"], int(row["return_period"]), "baseline"): row["intensity"]
            or approx([float(row[level] or 0) for level in ("low", "medium", "high")], abs=1e-6)
            for row in csv.DictReader(file)
            if not row["variant"]
        }
    paths = (str(folder / name) for name in ("objects.geojson", "rockfall-intensity.geojson"))
    found = site.overlay(*paths, periods=(30, 100, 300))
    assert not found.errors
    assert found.rows == expected
    assert found.serious == {}

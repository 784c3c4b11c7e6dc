"""A country's worth of objects, and the uncertainty of the demo, each against its target.

    python -m benchmarks.scale [ROW ...]

CLIMADA is timed too if this Python has it, or if CLIMADA_PYTHON names one that does. It needs 10 GB of free disk.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from benchmarks.timing import HAZARDFLOW, ROOT, Job, measure, remove

MILLION = 1_000_000
DEMO = ROOT / "examples" / "village"


def invent(folder, kind, *sizes):
    """In a process of its own: a child starts with its parent's memory, which would count as the child's."""
    project = folder / "-".join(map(str, (kind, *sizes)))
    if not project.exists():
        call = f"import sys, pathlib, benchmarks.country as c; c.{kind}(pathlib.Path(sys.argv[1]), *{sizes})"
        subprocess.run([sys.executable, "-c", call, project], check=True, cwd=ROOT)
    return project


def run(project, out, *options):
    return Job((*HAZARDFLOW, "run", project, "--out", out, "--json", *options), out)


def stored(project, out):
    return run(project, out, "--no-site")


def verdict(name, found, most, unit="×"):
    print(f"  {name}: {found:.2f}{unit}, at most {most:g}{unit}: {'met' if found <= most else 'NOT MET'}", flush=True)
    return found <= most


def megabytes(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def total(timing):
    return json.loads(timing.printed)["variants"]["baseline"]["collective_risk"]


def agree(ours, other):
    print(f"  totals: {total(ours):.6f} and {float(other.printed):.6f} CHF a year")
    return math.isclose(total(ours), float(other.printed), rel_tol=1e-9)


def against_by_hand(folder, title, project, most, *options):
    out = folder / "by-hand.duckdb"
    by_hand = Job((sys.executable, ROOT / "benchmarks" / "by_hand.py", project, out, *options), out)
    ours, other = measure(stored(project, folder / "out"), by_hand, turns=5)
    print(f"{title}: {ours}; by hand in DuckDB: {other}")
    return [
        agree(ours, other),
        verdict("time", ours.seconds / other.seconds, most),
        verdict("memory", ours.gigabytes, 1, " GB"),
    ]


def million(folder):
    return against_by_hand(folder, "1 million houses", invent(folder, "houses", MILLION), 1.3)


def in_order(folder):
    project = invent(folder, "houses", MILLION, False, True)
    return against_by_hand(folder, "1 million houses in the order of their ids", project, 2, "--bare")


def climada(folder):
    python = os.environ.get("CLIMADA_PYTHON") or (find_spec("climada") and sys.executable)
    if not python:
        print("CLIMADA is not installed.")
        return []
    project, out = invent(folder, "houses", MILLION), folder / "climada.parquet"
    ours, other = measure(
        stored(project, folder / "out"), Job((python, ROOT / "benchmarks" / "by_climada.py", project, out), out)
    )
    print(f"1 million houses: {ours}; in CLIMADA: {other}")
    return [agree(ours, other), verdict("time", ours.seconds / other.seconds, 1)]


def ten_million(folder):
    ten, one = measure(*(stored(invent(folder, "houses", count), folder / "out") for count in (10 * MILLION, MILLION)))
    print(f"10 million houses: {ten}; 1 million: {one}")
    return [verdict("time", ten.seconds / one.seconds, 12), verdict("memory", ten.gigabytes, 4, " GB")]


def curve(folder):
    projects = (invent(folder, "flooded", MILLION, on_curve) for on_curve in (True, False))
    curved, classed = measure(*(stored(project, folder / "out") for project in projects), turns=5)
    print(f"1 million houses with depths and a curve: {curved}; with classes: {classed}")
    return [
        verdict("time", curved.seconds / classed.seconds, 1.5),
        verdict("CPU time", curved.cpu_seconds / classed.cpu_seconds, 1.5),
    ]


def many_hazards(folder):
    shapes = ((200, 600_000), (20, 600_000), (200, 60_000))
    many, few, sparse = measure(
        *(stored(invent(folder, "mixed", 3 * MILLION, *shape), folder / "out") for shape in shapes)
    )
    for (hazards, exposed), timing in zip(shapes, (many, few, sparse), strict=True):
        print(f"3 million mixed objects, 4 variants, {hazards} hazards on {exposed:,} of them: {timing}")
    # Work that followed objects × hazards would make each of these 10.
    return [
        verdict("time for 10 times the hazards", many.seconds / few.seconds, 2),
        verdict("memory for 10 times the hazards", many.gigabytes / few.gigabytes, 1.5),
    ]


def explain(folder):
    outs = {count: folder / f"out-{count}" for count in (MILLION, 10)}
    measure(*(stored(invent(folder, "houses", count), out) for count, out in outs.items()), turns=1)
    large, small = measure(
        *(Job((*HAZARDFLOW, "explain", out, "collective_risk", "--object", "b7")) for out in outs.values()), turns=7
    )
    print(f"explain of one object in a million: {large}; in ten: {small}")
    remove(outs[MILLION])
    return [verdict("time", large.seconds / small.seconds, 1.5)]


def site(folder):
    large, demo = measure(run(invent(folder, "houses", MILLION, True), folder / "out"), run(DEMO, folder / "demo"))
    size = megabytes(folder / "out" / "site")
    print(f"run with the site, of a million: {large}; of the demo: {demo}")
    return [verdict("time", large.seconds / demo.seconds, 5), verdict("size", size, 100, " MB")]


def uncertainty(folder):
    words = (*HAZARDFLOW, "uncertainty", DEMO, "--samples", 10_000, "--seed", 1, "--out", folder / "out", "--json")
    jobs = (Job((*words, "--no-site"), folder / "out"), Job(words, folder / "out"), stored(DEMO, folder / "out"))
    sampled, with_site, plain = measure(*jobs)
    print(f"10,000 samples of the demo: {sampled}; with their site: {with_site}; one run --no-site: {plain}")
    return [verdict("time", sampled.seconds / plain.seconds, 10)]


ROWS = {
    row.__name__: row
    for row in (million, in_order, climada, ten_million, curve, many_hazards, explain, site, uncertainty)
}


def main(names):
    with tempfile.TemporaryDirectory() as folder:
        met = [outcome for name in names or ROWS for outcome in ROWS[name](Path(folder))]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

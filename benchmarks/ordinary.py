"""Projects of an ordinary size: their site, their PDF and their workbook with formulas.

    python -m benchmarks.ordinary [OTHER]

With OTHER, the folder of another checkout of hazardflow, that is timed in turn with this one.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.scale import DEMO, invent, megabytes, run, stored, verdict
from benchmarks.timing import HAZARDFLOW, ROOT, Job, measure


def demo(folder):
    with_site, without = measure(run(DEMO, folder / "demo"), stored(DEMO, folder / "plain"), turns=3)
    print(f"The demo: {with_site}, a site of {megabytes(folder / 'demo' / 'site'):.0f} MB; --no-site: {without}")
    return verdict("time", with_site.seconds / without.seconds, 3.5)


def compare(title, jobs, checkouts, turns):
    timings = measure(*(replace(job, checkout=own) for job, own in zip(jobs, checkouts, strict=True)), turns=turns)
    print(f"{title}: {timings[0]}", flush=True)
    for other in timings[1:]:
        ratios = timings[0].seconds / other.seconds, timings[0].cpu_seconds / other.cpu_seconds
        print("  the other: {}; ratio {:.2f}, and {:.2f} in CPU time".format(other, *ratios), flush=True)


def main(checkouts):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        met = demo(folder)
        outs = [folder / f"out-{turn}" for turn in range(len(checkouts))]
        town = invent(folder, "mixed", 300, 3, 300, 4, 3)
        title = "300 objects, 3 hazards and 5 variants, with site and PDF"
        compare(title, [run(town, out, "--pdf") for out in outs], checkouts, 1)
        print("  site:", " and ".join(f"{megabytes(out / 'site'):.1f} MB" for out in outs))
        books = [out.with_suffix(".xlsx") for out in outs]
        jobs = [Job((*HAZARDFLOW, "export", *paths, "--formulas"), paths[1]) for paths in zip(outs, books, strict=True)]
        compare("export --formulas of those", jobs, checkouts, 1)
        slopes = invent(folder, "mixed", 1000, 1000, 1000, 0)
        compare("1,000 hazards on one object each, --no-site", [stored(slopes, out) for out in outs], checkouts, 3)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main([ROOT, *(Path(other).resolve() for other in sys.argv[1:])]))

"""What the appraisal, the charts' data and the evidence cost on a large stored run, in seconds of CPU.

python -m benchmarks.appraisal [OBJECTS]
"""

import sys
import tempfile
import time
from pathlib import Path

import flow
from benchmarks import country
from flow.analysis.appraisal import appraisal_tables
from flow.analysis.breakdown import breakdown_of
from flow.analysis.damage_matrix import damage_matrices
from flow.analysis.evidence.grades import evidence_of
from flow.report.extent import extent_of


def timed(name, work):
    start = time.process_time()
    found = work()
    print(f"  {name}: {time.process_time() - start:.2f} s", flush=True)
    return found


def measure(project, out):
    flow.run(project, out, site=False)
    print(project.name)
    with flow.open_run(out) as run:
        extent = extent_of(run)
        timed("stored appraisal", lambda: appraisal_tables(run))
        timed("sums for the charts", lambda: [breakdown_of(run).by(each) for each in ("hazard", "type", "kind")])
        timed("damage matrix", lambda: damage_matrices(run, extent.hazards, list(extent.objects.values())))
        evidence = timed("evidence", lambda: evidence_of(run))
        print(f"  ({len(evidence.influences)} values ranked on {evidence.sampled or 'all'} objects)")


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        measure(country.houses(folder / "houses", count), folder / "first")
        measure(country.mixed(folder / "mixed", count, 200, count // 5), folder / "second")

"""Verifies a run of a million houses, and writes its PDF and a workbook with formulas for 100 of them.

python -m benchmarks.audit [TURNS]
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.scale import MILLION, invent, stored
from benchmarks.timing import HAZARDFLOW, Job, measure

PDF = "import sys, flow, flow.report.pdf as pdf; pdf.write_pdf(flow.open_run(sys.argv[1]), sys.argv[2])"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        out, book, pdf = folder / "out", folder / "top.xlsx", folder / "summary.pdf"
        jobs = {
            "run": stored(invent(folder, "houses", MILLION), out),
            "verify": Job((*HAZARDFLOW, "verify", out)),
            "formulas, --top 100": Job((*HAZARDFLOW, "export", out, book, "--formulas", "--top", 100), book),
            "PDF": Job((sys.executable, "-c", PDF, out, pdf), pdf),
        }
        timings = measure(*jobs.values(), turns=int(sys.argv[1]) if sys.argv[1:] else 3)
        for title, timing in zip(jobs, timings, strict=True):
            print(f"1 million houses, {title}: {timing}")

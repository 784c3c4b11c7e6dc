"""Runs every benchmark, and exits with 1 if one misses its target."""

import subprocess
import sys

from benchmarks.timing import ROOT

statuses = []
for name in ("ordinary", "scale", "overlay", "canton", "interlis", "tables", "audit", "appraisal", "editor"):
    print(f"\n# {name}", flush=True)
    statuses.append(subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], cwd=ROOT, check=False).returncode)
sys.exit(any(statuses))

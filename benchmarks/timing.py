"""Times whole processes, taking turns so that a slow moment of the machine hits every side of a ratio."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HAZARDFLOW = (sys.executable, "-m", "flow")
ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Job:
    words: tuple
    output: Path | None = None
    """Removed before each turn, outside the time."""
    checkout: Path = ROOT
    """The folder that it runs in, from which Python takes hazardflow."""


@dataclass(frozen=True)
class Timing:
    seconds: float
    """The median of the turns."""
    gigabytes: float
    """The highest resident memory of any turn."""
    printed: str
    cpu_seconds: float
    """The median too. Other work on the machine changes it less than the time."""

    def __str__(self):
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU), {self.gigabytes:.2f} GB"


def remove(path):
    if path and path.is_dir():
        shutil.rmtree(path)
    elif path:
        path.unlink(missing_ok=True)


def _once(job):
    remove(job.output)
    with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as said:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, job.words)), stdout=printed, stderr=said, cwd=job.checkout)
        _pid, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        printed.seek(0)
        said.seek(0)
        if status:
            sys.exit(f"{job.words} failed:\n{said.read()}")
        gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
        return seconds, gigabytes, printed.read(), usage.ru_utime + usage.ru_stime


def measure(*jobs, turns=3):
    rounds = [[_once(job) for job in jobs] for _turn in range(turns)]
    return [
        Timing(statistics.median(seconds), max(gigabytes), printed[0], statistics.median(cpu_seconds))
        for seconds, gigabytes, printed, cpu_seconds in (zip(*own, strict=True) for own in zip(*rounds, strict=True))
    ]

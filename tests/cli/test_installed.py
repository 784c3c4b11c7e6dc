"""hazardflow outside its checkout. The dependencies are those of the tests, so nothing is downloaded."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def python(*words, **options):
    done = subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def install(source, folder):
    """Gives the installed command."""
    python(
        "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--target", folder / "lib", source
    )
    outside = {"cwd": folder, "env": {**os.environ, "PYTHONPATH": str(folder / "lib")}}
    assert python("-c", "import flow.resources as r; print(r.SHIPPED)", **outside).startswith(str(folder / "lib"))
    return lambda *words: python(folder / "lib" / "bin" / "hazardflow", *words, **outside)


def test_from_a_wheel_built_from_the_source_archive(tmp_path):
    python("-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    hazardflow = install(next(tmp_path.glob("*.whl")), tmp_path)
    hazardflow("run", ROOT / "tests" / "reference" / "one-house", "--out", "out", "--pdf")
    assert "One house" in (tmp_path / "out" / "site" / "index.html").read_text(encoding="utf-8")


def test_from_a_git_url(tmp_path):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is no git checkout")
    assert "Recommended variant: nets+basin" in install(f"git+{ROOT.as_uri()}", tmp_path)("demo", "--no-site")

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


def install_and_demo(source, folder, *options):
    python(
        "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--target", folder / "lib", source
    )
    outside = {"cwd": folder, "env": {**os.environ, "PYTHONPATH": str(folder / "lib")}}
    assert python("-c", "import flow.resources as r; print(r.SHIPPED)", **outside).startswith(str(folder / "lib"))
    return python(folder / "lib" / "bin" / "hazardflow", "demo", *options, **outside)


def test_from_a_wheel_built_from_the_source_archive(tmp_path):
    python("-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    assert "Recommended variant: nets+basin" in install_and_demo(next(tmp_path.glob("*.whl")), tmp_path, "--pdf")
    assert "Valsasso" in (tmp_path / "hazardflow-demo" / "site" / "index.html").read_text(encoding="utf-8")


def test_from_a_git_url(tmp_path):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is no git checkout")
    assert "Recommended variant: nets+basin" in install_and_demo(f"git+{ROOT.as_uri()}", tmp_path, "--no-site")

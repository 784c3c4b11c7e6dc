"""The lint holds the layers that the page on the architecture describes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
AGAINST_THE_LAYERS = {
    "project/objects.py": "flow.runs.run",
    "analysis/breakdown.py": "flow.readers.load",
    "readers/document.py": "flow.readers.workbook.read",
    "editor/screens/risks.py": "flow.tables.read",
}


def test_the_lint_rejects_an_import_against_the_layers(tmp_path):
    shutil.copytree(ROOT / "flow", tmp_path / "flow", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for file, module in AGAINST_THE_LAYERS.items():
        with (tmp_path / "flow" / file).open("a", encoding="utf-8") as source:
            source.write(f"\n\ndef later():\n    import {module}\n")
    lint = [sys.executable, "-c", "from importlinter.cli import lint_imports_command as main; main()", "--no-cache"]
    done = subprocess.run(lint, cwd=tmp_path, env={**os.environ, "PYTHONPATH": "."}, capture_output=True, text=True)
    assert done.returncode == 1
    assert "0 kept, 4 broken" in done.stdout

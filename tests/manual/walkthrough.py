"""Follows a walk-through of the manual in the current folder, as its reader would."""

import re
import shlex
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
_BLOCK = re.compile(r'```(\w+)(?: title="(.*?)")?\n(.*?)```', re.DOTALL)


def follow(page, command):
    """A block with a title is a file to write, `sh` holds commands, and `text` quotes what the last one printed."""
    printed = []
    for sort, file, text in _BLOCK.findall((DOCS / page).read_text("utf-8")):
        if file:
            Path(file).parent.mkdir(exist_ok=True)
            Path(file).write_text(text, "utf-8")
        elif sort == "text":
            assert " ".join(text.split()) in printed[-1]
        for line in text.splitlines() if sort == "sh" else ():
            result = command(*shlex.split(line, comments=True)[1:])
            if line.endswith("# reports an error"):
                assert result.exit_code == 2, result.output
            else:
                assert result.exit_code == 0, result.output
            printed.append(" ".join(result.output.split()))

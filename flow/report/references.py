"""The works that a report cites, numbered in the order in which it first does."""

from functools import cache

from flow.defaults.terms import TEXT_FILES, text_rows


class References:
    def __init__(self) -> None:
        self.passages: dict[str, dict[str, None]] = {}
        """By the work, as a list of references names it."""
        self._numbers: dict[str, int] = {}

    def cite(self, source: str) -> tuple[int, str]:
        """The number of a source's work, and the passage in it. A source that names no known work is one by itself."""
        short = next((short for short in _works() if source.startswith(f"{short}, ")), source)
        work, passage = _works().get(short, source), source.removeprefix(short).removeprefix(", ")
        self.passages.setdefault(work, {}).update(dict.fromkeys(filter(None, [passage])))
        return self._numbers.setdefault(work, len(self._numbers) + 1), passage


@cache
def _works() -> dict[str, str]:
    return {row["cited_as"]: row["reference"] for row in text_rows(TEXT_FILES / "references.csv")}

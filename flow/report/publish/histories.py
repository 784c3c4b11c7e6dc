"""The runs to publish, by project and in the order of their dates."""

import datetime
import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from flow.analysis.verdicts import Verdict, verdict_of
from flow.project.outline import Outline
from flow.runs.run import Run
from flow.runs.storage.format import FILE
from flow.runs.storage.read import open_run
from flow.text.problems import Problems

_DATES = ("%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%Y-%m", "%m.%Y", "%Y")
_SHORT = 12


@dataclass(frozen=True)
class Entry:
    path: Path
    pdf: Path | None
    outline: Outline
    edition: str
    fingerprint: str
    created: str
    date: datetime.date
    """The project's own, or else the day on which the run was made."""
    dated: bool
    """Whether the date is the project's own."""
    verdict: Verdict
    open_findings: int
    not_for_submission: bool
    folder: str
    """Made from the fingerprint, so that a link to a run outlasts the next publishing."""

    @property
    def day(self) -> str:
        """A date that names only a month or a year stays so."""
        stated = self.outline.info.date
        return stated if self.dated and len(stated) <= len("2000-01") else self.date.isoformat()

    def title(self, variant: str) -> str:
        return next(own.title for own in self.outline.variants if own.id == variant)


def read_histories(paths: Iterable[Path], pdf: str) -> list[list[Entry]]:
    """The runs of each project, the oldest first. A run that repeats the one before it is left out.

    `pdf` is the name of the summary that may lie beside a run.
    """
    entries: list[Entry] = []
    problems = Problems()
    for path in paths:
        with problems.gathering(), open_run(path) as run:
            entries.append(_entry(run, run.path or path, pdf))
    problems.raise_errors()
    entries.sort(key=lambda entry: (_project(entry), entry.date, entry.created, entry.fingerprint))
    taken: Counter[str] = Counter()
    return [list(_without_repeats(history, taken)) for _name, history in groupby(entries, _project)]


def _project(entry: Entry) -> str:
    return " ".join(entry.outline.name.casefold().split())


def _without_repeats(history: Iterable[Entry], taken: Counter[str]) -> Iterator[Entry]:
    for _fingerprint, alike in groupby(history, lambda entry: entry.fingerprint):
        entry = next(alike)
        taken[entry.folder] += 1
        yield entry if taken[entry.folder] == 1 else replace(entry, folder=f"{entry.folder}_{taken[entry.folder]}")


def _entry(run: Run, path: Path, pdf: str) -> Entry:
    stated, beside = _date(run.outline.info.date), path.with_name(pdf)
    # The file states its fingerprint, and what a file states must not become a path.
    digest = run.fingerprint
    digest = digest if re.fullmatch("[0-9a-f]{64}", digest) else hashlib.sha256(digest.encode()).hexdigest()
    return Entry(
        path=path,
        pdf=beside if path.name == FILE and beside.is_file() else None,
        outline=run.outline,
        edition=run.edition.definition.name,
        fingerprint=run.fingerprint,
        created=run.created,
        date=stated or _date(run.created) or datetime.date.min,
        dated=stated is not None,
        verdict=verdict_of(run),
        open_findings=sum(problem.is_open for problem in run.problems),
        not_for_submission=run.not_for_submission,
        folder=digest[:_SHORT],
    )


def _date(text: str) -> datetime.date | None:
    for pattern in _DATES:
        with suppress(ValueError):
            return datetime.datetime.strptime(re.sub(r"[T ]\d\d:.*| ", "", text), pattern).date()
    return None

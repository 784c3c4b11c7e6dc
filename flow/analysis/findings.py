"""A run's findings in the order in which every report shows them, and the words that go with them."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from flow.text.messages import Message, _, ngettext
from flow.text.problems import Problem

_MOST_NAMED = 3
"""An answer that is offered names up to so many objects, so that it does not silence the finding for others."""


@dataclass(frozen=True)
class Findings:
    open: Sequence[Problem]
    """Those that are serious and have no answer."""
    answered: Sequence[Problem]
    notes: Sequence[Problem]
    left_out: int = 0
    """How many further notes there are."""

    def __iter__(self) -> Iterator[Problem]:
        return iter((*self.open, *self.answered, *self.notes))


def findings_of(problems: Iterable[Problem], most_notes: int | None = None) -> Findings:
    """Only notes are ever left out. The first of each code stays before any second, so that no kind hides another."""
    every = list(problems)
    notes = [own for own in every if not own.serious and own.reason is None]
    seen: Counter[str | None] = Counter()
    turns = []
    for position, note in enumerate(notes):
        seen[note.code] += 1
        turns.append((seen[note.code], position))
    kept = sorted(position for _turn, position in sorted(turns)[:most_notes])
    return Findings(
        [own for own in every if own.is_open],
        sorted((own for own in every if own.reason is not None), key=lambda own: not own.serious),
        [notes[position] for position in kept],
        len(notes) - len(kept),
    )


def by_file(account: Iterable[Problem], language: str) -> dict[str, list[str]]:
    """The lines that say how each file of geodata was understood."""
    lines: dict[str, list[str]] = {}
    for line in account:
        file = line.place.message().render(language) if line.place else ""
        lines.setdefault(file, []).append(line.message.render(language))
    return lines


def alarm(count: int) -> Message:
    """What stands above the open findings."""
    return ngettext(
        "The verdict may be wrong: {count} serious finding has no answer.",
        "The verdict may be wrong: {count} serious findings have no answer.",
        count,
    )


def notes_left_out(count: int) -> Message:
    return ngettext(
        "{count} more note is left out here. The run file has them all.",
        "{count} more notes are left out here. The run file has them all.",
        count,
    )


def finding_line(problem: Problem, language: str) -> Message:
    """A finding with its standing and its code, for a list that holds all sorts."""
    values = {"code": problem.code or "note", "text": problem.render(language)}
    if problem.reason is not None:
        return _("Answered ({code}): {text} Reason: {reason}", reason=problem.reason, **values)
    return _("Serious ({code}): {text}", **values) if problem.serious else _("Note ({code}): {text}", **values)


def how_to_answer(problem: Problem, file: str) -> Message:
    """In the terms of the project's own file."""
    if file.lower().endswith(".xlsx"):
        return _(
            'Mend it, or say why it is right: add a row with the code {code} to the sheet "Accepted findings".',
            code=problem.code,
        )
    few = 0 < len(problem.objects) <= _MOST_NAMED
    answer = {"finding": problem.code, **({"objects": problem.objects} if few else {}), "reason": "…"}
    if file.lower().endswith(".json"):
        entry = f'"accepted": {json.dumps([answer], ensure_ascii=False)}'
    else:
        keys = ", ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in answer.items())
        entry = f"accepted = [{{ {keys} }}]"
    return _("Mend it, or say in the project why it is right: {entry}", entry=entry)

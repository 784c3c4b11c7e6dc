"""Answers to findings: the project's list `accepted`."""

from flow.editing.edited_project import EditedProject, put
from flow.editing.files.table import text_of
from flow.editing.ids import listed
from flow.text.problems import Problem

MOST_NAMED = 50
"""An answer names the finding's objects, so that it will not hold for others. For more than these it names none."""


def answer(edited: EditedProject, finding: Problem, reason: str) -> None:
    named = {"objects": list(finding.objects)} if 0 < len(finding.objects) <= MOST_NAMED else {}
    edited.content["accepted"] = [*edited.entries("accepted"), {"finding": finding.code, **named, "reason": reason}]


def withdraw_answer(edited: EditedProject, finding: Problem) -> None:
    def holds(entry: dict[str, object]) -> bool:
        objects = {text_of(own) for own in listed(entry.get("objects"))}
        same = (text_of(entry.get("finding")), text_of(entry.get("reason"))) == (finding.code, finding.reason)
        return same and (not objects or not objects.isdisjoint(finding.objects))

    put(edited.content, "accepted", [entry for entry in edited.entries("accepted") if not holds(entry)])

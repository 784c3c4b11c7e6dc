"""Answers to findings: the project's list `accepted`."""

from collections.abc import Sequence

from flow.editing.edited_project import EditedProject, put
from flow.editing.files.table import text_of
from flow.editing.ids import listed
from flow.text.problems import Problem

MOST_NAMED = 50
"""An answer names the finding's objects, so that it will not hold for others. For more than these it names none."""


def by_answer(findings: Sequence[Problem]) -> dict[tuple[str, ...], list[Problem]]:
    """By the code and the objects that would answer them. An answer without objects holds for all with its code."""
    general = {own.code for own in findings if not 0 < len(own.objects) <= MOST_NAMED}
    groups: dict[tuple[str, ...], list[Problem]] = {}
    for own in findings:
        groups.setdefault((own.code or "", *(() if own.code in general else sorted(own.objects))), []).append(own)
    return groups


def answer(edited: EditedProject, code: str, objects: Sequence[str], reason: str) -> None:
    named = {"objects": list(objects)} if objects else {}
    edited.content["accepted"] = [*edited.entries("accepted"), {"finding": code, **named, "reason": reason}]


def withdraw_answer(edited: EditedProject, finding: Problem) -> None:
    def holds(entry: dict[str, object]) -> bool:
        objects = {text_of(own) for own in listed(entry.get("objects"))}
        same = (text_of(entry.get("finding")), text_of(entry.get("reason"))) == (finding.code, text_of(finding.reason))
        return same and (not objects or not objects.isdisjoint(finding.objects))

    put(edited.content, "accepted", [entry for entry in edited.entries("accepted") if not holds(entry)])

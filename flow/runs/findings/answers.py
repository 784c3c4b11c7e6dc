"""Holds a project's answers (`accepted`) against its findings."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from flow.project.outline import Outline
from flow.text.messages import _, listing, sentences, suggest
from flow.text.problems import Problem

SAMPLING_CODES = ("no_range", "unused_range", "few_samples", "no_sobol", "undefined_samples")
"""Only `uncertainty` finds these, so only it can tell that an answer to one matches nothing."""


def answered(findings: Sequence[Problem], outline: Outline, of_sampling: bool = False) -> Iterator[Problem]:
    """The findings, each with its reason if it has one; then a note for each answer that matches none.

    A finding that is answered for only some of its objects is given twice: for those, and for the others.
    """
    answers = outline.accepted
    matched: dict[int, set[str]] = {}
    for finding in findings:
        own = [number for number, answer in enumerate(answers) if answer.finding == finding.code]
        # The answer that names an object comes before one for all.
        general = next((number for number in own if not answers[number].objects), None)
        named = {key: number for number in reversed(own) for key in answers[number].objects}
        parts: dict[int | None, list[str]] = {}
        for key in finding.objects:
            parts.setdefault(named.get(key, general), []).append(key)
        if finding.further_objects or not parts:
            parts.setdefault(general, [])
        for number, ids in parts.items():
            part = finding
            if len(parts) > 1:
                further = finding.further_objects if number == general else 0
                which = _("This concerns {ids}.", ids=listing(ids, total=len(ids) + further))
                part = finding.saying(which).about(ids, len(ids) + further)
            if number is not None:
                matched.setdefault(number, set()).update(ids)
            yield part if number is None else replace(part, reason=answers[number].reason)
    codes = {finding.code for finding in findings if finding.code}
    for number, answer in enumerate(answers):
        if (answer.finding in SAMPLING_CODES) != of_sampling:
            continue
        place = outline.places["accepted"][str(number)]
        if others := [key for key in answer.objects if key not in matched.get(number, ())]:
            message = _(
                'There is no finding "{code}" about {ids}, so this answer does not apply to them.',
                code=answer.finding,
                ids=listing(others),
            )
        elif number not in matched:
            message = _('There is no finding "{code}" left for this answer.', code=answer.finding)
        else:
            continue
        hint = None if answer.finding in codes else suggest(answer.finding, codes)
        yield Problem(sentences(message, hint), place, "unmatched_answer")


def without_symptoms(findings: Iterable[Problem]) -> tuple[Problem, ...]:
    """An unusual ratio is no finding of its own while an unusual value, its likely cause, has no answer."""
    every = tuple(findings)
    causes = any(own.is_open and own.inputs and (own.code or "").startswith("unusual_") for own in every)
    return tuple(own for own in every if not (causes and own.is_open and own.code == "unusual_ratio"))

"""What a project with `report.group_by` gains as it is read: the formulas of the groups, and a check of their names."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from flow.engine.model import Model
from flow.project.edition import DEFAULT_EDITION, load_edition, shipped_editions
from flow.project.groups import GROUP, NODES, SUPPLEMENT, has_groups, partition
from flow.project.project import Project
from flow.project.supplements import supplemented
from flow.text.messages import Message, _, listing, quoted
from flow.text.problems import InputError, Place, Problem, Problems

_SUMS = ("object_risk", "total_risk", "benefit")
"""The groups add up to a variant's benefit only while these are as they are shipped."""


def with_groups(project: Project, problems: Problems) -> Project:
    if not project.outline.report.group_by:
        return project
    place = Place(project.outline.file, section="report", column="group_by")
    problems.warnings += _alike_names(project, place)
    if isinstance(edition := _with_formulas(project.edition), Model):
        return replace(project, edition=edition)
    message = _(
        "The run has no results by group and no overview, because their formulas do not fit the edition: {reason}",
        reason=edition,
    )
    problems.warn(place, message, "groups_not_computed")
    return project


@lru_cache(4)
def _with_formulas(own: Model) -> Model | Message:
    """Or else the reason why they do not fit."""
    if has_groups(own):
        return own
    shipped = load_edition(DEFAULT_EDITION)
    reserved = supplemented(shipped, SUPPLEMENT).dimensions.keys() - shipped.dimensions.keys()
    differing = sorted(reserved & own.dimensions.keys()) + [
        name
        for name in _SUMS
        if {rule.expression for rule in own.rules.get(name, {}).values()}
        != {rule.expression for rule in shipped.rules[name].values()}
    ]
    try:
        if not differing:
            by_situation = "situation" in own.dimensions.get("people_total", ())
            edition = supplemented(supplemented(own, f"{SUPPLEMENT}-situations") if by_situation else own, SUPPLEMENT)
            differing = [name for name in NODES.values() if edition.dimensions[name] - {"variant", "object"}]
        if differing:
            return _("It has its own meaning for {names}.", names=differing)
        if own.definition.name not in shipped_editions():
            from flow.engine.units import check_units

            Problems(check_units(edition)).raise_errors()
    except InputError as error:
        return error.problems[0].message
    return edition


def _alike_names(project: Project, place: Place) -> Iterator[Problem]:
    spellings = defaultdict(list)
    for label in partition(project, GROUP).labels:
        spellings["".join(label.casefold().split())].append(label)
    if alike := [label for labels in spellings.values() if len(labels) > 1 for label in labels]:
        message = _(
            "These groups are counted apart, though their names differ only in capitals or spaces: {names}. If they "
            "are the same, spell them alike.",
            names=listing(map(quoted, alike[:20]), 20, len(alike)),
        )
        yield Problem(message, place, "alike_groups")

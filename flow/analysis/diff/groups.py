"""How two projects group their objects differently. That changes no total, but it changes who pays."""

from collections.abc import Iterator

import numpy as np

from flow.analysis.diff.changes import CHANGED, MOST_DETAILS, Change, Detail, Key
from flow.analysis.diff.objects import ObjectPair
from flow.project.groups import GROUP, partition

GROUPS = Key("groups", "group_by")


def group_changes(objects: ObjectPair) -> Iterator[Change]:
    before, after = (project.outline.report.group_by for project in objects.projects)
    if before != after:
        yield Change(GROUPS, "groups", CHANGED, details=(Detail("group_by", before or None, after or None),))
    elif before:
        labels = np.full((2, len(objects.ids)), None, object)
        for side, project in enumerate(objects.projects):
            groups = partition(project, GROUP)
            labels[side, objects.positions[side]] = np.array(groups.labels, object)[groups.codes]
        if len(moved := np.flatnonzero(objects.kept & (labels[0] != labels[1]))):
            details = tuple(
                Detail(GROUP, labels[0, i] or None, labels[1, i] or None, (("object", objects.id(i)),))
                for i in moved[:MOST_DETAILS]
            )
            yield Change(GROUPS, "groups", CHANGED, details=details, unlisted=len(moved) - len(details))

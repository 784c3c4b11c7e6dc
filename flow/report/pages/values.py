"""Every value that the results rest on."""

from collections.abc import Iterator
from itertools import groupby

from flow.report.builder import Page
from flow.report.context import Context
from flow.report.extent import Extent
from flow.runs.run import Run
from flow.runs.scopes import unit_in_scope
from flow.runs.values import UsedValue, values_used
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    values = context.once(listed_values, context.extent)
    by_input = {name: list(own) for name, own in groupby(values, lambda value: value.name)}

    def unit(value: UsedValue) -> str:
        return unit_in_scope(context.run.project, value.name, dict(value.origin.scope), context.language)

    changed = sum(bool(value.replaces) for value in values)
    body = context.render("values.html", by_input=by_input, unit=unit, count=len(values), changed=changed)
    yield context.page("values.html", _("Values used"), body)


def listed_values(run: Run, extent: Extent) -> list[UsedValue]:
    return values_used(run.project, extent.objects.values())

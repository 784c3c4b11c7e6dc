"""What an auditor should check first: departures from defaults, the weightiest other values, and the claims."""

from collections.abc import Iterator

from markupsafe import Markup

from flow.analysis.audit.review import Examined, audit_of
from flow.analysis.evidence.grades import LOWERED_BY
from flow.project.edition import RATIO
from flow.project.parameters import SHIPPED_LAYER, verbatim
from flow.report.builder import Page
from flow.report.charts.evidence import percent
from flow.report.context import Context
from flow.report.map.atlas import has_map
from flow.report.pages.map import MAP_PAGE, with_choices
from flow.report.what_if.tables import fits, key_of
from flow.runs.given import given_text
from flow.runs.scopes import unit_in_scope
from flow.runs.values import UsedValue
from flow.text.messages import _
from flow.text.numbers import as_entered

FIRST, MOST_ROWS = 12, 300
"""How many rows a list shows at first, and how many when it is unfolded."""


def pages(context: Context) -> Iterator[Page]:
    run, audit = context.run, audit_of(context.run)
    space = context.work.steps.tracer.space
    queried = [problem for problem in run.problems if problem.serious]

    def value(used: UsedValue) -> Markup | str:
        """As a link to its step, if the site has one."""
        if used.origin.curve:
            return context.given(used.name, used.value, used.origin) + "*" * bool(used.replaces)
        at = {axis: space.label(axis, position, used.at.get("hazard")) for axis, position in used.at.items()}
        entry = context.entry(used.name, **at)
        return context.link(entry) if entry else as_entered(used.value, context.language) + "*" * bool(used.replaces)

    def is_queried(used: UsedValue) -> bool:
        scope = dict(used.origin.scope)
        return any(
            used.name in own.inputs and (own.place == used.origin.place or scope.get("object") in own.objects)
            for own in queried
        )

    def trial(own: Examined | None) -> str | None:
        reset = "reset=all" if own is None else f"v.{key_of(own.used.name, own.used.row, own.used.object)}=reset"
        return f"what-if.html#run={run.fingerprint[:12]}&{reset}" if context.once(fits) else None

    def beneath(own: Examined) -> list[str]:
        """The shipped values of an input, if its default is one that the project itself brought along."""
        if all(origin.place is None for _value, origin in own.used.replaces):
            return []
        block = context.work.steps.space.block_at(own.used.at.get("object"), own.used.at.get("hazard"))
        row = int(
            run.edition.layout.pick(block.resolver.winners(own.used.name, block.part, SHIPPED_LAYER + 1), own.used.at)
        )
        parameters = run.project.parameters
        return [] if row < 0 else [given_text(parameters.values[row], parameters.origin(row), context.language)]

    mapped = has_map(run) and len(run.variants) > 1
    body = context.render(
        "audit.html",
        audit=audit,
        RATIO=RATIO,
        first=FIRST,
        most=MOST_ROWS,
        step=percent(LOWERED_BY, context.language),
        value=value,
        unit=lambda used: unit_in_scope(run.project, used.name, dict(used.origin.scope), context.language),
        is_queried=is_queried,
        trial=trial,
        beneath=beneath,
        verbatim=verbatim,
        literature=next((problem for problem in run.problems if problem.code == "literature"), None),
        costs={
            measure.id: [
                own.used
                for own in (*audit.departures, *audit.others)
                if ("measure", measure.id) in own.used.origin.scope
            ]
            for measure in run.outline.measures
        },
        map=with_choices(context, ("benefit",)) if mapped else None,
    )
    yield context.page("audit.html", _("Audit"), body, wide=True, **(MAP_PAGE if mapped else {}))

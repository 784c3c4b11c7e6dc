"""The first page: the verdicts, what they rest on, and the sections that other pages add."""

from collections.abc import Iterator

from flow.analysis.limits import objects_above_limit
from flow.analysis.verdicts import verdict_of
from flow.project.edition import BASELINE
from flow.report.builder import Page
from flow.report.context import Context
from flow.report.pages import page_modules
from flow.runs.run import Run
from flow.text.messages import _

MOST_NAMED = 12
"""Of the objects above their limit."""


def pages(context: Context) -> Iterator[Page]:
    run, findings = context.run, context.findings
    body = context.render(
        "overview.html",
        verdict=context.verdict,
        findings=findings,
        above=context.once(_above_limit),
        sections=[module.summary(context) for module in page_modules() if hasattr(module, "summary")],
        secondary=[problem for problem in run.problems if problem.code in ("secondary", "placeholder")],
        notes=[problem for problem in findings.notes if problem.code not in ("secondary", "placeholder")],
    )
    names = " ".join(context.name("variant", variant) for variant in run.variants)
    yield context.page("index.html", _("Summary"), body, wide=True, keywords=names)


def _above_limit(run: Run) -> dict[str, list[str]]:
    return {
        variant: objects_above_limit(run, variant, MOST_NAMED)
        for variant in (BASELINE, run.optimal_variant, verdict_of(run).featured)
    }

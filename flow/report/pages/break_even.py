"""How far each input has to move for a variant's ratio to cross the required one."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from flow.analysis.break_even import MOST_FACTOR, BreakEvens, break_even_values, change_text, focus_of, nearest_first
from flow.analysis.uncertainty.stored import Uncertainty, has_uncertainty
from flow.project.edition import RATIO
from flow.report.builder import Page
from flow.report.context import Context
from flow.runs.run import Run
from flow.text.messages import _

MOST_IN_SUMMARY = 3


def pages(context: Context) -> Iterator[Page]:
    run, found = context.run, context.once(_values)
    variants = [variant for variant, results in run.variants.items() if results[RATIO] is not None]
    if variants:
        by_variant = {
            variant: nearest_first(found.values, variant, context.verdict.required[variant]) for variant in variants
        }
        body = context.render("break_even.html", by_variant=by_variant, most_factor=MOST_FACTOR, **_words(context))
        yield context.page("break-even.html", _("Break-even values"), body)


def summary(context: Context) -> str:
    variant = focus_of(context.run)
    if context.run.variants[variant][RATIO] is None:
        return ""
    crossing = [own for own in nearest_first(context.once(_values).values, variant) if own.factor is not None]
    return context.render(
        "break_even_summary.html", variant=variant, nearest=crossing[:MOST_IN_SUMMARY], **_words(context)
    )


def _words(context: Context) -> dict[str, Any]:
    return {"change": partial(change_text, language=context.language), "left_out": context.once(_values).left_out}


def _values(run: Run) -> BreakEvens:
    return BreakEvens(Uncertainty(run).break_even) if has_uncertainty(run) else break_even_values(run)

"""How far each input has to move for a variant's ratio to cross the required one."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from flow.analysis.break_even import MOST_FACTOR, change_text, nearest_first
from flow.project.edition import RATIO
from flow.report.builder import Page
from flow.report.context import Context
from flow.report.recommendation import break_evens_of
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    run, found = context.run, break_evens_of(context.run)
    variants = [variant for variant, results in run.variants.items() if results[RATIO] is not None]
    if variants:
        by_variant = {
            variant: nearest_first(found.values, variant, context.verdict.required[variant]) for variant in variants
        }
        body = context.render("break_even.html", by_variant=by_variant, most_factor=MOST_FACTOR, **_words(context))
        yield context.page("break-even.html", _("Break-even values"), body)


def _words(context: Context) -> dict[str, Any]:
    return {"change": partial(change_text, language=context.language), "left_out": break_evens_of(context.run).left_out}

"""The derivations of sums that no equation makes, such as the risk of a type of object: their terms, each a link."""

from collections.abc import Iterator

from markupsafe import Markup

from flow.defaults.terms import term
from flow.engine.expression import Label
from flow.report.builder import Page
from flow.report.context import DERIVATIONS, Context, Sum
from flow.text.messages import _


def sum_pages(context: Context) -> Iterator[Page]:
    """One for each variant. They link to further steps, so they are made before the pages of those."""
    below = context.below
    for position, variant in enumerate(context.run.variants):
        if sums := context.work.sums.get(variant):
            steps = below.render(
                "sums.html",
                variant=variant,
                sums=sums,
                terms=lambda own: _terms(below, own),
                scope=lambda *pair: _scope(below, *pair),
            )
            body = below.render("derivations.html", steps=steps, count=len(sums), object_id=None)
            title = _("Derivation: {name}", name=context.name("variant", variant))
            yield context.page(f"{DERIVATIONS}/sums-{position}.html", title, body, listed=False, searched=False)


def _scope(context: Context, column: str, label: Label) -> tuple[str, str]:
    if column == "column":
        return context.run.outline.report.group_by, str(label) or _("not given").render(context.language)
    return term("column", column, context.language), context.name(column, label)


def _terms(context: Context, own: Sum) -> Iterator[tuple[str, Markup, int]]:
    """The name of each, its link, and its share in per cent."""
    for pairs in own.terms:
        entry = context.entry(own.node, **dict(own.at), **dict(pairs))
        assert entry, "a run with objects that have no page has no sums"
        named = (pair for pair in pairs if pair[0] != "situation" or context.run.outline.situations)
        share = round(100 * entry.step.value / own.value) if 0 < entry.step.value <= own.value * 1.001 else 0
        yield ", ".join(context.name(*pair) for pair in named), context.link(entry), share

"""The variants, and what each measure costs."""

from collections.abc import Iterator

from flow.report.builder import Page
from flow.report.context import Context
from flow.report.steps import Entry, parameters_among
from flow.text.messages import _


def pages(context: Context) -> Iterator[Page]:
    costs = {measure.id: _costs(context, measure.id) for measure in context.run.outline.measures}
    yield context.page("measures.html", _("Measures"), context.render("measures.html", costs=costs), wide=True)


def _costs(context: Context, measure: str) -> list[tuple[list[str], list[Entry], list[Entry]]]:
    """A measure's results and inputs, with the variants that they hold in. Mostly they are the same in all."""
    names = context.run.edition.definition.results["measure_results"]
    found: dict[tuple[object, ...], tuple[list[str], list[Entry], list[Entry]]] = {}
    for variant in context.run.outline.variants:
        if measure in variant.measures:
            results = [entry for name in names if (entry := context.entry(name, variant=variant.id, measure=measure))]
            inputs = list(parameters_among(context.work.steps, context.work.steps.behind(results)))
            key = (*inputs, *(entry.step.value for entry in results))
            found.setdefault(key, ([], results, inputs))[0].append(variant.id)
    return list(found.values())

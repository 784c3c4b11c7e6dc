"""What `run` and `demo` print."""

from typing import TYPE_CHECKING

from flow.cli.findings import say_open, say_others
from flow.cli.terminal import console, new_table, print_json, printable, say, say_loudly, wrapped
from flow.text.messages import _, in_language, listing

if TYPE_CHECKING:
    from flow.runs.run import Run

_HEADING_WIDTH, _MOST_NAMED = 10, 10
_COLUMNS = (
    "collective_risk",
    "annual_cost",
    "benefit",
    "benefit_cost_ratio",
    "max_individual_risk",
    "objects_above_limit",
)


def print_summary(run: "Run", json: bool, site: bool, pdf: bool) -> None:
    if json:
        print_json(run.summary())
        return
    language = run.outline.language
    say(f"{run.outline.name} ({run.edition.definition.name})")
    say_verdict(run)
    say("")
    _print_variants(run)
    _say_above_limit(run)
    _say_outlook(run)
    say_others(run.problems, language)
    say_paths(run, site, pdf)


def say_verdict(run: "Run") -> None:
    """With the findings that put it in doubt."""
    from flow.analysis.verdicts import verdict_of

    language = run.outline.language
    headline, *grounds = verdict_of(run).lines(lambda variant, _node: variant, language)
    say_loudly(headline, language)
    for line in grounds:
        say(line, language)
    say_open(run.problems, language, run.outline.file)


def say_paths(run: "Run", site: bool, pdf: bool, page: str = "index.html") -> None:
    from flow.api.running import PDF, SITE

    language = run.outline.language
    if run.path:
        say(_("Run: {path}", path=str(run.path)), language)
        if pdf:
            say(_("PDF: {path}", path=str(run.path.parent / PDF)), language)
        if site:
            say(_("Site: {path}", path=str(run.path.parent / SITE / page)), language)


def _print_variants(run: "Run") -> None:
    from flow.analysis.verdicts import verdict_of, with_weighted_ratio
    from flow.runs.units import unit_text

    language, verdict, columns = run.outline.language, verdict_of(run), with_weighted_ratio(_COLUMNS, run.edition)
    headings = [
        wrapped(in_language(run.edition.label(name), language), _HEADING_WIDTH, unit_text(run.edition, name, language))
        for name in columns
    ]
    table = new_table([_("Variant").render(language), *headings], range(1, len(headings) + 1))
    for variant, results in run.variants.items():
        cells = [verdict.text(name, variant, results[name], language) for name in columns]
        table.add_row(printable(variant), *cells, style="bold" if variant == verdict.recommended else None)
    console().print(table)


def _say_outlook(run: "Run") -> None:
    from flow.analysis.outlook import outlook, result_in
    from flow.analysis.verdicts import verdict_of

    def ratio(node: str, variant: str, future: str | None) -> str:
        return verdict_of(run).text(node, variant, result_in(run, node, variant, future), run.outline.language)

    for line in outlook(run, lambda _dimension, key: key, ratio):
        say(line, run.outline.language)


def _say_above_limit(run: "Run") -> None:
    from flow.analysis.limits import objects_above_limit, wholes_of

    for variant in dict.fromkeys([next(iter(run.variants)), run.optimal_variant]):
        if ids := objects_above_limit(run, variant, _MOST_NAMED):
            count = int(run.variants[variant]["objects_above_limit"] or 0)
            named = listing(map(wholes_of(run).key, ids), _MOST_NAMED, count)
            say(_('Above the individual limit in "{variant}": {ids}', variant=variant, ids=named), run.outline.language)

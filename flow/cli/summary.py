"""What `run` and `demo` print."""

from typing import TYPE_CHECKING

from flow.cli.terminal import console, new_table, print_json, printable, say, say_warnings, wrapped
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
    _print_variants(run)
    _say_verdicts(run)
    say_warnings(run.warnings, language)
    say_paths(run, site, pdf)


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
    from flow.analysis.verdicts import result_text
    from flow.runs.units import unit_text

    language = run.outline.language
    headings = [
        wrapped(in_language(run.edition.label(name), language), _HEADING_WIDTH, unit_text(run.edition, name, language))
        for name in _COLUMNS
    ]
    table = new_table([_("Variant").render(language), *headings], range(1, len(headings) + 1))
    for variant, results in run.variants.items():
        cells = [result_text(name, results[name], language) for name in _COLUMNS]
        table.add_row(printable(variant), *cells, style="bold" if variant == run.optimal_variant else None)
    console().print(table)


def _say_verdicts(run: "Run") -> None:
    from flow.analysis.verdicts import objects_above_limit, verdict_lines

    language, optimal = run.outline.language, run.optimal_variant
    for variant in dict.fromkeys([next(iter(run.variants)), optimal]):
        if ids := objects_above_limit(run, variant, _MOST_NAMED):
            named = listing(ids, _MOST_NAMED, int(run.variants[variant]["objects_above_limit"] or 0))
            say(_('Above the individual limit in "{variant}": {ids}', variant=variant, ids=named), language)
    for line in verdict_lines(run, str):
        say(line, language)

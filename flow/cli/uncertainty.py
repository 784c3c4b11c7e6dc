from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from flow.cli.findings import say_others
from flow.cli.summary import say_paths, say_verdict
from flow.cli.terminal import (
    EditionOption,
    JsonOption,
    LanguageOption,
    OutOption,
    PdfOption,
    ProjectArgument,
    SiteOption,
    console,
    new_table,
    print_json,
    printable,
    rendered,
    say,
    wrapped,
)
from flow.text.messages import Message, _, in_language, listing

if TYPE_CHECKING:
    from flow.analysis.uncertainty.stored import Uncertainty

_MOST_INPUTS, _MOST_OBJECTS = 5, 10
_HEADING_WIDTH = 11


def command(
    project: ProjectArgument,
    out: OutOption,
    samples: Annotated[int, typer.Option(metavar="N", help="How many sets of values to draw.")] = 10_000,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same numbers.")] = 0,
    edition: EditionOption = None,
    language: LanguageOption = None,
    site: SiteOption = True,
    pdf: PdfOption = False,
    json: JsonOption = False,
) -> None:
    """Sample the values that have a range: how likely is it that a variant pays, and which inputs matter?"""
    from flow.api.sampling import uncertainty

    found = uncertainty(
        project, out, samples=samples, seed=seed, edition=edition, language=language, site=site, pdf=pdf
    )
    if json:
        print_json(found.summary())
        return
    run, language = found.run, found.run.outline.language
    say(f"{run.outline.name} ({run.edition.definition.name})")
    say_verdict(run)
    if found.inputs:
        say("")
        drawn = _("Samples: {samples}, with the seed {seed}.", samples=found.samples, seed=str(found.seed))
        say(drawn, language)
        _print_results(found)
        _print_objects(found)
        _print_inputs(found)
    _print_futures(found)
    _print_break_even(found)
    say_others([*found.problems, *run.problems], language)
    say("")
    say_paths(run, site, pdf, "uncertainty.html")


def _print_results(found: "Uncertainty") -> None:
    from flow.analysis.uncertainty.stored import PERCENTILES, RISK, per_cent
    from flow.analysis.verdicts import verdict_of, with_weighted_ratio
    from flow.project.edition import RATIO
    from flow.runs.units import unit_text

    edition, language = found.run.edition, found.run.outline.language
    headings: list[Message | str] = [_("Variant"), _("Nominal"), _("Mean")]
    headings += [per_cent(share, language) for share in PERCENTILES.values()]
    for name in with_weighted_ratio((RISK, RATIO), edition):
        label, unit = in_language(edition.label(name), language), unit_text(edition, name, language)
        rows = [
            [
                variant,
                verdict_of(found.run).text(name, variant, own[name]["nominal"], language),
                *(found.rounded(name, variant, own[name][key], language) for key in ("mean", *PERCENTILES)),
            ]
            for variant, own in found.variants.items()
            if own[name]["mean"] is not None
        ]
        _print_table(f"{label} ({unit})" if unit else label, headings, rows, language)
    keys = found.probabilities
    rows = [[variant, *(found.probability_text(key, variant, language) for key in keys)] for variant in found.variants]
    _print_table(_("Probabilities"), [_("Variant"), *keys.values()], rows, language)


def _print_futures(found: "Uncertainty") -> None:
    from flow.analysis.uncertainty.stored import FUTURE_RESULTS

    language = found.run.outline.language
    for future, variants in found.futures.items():
        rows = [[own, *(found.spread(future, own, name, language) for name in FUTURE_RESULTS)] for own in variants]
        labels = (in_language(found.run.edition.label(name), language) for name in FUTURE_RESULTS)
        _print_table(
            _("In the future {future}, from 5 % to 95 %", future=future), [_("Variant"), *labels], rows, language
        )


def _print_objects(found: "Uncertainty") -> None:
    from flow.analysis.uncertainty.stored import per_cent

    language = found.run.outline.language
    for variant in dict.fromkeys([next(iter(found.variants)), found.run.optimal_variant]):
        if above := found.above_limit(variant):
            items = [
                Message({"en": '"{id}" {share}'}, {"id": key, "share": per_cent(above[key], language)})
                for key in list(above)[:_MOST_OBJECTS]
            ]
            message = _(
                'Probability of exceeding the individual limit in "{variant}": {objects}',
                variant=variant,
                objects=listing(items, _MOST_OBJECTS, len(above)),
            )
            say("\n" + message.render(language))


def _print_inputs(found: "Uncertainty") -> None:
    from flow.analysis.uncertainty.stored import share_text

    language, variant = found.run.outline.language, found.focus
    name, indices = found.main_result(variant), {row["input"]: row for row in found.sobol(variant)}
    rows = [
        [
            row["input"],
            *(found.rounded(name, variant, row[end], language) for end in ("at_minimum", "at_maximum")),
            share_text(indices.get(row["input"]), "total_order", language),
        ]
        for row in found.tornado(variant)[:_MOST_INPUTS]
    ]
    title = _(
        'The inputs that matter most in "{variant}": {result}', variant=variant, result=found.run.edition.label(name)
    )
    _print_table(title, [_("Input"), _("At its minimum"), _("At its maximum"), _("Total Sobol index")], rows, language)


def _print_break_even(found: "Uncertainty") -> None:
    from flow.analysis.break_even import change_text, nearest_first
    from flow.analysis.verdicts import verdict_of

    language, variant = found.run.outline.language, found.focus
    crossing = [own for own in nearest_first(found.break_even, variant) if own.factor is not None]
    rows = [[own.input, change_text(own, language)] for own in crossing[:_MOST_INPUTS]]
    required = verdict_of(found.run).required[variant]
    title = _('What brings the ratio of "{variant}" to {required}', variant=variant, required=required)
    _print_table(title, [_("Input"), _("Change")], rows, language)


def _print_table(
    title: Message | str, headings: Iterable[Message | str], rows: Sequence[Sequence[str]], language: str
) -> None:
    if not rows:
        return
    texts = [rendered(text, language) for text in (title, *headings)]
    table = new_table(
        (wrapped(text, _HEADING_WIDTH) for text in texts[1:]), range(1, len(texts)), collapse_padding=False
    )
    for row in rows:
        table.add_row(*map(printable, row))
    say("\n" + texts[0])
    console().print(table)

"""What the PDF says, in order: the verdicts, their grounds, and who answers for them."""

from collections.abc import Iterator
from typing import Any

from flow.analysis.verdicts import result_text
from flow.project.edition import BASELINE
from flow.report.pdf.blocks import Block, Cell, Writer
from flow.report.pdf.inputs import inputs_used
from flow.report.pdf.pictures import charts, maps
from flow.report.pdf.results import ObjectResults, hazards, individual_risks, measures, risks
from flow.report.pdf.uncertainty import uncertainty
from flow.text.messages import Message, _, in_language, ngettext

MOST_WARNINGS = 60
_OVERVIEW = ("collective_risk", "benefit", "annual_cost", "benefit_cost_ratio", "max_individual_risk")


def document_of(write: Writer) -> dict[str, Any]:
    run, objects = write.run, ObjectResults(write.run)
    footer = _(
        "hazardflow {version}, edition {edition}, fingerprint {fingerprint}",
        version=run.version,
        edition=write.line(run.edition.definition.name, 40),
        fingerprint=run.fingerprint[:16],
    )
    return {
        "language": write.language,
        "title": write.line(run.outline.name),
        "short_title": write.line(run.outline.name, 80),
        "subtitle": write.say(_("Natural-hazard risk and the benefit of protection measures")),
        "authors": [write.line(name) for name in (run.outline.info.author, run.outline.info.office) if name],
        "stamp": write.say(_("Not for submission")) if run.not_for_submission else None,
        "footer": write.say(footer),
        "blocks": [
            *_project(write),
            *_verdicts(write),
            *uncertainty(write),
            *_warnings(write),
            *hazards(write),
            *measures(write),
            *risks(write, objects),
            *individual_risks(write, objects),
            *charts(write),
            *maps(write),
            {"kind": "together", "blocks": list(_method(write))},
            {"kind": "appendix"},
            *inputs_used(write, objects),
        ],
    }


def _project(write: Writer) -> Iterator[Block]:
    run, info = write.run, write.run.outline.info
    yield write.facts(
        [
            (_("Municipality"), info.municipality),
            (_("Client"), info.client),
            (_("Office"), info.office),
            (_("Author"), info.author),
            (_("Date"), info.date),
            (_("Edition"), in_language(run.edition.definition.title, write.language) or run.edition.definition.name),
            (_("Objects"), write.number(len(run.project.objects))),
        ]
    )
    if info.remarks:
        yield write.text("paragraph", info.remarks)
    if placeholders := [problem.message for problem in run.problems if problem.code == "placeholder"]:
        yield write.panel(placeholders, alarm=True)
    if notice := in_language(run.edition.definition.notice, write.language):
        yield write.text("paragraph", notice)


def _verdicts(write: Writer) -> Iterator[Block]:
    run = write.run
    yield write.text("heading", _("Verdict"))
    yield write.panel(_verdict_lines(write))

    def row(variant: str) -> list[Cell]:
        results, optimal = run.variants[variant], variant == run.optimal_variant
        numbers = [result_text(node, results[node], write.language) for node in _OVERVIEW]
        above = results["objects_above_limit"]
        return [
            *(write.cell(text, strong=optimal) for text in (write.name("variant", variant), *numbers)),
            write.cell(write.number(above), strong=optimal, alarm=bool(above)),
        ]

    columns = [write.column(_("Variant"), 1.8), *map(write.node_column, (*_OVERVIEW, "objects_above_limit"))]
    yield write.table(_("The variants compared"), columns, map(row, run.variants))
    legend = _(
        "The baseline is the state without measures. A variant pays if its benefit-cost ratio is at least 1. "
        "The optimal variant, in bold, has the least sum of annual cost and remaining risk."
    )
    yield write.text("note", legend)


def _verdict_lines(write: Writer) -> Iterator[Message]:
    variants, optimal = write.run.variants, write.run.optimal_variant
    before, after = variants[BASELINE], variants[optimal]
    if optimal != BASELINE:
        yield _("The optimal variant is “{variant}”.", variant=write.name("variant", optimal))
        yield _(
            "It takes the collective risk from {before:4} to {after:4} CHF a year, and costs {cost:4} CHF a year.",
            before=before["collective_risk"],
            after=after["collective_risk"],
            cost=after["annual_cost"],
        )
    else:
        yield _("No variant removes more risk than it costs.") if len(variants) > 1 else _("No measure is appraised.")
        yield _("The collective risk without measures is {risk:4} CHF a year.", risk=before["collective_risk"])
    if count := int(before["objects_above_limit"] or 0):
        yield ngettext(
            "Without measures, {count} object is above its limit on individual risk.",
            "Without measures, {count} objects are above their limit on individual risk.",
            count,
        )
    else:
        yield _("Without measures, no object is above its limit on individual risk.")
    best = write.run.recommended_variant
    if best is None and len(variants) > 1:
        yield _("No variant meets the individual limits.")
    elif best == optimal != BASELINE:
        yield _("The optimal variant meets the individual limits.")
    elif best not in (None, optimal) and optimal == BASELINE:
        yield _(
            "The best variant that meets the individual limits is “{variant}”.",
            variant=write.name("variant", str(best)),
        )
    elif best not in (None, optimal):
        yield _(
            "The optimal variant does not meet the individual limits. The best variant that does is “{variant}”.",
            variant=write.name("variant", str(best)),
        )


def _warnings(write: Writer) -> Iterator[Block]:
    problems = write.run.problems
    yield write.text("heading", _("Warnings"))
    if not problems:
        yield write.text("paragraph", _("The run has no warnings."))
        return
    # The first of each kind comes before any second, so that a long list of one kind hides no other.
    firsts = {problem.code: index for index, problem in reversed(list(enumerate(problems)))}.values()
    shown = sorted(list(dict.fromkeys([*firsts, *range(len(problems))]))[:MOST_WARNINGS])
    yield write.items(problems[index].render(write.language) for index in shown)
    if more := len(problems) - len(shown):
        left_out = ngettext(
            "{count} more warning is left out here. The run file has them all.",
            "{count} more warnings are left out here. The run file has them all.",
            more,
        )
        yield write.text("note", left_out)


def _method(write: Writer) -> Iterator[Block]:
    run, definition = write.run, write.run.edition.definition
    yield write.text("heading", _("Method and run"))
    if description := in_language(definition.description, write.language):
        yield write.text("paragraph", description)
    yield write.facts(
        [
            (_("Edition"), definition.name),
            (_("Program"), f"hazardflow {run.version}"),
            (_("Computed"), f"{run.created[:10]} {run.created[11:16]} UTC"),
            (_("Fingerprint"), run.fingerprint),
        ]
    )
    how = _(
        "The fingerprint stands for the project's inputs, the equations and the default values. "
        'The command "hazardflow verify" recomputes every result from the file run.duckdb, and prints the fingerprint '
        "of that file. Compare it with this one."
    )
    yield write.text("note", how)
    yield {
        "kind": "signatures",
        "roles": list(map(write.say, [_("Place and date"), _("Prepared by"), _("Checked by")])),
    }

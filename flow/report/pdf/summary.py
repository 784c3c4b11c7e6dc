"""What the PDF says, in order: the verdicts, their grounds, and who answers for them."""

from collections.abc import Iterator
from typing import Any

from flow.analysis.findings import Findings, alarm, finding_line, findings_of, how_to_answer, notes_left_out
from flow.analysis.verdicts import with_weighted_ratio
from flow.project.edition import BASELINE
from flow.report.pdf.blocks import Block, Cell, Writer
from flow.report.pdf.inputs import inputs_used
from flow.report.pdf.pictures import charts, maps
from flow.report.pdf.results import ObjectResults, hazards, individual_risks, measures, risks
from flow.report.pdf.uncertainty import uncertainty
from flow.text.messages import Message, _, in_language, ngettext, sentences

MOST_NOTES = 60
_OVERVIEW = ("collective_risk", "benefit", "annual_cost", "benefit_cost_ratio", "max_individual_risk")


def document_of(write: Writer) -> dict[str, Any]:
    run, objects, findings = write.run, ObjectResults(write.run), findings_of(write.run.problems, MOST_NOTES)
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
            *_verdicts(write, findings),
            *([write.text("paragraph", run.outline.info.remarks)] if run.outline.info.remarks else []),
            *uncertainty(write),
            *_notes(write, findings),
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
    if placeholders := [problem.message for problem in run.problems if problem.code == "placeholder"]:
        yield write.panel(placeholders, alarm=True)
    if notice := in_language(run.edition.definition.notice, write.language):
        yield write.text("paragraph", notice)


def _verdicts(write: Writer, findings: Findings) -> Iterator[Block]:
    run, verdict, nodes = write.run, write.verdict, with_weighted_ratio(_OVERVIEW, write.run.edition)
    yield write.text("heading", _("Verdict"))
    yield write.panel(_verdict_lines(write))
    if findings.open:
        lines = (
            sentences(finding_line(own, write.language), how_to_answer(own, run.outline.file)) for own in findings.open
        )
        yield write.panel([alarm(len(findings.open)), *lines], alarm=True)
    if count := len(findings.answered):
        heading = ngettext("The project answers {count} finding.", "The project answers {count} findings.", count)
        yield write.panel([heading, *(finding_line(own, write.language) for own in findings.answered)])

    def row(variant: str) -> list[Cell]:
        above, strong = run.variants[variant]["objects_above_limit"], variant == verdict.recommended
        texts = [write.name("variant", variant), *(write.result(node, variant) for node in nodes)]
        return [
            *(write.cell(text, strong=strong) for text in texts),
            write.cell(write.number(above), strong=strong, alarm=bool(above)),
        ]

    columns = [write.column(_("Variant"), 1.8), *map(write.node_column, (*nodes, "objects_above_limit"))]
    yield write.table(_("The variants compared"), columns, map(row, run.variants))
    bold = _("The recommended variant is in bold.") if verdict.recommended else None
    yield write.text("note", sentences(_("The baseline is the state without measures."), verdict.rule, bold))


def _verdict_lines(write: Writer) -> Iterator[Message]:
    def name(variant: str, _node: str = "") -> Message:
        return _("“{text}”", text=write.name("variant", variant))

    headline, *grounds = write.verdict.lines(name, write.language)
    yield headline
    yield sentences(*grounds)
    lead = write.verdict.leading
    before, after = write.run.variants[BASELINE], write.run.variants[lead]
    risk = _("The collective risk without measures is {risk:4} CHF a year.", risk=before["collective_risk"])
    if lead != BASELINE:
        risk = _(
            "{variant} takes the collective risk from {before:4} to {after:4} CHF a year, "
            "and costs {cost:4} CHF a year.",
            variant=name(lead),
            before=before["collective_risk"],
            after=after["collective_risk"],
            cost=after["annual_cost"],
        )
    count = int(before["objects_above_limit"] or 0)
    above = ngettext(
        "Without measures, {count} object is above its limit on individual risk.",
        "Without measures, {count} objects are above their limit on individual risk.",
        count,
    )
    none = _("Without measures, no object is above its limit on individual risk.")
    yield sentences(risk, above if count else None if write.verdict.recommended == BASELINE else none)


def _notes(write: Writer, findings: Findings) -> Iterator[Block]:
    yield write.text("heading", _("Notes"))
    if findings.notes:
        yield write.items(finding_line(own, write.language) for own in findings.notes)
    else:
        yield write.text("paragraph", _("The run has no notes."))
    if findings.left_out:
        yield write.text("note", notes_left_out(findings.left_out))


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

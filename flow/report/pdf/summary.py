"""What the PDF says, in order: the verdicts, their grounds, and who answers for them."""

from collections.abc import Iterator
from typing import Any

from flow.analysis.findings import Findings, alarm, findings_of, notes_left_out
from flow.analysis.outlook import outlook, result_in
from flow.analysis.verdicts import with_weighted_ratio
from flow.project.edition import RATIO
from flow.report.charts.renderer import NO_PICTURE, draws
from flow.report.pdf.audit import departures, own_equations
from flow.report.pdf.blocks import Block, Cell, Writer
from flow.report.pdf.futures import futures
from flow.report.pdf.groups import groups
from flow.report.pdf.inputs import inputs_used
from flow.report.pdf.pictures import charts, maps
from flow.report.pdf.results import ObjectResults, correction, hazards, individual_risks, measures, risks
from flow.report.pdf.uncertainty import uncertainty
from flow.report.recommendation import Recommendation
from flow.runs.storage.format import FILE
from flow.text.messages import Message, _, in_language, ngettext, sentences

MOST_NOTES = 60
_OVERVIEW = ("collective_risk", "benefit", "annual_cost", "benefit_cost_ratio", "max_individual_risk")


def document_of(write: Writer, carries_run: bool) -> dict[str, Any]:
    run, objects = write.run, ObjectResults(write.run)
    findings = findings_of(map(write.with_names, run.problems), MOST_NOTES)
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
        "keywords": [] if draws() else [NO_PICTURE],
        "stamp": write.say(_("Not for submission")) if run.not_for_submission else None,
        "footer": write.say(footer),
        "run_file": FILE if carries_run else None,
        "blocks": [
            *_verdicts(write, findings),
            *_project(write),
            *([write.text("paragraph", run.outline.info.remarks)] if run.outline.info.remarks else []),
            *departures(write),
            *own_equations(write),
            *uncertainty(write),
            *_notes(write, findings),
            *hazards(write),
            *measures(write),
            *risks(write, objects),
            *correction(write),
            *individual_risks(write, objects),
            *futures(write),
            *groups(write),
            *charts(write),
            *maps(write),
            {"kind": "together", "blocks": list(_method(write, carries_run))},
            {"kind": "appendix"},
            *inputs_used(write, objects),
        ],
    }


def _project(write: Writer) -> Iterator[Block]:
    run, info = write.run, write.run.outline.info
    yield write.text("heading", _("Project"))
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
    if notice := in_language(run.edition.definition.notice, write.language):
        yield write.text("paragraph", notice)


def _verdicts(write: Writer, findings: Findings) -> Iterator[Block]:
    run, verdict, nodes = write.run, write.verdict, with_weighted_ratio(_OVERVIEW, write.run.edition)

    def name(variant: str, _node: str) -> Message:
        return _("“{text}”", text=write.name("variant", variant))

    advice = Recommendation(write, name, lambda variant: write.brief(RATIO, variant, run.variants[variant][RATIO]))
    yield write.text("heading", _("Recommendation"))
    grounds = sentences(*advice.grounds())
    later = sentences(
        *outlook(
            run,
            lambda dimension, key: _("“{text}”", text=write.name(dimension, key)),
            lambda node, variant, key: write.brief(node, variant, result_in(run, node, variant, key)),
        )
    )
    sure = _("How sure is that? {text}", text=advice.certainty)
    yield write.panel(
        filter(
            None,
            [
                advice.headline,
                grounds if grounds.values else None,
                sure,
                advice.hinges,
                sentences(*advice.departures()),
                later if later.values else None,
            ],
        )
    )
    if placeholders := [problem.message for problem in run.problems if problem.code == "placeholder"]:
        yield write.panel(placeholders, alarm=True)
    if findings.open:
        yield write.panel([alarm(len(findings.open)), *map(write.finding, findings.open)], alarm=True)
    if own_edition := list(advice.edition()):
        yield write.panel([own_edition[0], sentences(*own_edition[1:])], alarm=True)
    if count := len(findings.answered):
        heading = ngettext("The project answers {count} finding.", "The project answers {count} findings.", count)
        yield write.panel([heading, *map(write.finding, findings.answered)])

    def row(variant: str) -> list[Cell]:
        above, strong = run.variants[variant]["objects_above_limit"], variant == verdict.recommended
        texts = [
            write.name("variant", variant),
            *(write.brief(node, variant, run.variants[variant][node]) for node in nodes),
        ]
        return [
            *(write.cell(text, strong=strong) for text in texts),
            write.cell(write.number(above), strong=strong, alarm=bool(above)),
        ]

    columns = [write.column(_("Variant"), 1.8), *map(write.node_column, (*nodes, "objects_above_limit"))]
    yield write.table(_("The variants compared"), columns, map(row, run.variants))
    bold = _("The recommended variant is in bold.") if verdict.recommended else None
    yield write.text("note", sentences(_("The baseline is the state without measures."), verdict.rule, bold))


def _notes(write: Writer, findings: Findings) -> Iterator[Block]:
    yield write.text("heading", _("Notes"))
    if findings.notes:
        yield write.items(map(write.finding, findings.notes))
    else:
        yield write.text("paragraph", _("The run has no notes."))
    if findings.left_out:
        yield write.text("note", notes_left_out(findings.left_out))


def _method(write: Writer, carries_run: bool) -> Iterator[Block]:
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
    carried = _(
        "This PDF carries the run as its attachment run.duckdb, so a signature on it covers the calculation. "
        'The command "hazardflow verify" on this file recomputes every result, and checks that these pages show them.'
    )
    apart = _(
        "This PDF does not carry the run. Keep run.duckdb beside it: the command "
        '"hazardflow verify" then recomputes every result, and checks that these pages show them.'
    )
    stands = _("The fingerprint stands for the project's inputs, the equations and the default values.")
    yield write.text("note", sentences(stands, carried if carries_run else apart))
    yield {
        "kind": "signatures",
        "roles": list(map(write.say, [_("Place and date"), _("Prepared by"), _("Checked by")])),
    }

"""Each variant's risk by the weakest grade that it depends on."""

from flow.analysis.evidence.grades import Evidence
from flow.report.charts.bars import bar_list, list_height
from flow.report.charts.figure import Cell, Figure, Row
from flow.report.charts.risks import shown_variants
from flow.report.charts.theme import BLUE, ORANGE, PURPLE
from flow.report.wording import Wording
from flow.runs.run import Run
from flow.text.messages import _, sentences
from flow.text.numbers import beside


def percent(share: float, language: str, digits: int = 3) -> str:
    """Only the whole is written as 100 %."""
    return f"{beside(round(100 * share, 10), 100, language, digits)}\u00a0%"


def weakest_grades(run: Run, evidence: Evidence, language: str = "en", part: str = "collective_risk") -> Figure | None:
    """None if no variant has such a risk."""
    words, (shown, note) = Wording(run, language), shown_variants(run)
    labels = [words.say(label) for label in (_("Placeholder"), _("Secondary"), _("Published or own"))]
    rows = []
    for variant in shown:
        if shares := evidence.shares[variant][part]:
            placeholder, unverified = shares["placeholder"], shares["unverified"]
            values = (unverified, placeholder, unverified - placeholder, 1 - unverified)
            cells = [Cell(100 * value, percent(value, language)) for value in values]
            marks = {"end0": 100 * placeholder, "end1": 100 * unverified, "end2": 100, "text": cells[0].text}
            rows.append(Row(words.name("variant", variant), cells, marks))
    if not rows:
        return None
    reading = _("Each part of the risk counts under the weakest grade that it depends on.")
    estimate = _("The shares are estimated on a sample of the objects.") if evidence.sampled else None
    return Figure(
        name=f"{part.replace('_', '-')}-by-grade",
        title=words.say(_("{quantity}: the share that depends on unverified values (%)", quantity=words.label(part))),
        caption=words.say(sentences(reading, estimate, note)),
        columns=[words.heading("variant"), *(f"{label} (%)" for label in (words.say(_("Unverified")), *labels))],
        rows=rows,
        chart=bar_list(tuple(zip(labels, (PURPLE, ORANGE, BLUE), strict=True))),
        height=list_height(len(rows)),
    )

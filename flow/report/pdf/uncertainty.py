"""How certain the verdicts are, in the PDF of a sampled run."""

from collections.abc import Iterator

from flow.analysis.uncertainty.stored import PROBABILITIES, RISK, Uncertainty, has_uncertainty, per_cent, rounded
from flow.project.edition import BASELINE, RATIO
from flow.report.pdf.blocks import Block, Cell, Writer
from flow.text.messages import _


def uncertainty(write: Writer) -> Iterator[Block]:
    if not has_uncertainty(write.run):
        return
    found, language = Uncertainty(write.run), write.language
    yield write.text("heading", _("Uncertainty"))
    if found.problems:
        yield write.items(problem.render(language) for problem in found.problems)
    if not found.inputs:
        return

    def row(variant: str) -> list[Cell]:
        own = found.variants[variant]
        ends = [[rounded(name, own[name][key], language) for key in ("p05", "p95")] for name in (RISK, RATIO)]
        spreads = [low if low == high else _("{minimum} to {maximum}", minimum=low, maximum=high) for low, high in ends]
        shares = [per_cent(own[key], language) for key in PROBABILITIES]
        pays = write.number(None) if variant == BASELINE else shares[0]
        return [write.name("variant", variant), *spreads, pays, *shares[1:]]

    columns = [write.column(_("Variant"), 1.5)]
    columns += [write.column(write.label(name), 1.6, write.unit(name), numeric=True) for name in (RISK, RATIO)]
    columns += [write.column(heading, numeric=True) for heading in PROBABILITIES.values()]
    yield write.table(_("How certain the verdicts are"), columns, map(row, found.variants))
    note = _(
        "From {samples} samples of the values that have a range, with the seed {seed}. All other values count as "
        "certain. Nine samples in ten lie between the two numbers, and a percentage is a share of the samples.",
        samples=found.samples,
        seed=str(found.seed),
    )
    yield write.text("note", note)

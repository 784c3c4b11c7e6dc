"""How certain the verdicts are, in the PDF of a sampled run."""

from collections.abc import Iterator

from flow.analysis.uncertainty.stored import FUTURE_RESULTS, RISK, Uncertainty, has_uncertainty
from flow.project.edition import RATIO
from flow.report.pdf.blocks import Block, Cell, Writer
from flow.text.messages import _


def uncertainty(write: Writer) -> Iterator[Block]:
    if not has_uncertainty(write.run):
        return
    found, language = Uncertainty(write.run), write.language
    yield write.text("heading", _("Uncertainty"))
    if found.problems:
        yield write.items(map(write.finding, found.problems))
    if not found.inputs:
        yield from _futures(write, found)
        return

    def row(variant: str) -> list[Cell]:
        own = found.variants[variant]
        ends = [
            [found.rounded(name, variant, own[name][key], language) for key in ("p05", "p95")] for name in (RISK, RATIO)
        ]
        spreads = [low if low == high else _("{minimum} to {maximum}", minimum=low, maximum=high) for low, high in ends]
        shares = [found.probability_text(key, variant, language) for key in found.probabilities]
        return [write.name("variant", variant), *spreads, *shares]

    columns = [write.column(_("Variant"), 1.5)]
    columns += [write.column(write.label(name), 1.6, write.unit(name), numeric=True) for name in (RISK, RATIO)]
    columns += [write.column(heading, numeric=True) for heading in found.probabilities.values()]
    yield write.table(_("How certain the verdicts are"), columns, map(row, found.variants))
    note = _(
        "From {samples} samples of the values that have a range, with the seed {seed}. All other values count as "
        "certain. Nine samples in ten lie between the two numbers, and a percentage is a share of the samples.",
        samples=found.samples,
        seed=str(found.seed),
    )
    yield write.text("note", note)
    yield from _futures(write, found)


def _futures(write: Writer, found: Uncertainty) -> Iterator[Block]:
    for future, variants in found.futures.items():
        columns = [write.column(_("Variant"), 1.5)]
        columns += [write.column(write.label(name), 1.6, write.unit(name), numeric=True) for name in FUTURE_RESULTS]
        rows: list[list[Cell]] = [
            [write.name("variant", own), *(found.spread(future, own, name, write.language) for name in FUTURE_RESULTS)]
            for own in variants
        ]
        title = _("In the future {future}, from 5 % to 95 %", future=write.name("future", future))
        yield write.table(title, columns, rows)

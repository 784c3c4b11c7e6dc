from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flow.cli.terminal import JsonOption, LanguageOption, print_json, say
from flow.text.messages import Message, _, ngettext

if TYPE_CHECKING:
    from flow.analysis.verify.recompute import Verification

DIFFERS = 1


def command(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder, its site, its PDF or its run.duckdb.")],
    language: LanguageOption = None,
    json: JsonOption = False,
) -> None:
    """Recompute a run from what it stores, hold its site and PDF against it, and name what differs."""
    from flow.api.auditing import verify
    from flow.text.problems import check_language

    check_language(language)
    found = verify(run)
    language = language or found.language
    if json:
        print_json(found.to_json(language))
    else:
        for difference in found.differences:
            say("- " + " ".join(difference.render(language).splitlines()))
        for line in _conclusion(found):
            say(" ".join(line.render(language).splitlines()))
    if not found.ok:
        raise typer.Exit(DIFFERS)


def _conclusion(found: "Verification") -> list[Message]:
    lines = list(found.notes)
    if found.fingerprint:
        lines.append(_("Fingerprint of the stored inputs: {fingerprint}", fingerprint=found.fingerprint))
    if found.not_for_submission:
        lines.append(_("Not for submission: the run uses placeholder values."))
    if found.not_recomputed:
        lines.append(_("These tables were not recomputed, and are unchecked: {names}", names=found.not_recomputed))
    lines += [_("Compared with the run: {part}.", part=part) for part in found.checked]
    lines += [_("Not checked: {part}.", part=part) for part in found.not_checked]
    if count := sum(difference.count for difference in found.differences):
        return [*lines, ngettext("Not verified: {count} difference.", "Not verified: {count} differences.", count)]
    sizes = {"rows": sum(found.tables.values()), "tables": len(found.tables)}
    if found.largest_deviation:
        verdict = _(
            "Verified: the hashes match, and {rows} rows in {tables} tables recompute to within {deviation:2}.",
            deviation=found.largest_deviation,
            **sizes,
        )
    else:
        verdict = _("Verified: the hashes match, and {rows} rows in {tables} tables recompute exactly.", **sizes)
    return [*lines, verdict, _("This shows that the results follow from the stored inputs. It is no signature.")]

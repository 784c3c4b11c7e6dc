"""How the equations of a run differ from the nearest shipped ones, and what that does to its results."""

from contextlib import suppress
from dataclasses import replace

from flow.analysis.diff.comparison import Comparison, compare_editions, compare_runs
from flow.analysis.verify.shipped import is_shipped, nearest_shipped
from flow.runs.run import Run, once_a_run, run_project
from flow.text.problems import InputError


@once_a_run
def against_shipped(run: Run) -> Comparison | None:
    """None for a shipped edition. It has no effects if the project cannot be computed under the shipped one."""
    if is_shipped(run.edition, run.hashes):
        return None
    shipped = nearest_shipped(run.edition)
    names = [shipped.definition.name, run.edition.definition.name]
    names[1] += " *" * (names[0] == names[1])
    if "share" in shipped.inputs or not run.outline.situations:
        with suppress(InputError):
            other = run_project(replace(run.project, edition=shipped, futures={}))
            return compare_runs([other, run], names, run.outline.languages, of_runs=False)
    return compare_editions((shipped, run.edition), names, run.outline.language)

"""`diff` as a plain function."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from flow.analysis.diff.comparison import Comparison, compare_editions, compare_runs
from flow.engine.folders import MANIFEST
from flow.engine.model import Model
from flow.project.edition import load_edition, shipped_editions
from flow.readers.load import read_project
from flow.readers.project_file import NAMES, read_document
from flow.runs.compute import accept
from flow.runs.output import replacing
from flow.runs.run import Run, run_project
from flow.runs.storage.format import FILE
from flow.runs.storage.read import open_run
from flow.text.messages import _, sentences, suggest
from flow.text.problems import InputError, Place, Problem, Problems, distinct, errors_in


def diff(
    before: str | Path | Run,
    after: str | Path | Run,
    *,
    project: str | Path | None = None,
    out: str | Path | None = None,
    language: str | None = None,
) -> Comparison:
    """Compares two editions, or two runs. With `project`, it says what each change between the editions does to it.

    With `out`, it writes the comparison there as a site. Raises `InputError`.
    """
    with errors_in(language), ExitStack() as stack:
        draft = None if out is None else stack.enter_context(replacing(Path(out), "diff"))
        comparison, runs = _compare((before, after), project, language, stack)
        if draft:
            from flow.report.diff.site import write_diff_site

            write_diff_site(comparison, runs, draft)
    return comparison


def _compare(
    given: Sequence[str | Path | Run], project: str | Path | None, language: str | None, stack: ExitStack
) -> tuple[Comparison, Sequence[Run]]:
    """With the runs that it compared, which stay open as long as the stack does."""
    sides, problems = [], Problems()
    for own in given:
        with problems.gathering():
            sides.append(own if isinstance(own, Run) else _open(own, stack))
    Problems(distinct(problems.errors)).raise_errors()
    before, after = sides
    if isinstance(before, Run) and isinstance(after, Run):
        if project is not None:
            raise InputError(_("A run holds its project. Leave out --project, or name two editions."))
        runs, languages = [before, after], (language,) if language else after.outline.languages
        return compare_runs(runs, _run_names(runs), languages, of_runs=True), runs
    if isinstance(before, Run) or isinstance(after, Run):
        raise InputError(_("One of these is a run and the other an edition. Name two runs, or two editions."))
    names = [before.definition.name, after.definition.name]
    if len(set(names)) == 1:
        names = _distinct_ends([Path(str(own)) for own in given])
    if project is None:
        return compare_editions((before, after), names, language or "en"), ()
    runs = _run_under((before, after), names, Path(project), language)
    return compare_runs(runs, names, runs[1].outline.languages, of_runs=False), runs


def _open(given: str | Path, stack: ExitStack) -> Run | Model:
    """A bare name is a shipped edition first."""
    path = Path(given)
    if given in shipped_editions() or path.name == MANIFEST or (path / MANIFEST).is_file():
        return load_edition(given)
    if (path / FILE).is_file() or (path.is_file() and path.suffix == Path(FILE).suffix):
        return stack.enter_context(open_run(path))
    if path.name in NAMES or any((path / name).is_file() for name in NAMES):
        hint = _(
            'It is a project: make a run of it with "hazardflow run PROJECT --out DIR", or name it with --project.'
        )
    else:
        hint = suggest(str(given), shipped_editions()) or _(
            "Name one of {editions}, a folder with an edition.toml, or the folder of a run.",
            editions=shipped_editions(),
        )
    raise InputError(sentences(_("This is neither an edition nor a run."), hint), Place(str(given)))


def _run_under(editions: Sequence[Model], names: Sequence[str], project: Path, language: str | None) -> list[Run]:
    """A problem that the project has under one edition only says which."""
    document = read_document(project)
    runs: list[Run] = []
    problems: dict[str, list[tuple[str, Problem]]] = {}
    for edition, name in zip(editions, names, strict=True):
        draft = read_project(document, edition, language, others=editions)
        try:
            runs.append(run_project(accept(draft)))
        except InputError as error:
            for problem in error.problems:
                problems.setdefault(problem.render(), []).append((name, problem))
    if not problems:
        return runs
    found = []
    for (name, problem), *others in problems.values():
        only = None if others else _("This holds under the edition {edition}.", edition=name)
        found.append(replace(problem, message=sentences(problem.message, only)))
    raise InputError(found, language=draft.language)


def _run_names(runs: Sequence[Run]) -> list[str]:
    paths = [run.path.resolve() for run in runs if run.path]
    if len(paths) < len(runs):
        return [run.fingerprint[:8] for run in runs]
    return _distinct_ends([path.parent if path.name == FILE else path for path in paths])


def _distinct_ends(paths: Sequence[Path]) -> list[str]:
    """As few of their last parts as tell two paths apart, since a site should not show the folders of a machine."""
    for length in range(1, max(len(path.parts) for path in paths) + 1):
        ends = [Path(*path.parts[-length:]).as_posix() for path in paths]
        if len(set(ends)) > 1:
            return ends
    return [path.name for path in paths]

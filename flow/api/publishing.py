"""`publish` as a plain function."""

from collections.abc import Iterable
from pathlib import Path

from flow.api.running import PDF, downloads
from flow.report.publish.histories import read_histories
from flow.report.publish.site import write_collection
from flow.runs.output import replacing
from flow.text.messages import _
from flow.text.problems import InputError, Place, errors_in


def publish(runs: Iterable[str | Path], out: str | Path, *, language: str | None = None) -> Path:
    """Writes one site of many stored runs, and returns the path of its first page. Raises `InputError`.

    `language` is that of the index and the comparisons. The site of a run keeps the languages of its project.
    """
    paths = [Path(runs)] if isinstance(runs, str | Path) else list(map(Path, runs))
    with errors_in(language):
        if not paths:
            raise InputError(_("Name at least one run."))
        for path in paths:
            if path.exists() and path.resolve().is_relative_to(Path(out).resolve() / "runs"):
                inside = _("This run lies in the site that would be replaced. Copy it to another place first.")
                raise InputError(inside, Place(str(path)))
        histories = read_histories(paths, PDF)
        with replacing(Path(out), "publish") as draft:
            write_collection(histories, draft, downloads, language)
    return Path(out) / "index.html"

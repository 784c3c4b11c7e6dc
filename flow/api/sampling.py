"""The uncertainty of a project, as a plain function."""

from pathlib import Path

from flow.analysis.appraisal import appraised_run
from flow.analysis.uncertainty.stored import Uncertainty
from flow.analysis.uncertainty.tables import check_settings, uncertainty_tables
from flow.api.running import computed
from flow.project.project import Project
from flow.runs.run import Run


def uncertainty(
    project: Project | str | Path,
    out: str | Path | None = None,
    *,
    samples: int = 10_000,
    seed: int = 0,
    edition: str | Path | None = None,
    language: str | None = None,
    site: bool = True,
    pdf: bool = False,
) -> Uncertainty:
    """Runs a project and samples its ranges. With `out`, it writes what `run` does, with the uncertainty in it."""
    check_settings(samples, seed, language or "en")

    def sampled(loaded: Project) -> Run:
        nominal = appraised_run(loaded)
        return nominal.with_tables(uncertainty_tables(nominal, samples, seed))

    return Uncertainty(computed(project, sampled, out, edition, language, site, pdf))

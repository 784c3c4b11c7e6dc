import pytest

from flow.analysis.uncertainty.stored import Uncertainty
from flow.analysis.uncertainty.tables import uncertainty_tables


@pytest.fixture(scope="session")
def sample(compute):
    """Samples the content of a project file, with these parameter rows."""

    def sample(content, *rows, samples=20_000, seed=1, edition=None):
        run = compute({**content, "parameters": [*content.get("parameters", ()), *rows]}, edition=edition)
        return Uncertainty(run.with_tables(uncertainty_tables(run, samples, seed)))

    return sample

"""Natural-hazard risk by the Swiss EconoMe method. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flow.resources import VERSION as __version__

if TYPE_CHECKING:
    from flow.analysis.diff.comparison import Comparison
    from flow.analysis.uncertainty_stored import Uncertainty
    from flow.analysis.verify import Verification, verify
    from flow.api import check, load, run
    from flow.comparing import diff
    from flow.export.convert import convert
    from flow.export.results import export_results
    from flow.project.project import Project
    from flow.publishing import publish
    from flow.runs.explain import Derivation
    from flow.runs.run import Run, open_run
    from flow.sampling import uncertainty
    from flow.starters import demo, init
    from flow.text.problems import InputError

# Each is imported when it is first used, so that a command loads only what it needs.
_HOMES = {
    "check": "flow.api",
    "load": "flow.api",
    "run": "flow.api",
    "demo": "flow.starters",
    "init": "flow.starters",
    "open_run": "flow.runs.run",
    "verify": "flow.analysis.verify",
    "Verification": "flow.analysis.verify",
    "convert": "flow.export.convert",
    "export_results": "flow.export.results",
    "diff": "flow.comparing",
    "Comparison": "flow.analysis.diff.comparison",
    "publish": "flow.publishing",
    "uncertainty": "flow.sampling",
    "Uncertainty": "flow.analysis.uncertainty_stored",
    "Project": "flow.project.project",
    "Run": "flow.runs.run",
    "Derivation": "flow.runs.explain",
    "InputError": "flow.text.problems",
}
__all__ = [
    "Comparison",
    "Derivation",
    "InputError",
    "Project",
    "Run",
    "Uncertainty",
    "Verification",
    "__version__",
    "check",
    "convert",
    "demo",
    "diff",
    "export_results",
    "init",
    "load",
    "open_run",
    "publish",
    "run",
    "uncertainty",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'flow' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)

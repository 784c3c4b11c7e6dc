"""Natural-hazard risk by the Swiss EconoMe method. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flow.resources import VERSION

if TYPE_CHECKING:
    from flow.analysis.diff.comparison import Comparison as Comparison
    from flow.analysis.uncertainty.stored import Uncertainty as Uncertainty
    from flow.analysis.verify.recompute import Verification as Verification
    from flow.api.auditing import audit as audit
    from flow.api.auditing import verify as verify
    from flow.api.comparing import diff as diff
    from flow.api.publishing import publish as publish
    from flow.api.running import check as check
    from flow.api.running import load as load
    from flow.api.running import run as run
    from flow.api.sampling import uncertainty as uncertainty
    from flow.api.starters import demo as demo
    from flow.api.starters import init as init
    from flow.export.convert import convert as convert
    from flow.export.results import export_results as export_results
    from flow.project.project import Project as Project
    from flow.runs.explain import Derivation as Derivation
    from flow.runs.run import Run as Run
    from flow.runs.storage.read import open_run as open_run
    from flow.text.problems import InputError as InputError

__version__ = VERSION

# Each is imported when it is first used, so that a command loads only what it needs.
_HOMES = {
    "check": "flow.api.running",
    "load": "flow.api.running",
    "run": "flow.api.running",
    "demo": "flow.api.starters",
    "init": "flow.api.starters",
    "open_run": "flow.runs.storage.read",
    "audit": "flow.api.auditing",
    "verify": "flow.api.auditing",
    "Verification": "flow.analysis.verify.recompute",
    "convert": "flow.export.convert",
    "export_results": "flow.export.results",
    "diff": "flow.api.comparing",
    "Comparison": "flow.analysis.diff.comparison",
    "publish": "flow.api.publishing",
    "uncertainty": "flow.api.sampling",
    "Uncertainty": "flow.analysis.uncertainty.stored",
    "Project": "flow.project.project",
    "Run": "flow.runs.run",
    "Derivation": "flow.runs.explain",
    "InputError": "flow.text.problems",
}
__all__ = sorted([*_HOMES, "__version__"])


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'flow' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)

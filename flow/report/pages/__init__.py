"""The pages of a run's site.

A module here offers `pages(context) -> Iterable[Page]`, and may offer `summary(context) -> str` for a section of the
first page.
"""

from importlib import import_module
from types import ModuleType

from flow.text.messages import Message, _

SECTIONS = (
    (None, ("overview",)),
    (_("The results"), ("appraisal", "futures", "charts", "map", "benefits", "risk_overview")),
    (_("Check it"), ("audit", "edition", "what_if", "evidence", "break_even", "uncertainty")),
    (_("In detail"), ("measures", "risks", "objects", "intensities")),
    (_("What it rests on"), ("values", "curves", "defaults", "equations", "references", "record")),
)
"""The navigation. The first page has its sections in the same order."""


def page_modules() -> dict[ModuleType, Message | None]:
    """Each with the heading under which its pages are listed."""
    return {import_module(f"{__name__}.{name}"): heading for heading, names in SECTIONS for name in names}

"""The pages of a run's site.

A module here offers `pages(context) -> Iterable[Page]`, or `summary(context) -> str` for a section of the first page,
or both.
"""

from importlib import import_module
from types import ModuleType

ORDER = (
    "overview",
    "appraisal",
    "measures",
    "risks",
    "charts",
    "map",
    "break_even",
    "uncertainty",
    "objects",
    "intensities",
    "values",
    "evidence",
    "equations",
    "defaults",
    "record",
)
"""That of the navigation, and of the sections of the first page."""


def page_modules() -> list[ModuleType]:
    return [import_module(f"{__name__}.{name}") for name in ORDER]

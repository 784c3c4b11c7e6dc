"""What the intensity of each process is measured in, and which magnitudes are usual or possible."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from flow.defaults.terms import TEXT_FILES, text_rows

PRODUCT_UNIT = "m²/s"
"""Of velocity times depth."""


@dataclass(frozen=True)
class Limits:
    least_peak: float
    """Somewhere, an event usually reaches this much."""
    usual_median: float
    """Half of the ground that is hit usually has no more."""
    usual_peak: float
    possible_peak: float

    def times(self, factor: float) -> "Limits":
        return Limits(*(value * factor for value in vars(self).values()))


@dataclass(frozen=True)
class Magnitude:
    units: tuple[str, ...]
    """The process's unit, and any other to which the same numbers apply."""
    limits: Limits
    flows: bool
    """Whether it flows around a building, so that its maps may have a hole there."""


@cache
def magnitudes() -> Mapping[str, Magnitude]:
    """By process."""
    return {
        row["process"]: Magnitude(
            tuple(filter(None, (row["unit"], row["other_unit"]))),
            Limits(**{name: float(row[name]) for name in Limits.__annotations__}),
            row["flows"] == "yes",
        )
        for row in text_rows(TEXT_FILES / "magnitudes.csv")
    }


def flows(process: str) -> bool:
    return process in magnitudes() and magnitudes()[process].flows


def unit_of(process: str) -> str:
    """That of its magnitudes; empty for a process that has no unit of its own."""
    return magnitudes()[process].units[0] if process in magnitudes() else ""

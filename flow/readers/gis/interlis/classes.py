"""What an INTERLIS class says by its name and its references, whichever format it comes in."""

from collections.abc import Mapping, Sequence

from flow.readers.gis.vocabularies import columns_for, processes

CLASS_ATTRIBUTE = "interlis_class"
SOURCE_ATTRIBUTE = "Prozessquelle"
SOURCE_NAMES = ("kennung", "prozessquellenname")
"""The attributes in which Solothurn's models name a process source."""
_FINDING = "befund"
"""Solothurn's classes of intensity polygons begin with this, and go on with their process."""

Referred = tuple[str | None, Sequence[str]]
"""An object that others refer to: its name if it is a process source, and what it refers to in turn."""


def has_intensities(names: Sequence[str]) -> bool:
    return bool(columns_for("intensity", names) or columns_for("code", names))


def holds_intensities(kind: str, names: Sequence[str]) -> bool:
    return _is_finding(kind) or has_intensities(names)


def implied_attributes(kind: str, names: Sequence[str]) -> dict[str, str]:
    """What holds for every object of a class with these attributes."""
    implied = {CLASS_ATTRIBUTE: kind}
    if _is_finding(kind) and not columns_for("process", names):
        implied["Teilprozess"] = process = kind[len(_FINDING) :]
        # The model gives bank erosion no class.
        if "bank_erosion" in processes(process) and not has_intensities(names):
            implied["Intensitaet"] = "Einwirkung_vorhanden"
    return implied


def source_of(references: Sequence[str], referred: Mapping[str, Referred]) -> str | None:
    """The name of the process source, which Solothurn's findings refer to directly or by way of a scenario."""
    direct = [referred[key] for key in references if key in referred]
    further = [referred[key] for _name, keys in direct for key in keys if key in referred]
    return next((name for name, _keys in (*direct, *further) if name), None)


def _is_finding(kind: str) -> bool:
    return kind.lower().startswith(_FINDING)

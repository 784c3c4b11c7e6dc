"""Lays a project's objects over its maps, for today or for one future."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from flow.project.intensities import Intensities, joined
from flow.project.objects import Objects
from flow.project.schema import MapEntry
from flow.readers.document import Document
from flow.readers.gis.objects.sources import Sources
from flow.readers.gis.scenarios import overlay_maps
from flow.readers.gis.splitting import Splits
from flow.readers.parameters.class_bounds import ClassBounds
from flow.readers.reading import Codes, Reading
from flow.tables.cells import EMPTY
from flow.text.problems import Place


@dataclass(frozen=True)
class Laying:
    document: Document
    entries: Sequence[MapEntry]
    sources: Sources
    objects: Objects
    homes: Codes
    """The future of each object, or `EMPTY`."""
    typed: Mapping[str | None, Intensities]
    bounds: ClassBounds
    splits: Splits | None

    def has_maps_of(self, future: str) -> bool:
        return any(entry.future == future for entry in self.entries)

    def rows(self, future: str | None, reading: Reading) -> tuple[Intensities, Mapping[str, pa.Table]]:
        """The typed rows with those that the maps give, and the attachments."""
        outline, sources, typed = reading.outline, self.sources, self.typed[None]
        assert sources.located is not None
        futures = outline.axes["future"]
        is_absent = ~np.isin(self.homes, (EMPTY, EMPTY if future is None else futures.index(future)))
        # A future with maps of its own is laid by itself, and then its objects are held against those.
        laid = [code for code, key in enumerate(futures) if future is not None or self.has_maps_of(key)]
        excused = np.flatnonzero(is_absent & np.isin(self.homes, laid))
        mapped, attachments = overlay_maps(
            [entry for entry in self.entries if entry.hazard not in reading.refused.get("hazard", ())],
            sources.located,
            np.array([entry.kind for entry in outline.types])[self.objects.type],
            outline.sorted_hazards,
            outline.axes["variant"],
            self.document.folder,
            Place(self.document.file, section="maps"),
            reading.problems,
            typed,
            self.bounds,
            splits=self.splits,
            ancestors=outline.ancestors,
            sheltered=[*sources.sheltered(reading), *excused.tolist()],
            spared=sources.spared(),
            absent=np.flatnonzero(is_absent).tolist(),
            future=None if future is None else (future, self.typed[future]),
        )
        if future is not None:
            replaced = typed.in_scenarios(outline.scenarios_in(attachments.get("map_newer")))
            typed = joined([self.typed[future], typed.take(np.flatnonzero(~replaced))])
        mapped = sources.spare_structures(mapped, typed, self.objects, reading)
        return joined([typed, mapped]) if len(mapped) else typed, attachments

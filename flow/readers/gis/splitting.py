"""Makes a hazard of each source on a map, for the key `split_by`. Their risks then add up as any hazards' do."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from flow.defaults.terms import vocabulary
from flow.project.outline import Outline
from flow.project.parameters import RANKED
from flow.project.schema import Hazard, MapEntry
from flow.readers.gis import crs as systems
from flow.readers.gis.attachments import view_around
from flow.readers.gis.ground import ScenarioMap
from flow.readers.gis.kept import kept
from flow.readers.gis.located import Located
from flow.readers.gis.map_files import POLYGON_SUFFIXES, MapFiles
from flow.readers.gis.maps import MapReader, claimed_periods
from flow.readers.gis.overlay import Targets
from flow.tables.arrays import text_array
from flow.tables.cells import as_typed
from flow.tables.limits import ENTRIES
from flow.tables.table import Table
from flow.text.messages import _, listing
from flow.text.problems import Problems


@dataclass(frozen=True)
class Split:
    hazard: Hazard
    """As the project declares it."""
    attribute: str
    parts: Mapping[str, str]
    """The id of each source's hazard, by the source's name on the map."""

    def share_out(self, maps: Sequence[ScenarioMap]) -> Iterator[tuple[str, ScenarioMap]]:
        """Each part's map of each return period. A source without features there hits nothing."""
        by_source = {(each.period, each.source): each for each in maps}
        for period, example in {each.period: each for each in maps}.items():
            nothing = example.zones[:0], example.classes[:0]
            empty = replace(example, zones=nothing[0], classes=nothing[1], ids=text_array([]), drawn=nothing)
            # A polygon of the class none that names no source speaks for all of them.
            empty = replace(empty, source="" if (period, "") in by_source else None)
            yield from ((part, by_source.get((period, source), empty)) for source, part in self.parts.items())


@dataclass(frozen=True)
class Splits:
    files: MapFiles
    of: dict[str, Split] = field(default_factory=dict)
    """By the id of the declared hazard."""

    def declared(self, hazard: str) -> str:
        """The id under which the project declares a hazard."""
        return next((key for key, split in self.of.items() if hazard in split.parts.values()), hazard)

    def outline(self, outline: Outline) -> Outline:
        """With the parts in the place of each hazard that is split."""
        hazards: list[Hazard] = []
        for hazard in outline.hazards:
            parts = self.of[hazard.id].parts if hazard.id in self.of else {}
            names = {part: f"{hazard.name}: {source}" if hazard.name else "" for source, part in parts.items()}
            hazards += [hazard.model_copy(update={"id": key, "name": name}) for key, name in names.items()] or [hazard]
        places = {hazard.id: outline.places["hazard"][self.declared(hazard.id)] for hazard in hazards}
        split_from = {part: key for key, split in self.of.items() for part in split.parts.values()}
        changed = {"hazards": tuple(hazards), "places": outline.places | {"hazard": places}, "split_from": split_from}
        # A copy would keep the axes that the outline has worked out.
        return Outline(**({name: getattr(outline, name) for name in Outline.model_fields} | changed))

    def parameters(self, table: Table) -> Table:
        return self._spread(table, np.ones(len(table), bool))

    def intensities(self, table: Table, problems: Problems) -> Table:
        """`none` holds for each part. A row that hits cannot: the object would be hit once by every source."""
        keys = np.array(as_typed(table, "hazard").to_pylist(), object)
        levels = as_typed(table, "intensity").to_pylist()
        spared = np.array([vocabulary("intensity").find(text or "") == "none" for text in levels], bool)
        for key, split in self.of.items():
            message = _(
                'The hazard "{hazard}" is split. Name the source that hits the object: {parts}.',
                hazard=key,
                parts=listing(split.parts.values()),
            )
            problems.error_in_rows(
                (table.at(int(row), "hazard") for row in np.flatnonzero((keys == key) & ~spared)), message
            )
        return self._spread(table, spared, ("object", "return_period", "variant", "future"))

    def _spread(self, table: Table, allowed: NDArray[np.bool_], scopes: Sequence[str] = ("name", *RANKED)) -> Table:
        """A row that names a split hazard holds for each part, unless the part has such a row of its own."""
        if "hazard" not in table.columns:
            return table
        others = zip(*(as_typed(table, key).to_pylist() for key in scopes if key != "hazard"), strict=True)
        keyed = list(zip(as_typed(table, "hazard").to_pylist(), others, strict=True))
        taken = set(keyed)
        hazards = [
            [part for part in self.of[key].parts.values() if may and (part, scope) not in taken]
            if key in self.of
            else [key]
            for (key, scope), may in zip(keyed, allowed, strict=True)
        ]
        spread = table.take(np.repeat(np.arange(len(table)), [len(own) for own in hazards]))
        return replace(spread, columns=spread.columns | {"hazard": text_array([key for own in hazards for key in own])})


@kept(_("Reading the maps"))
def split_hazards(
    entries: Sequence[MapEntry], located: Located, outline: Outline, folder: Path, problems: Problems
) -> Splits:
    """Only sources that meet an object become hazards: a canton's map has thousands of others."""
    splits = Splits(MapFiles(folder))
    geometries = np.concatenate([located.geometries, located.unresolved.geometries])
    targets = Targets(geometries, np.zeros(len(geometries), bool))
    if (extent := systems.outer(targets.bounds)) is None:
        return splits
    # What is wrong with the maps is reported when they are laid over the objects.
    reader = MapReader(located, targets, view_around(extent), folder, Problems(), splits.files)
    room = ENTRIES["hazards"] - len(outline.hazards)
    for hazard in outline.hazards:
        own = [entry for entry in entries if entry.hazard == hazard.id and not entry.lowers_to]
        if not (attribute := next((entry.split_by for entry in own if entry.split_by), None)):
            continue
        sources: set[str] = set()
        for entry in (entry for entry in own if Path(entry.path).suffix.lower() in POLYGON_SUFFIXES):
            with reader.problems.gathering():
                for each in reader.read(with_attribute(entry, attribute), hazard, claimed_periods(entry, entries)):
                    if each.source and targets.met_by(each.zones).any():
                        sources.add(each.source)
        parts = {source: f"{hazard.id}/{source}" for source in sorted(sources)}
        if taken := [part for part in parts.values() if part in outline.axes["hazard"]]:
            message = _('"split_by" makes a hazard with the id {ids}. Give this one another.', ids=listing(taken))
            problems.error(outline.places["hazard"][taken[0]].at(column="id"), message)
        elif len(parts) > room + 1:
            many = _(
                '"split_by" makes {count} hazards, and a project can have {most}. Split by a coarser attribute.',
                count=len(parts),
                most=ENTRIES["hazards"],
            )
            problems.error(outline.places["hazard"][hazard.id], many)
        elif parts:
            room -= len(parts) - 1
            splits.of[hazard.id] = Split(hazard, attribute, parts)
            told = _(
                'It is split into a hazard for each value of "{attribute}" that meets an object: {parts}.',
                attribute=attribute,
                parts=listing(parts.values(), most=100),
            )
            problems.tell(outline.places["hazard"][hazard.id], told)
    return splits


def with_attribute(entry: MapEntry, attribute: str) -> MapEntry:
    """One entry's `split_by` holds for all the maps of its hazard."""
    return entry.model_copy(update={"split_by": entry.split_by or attribute})

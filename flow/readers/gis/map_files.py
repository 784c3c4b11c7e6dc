"""Opens the files of vector maps and of their perimeters, each once however many entries name it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from flow.project.schema import MapEntry, PerimeterSource
from flow.readers.gis.conversion import conversion
from flow.readers.gis.features import Features
from flow.readers.gis.interlis import INTERLIS_SUFFIXES, read_interlis
from flow.readers.gis.interlis.classes import has_intensities
from flow.readers.gis.interlis.geopackage import decoded, is_ili2gpkg, read_ili2gpkg
from flow.readers.gis.vector import VECTOR_SUFFIXES, find_file, layers_of, read_vector
from flow.readers.gis.vocabularies import is_like_perimeter, is_perimeter
from flow.text.messages import _, listing, sentences
from flow.text.problems import InputError, Place

POLYGON_SUFFIXES = (*VECTOR_SUFFIXES, *INTERLIS_SUFFIXES)


@dataclass
class MapFiles:
    folder: Path
    _maps: dict[tuple[str, str | None, str | None], Features] = field(default_factory=dict)
    _perimeters: dict[tuple[str, str | None], Features] = field(default_factory=dict)

    def decisive(self) -> tuple[Path]:
        """What it has opened so far changes no result."""
        return (self.folder,)

    def features(self, entry: MapEntry) -> Features:
        named = entry.columns.get("intensity")
        key = entry.path, entry.layer, named
        if key not in self._maps:
            self._maps[key] = self._read(entry, named)
        return self._maps[key]

    def perimeter(self, source: PerimeterSource) -> Features:
        key = source.path, source.layer
        if key not in self._perimeters:
            self._perimeters[key] = self._read_perimeter(source)
        return self._perimeters[key]

    def likely_perimeter(self, entry: MapEntry) -> Features | None:
        """The one layer beside a map that is named like a perimeter, though by no model."""
        layers = list(filter(is_like_perimeter, layers_of(find_file(self.folder, entry.path), entry.path)))
        found = self.perimeter(PerimeterSource(path=entry.path, layer=layers[0])) if len(layers) == 1 else None
        return None if found is None or has_intensities(list(found.attributes)) else found

    def opened(self) -> list[Features]:
        return list({each.place: each for each in (*self._maps.values(), *self._perimeters.values())}.values())

    def _read(self, entry: MapEntry, named: str | None) -> Features:
        def suits(names: Sequence[str]) -> bool:
            return named in names if named else has_intensities(names)

        path = find_file(self.folder, entry.path)
        if path.suffix.lower() in INTERLIS_SUFFIXES:
            return read_interlis(path, entry.path, entry.layer)
        if is_ili2gpkg(path):
            features = read_ili2gpkg(path, entry.path, entry.layer, suits)
        else:
            features = read_vector(path, entry.path, entry.layer, suits)
        layers = [layer for layer in layers_of(path, entry.path) if is_perimeter(layer)]
        found = [self.perimeter(PerimeterSource(path=entry.path, layer=layer)) for layer in layers]
        # ili2gpkg makes a table for every class, whether it was delivered or not.
        filled = [each for each in found if len(each) and each.place != features.place]
        if len(filled) > 1 and entry.perimeter is None:
            message = _(
                'It has several perimeters: {layers}. Name one, as in perimeter = { path = "…", layer = "…" }.',
                layers=listing(layers),
            )
            raise InputError(message, Place(entry.path))
        return replace(features, assessed=next(iter(filled), None))

    def _read_perimeter(self, source: PerimeterSource) -> Features:
        path = find_file(self.folder, source.path)
        if path.suffix.lower() not in POLYGON_SUFFIXES:
            message = _("A perimeter is a GeoPackage, a Shapefile, GeoJSON, a FileGDB or INTERLIS 2.")
            raise InputError(sentences(message, conversion(path)), Place(source.path))
        if path.suffix.lower() in INTERLIS_SUFFIXES:
            return read_interlis(path, source.path, source.layer, as_perimeter=True)
        known = [] if source.layer else [layer for layer in layers_of(path, source.path) if is_perimeter(layer)]
        layer = known[0] if len(known) == 1 else source.layer
        features = read_vector(path, source.path, layer, lambda _names: False)
        return decoded(features, path) if is_ili2gpkg(path) else features

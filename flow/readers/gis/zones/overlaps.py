"""Where the polygons of one scenario lie on one another."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from flow.readers.gis.crs import Geometries
from flow.readers.gis.overlay import Positions
from flow.readers.gis.zones.attributes import Mask, Texts

_SLIVER = 0.1
"""Metres. Solothurn's model lets neighbours overlap by this much."""


@dataclass(frozen=True)
class Overlaps:
    """Pairs of polygons."""

    first: Positions
    second: Positions
    shared: Geometries

    def differ(self, texts: Texts) -> Mask:
        """An empty text differs from none."""
        first, second = texts[self.first], texts[self.second]
        differ: Mask = (first != second) & (first != "") & (second != "")
        return differ

    def hiding(self, polygons: Geometries, classes: NDArray[np.int8]) -> Mask:
        """Where one covers most of another that is no higher. A core drawn on top of its wider zone does not."""
        areas, shared = shapely.area(polygons), shapely.area(self.shared)
        hiding = np.zeros(len(shared), bool)
        for upper, lower in ((self.first, self.second), (self.second, self.first)):
            is_core = (classes[upper] > classes[lower]) & (areas[upper] < 0.99 * areas[lower])
            hiding |= (classes[upper] >= classes[lower]) & (shared > areas[lower] / 2) & ~is_core
        return hiding


def overlaps(polygons: Geometries, *alike: NDArray[np.generic], unlike: Positions | None = None) -> Overlaps:
    """Of polygons that are alike in some respects, and unlike in one. A missing polygon overlaps none."""
    first, second = shapely.STRtree(polygons).query(polygons)
    kept = np.logical_and.reduce([first < second, *(own[first] == own[second] for own in alike)])
    if unlike is not None:
        kept &= unlike[first] != unlike[second]
    first, second = first[kept], second[kept]
    # Most pairs are neighbours, and this test is quicker than their intersection.
    inside = shapely.relate_pattern(polygons[first], polygons[second], "2********")
    first, second = first[inside], second[inside]
    shared = shapely.intersection(polygons[first], polygons[second])
    real = shapely.area(shared) > _SLIVER * shapely.length(shared) / 2
    real[~real] = ~shapely.is_empty(shapely.buffer(shared[~real], -_SLIVER / 2))
    return Overlaps(first[real], second[real], shared[real])

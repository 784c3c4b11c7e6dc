"""The features of one layer, whatever format they came in, and the repair of their geometry."""

import unicodedata
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flow.tables import columns
from flow.tables.arrays import to_arrow
from flow.tables.vocabulary import fold
from flow.text.messages import Message, _, listing, mend, sentences
from flow.text.problems import InputError, Place, Problems

Where = dict[str, bool | str | list[str]]
_SHOWN = 20
_TRUTH = {"true": "1", "false": "0"}


@dataclass(frozen=True)
class Features:
    place: Place
    """The file, and the layer as its section where the format has layers."""
    attributes: dict[str, pa.Array]
    geometries: NDArray[Any]
    key: str
    """The attribute by which a user finds a feature, such as `fid`."""
    ids: pa.Array
    """Each feature's value of the key, as text."""
    rows: NDArray[np.integer[Any]]
    """Each feature's place in the layer, from 1, as an attribute table shows it."""
    crs: str | None
    """As the file declares it."""
    wkb: pa.Array | None = None
    """The geometries as they were read, if that is plain two-dimensional WKB: writing it anew takes long."""
    offered: float = 0
    """If the file is one page of a download: how many features the server had, or infinity if it does not say."""
    assessed: "Features | None" = None
    """The perimeters that the file holds beside its intensities."""

    def __len__(self) -> int:
        return len(self.geometries)

    def pick(self, chosen: NDArray[np.bool_]) -> "Features":
        if chosen.all():
            return self
        mask = to_arrow(chosen)
        attributes = {name: column.filter(mask) for name, column in self.attributes.items()}
        geometries, ids = self.geometries[chosen], self.ids.filter(mask)
        wkb = None if self.wkb is None else self.wkb.filter(mask)
        return Features(self.place, attributes, geometries, self.key, ids, self.rows[chosen], self.crs, wkb)

    def texts(self, name: str) -> NDArray[np.object_]:
        """Each feature's value of an attribute as text, "" for an empty one."""
        values, codes = distinct(self.attributes[name])
        return np.array(values, object)[codes]

    def named(self, chosen: NDArray[np.bool_]) -> Message:
        """The chosen features, for a message."""
        return Message({"en": "{key} {ids}"}, {"key": self.key, "ids": some(self.ids, chosen)})

    def column(self, name: str) -> str:
        """The attribute that a name in the project stands for: in any case, and as a Shapefile cuts it short."""
        if name in self.attributes:
            return name
        for wanted in (name, name[:10]):
            for own in self.attributes:
                if fold(own) == fold(wanted):
                    return own
        message = sentences(_('It has no attribute "{name}".', name=name), mend(name, self.attributes))
        raise InputError(message, self.place)


def some(ids: pa.Array, chosen: NDArray[np.bool_], most: int = _SHOWN) -> Message:
    """The first of the chosen ids, and how many more there are."""
    positions = np.flatnonzero(chosen)
    shown = ids.take(to_arrow(positions[:most])).to_pylist()
    return listing([text or "" for text in shown], most=most, total=len(positions))


def distinct(column: pa.Array) -> tuple[list[str], NDArray[np.int32]]:
    """An attribute's different values as text, "" for an empty one, and which of them each feature has."""
    codes, words = columns.distinct(column)
    values = words.to_pylist()
    return ([*values, ""], np.where(codes < 0, len(values), codes)) if (codes < 0).any() else (values, codes)


def matching(attribute: pa.Array, wanted: bool | str | list[str]) -> tuple[NDArray[np.bool_], list[str], list[str]]:
    """Which features have one of the wanted values; the wanted values that none has; and the values there are."""
    texts = wanted if isinstance(wanted, list) else [str(wanted)]
    values, codes = distinct(attribute)
    kind = attribute.type
    is_typed = columns.is_number(attribute) or pa.types.is_decimal(kind) or pa.types.is_boolean(kind)
    comparable = _as_number if is_typed or isinstance(wanted, bool) else _as_text
    keys = [comparable(value) for value in values]
    texts = [text if comparable(text) in keys else _as_written(text, values) for text in texts]
    asked = {comparable(text) for text in texts}
    absent = [text for text in texts if comparable(text) not in keys]
    return np.array([key in asked for key in keys], bool)[codes], absent, values


def select(features: Features, where: Where, problems: Problems) -> Features:
    """The features that `where` picks. To pick none is an error."""
    chosen = np.ones(len(features), bool)
    for name, wanted in where.items():
        column = features.column(name)
        found, absent, values = matching(features.attributes[column], wanted)
        if absent or not found.any():
            message = _(
                'No feature has the value {wanted} that "where" asks for. The values are {values}.',
                wanted=listing(absent),
                values=listing(sorted(values), most=_SHOWN),
            )
            if not found.any():
                raise InputError(message, features.place.at(column=column))
            problems.warn(features.place.at(column=column), message, "unmatched_where", serious=True)
        chosen &= found
    if where and not chosen.any():
        raise InputError(_('No feature meets all the conditions of "where" at once.'), features.place)
    return features.pick(chosen)


def repair(geometries: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Valid geometries, None where nothing is left of one; and which of them were repaired."""
    import shapely

    geometries = geometries.copy()
    collections = np.flatnonzero(shapely.get_type_id(geometries) == shapely.GeometryType.GEOMETRYCOLLECTION)
    for position in collections:
        geometries[position] = _of_one_dimension(geometries[position])
    invalid: NDArray[np.bool_] = ~shapely.is_valid(geometries) & ~shapely.is_missing(geometries)
    positions = np.flatnonzero(invalid)
    coordinates, owners = shapely.get_coordinates(geometries[positions], return_index=True)
    geometries[positions[owners[~np.isfinite(coordinates).all(axis=1)]]] = None
    # The other method, "linework", turns the overlap of two parts of a polygon into a hole.
    geometries[positions] = shapely.make_valid(geometries[positions], method="structure", keep_collapsed=False)
    geometries[shapely.is_empty(geometries)] = None
    return geometries, invalid


def _of_one_dimension(collection: Any) -> Any:
    """A collection's polygons, or else its lines, or else its points. Clipping in a GIS leaves such mixtures."""
    import shapely

    parts = shapely.get_parts(collection)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    parts = parts[~shapely.is_empty(parts)]
    if not len(parts):
        return None
    dimensions = shapely.get_dimensions(parts)
    gather = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimensions.max()]
    return gather(parts[dimensions == dimensions.max()])


def _as_written(text: str, values: list[str]) -> str:
    """The one value that writes a whole number in another way, as `01` does. `1.10` is not `1.1`."""
    alike = [value for value in values if _as_number(value) == _as_number(text)] if text.isdecimal() else []
    return alike[0] if len(alike) == 1 else text


def _as_text(text: str) -> str | Decimal:
    return unicodedata.normalize("NFC", text).strip().casefold()


def _as_number(text: str) -> str | Decimal:
    try:
        number = Decimal(_TRUTH.get(text.lower(), text))
    except InvalidOperation:
        return _as_text(text)
    return number if number.is_finite() else _as_text(text)

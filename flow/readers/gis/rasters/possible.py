"""Refuses the cells under the objects that cannot be what they are taken for, and queries those that are suspect.

The cells that the objects meet raise a question, and the cells around them help to answer it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from rasterio.enums import ColorInterp

from flow.defaults.magnitudes import PRODUCT_UNIT, Limits
from flow.engine.arithmetic import Floats, Mask
from flow.project.schema import MapEntry
from flow.readers.gis.features import some
from flow.readers.gis.rasters.cells_met import CellsMet
from flow.readers.gis.rasters.grid import WINDOW, Raster, Values
from flow.readers.gis.rasters.meaning import Meaning, subtract_terrain
from flow.readers.parameters.class_bounds import Bounds
from flow.tables.arrays import to_arrow
from flow.text.messages import Message, _, listing, sentences
from flow.text.problems import Place, Problem, Problems

_MARKERS = (*(10.0**digits - 1 for digits in range(3, 10)), *(2.0**bits - 1 for bits in (7, 8, 15, 16, 31, 32)))
"""Rows of nines, and the largest number of each type of integer."""
_MANY = 20
"""With this many different values, the cells show how a magnitude is spread."""
_FILM = 0.25
"""If this share of the cells that are hit hold mere traces, these are more than an edge."""
_FAR_BELOW = 10.0
"""Metres. A simulation gives no level where the ground is this far above the water."""
_OF_A_PICTURE = (ColorInterp.red, ColorInterp.green, ColorInterp.blue, ColorInterp.alpha)


@dataclass(frozen=True)
class CellCheck:
    raster: Raster
    meaning: Meaning
    entry: MapEntry
    flows: bool
    met: CellsMet
    ids: pa.Array

    def report(self, problems: Problems) -> None:
        for problem in self._unknown_codes() if self.meaning.bounds is None else self._magnitudes(self.meaning.bounds):
            (problems.warnings if problem.serious else problems.errors).append(problem)

    def report_extremes(self, problems: Problems) -> None:
        """For values that the cells around them say nothing about."""
        limits, highest = self.meaning.limits, self.met.highest
        if limits and (beyond := highest > max(limits.possible_peak, self._real)).any():
            problems.errors.append(self._impossible(beyond))
        elif limits and (beyond := highest > max(limits.usual_peak, self._real)).any():
            problems.warnings.append(replace(self._unusually_high(beyond), serious=True))

    def _unknown_codes(self) -> Iterator[Problem]:
        if strange := self.met.strange:
            value = min(strange)
            message = _(
                'The cell value {value} is not among the map\'s "classes". Add it there, or to "markers" if it stands '
                "for no data.",
                value=value,
            )
            yield self._problem(message, "unknown_cell_value", np.isin(np.arange(len(self.ids)), [*strange[value]]))

    def _magnitudes(self, bounds: Bounds) -> Iterator[Problem]:
        """One finding for each marker, and one for the likeliest cause of what is amiss with the other cells."""
        highest, limits = self.met.highest, self.meaning.limits
        hit = highest > 0
        if self.raster.colour in _OF_A_PICTURE and not self.meaning.stated:
            message = _(
                "The band is a colour of a picture. Ask for the raster that the picture was drawn from. If the cells "
                'are magnitudes after all, state their "unit".'
            )
            yield Problem(message, self.raster.place, "raster_of_colours", serious=True)
            return
        impossible = np.zeros(len(hit), bool)
        if limits:
            impossible = highest > max(limits.possible_peak / self.meaning.factor, self._real)
        stored = self.raster.as_stored(highest)
        for marker in np.intersect1d(stored[hit & (highest > self._real)], _MARKERS).tolist():
            marked = stored == marker
            if self._is_marker(marker, self.raster.as_stored(self._around(marked))):
                hit &= ~marked
                yield replace(self._marker(marker, marked), serious=not impossible[marked].any())
        if not hit.any():
            yield from self._negative()
            return
        around = self._around(hit)
        is_dry = not (around > 0).all()
        around = around[around > 0]
        stored = self.raster.as_stored(around)
        markers = [own for own in np.intersect1d(stored, _MARKERS).tolist() if self._is_marker(own, stored)]
        around = np.concatenate([around[~np.isin(stored, markers)], highest[hit].astype(around.dtype)])
        if (impossible & hit).any():
            yield self._impossible(impossible & hit, around)
        elif self._are_codes(np.unique(around)):
            yield replace(self._codes(np.unique(around), hit), serious=True)
        elif limits and (unusual := self._unusual(around, is_dry, hit, bounds, limits)):
            yield replace(unusual, serious=True)
        elif limits and (film := self._film(hit, limits.least_peak / 10 / self.meaning.factor)):
            yield replace(film, serious=True)

    def _negative(self) -> Iterator[Problem]:
        """Negative cells count as no data. If they vary and none is positive, they are the magnitudes."""
        negatives: set[float] = set()
        for number in self.met.windows[:_MANY]:
            values = self.raster.read(self.raster.window(number), least=-998)
            if (values > 0).any():
                return
            negatives.update(np.unique(values[values < 0])[:_MANY].tolist())
        if len(negatives) > 2:
            message = _(
                "The cells near the objects are negative, and none is above 0, so nothing is hit. If the raster counts "
                "downwards, multiply it by -1, with the raster calculator of QGIS for example."
            )
            yield Problem(message, self.raster.place, "negative_cells", serious=True)

    @property
    def _real(self) -> float:
        """Up to here the project vouches for the cells. The margin allows for float32."""
        return (self.entry.possible_up_to or 0) * (1 + 1e-6)

    def _around(self, objects: Mask) -> Values:
        """The window of the highest cell that these objects meet, and its neighbours."""
        across, down = self.met.cell[:, np.argmax(np.where(objects, self.met.highest, -1))] // WINDOW
        return self.raster.read(self.raster.window(down * self.raster.windows_across + across, WINDOW)).ravel()

    def _is_marker(self, marker: float, around: Values) -> bool:
        """It stands apart from the other values, or it is far more frequent than its neighbours."""
        values, counts = np.unique(around[around > 0], return_counts=True)
        at = int(np.searchsorted(values, marker))
        if marker > 999 and not (abs(np.delete(values, at) - marker) < marker / 100).any():
            return True
        if at == len(values) - 1:
            kind = np.dtype(self.raster.dataset.dtypes[self.raster.band - 1])
            fills_type = kind.kind in "iu" and marker == np.iinfo(kind).max
            # 127 is an everyday energy or depth in cm, unless the type has no larger number.
            apart = at == 0 or values[at - 1] < marker * (0.9 if fills_type else 0.5)
            if apart and (fills_type or marker > 127):
                return True
        neighbours = np.delete(counts, at)[max(at - 5, 0) : at + 5]
        return len(values) >= _MANY and marker > 127 and bool(counts[at] > 20 * neighbours.max())

    def _marker(self, marker: float, marked: Mask) -> Problem:
        message = _(
            "Cells hold {value}, which looks like a marker for no data and not like {amount}. If it is a marker, "
            'state markers = [{value}]. If it is real, state "possible_up_to".',
            value=f"{marker:.0f}",
            amount=self.meaning.amount(self.met.highest[marked][0]),
        )
        return self._problem(message, "raster_marker", marked)

    def _are_codes(self, values: Values) -> bool:
        """Only if it matters: a flood of 2 and 3 is medium and high, both as codes and in metres."""
        if self.raster.colour == ColorInterp.palette and len(values) < _MANY:
            return not self.meaning.stated
        if self.meaning.stated or self.raster.scaling != (1, 0) or (values % 1).any():
            return False
        classes = self.meaning.classes(values)
        if values.max() <= 3:
            return bool((classes != values).any())
        return bool(values.max() < 10 and (classes == 1).all())

    def _codes(self, values: Values, hit: Mask) -> Problem:
        message = _(
            "The cells at the objects hold only {values}, and are read as magnitudes of up to {amount}. If they are "
            'classes already, say so: classes = { 1 = "low", 2 = "medium", 3 = "high" }. If not, state their "unit".',
            values=listing(values.tolist()),
            amount=self.meaning.amount(values.max()),
        )
        return self._problem(message, "raster_of_classes", hit)

    def _impossible(self, objects: Mask, around: Values | None = None) -> Problem:
        peak = self.meaning.amount(self.met.highest[objects].max())
        overrule = _('If the cells are real, state "possible_up_to".')
        if self._may_be_levels and around is not None and around.max() < 3 * around.min():
            message = sentences(_("A depth of {amount} is not possible.", amount=peak), subtract_terrain(), overrule)
            return self._problem(message, "water_levels", objects)
        message = sentences(_("A cell of {amount} is not possible.", amount=peak), self._mend(), overrule)
        return self._problem(message, "impossible_cells", objects)

    def _unusual(self, around: Values, is_dry: bool, hit: Mask, bounds: Bounds, limits: Limits) -> Problem | None:
        meaning, highest = self.meaning, self.met.highest
        low, middle, high = (float(value) * meaning.factor for value in np.percentile(around, [0, 50, 100]))
        peak = float(highest[hit].max())
        if high < limits.least_peak:
            message = _(
                "No cell near the objects is above {amount}, which is unusually little.",
                amount=meaning.amount(around.max()),
            )
            return self._problem(sentences(message, self._mend()), "unusual_cells", hit)
        if peak <= self._real:
            return None
        # Depths run out to nothing at the edge of a flood, and levels do not.
        is_narrow, is_varied = high < 3 * low, len(np.unique(around)) >= _MANY
        lacks_shallows = low > bounds.upper and self.flows and is_varied and (is_dry or high < 1.25 * low)
        too_large = middle > limits.usual_median and peak * meaning.factor > bounds.upper
        if self._may_be_levels and (is_narrow if too_large else lacks_shallows):
            message = _(
                "The cells near the objects run from {low} to {high}. None is shallow, which is unlike depths.",
                low=meaning.amount(around.min()),
                high=meaning.amount(around.max()),
            )
            return self._problem(sentences(message, subtract_terrain()), "water_levels", hit)
        if too_large:
            message = _(
                "Half of the cells that are hit near the objects hold {amount} or more, which is unusually much.",
                amount=meaning.amount(middle / meaning.factor),
            )
            return self._problem(sentences(message, self._mend()), "unusual_cells", hit)
        if (beyond := hit & (highest > max(limits.usual_peak / meaning.factor, self._real))).any():
            return self._unusually_high(beyond)
        return None

    def _unusually_high(self, objects: Mask) -> Problem:
        message = _(
            "A cell of {amount} is unusually high.", amount=self.meaning.amount(self.met.highest[objects].max())
        )
        return self._problem(sentences(message, self._mend()), "unusual_cells", objects)

    def _film(self, hit: Mask, trace: float) -> Problem | None:
        """Any flood runs out to traces at its edge. A simulation may also leave them on all the ground that is dry."""
        if not (barely := hit & (self.met.highest < trace)).any():
            return None
        around = self._around(barely)
        if np.mean(around[around > 0] < trace) < _FILM:
            return None
        message = _(
            "Many cells hold less than {amount}, as simulations leave on ground that is not hit. They count as low "
            "intensity. If they are no hazard, set them to 0, with the raster calculator of QGIS for example.",
            amount=self.meaning.amount(trace),
        )
        return self._problem(message, "trace_cells", barely)

    @property
    def _may_be_levels(self) -> bool:
        return not self.entry.terrain and (self.meaning.unit == "m" or (self.flows and not self.meaning.unit))

    def _mend(self) -> Message:
        if self.entry.velocity and self.meaning.unit == PRODUCT_UNIT:
            return _('That is velocity times depth. Check the "unit" and the "markers" of the velocities.')
        if self.entry.terrain:
            return _same_footing()
        return sentences(
            _('If the cells are in another unit, such as cm, Pa or J, state it as "unit".'),
            subtract_terrain() if self._may_be_levels and self.met.lowest > 1 else None,
        )

    def _problem(self, message: Message, code: str, objects: Mask) -> Problem:
        which = _("This concerns {ids}.", ids=some(self.ids, objects))
        ids = self.ids.filter(to_arrow(objects)).to_pylist()
        return Problem(sentences(message, which), self.raster.place, code).about(ids)


def far_below_ground(above_ground: Floats, place: Place) -> Iterator[Problem]:
    """Depths that are taken for levels, or a terrain in another unit, would leave every object dry."""
    if (nearest := np.fmax.reduce(above_ground)) < -_FAR_BELOW:
        message = _(
            "The water lies {depth:4} m or more below the terrain at every object, so nothing is hit. If the cells are "
            'depths already, remove "terrain".',
            depth=-float(nearest),
        )
        yield Problem(sentences(message, _same_footing()), place, "water_below_terrain", serious=True)


def _same_footing() -> Message:
    return _("Check the unit, the datum and the markers for no data of both the water levels and the terrain.")

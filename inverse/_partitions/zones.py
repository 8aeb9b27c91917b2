"""Profiles of any number of cells, summarised by the few zones that nearly all of them share.

A zone is a layer of the printed table. A profile's boundaries are those that best divide it, by
least squares in logarithms, into the zones' typical values. Its value in a zone is its geometric
mean between those boundaries. All places and values here are logarithms.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from rhofit._base.checks import Array
from rhofit.inverse._problem.cells import Cells, Span

_STEP = 0.1
_MOST_ZONES, _FEWEST_STEPS = 7, 3
_CHOOSING_DRAWS = 1000
# Added to the spread at each depth, so that the best resolved depths do not decide everything.
_LEAST_SPREAD = 0.3
# A boundary stays if nearly all profiles step there by a little, or most of them by a lot.
_SMALL_STEP, _NEARLY_ALL = np.log(1.2), 0.95
_LARGE_STEP, _MOST, _FOUR_IN_FIVE = np.log(2), 0.5, 0.8
_SOME, _TAIL = 0.05, 0.025


@dataclass(frozen=True)
class Zones:
    cells: Cells
    """Each profile with one cell a zone."""
    thin: list[int]
    """The zones that some profiles would make thinner than the span's least extent."""
    open_below: bool
    """Whether some have no last zone within the span, so that its top may lie deeper still."""

    @property
    def count(self) -> int:
        return int(self.cells.values.shape[1])

    def sense(self, zone: int) -> int:
        """1 if an inner zone's value lies above both its neighbours', −1 if below, and else 0."""
        above, own, below = np.median(self.cells.values[:, zone - 1 : zone + 2], axis=0)
        return int(own > max(above, below)) - int(own < min(above, below))


class _Parting(NamedTuple):
    values: Array
    """(profile, zone)."""
    boundaries: Array
    """(profile, zone − 1)."""
    real: Array
    """Which of those are boundaries of the profile itself."""


def zones_of(cells: Cells, span: Span, count: int | None = None) -> Zones:
    """Summarise by `count` zones, or else by as many as the profiles can distinguish."""
    some = _Grid(cells.take(slice(None, None, 1 + (len(cells.count) - 1) // _CHOOSING_DRAWS)), span)
    levels = some.levels(count)
    extents = np.diff(some.parted(levels).boundaries, prepend=-np.inf, append=np.inf)
    thin = np.mean(extents < span.least_extent, axis=0)
    # The minimum thickness keeps a few very thin zones from stretching an interval. It must not
    # hide a real thin layer.
    least = np.where(thin > _MOST, 0, span.least_extent)
    levels = np.median(some.parted(levels, least).values, axis=0)
    values, boundaries, _ = _Grid(cells, span).parted(levels, least)
    widths = np.diff(np.exp(boundaries), prepend=0)
    at_the_bottom = np.mean((boundaries > span.bottom - 2 * _STEP).any(axis=1))
    zoned = Cells.of(np.exp(values), widths)
    return Zones(zoned, np.flatnonzero(thin > _SOME).tolist(), bool(at_the_bottom > _TAIL))


class _Grid:
    """Profiles at even steps through a span."""

    def __init__(self, cells: Cells, span: Span) -> None:
        self._cells, self._span = cells, span
        self._edges = np.linspace(span.top, span.bottom, int((span.bottom - span.top) / _STEP) + 1)
        self._step = self._edges[1] - self._edges[0]
        self._values = cells.at(np.exp(self._edges[1:] - self._step / 2))
        low, self._median, high = np.quantile(self._values, [0.16, 0.5, 0.84], axis=0)
        self._weights = 1 / (((high - low) / 2) ** 2 + _LEAST_SPREAD**2)
        # A gain on all the readings moves a whole profile, and must not move its boundaries.
        self._offsets = np.average(self._values - self._median, axis=1, weights=self._weights)

    def levels(self, count: int | None) -> Array:
        """Cuts the median profile finely, then drops the weakest boundaries one by one."""
        room = int((len(self._median) - 2) * self._step / (self._span.least_extent + self._step))
        cuts = _best_cuts(self._median, self._weights, max(min(_MOST_ZONES, room + 2), count or 1))
        while True:
            sums = (np.add.reduceat(self._weights * x, cuts) for x in (self._median, 1))
            levels = np.divide(*sums)
            if len(levels) == (count or 1):
                return np.asarray(levels)
            stands, support = self._support(levels)
            if count is None and stands.all():
                return np.asarray(levels)
            cuts = np.delete(cuts, 1 + np.lexsort([support, stands])[0])

    def parted(self, levels: Array, least_extent: Array | float = 0.0) -> _Parting:
        """No zone but the first and the last is thinner than `least_extent`."""
        room = (len(self._median) - 2) // max(len(levels) - 2, 1)
        sizes = np.clip(np.round(np.resize(least_extent, len(levels)) / self._step), 1, room)
        sizes[[0, -1]] = 1
        # Depths at which the data lose sensitivity must not decide which zone is which.
        weights = expit(2 * (self._span.fading - self._edges[1:]))
        values = self._values - self._offsets[:, None]
        places = self._edges[_cuts_into(values, weights, levels, sizes.astype(int))]
        own = self._cells.edges
        nearest = np.take_along_axis(own, np.abs(own[:, None] - places[..., None]).argmin(2), 1)
        real = np.abs(nearest - places) < self._step / 2
        boundaries = np.where(real, nearest, places)
        ends = np.pad(boundaries, [(0, 0), (1, 1)], constant_values=self._edges[[0, -1]]).T
        means = [self._cells.log_mean(*ends[i : i + 2]) for i in range(len(levels))]
        return _Parting(np.transpose(means), boundaries, real)

    def _support(self, levels: Array) -> tuple[Array, Array]:
        """Whether the profiles support each boundary, and a score by which to rank them."""
        values, boundaries, real = self.parted(levels)
        steps = real * np.diff(values) * np.sign(np.diff(levels))
        small, large = (np.mean(steps > size, axis=0) for size in (_SMALL_STEP, _LARGE_STEP))
        # A profile of many cells has a large step somewhere by chance. The median must share it.
        shared = np.abs(np.diff(levels)) > _LARGE_STEP
        places = np.median(boundaries, axis=0)
        # Where the data fade, profiles also step merely because they return to the prior.
        likely = large >= np.where(places > self._span.fading, _FOUR_IN_FIVE, _MOST)
        seen = places > self._span.first_seen
        return (small >= _NEARLY_ALL) | (likely & shared & seen), small + large


def _best_cuts(values: Array, weights: Array, count: int) -> Array:
    """Where each of `count` blocks of least weighted variance starts, by dynamic programming."""
    totals = (np.append(0, np.cumsum(weights * values**power)) for power in range(3))
    weight, first, second = (x - x[:, None] for x in totals)
    fewest = max(min(_FEWEST_STEPS, len(values) // count), 1)
    allowed = np.triu(np.ones(weight.shape, bool), fewest)
    costs = np.where(allowed, second - first**2 / np.where(allowed, weight, 1), np.inf)
    least, starts = costs[0], []
    for _ in range(count - 1):
        starts.append((least[:, None] + costs).argmin(axis=0))
        least = (least[:, None] + costs).min(axis=0)
    cuts = [len(values)]
    for start in reversed(starts):
        cuts.append(start[cuts[-1]])
    return np.array([0, *cuts[:0:-1]])


def _cuts_into(values: Array, weights: Array, levels: Array, sizes: Array) -> Array:
    """For each row, where each of the `levels` but the first starts, by dynamic programming.

    `sizes` are the fewest places that each may have.
    """
    places = np.arange(values.shape[1] + 1)
    least, starts = np.where(places == 0, 0, np.inf), []
    for level, size in zip(levels, sizes, strict=True):
        cost = np.pad(np.cumsum(weights * (values - level) ** 2, axis=1), [(0, 0), (1, 0)])
        starts.append(least - cost)
        least = np.full(cost.shape, np.inf)
        least[:, size:] = np.minimum.accumulate(starts[-1], axis=1)[:, :-size] + cost[:, size:]
    cuts = np.full((len(values), len(levels) + 1), places[-1])
    for i in range(len(levels) - 1, 0, -1):
        cuts[:, i] = np.where(places <= cuts[:, [i + 1]] - sizes[i], starts[i], np.inf).argmin(1)
    return cuts[:, 1:-1]

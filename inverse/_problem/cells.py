"""A batch of piecewise-constant profiles of a positive quantity along a positive coordinate."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._operator import Operator

BEYOND = 60.0
"""Stands in for the edges that a profile lacks. It is finite, so that differences are not NaN."""
_SLIVER = 1e-9


@dataclass(frozen=True)
class Cells:
    """One row a profile, as logarithms. Beyond its `count`, values mean nothing."""

    edges: Array
    """(profile, most + 1): −BEYOND for the origin, the boundaries in order, then BEYOND."""
    values: Array
    """(profile, most)."""
    count: Array

    @classmethod
    def of(cls, values: Array, widths: Array) -> "Cells":
        """From physical values and widths, with every cell in use."""
        inner = np.log(widths.cumsum(axis=1))
        edges = np.pad(inner, [(0, 0), (1, 1)], constant_values=(-BEYOND, BEYOND))
        return cls(edges, np.log(values), np.full(len(values), values.shape[1]))

    def take(self, rows: Array | slice) -> "Cells":
        return Cells(self.edges[rows], self.values[rows], self.count[rows])

    @property
    def used(self) -> Array:
        return np.asarray(np.arange(self.values.shape[1]) < self.count[:, None])

    @property
    def boundaries(self) -> Array:
        """(boundary, profile, 1). A loop over these is quicker than a third axis of an array."""
        return self.edges.T[1 : self.count.max(), :, None]

    def at(self, places: Array) -> Array:
        """ln of the value at `places`, which are the same for all profiles or one row each."""
        logs = np.log(places)
        passed = np.zeros((len(self.count), logs.shape[-1]), np.int16)
        for edge in self.boundaries:
            passed += logs > edge
        return np.take_along_axis(self.values, passed, axis=1)

    def integral(self, power: float, start: Array | float, stop: Array | float) -> Array:
        """Of the value to a `power` along the coordinate, between places for all or for each."""
        ends = np.clip(np.exp(self.edges).T, start, stop).T
        return np.asarray((np.diff(ends, axis=1) * np.exp(power * self.values)).sum(axis=1))

    def log_mean(self, start: Array, stop: Array) -> Array:
        """The mean of ln value over ln place, between two ln places for each profile."""
        lengths = np.diff(np.clip(self.edges.T, start, stop).T, axis=1)
        return np.asarray((lengths * self.values).sum(axis=1) / (stop - start))

    def scaled_beyond(self, place: float, factor: float) -> "Cells":
        """With one more boundary, at `place`, where there is room for it."""
        room = self.count < self.values.shape[1]
        edges = self.edges.copy()
        edges[room, -2] = np.log(place)
        edges.sort(axis=1)
        values = self.at(np.exp(edges[:, :-1] + 1e-9))
        values += np.log(factor) * (edges[:, :-1] >= np.log(place))
        return Cells(edges, values, self.count + room)

    def padded(self) -> Array:
        """Physical values, then widths, with the last cell repeated in slivers to fill the rows."""
        last = self.values[np.arange(len(self.count)), self.count - 1][:, None]
        widths = np.diff(np.exp(self.edges[:, :-1]), axis=1)
        values = np.exp(np.where(self.used, self.values, last))
        return np.hstack([values, np.where(self.used[:, 1:], widths, _SLIVER)])


class CellPrior(NamedTuple):
    """Each count of cells up to `most` is `odds` times as likely as the one before.

    The boundaries are uniform from `first` to `last`, and the values normal about `centre` with a
    standard deviation of `spread`, all as logarithms.
    """

    most: int
    first: float
    last: float
    centre: float
    spread: float
    odds: float

    def draw(self, size: int, rng: np.random.Generator) -> Cells:
        chances = self.odds ** np.arange(self.most)
        count = 1 + rng.choice(self.most, size, p=chances / chances.sum())
        edges = rng.uniform(self.first, self.last, (size, self.most + 1))
        edges[np.arange(self.most + 1) >= count[:, None]] = BEYOND
        edges[:, 0] = -BEYOND
        values = rng.normal(self.centre, self.spread, (size, self.most))
        return Cells(np.sort(edges, axis=1), values, count)


class Known(NamedTuple):
    """A borehole's constraint: the value at a place or, with a `softness`, a boundary there.

    All are logarithms. A boundary counts fully if its contrast is `value` or more, and less for
    every `softness` below that.
    """

    place: float
    value: float
    error: float
    softness: float = 0.0

    def residual(self, cells: Cells) -> Array:
        if not self.softness:
            return np.asarray((cells.at(np.exp([self.place]))[:, 0] - self.value) / self.error)
        faint = np.maximum(self.value - np.abs(np.diff(cells.values)), 0) / self.softness
        misses = (cells.edges[:, 1:-1] - self.place) / self.error
        return np.asarray(np.hypot(misses, faint).min(axis=1, where=cells.used[:, 1:], initial=1e6))


class Span(NamedTuple):
    """The range in which profiles are divided into zones. All are logarithms of places."""

    top: float
    first_seen: float
    """Above this, the data are sensitive only to the integral over the cells."""
    fading: float
    """Below this, a place counts with the inverse of its square."""
    bottom: float
    least_extent: float
    """The minimum thickness of a zone between two others."""


@dataclass(frozen=True)
class Layering:
    """Says that an operator's parameters are `prior.most` values, then the widths, then others."""

    prior: CellPrior
    kernel: Callable[[], tuple[Any, Array] | None]
    """Gives a function for numba and its `constants`, if the operator has one.

    `function(values, widths, count, setting, constants, out)` writes ln of the readings and then
    any phases, with every gain at 1.
    """
    operator_with: Callable[[int], Operator]
    """The operator for another number of layers, which serves where there is no kernel."""
    response_parameter: str = ""
    """The operator's parameter whose logarithm is that `setting`, if there is one."""
    known: tuple[Known, ...] = ()
    span: Span | None = None
    """An average over the number of cells needs it."""
    integrals: Mapping[str, float] = field(default_factory=dict)
    """The derived quantities NAME1, NAME2… that integrate a power of the value through a cell."""

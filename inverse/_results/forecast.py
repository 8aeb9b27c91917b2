"""The errors of new readings, given those of the fitted ones.

The smooth bias is drawn from its posterior, and the correlated scatter by kriging from the nearest
fitted readings. Each new reading is drawn alone, since only its own interval is wanted.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._problem.bias import default_length, smooth_shapes
from rhofit.inverse._problem.correlation import typical_spacing

# An AR(1) series needs one neighbour on each side, but white noise hides it in those.
_NEIGHBOURS, _NEIGHBOURS_UNDER_WHITE = 2, 10
_SAME_PLACE = 1e-4


class Axis(NamedTuple):
    coordinate: Array
    series: Array | int = 0
    """Errors of different series are independent."""


@dataclass(frozen=True)
class FittedErrors:
    """One part (amplitude or phase, real or imaginary) of a term, for a batch of draws."""

    axis: Axis
    misfit: Array
    scatter: Array
    """Both (draw, reading)."""
    noise: Mapping[str, Any]
    """As the record describes it."""
    bias: Array | None
    correlation: Array
    white_share: Array
    """Both (draw,)."""

    def draw(self, new: Axis, repeats: int, rng: np.random.Generator) -> Array:
        """Errors at `new`, shaped (repeat, draw, reading)."""
        if self.noise.get("by_reading"):
            lags, rows = _neighbours_by_rank(self.axis.coordinate, new.coordinate)
        else:
            lags, rows = self._neighbours(new)
        misfit, offset = self.misfit, np.zeros(1)
        if self.bias is not None:
            fitted, offset = self._bias_draws(new, rows[:, 0], rng)
            misfit = misfit - fitted
        mean, spread = self._kriged(misfit / self.scatter, lags, rows)
        shape, dof = (repeats, len(misfit), len(rows)), self.noise["student_t"]
        surprise = rng.standard_normal(shape) if dof is None else rng.standard_t(dof, shape)
        return np.asarray(offset + self.scatter[:, rows[:, 0]] * (mean + spread * surprise))

    def _neighbours(self, new: Axis) -> tuple[Array, Array]:
        """For each new reading, its signed lags to the nearest fitted ones, and their rows."""
        count = _NEIGHBOURS_UNDER_WHITE if self.white_share.any() else _NEIGHBOURS
        old, here = (np.broadcast_to(x.series, x.coordinate.shape) for x in (self.axis, new))
        lags = np.full((len(here), count), np.inf)
        rows = np.zeros(lags.shape, dtype=int)
        for series in np.unique(here):
            own = np.flatnonzero(old == series) if series in old else np.arange(len(old))
            own = own[np.argsort(self.axis.coordinate[own], kind="stable")]
            places, wanted = self.axis.coordinate[own], new.coordinate[here == series]
            near = np.searchsorted(places, wanted)[:, None] + np.arange(-count, count)
            inside = (near >= 0) & (near < len(own))
            near = np.clip(near, 0, len(own) - 1)
            distance = np.where(inside, places[near] - wanted[:, None], np.inf)
            best = np.argsort(np.abs(distance), axis=1, kind="stable")[:, :count]
            rows[here == series] = own[np.take_along_axis(near, best, axis=1)]
            if series in old:
                lags[here == series] = np.take_along_axis(distance, best, 1) / typical_spacing(
                    places
                )
        return lags, rows

    def _kriged(self, scaled: Array, lags: Array, rows: Array) -> tuple[Array, Array]:
        mean, spread = np.zeros((len(scaled), len(rows))), np.ones((len(scaled), len(rows)))
        if not self.noise["correlated"]:
            return mean, spread
        for i, (own, neighbours) in enumerate(zip(lags, rows, strict=True)):
            known = np.isfinite(own)
            # Without white noise it would be a copy, so one in the same place is a new series.
            if known.any() and (self.white_share.any() or abs(own[0]) > _SAME_PLACE):
                towards = self._covariance(own[known])
                among = self._covariance(own[known, None] - own[known])
                among += (self.white_share + 1e-9)[:, None, None] * np.eye(known.sum())
                weights = np.linalg.solve(among, towards[:, :, None])[:, :, 0]
                mean[:, i] = (weights * scaled[:, neighbours[known]]).sum(axis=1)
                spread[:, i] = np.sqrt(np.maximum(1 - (weights * towards).sum(axis=1), 0))
        return mean, spread

    def _covariance(self, lags: Array) -> Array:
        """Of the correlated share. A negative correlation means nothing between two samples."""
        each = (slice(None), *[None] * lags.ndim)
        strength = np.maximum(self.correlation, 0)[each]
        return np.asarray((1 - self.white_share[each]) * strength ** np.abs(lags))

    def _bias_draws(
        self, new: Axis, nearest: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The bias at the fitted readings and at the new ones."""
        assert self.bias is not None
        old = self.axis.coordinate
        length = self.noise.get("bias_length") or default_length(old)
        sizes = np.broadcast_to(self.bias, old.shape)
        shapes = smooth_shapes(np.append(old, new.coordinate), length)
        fitted, fresh = np.vsplit(shapes * np.append(sizes, sizes[nearest])[:, None], [len(old)])
        design = fitted / self.scatter[:, :, None]
        weighted = design
        if self.noise["correlated"]:
            among = self._covariance((old[:, None] - old) / typical_spacing(old))
            among += (self.white_share + 1e-9)[:, None, None] * np.eye(len(old))
            weighted = np.linalg.solve(among, design)
        precision = np.eye(shapes.shape[1]) + weighted.transpose(0, 2, 1) @ design
        pull = weighted.transpose(0, 2, 1) @ (self.misfit / self.scatter)[:, :, None]
        pull += np.linalg.cholesky(precision) @ rng.standard_normal(pull.shape)
        weights = np.linalg.solve(precision, pull)[:, :, 0]
        return weights @ fitted.T, weights @ fresh.T


def _neighbours_by_rank(fitted: Array, new: Array) -> tuple[Array, Array]:
    """Where the correlation is from reading to reading, a new one is a whole step from the next.

    Beyond an end, the steps are as long as the last few were.
    """
    order = np.argsort(fitted, kind="stable")
    places, near = fitted[order], min(3, len(fitted) - 1)
    first, last = np.abs(places[[near, -1]] - places[[0, -1 - near]]) / max(near, 1) + 1e-12
    after = np.searchsorted(places, new)
    before_lag = np.where(after > 0, -np.maximum((new - places[-1]) / last, 1), np.inf)
    after_lag = np.where(after < len(places), np.maximum((places[0] - new) / first, 1), np.inf)
    rows = order[np.clip(np.column_stack([after - 1, after]), 0, len(places) - 1)]
    return np.column_stack([before_lag, after_lag]), rows

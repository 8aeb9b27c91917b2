"""The surrogate: a cheap copy of the posterior, from a polynomial fitted to exact residuals.

Its states are the frame's centred points, with each pinned parameter replaced by its distance from
its best value. The polynomial gives that best value, and the residuals that remain there.
"""

from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.lanes import rows_of, scratch, singles
from rhofit.inverse._surrogate import energy
from rhofit.inverse._surrogate.frame import Frame
from rhofit.inverse._surrogate.polynomial import Polynomial
from rhofit.inverse._surrogate.training import TrainingSet, Whitening

# A model's weight falls once its χ² is this far above that of a good fit.
_TOLERATED_EXCESS = 15.0
# The exact run corrects a pinned parameter, so an error there matters this much less.
_PINNED_IMPORTANCE = 0.15
_LATEST, _MOST_DIRECTIONS, _LEAST_VARIATION = 1200, 60, 0.07
_FEWEST_TERMS = 150
# In standard deviations of the posterior.
_WALL_THICKNESS = 0.15


class Energy(NamedTuple):
    """−ln of the approximate posterior, up to a constant."""

    value: Array
    misfit: Array
    """The likelihood's part of the value, also up to a constant."""


class Approximation:
    def __init__(
        self,
        frame: Frame,
        whitening: Whitening,
        training: TrainingSet,
        terms: Array | None,
        most_terms: int,
        rng: np.random.Generator,
    ) -> None:
        self.frame, self.whitening = frame, whitening
        centred, left = frame.centred(training.u), whitening.residuals(training.u, training.misfits)
        off = left @ whitening.directions
        left -= off @ whitening.directions.T
        squares = np.einsum("ij,ij->i", left, left)
        self.best = training.u[(squares + (off**2).sum(axis=1)).argmin()]
        """The training model that fits best."""
        excess = np.maximum(squares - np.quantile(squares, 0.1), 0)
        excess += (off**2).sum(axis=1) * _PINNED_IMPORTANCE**2
        weights = (1 + excess / _TOLERATED_EXCESS) ** -1.5
        best_pinned = centred[:, frame.pinned] @ whitening.sharpness.T - off
        directions = _main_directions(left[-_LATEST:], weights[-_LATEST:], rng)
        outputs = np.hstack([best_pinned, left @ directions])
        importance = np.where(np.arange(outputs.shape[1]) < off.shape[1], _PINNED_IMPORTANCE, 1)
        self.polynomial = Polynomial(frame.warped(centred), weights, terms)
        most = min(most_terms, _FEWEST_TERMS + int(weights.sum() / 2))
        self.polynomial.fit(outputs, importance, most, growths=3 if terms is None else 2)
        # Single precision needs both states and centred points as offsets from a typical one.
        self.origin, self._centre = frame.near.copy(), frame.near.copy()
        self.origin[frame.pinned] = 0
        self._centre[frame.pinned] = whitening.widths @ self.polynomial.offsets[: off.shape[1]]
        self.soften_bounds(centred[weights > 0.1])

    def soften_bounds(self, centred: Array) -> None:
        """Replaces the priors' bounds by stiff quadratic penalties, which reflect a path."""
        thickness = _WALL_THICKNESS * centred.std(axis=0) + 1e-12
        self.tables = energy.tables(
            self.frame, self.polynomial, self.whitening.widths, self._centre, thickness
        )

    def __call__(self, states: Array, inverse_temperature: float = 1.0) -> Energy:
        value, misfit, _ = rows_of(self._found(states, inverse_temperature), len(states)).T
        return Energy(value, misfit)

    def gradient(self, states: Array, inverse_temperature: float) -> Array:
        found = self._found(states, inverse_temperature, rows=2)
        return rows_of(found[:, -states.shape[1] :], len(states))

    def centred(self, states: Array) -> Array:
        """The frame's points."""
        found, pinned = self._found(states, 1.0, rows=1)[:, energy.SCALARS :], self.frame.pinned
        centred = states.copy()
        centred[:, pinned] = (self._centre + rows_of(found, len(states)))[:, pinned]
        return centred

    def _found(self, states: Array, inverse_temperature: float, rows: int = 0) -> Array:
        """The kernel's scalars and then, as far as `rows` go, centred points and gradients."""
        lanes, tables = singles(states - self.origin), self.tables
        found = scratch(len(lanes), energy.SCALARS + rows * states.shape[1], single=True)
        energy.evaluate(tables, inverse_temperature, energy.room(tables), lanes, found)
        return found

    def at_best_pinned(self, states: Array) -> Array:
        """The working coordinates of `states`, if their pinned parameters were at their best."""
        still = states.copy()
        still[:, self.frame.pinned] = 0
        return self.frame.working(self.centred(still))


def _main_directions(residuals: Array, weights: Array, rng: np.random.Generator) -> Array:
    """A basis for the mean of the residuals and for their principal components."""
    mean = np.average(residuals, axis=0, weights=weights)
    varied = ((residuals - mean) * np.sqrt(weights / weights.sum())[:, None]).astype(np.float32)
    probes = rng.standard_normal((len(varied), _MOST_DIRECTIONS), dtype=np.float32)
    basis = np.linalg.qr(varied.T @ (varied @ np.linalg.qr(varied.T @ probes)[0]))[0]
    seen = (varied @ basis).astype(float)
    variances, axes = np.linalg.eigh(seen.T @ seen)
    kept = (basis @ axes)[:, variances > _LEAST_VARIATION**2]
    return np.asarray(np.linalg.qr(np.column_stack([kept, mean]))[0])

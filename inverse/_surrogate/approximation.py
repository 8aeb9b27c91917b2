"""A cheap copy of the posterior, from a polynomial that is fitted to exact residuals.

Its states are the frame's centred points, with each pinned parameter's place taken by its distance
from its best value. The polynomial gives that best value, and the residuals that are left there.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._surrogate.frame import Frame
from rhofit.inverse._surrogate.polynomial import Polynomial
from rhofit.inverse._surrogate.training import TrainingSet, Whitening

# A model's weight falls once its χ² is this far above that of a good fit.
_TOLERATED_EXCESS = 15.0
# The exact run corrects a pinned parameter, so an error there matters this much less.
_PINNED_IMPORTANCE = 0.15
_LATEST, _MOST_DIRECTIONS, _LEAST_VARIATION = 1200, 60, 0.07
_FEWEST_TERMS = 150
# At a higher temperature the prior widens too, up to this power of it.
_LEAST_PRIOR_POWER = 0.65
# In standard deviations of the posterior.
_WALL_THICKNESS = 0.15


class Energy(NamedTuple):
    """−ln of the approximate posterior, up to a constant."""

    value: Array
    gradient: Callable[[], Array]
    centred: Array
    misfit: Array
    """The likelihood's part of the value."""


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
        self.polynomial = Polynomial(frame.inputs(centred)[0], weights, terms)
        most = min(most_terms, _FEWEST_TERMS + int(weights.sum() / 2))
        self.polynomial.fit(outputs, importance, most, growths=3 if terms is None else 2)
        self.soften_walls(centred[weights > 0.1])

    def soften_walls(self, centred: Array) -> None:
        """The priors' walls become stiff springs, off which a path bounces."""
        space = self.frame.problem.space
        self._thickness = _WALL_THICKNESS * centred.std(axis=0) + 1e-12
        self._walls = space.lower + self._thickness, space.upper - self._thickness

    def __call__(self, states: Array, inverse_temperature: float = 1.0) -> Energy:
        frame, widths, pinned = self.frame, self.whitening.widths, self.frame.pinned
        inputs, add_gradient = frame.inputs(states)
        outputs, pull_back = self.polynomial(inputs)
        left, distances, centred = outputs[:, len(pinned) :], states[:, pinned], states.copy()
        centred[:, pinned] = (outputs[:, : len(pinned)] + distances) @ widths.T
        value, prior_gradient = frame.prior(centred, max(inverse_temperature, _LEAST_PRIOR_POWER))
        inside = np.minimum(np.maximum(centred, self._walls[0]), self._walls[1])
        beyond, misfit = (centred - inside) / self._thickness, _half_squares(left)

        def gradient() -> Array:
            total = prior_gradient() + beyond / self._thickness
            on_pinned = total[:, pinned] @ widths
            total[:, pinned] = on_pinned + distances
            add_gradient(pull_back(np.hstack([on_pinned, inverse_temperature * left])), total)
            return np.asarray(total)

        value += inverse_temperature * misfit + _half_squares(beyond) + _half_squares(distances)
        return Energy(value, gradient, centred, misfit)

    def at_best_pinned(self, states: Array) -> Array:
        """The working coordinates of `states`, if their pinned parameters were at their best."""
        still = states.copy()
        still[:, self.frame.pinned] = 0
        return self.frame.working(self(still).centred)


def _half_squares(x: Array) -> Array:
    return np.asarray(0.5 * np.einsum("ij,ij->i", x, x))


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

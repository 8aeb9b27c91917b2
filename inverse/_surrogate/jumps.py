"""Jumps to where Hamiltonian paths do not go. Each gives new states and ln Hastings ratio."""

from collections.abc import Callable

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._surrogate.frame import Frame

Jump = Callable[[Array, np.random.Generator], tuple[Array, Array | float]]
# Quantiles: the edges of the cells that a value is drawn from, and the knots of the others' mean.
_CELLS = (0, 0.04, 0.12, 0.25, 0.5, 0.75, 0.88, 0.96, 1)
_KNOTS = (0.01, 0.15, 0.5, 0.85, 0.99)
_SHARE_FOLLOWING = 0.7
_SCALE_STEP, _STRETCH_STEP = 0.4, 0.4


class Redraw:
    """Draws one coordinate anew. The others follow their mean along it in the `known` states."""

    def __init__(self, known: Array, coordinate: int) -> None:
        own, self._coordinate = known[:, coordinate], coordinate
        self._edges, self._knots = (
            np.quantile(own, levels) + 1e-12 * np.arange(len(levels)) for levels in (_CELLS, _KNOTS)
        )
        self._means = np.linalg.lstsq(self._hats(own), known)[0]
        self._widths = np.log(np.concatenate([[np.inf], np.diff(self._edges), [np.inf]]))

    def __call__(self, states: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        old, edges = states[:, self._coordinate], self._edges
        new = np.interp(rng.uniform(0, len(edges) - 1, len(old)), np.arange(len(edges)), edges)
        follows = rng.random((len(old), 1)) < _SHARE_FOLLOWING
        moved = states + (follows * (self._hats(new) - self._hats(old))) @ self._means
        moved[:, self._coordinate] = new
        return moved, self._widths[edges.searchsorted(new)] - self._widths[edges.searchsorted(old)]

    def _hats(self, values: Array) -> Array:
        places = np.arange(len(_KNOTS))
        distances = np.abs(np.interp(values, self._knots, places)[:, None] - places)
        return np.asarray(np.maximum(1 - distances, 0))


class Symmetries:
    """Moves that hardly change the prediction, from the operators' `Structure`."""

    def __init__(self, frame: Frame, known: Array, gradients: Array) -> None:
        self._frame, self._stiffness = frame, np.median(np.abs(known * gradients), axis=0)
        self.jumps: list[Jump] = [self._rescaled, self._stretched, self._stretched] * bool(
            frame.blocks
        )
        self.jumps += [self._mirrored] * bool(frame.mirrored)

    def _rescaled(self, states: Array, rng: np.random.Generator) -> tuple[Array, float]:
        """The scale alone, with its products as they are."""
        moved, widths = states.copy(), self._frame.problem.space.scale
        for scale, _ in self._frame.blocks:
            moved[:, scale] += rng.normal(0, _SCALE_STEP / widths[scale], len(states))
        return moved, 0.0

    def _stretched(self, states: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The scale, with those of its products that the prior holds more than the data do."""
        moved, frame, log_jacobian = states.copy(), self._frame, np.zeros(len(states))
        for scale, own in frame.blocks:
            loose = own[
                np.argsort(self._stiffness[own])[: rng.integers(len(own) // 2, len(own) + 1)]
            ]
            step = rng.normal(0, _STRETCH_STEP, len(states))
            moved[:, scale] += step / frame.problem.space.scale[scale]
            moved[:, loose] *= np.exp(step)[:, None]
            log_jacobian += len(loose) * step
        return moved, log_jacobian

    def _mirrored(self, states: Array, rng: np.random.Generator) -> tuple[Array, float]:
        moved = states.copy()
        for own in self._frame.mirrored:
            moved[np.ix_(rng.random(len(states)) < 0.5, own)] *= -1
        return moved, 0.0

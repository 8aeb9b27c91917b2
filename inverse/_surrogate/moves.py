"""Moves that leave an `Approximation` invariant. They cost no forward runs."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._surrogate.approximation import Approximation
from rhofit.inverse._surrogate.jumps import Jump, Redraw, Symmetries

_ACCEPTANCE = 0.8
# A path's length, in standard deviations of the widest direction.
_PATH, _FEWEST_LEAPS, _MOST_LEAPS = 1.2, 5, 25
_REDRAWS = 12


@dataclass
class Tuning:
    """Statistics of the paths so far, by which the next are tuned."""

    mobility: Array
    """How much of each coordinate's variance a path renews."""
    step: float = 0.1


class Moves:
    """Hamiltonian paths, and jumps where no path leads. They are shaped by the `known` states."""

    def __init__(
        self,
        energy: Approximation,
        inverse_temperature: float,
        known: Array,
        tuning: Tuning,
        rng: np.random.Generator,
    ) -> None:
        self._energy, self._power, self._tuning, self._rng = (
            energy,
            inverse_temperature,
            tuning,
            rng,
        )
        frame, self._variances = energy.frame, known.var(axis=0) + 1e-24
        gradients = np.nan_to_num(energy.gradient(known, inverse_temperature), posinf=0, neginf=0)
        self._axes, self._widest = _axes(known, gradients)
        self._symmetries = Symmetries(frame, known, gradients).jumps
        self._redraw = cache(partial(Redraw, known))
        served = [block.scale for block in frame.blocks]
        self._redrawn = np.setdiff1d(frame.others, np.concatenate([served, *frame.mirrored]))

    def __call__(self, states: Array, *, tune: bool = False) -> Array:
        """One sweep. Any order of its jumps is as likely as the reverse, so it is reversible."""
        states, rng = self._path(states, tune), self._rng
        here = self._height(states)
        for jump in self._jumps():
            proposed, log_ratio = jump(states, rng)
            there = self._height(proposed)
            taken = np.log(rng.random(len(states))) < here - there + log_ratio
            states, here = np.where(taken[:, None], proposed, states), np.where(taken, there, here)
        return self._path(states, tune)

    def _jumps(self) -> list[Jump]:
        """The slower the paths are along a coordinate, the more often it is redrawn."""
        jumps = self._symmetries * 2
        if len(need := (self._tuning.mobility[self._redrawn] + 0.01) ** -4):
            picks = self._rng.choice(self._redrawn, _REDRAWS, p=need / need.sum())
            jumps += map(self._redraw, picks.tolist())
        return [jumps[i] for i in self._rng.permutation(len(jumps))]

    def _height(self, states: Array) -> Array:
        energy = self._energy(states, self._power)
        return np.where(energy.inside, energy.value, np.inf)

    def _path(self, states: Array, tune: bool) -> Array:
        rng, axes, tuning = self._rng, self._axes, self._tuning
        leaps = int(np.clip(_PATH * self._widest / tuning.step, _FEWEST_LEAPS, _MOST_LEAPS))
        # Varied step sizes free a walker from a stiff corner, and avoid periodic paths.
        steps = tuning.step * rng.uniform(0.3, 1.2, len(states))
        momenta = rng.standard_normal(states.shape)
        moved, gain, inside = self._energy.paths(states, self._power, momenta, steps, axes, leaps)
        chance = np.nan_to_num(np.exp(np.minimum(gain, 0)))
        taken = (rng.random(len(states)) < chance) & inside
        moved = np.where(taken[:, None], moved, states)
        if tune:
            tuning.step *= np.exp(1.5 * (chance.mean() - _ACCEPTANCE))
            renewed = np.mean((moved - states) ** 2, axis=0) / (2 * self._variances)
            tuning.mobility += (renewed - tuning.mobility) / 6
        return moved


def _axes(known: Array, gradients: Array) -> tuple[Array, float]:
    """A root of the inverse mass matrix, and the longest axis of the posterior in those units.

    It is the geometric mean of the covariance and the inverse curvature, which crosses a bent ridge
    soonest. The gradients' covariance stands for the curvature.
    """
    spreads = known.std(axis=0) + 1e-12
    standard = (known - known.mean(axis=0)) / spreads
    correlations = standard.T @ standard / len(known) + 1e-6 * np.eye(len(spreads))
    scatter = spreads[:, None] * np.linalg.cholesky(correlations)
    forces = gradients @ scatter
    sizes = np.linalg.norm(forces, axis=1, keepdims=True) + 1e-12
    forces *= np.minimum(1, 2 * np.median(sizes) / sizes)
    stiffness, axes = np.linalg.eigh(np.atleast_2d(np.cov(forces.T)))
    stiffness = np.maximum(stiffness, 0.5)
    return scatter @ axes * stiffness**-0.25, stiffness.max() ** 0.25

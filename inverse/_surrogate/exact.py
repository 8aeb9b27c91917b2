"""The exact posterior at the states of its surrogate."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._problem.posterior import LogPosterior, finite_or_least
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._surrogate.approximation import Approximation


class Screened(NamedTuple):
    states: Array
    u: Array
    """Their models, or NaN where that is outside the priors."""
    rough_weight: Array
    """The part of a walker's `log_weight` that is known after the repair's forward run."""


class Walkers(NamedTuple):
    states: Array
    z: Array
    log_prob: Array
    log_weight: Array
    """ln of the exact posterior over the surrogate."""
    rough_weight: Array
    misfits: Array


class ForwardRuns:
    """Each term's misfits. `spend` is told how many runs they took."""

    def __init__(self, problem: Problem, spend: Callable[[int], None]) -> None:
        self._problem, self._spend = problem, spend
        self._cuts = np.cumsum([term.likelihood.size for term in problem.terms])[:-1]

    def __call__(self, u: Array) -> list[Array]:
        problem = self._problem
        self._spend(len(u))
        if not len(u):
            return self.by_term(np.empty((0, problem.size)))
        return self.by_term(problem.in_blocks(lambda x: np.hstack(problem.misfits(x)), u))

    def by_term(self, misfits: Array) -> list[Array]:
        return np.hsplit(misfits, self._cuts)


class Exact:
    """With `repair`, one more forward run corrects the pinned parameters' best values.

    That run does not depend on their distances, so the map from states still keeps volumes. It
    also gives nearly all of a state's weight, so several steps can be screened with it alone.
    """

    def __init__(self, copy: Approximation, runs: ForwardRuns, repair: bool) -> None:
        self.copy, self._runs, self._repair = copy, runs, repair
        self.target = LogPosterior(copy.frame.problem)

    def __call__(self, states: Array, w: Array) -> Walkers:
        """`w` are the working coordinates of the noise."""
        return self.completed(self.screened(states), w)

    def screened(self, states: Array) -> Screened:
        u, weights = np.full_like(states, np.nan), np.full(len(states), -np.inf)
        rows = np.flatnonzero(self.copy.frame.admits(states))
        u[rows], weights[rows] = self._repaired(states[rows])
        outside = ~self.target.problem.admits(u)
        u[outside], weights[outside] = np.nan, -np.inf
        return Screened(states, u, weights)

    def completed(self, screened: Screened, w: Array) -> Walkers:
        states, u, rough_weight = screened
        z, log_prob = np.hstack([np.nan_to_num(u), w]), np.full(len(u), -np.inf)
        rows, misfits = np.isfinite(u[:, 0]), np.zeros((len(u), self.target.problem.size))
        misfits[rows] = np.hstack(found := self._runs(u[rows]))
        log_prob[rows] = self.target.given(z[rows], found)
        log_weight = self._log_weight(states, log_prob)
        return Walkers(states, z, log_prob, log_weight, rough_weight, misfits)

    def with_noise(self, walkers: Walkers, w: Array) -> Walkers:
        z = np.hstack([walkers.z[:, : walkers.states.shape[1]], w])
        log_prob = self.target.given(z, self._runs.by_term(walkers.misfits))
        log_weight = finite_or_least(walkers.log_weight + log_prob - walkers.log_prob)
        return walkers._replace(z=z, log_prob=log_prob, log_weight=log_weight)

    def adopted(self, walkers: Walkers) -> Walkers:
        """The walkers of another surrogate, as states of this one with the same models."""
        frame, states = self.copy.frame, walkers.states.copy()
        states[:, frame.pinned] = 0
        best, rough_weight = self._repaired(states)
        moved = frame.centred(walkers.z[:, : states.shape[1]]) - frame.centred(best)
        states[:, frame.pinned] = moved[:, frame.pinned] @ self.copy.whitening.sharpness.T
        log_weight = self._log_weight(states, walkers.log_prob)
        return walkers._replace(states=states, log_weight=log_weight, rough_weight=rough_weight)

    def _log_weight(self, states: Array, log_prob: Array) -> Array:
        copy = self.copy
        return finite_or_least(log_prob + copy.frame.log_volume(states) + copy(states).value)

    def _repaired(self, states: Array) -> tuple[Array, Array]:
        """Their models, and their rough weights."""
        copy, whitening = self.copy, self.copy.whitening
        if not self._repair:
            return copy.frame.working(copy.centred(states)), np.zeros(len(states))
        u = copy.at_best_pinned(states)
        residuals = whitening.residuals(u, self._runs(u))
        off = residuals @ whitening.directions
        left = np.einsum("ij,ij->i", residuals, residuals) - (off**2).sum(axis=1)
        u = copy.frame.shifted(u, (states[:, copy.frame.pinned] - off) @ whitening.widths.T)
        return u, finite_or_least(copy(states).misfit - left / 2)

"""The exact posterior at the states of its cheap copy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._problem.posterior import LogPosterior, finite_or_least
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._surrogate.approximation import Approximation


class Walkers(NamedTuple):
    states: Array
    z: Array
    log_prob: Array
    log_weight: Array
    """ln of the exact posterior over the copy."""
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

    That run does not depend on their distances, so the map from states still keeps volumes.
    """

    def __init__(self, copy: Approximation, runs: ForwardRuns, repair: bool) -> None:
        self.copy, self._runs, self._repair = copy, runs, repair
        self.target = LogPosterior(copy.frame.problem)

    def __call__(self, states: Array, w: Array) -> Walkers:
        """`w` are the working coordinates of the noise."""
        problem, u = self.target.problem, np.zeros_like(states)
        rows = np.flatnonzero(self.copy.frame.admits(states))
        u[rows] = self._models(states[rows])
        rows = rows[problem.admits(u[rows])]
        z, log_prob = np.hstack([u, w]), np.full(len(u), -np.inf)
        misfits = np.zeros((len(u), problem.size))
        misfits[rows] = np.hstack(found := self._runs(u[rows]))
        log_prob[rows] = self.target.given(z[rows], found)
        return Walkers(states, z, log_prob, self._log_weight(states, log_prob), misfits)

    def with_noise(self, walkers: Walkers, w: Array) -> Walkers:
        z = np.hstack([walkers.z[:, : walkers.states.shape[1]], w])
        log_prob = self.target.given(z, self._runs.by_term(walkers.misfits))
        log_weight = finite_or_least(walkers.log_weight + log_prob - walkers.log_prob)
        return walkers._replace(z=z, log_prob=log_prob, log_weight=log_weight)

    def adopted(self, walkers: Walkers) -> Walkers:
        """Those of another copy, with the same models."""
        frame, states = self.copy.frame, walkers.states.copy()
        states[:, frame.pinned] = 0
        moved = frame.centred(walkers.z[:, : states.shape[1]]) - frame.centred(self._models(states))
        states[:, frame.pinned] = moved[:, frame.pinned] @ self.copy.whitening.sharpness.T
        log_weight = self._log_weight(states, walkers.log_prob)
        return walkers._replace(states=states, log_weight=log_weight)

    def _log_weight(self, states: Array, log_prob: Array) -> Array:
        copy = self.copy
        return finite_or_least(log_prob + copy.frame.log_volume(states) + copy(states).value)

    def _models(self, states: Array) -> Array:
        copy, whitening = self.copy, self.copy.whitening
        if not self._repair:
            return copy.frame.working(copy(states).centred)
        u = copy.at_best_pinned(states)
        off = whitening.residuals(u, self._runs(u)) @ whitening.directions
        return copy.frame.shifted(u, (states[:, copy.frame.pinned] - off) @ whitening.widths.T)

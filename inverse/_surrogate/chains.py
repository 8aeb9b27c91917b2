"""Liu's surrogate transitions: sweeps on a cheap copy are one proposal for the exact posterior.

However poor the copy is, the draws are those of the exact posterior: its errors only lower the
share that is accepted. Where a walker sticks for that reason, the copy is mended, ever more rarely.
"""

from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.optimum import Optimum, rough_optimum
from rhofit.inverse._problem.posterior import LogPosterior, log_prior_mass
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._sampling.evidence import log_integral
from rhofit.inverse._sampling.mixture import crossed_mixtures
from rhofit.inverse._sampling.noise_steps import NoiseSteps
from rhofit.inverse._sampling.protocol import CHAINS, Goal, Run, Sampler, Shortfall, Summary
from rhofit.inverse._surrogate.basins import basin_modes, unreached
from rhofit.inverse._surrogate.learning import Learner

_COOLING_SWEEPS, _FEWEST_SWEEPS, _MOST_SWEEPS = 4, 2, 4
_BURN_IN, _FIRST_STEPS = 3, 32
# If fewer steps than this are accepted, the copy is learnt further and the chains start anew.
_LEAST_ACCEPTANCE = 0.4
# In e-folds of weight above the usual. A walker sticks in a hole, and for long in a deep one.
_HOLE, _DEEP_HOLE, _BETWEEN_MENDS = 2.0, 2.7, 10
_BRIDGE_DRAWS = 512
# In e-folds. The draws must reach every end of the search that is this near the best of them.
_AS_GOOD = 3.0
# In e-folds. A walker this far from the usual weight starts elsewhere, and a draw this far below
# the least of the posterior's needs no exact run for the evidence.
_ODD_WEIGHT, _NEGLIGIBLE = 3.0, 7.0


class _Walkers(NamedTuple):
    states: Array
    z: Array
    log_prob: Array
    log_weight: Array
    """ln of the exact posterior over the copy."""
    misfits: Array


class SurrogateChains(Sampler):
    description = "Hamiltonian paths on a surrogate, corrected by the exact model"
    independent_chains = False
    walkers = 32

    def __init__(self, optimum: Optimum, goal: Goal, rng: np.random.Generator) -> None:
        self.goal, self._optimum, self._rng = goal, optimum, rng
        self._problem, self._target = optimum.problem, LogPosterior(optimum.problem)
        self._size, self._sweeps = CHAINS * self.walkers, _FEWEST_SWEEPS
        self.steps = max(_FIRST_STEPS, 4 * goal.ess // self._size)

    @classmethod
    def search(cls, problem: Problem, rng: np.random.Generator) -> Optimum:
        return rough_optimum(problem, rng)

    @property
    def evaluations_per_step(self) -> int:
        return self._size * (1 + self._learner.needs_repair)

    def warm_up(self) -> None:
        self._learner = Learner(self._optimum, self._misfits, self._size, self._rng)
        self._start()

    def run(self, steps: int) -> Run:
        for _ in range(steps):
            if len(self._history) % _BETWEEN_MENDS == _BETWEEN_MENDS - 1:
                self._mend()
            self._advance()
            self._history.append(self._now._replace(misfits=np.empty(0)))
        _, z, log_prob, *_ = map(np.array, zip(*self._history, strict=True))
        ends, w = self._optimum.ends.u, self._noise.start
        heights = self._target(np.hstack([ends, np.tile(w, (len(ends), 1))]))
        good, u = ends[heights > log_prob.max() - _AS_GOOD], np.concatenate(z)[:, : ends.shape[1]]
        return Run(z, log_prob, list(unreached(self._problem, good, u)))

    def adapt(self, run: Run, shortfall: Shortfall) -> None:
        acceptance, taken = np.diff(run.z[:, :, 0], axis=0).astype(bool).mean(), len(run.z)
        poor = acceptance < _LEAST_ACCEPTANCE and shortfall.earlier_failures < 2
        # Starting anew needs room for more steps than have been taken.
        if poor and 5 * self.evaluations < 2 * self.goal.budget:
            states = self._rng.permutation(np.vstack([x.states for x in self._history]))
            self._learner.known = np.vstack([states[: 8 * self._size], self._now.states])
            self._start()
        else:
            self._sweeps = min(self._sweeps + shortfall.slow_walkers, _MOST_SWEEPS)
            self.steps = max(taken // 3, _FIRST_STEPS // 2)

    def summary(
        self, optimum: Optimum, z: Array, log_prob: Array, rng: np.random.Generator
    ) -> Summary:
        u = np.concatenate(z)[:, : len(self._problem.space)]
        modes = basin_modes(optimum.objective, self._copy.frame.others, u, log_prob.ravel())
        return Summary(*modes, self._log_evidence())

    def _start(self) -> None:
        """Learns the copy, and puts the walkers on it."""
        learner = self._learner
        learner.learn(lambda: self.evaluations < self.goal.budget)
        learner.explore(1.0, _COOLING_SWEEPS)
        self._copy, self._moves = learner.copy, learner.explore(1.0, 2)
        self._noise = NoiseSteps(self._problem, self._copy.whitening.levels[0], self._rng)
        now = self._exact(learner.known[-self._size :], np.tile(self._noise.start, (self._size, 1)))
        weights, rows = now.log_weight, np.arange(self._size)
        if (good := np.abs(weights - np.median(weights)) < _ODD_WEIGHT).any():
            rows = np.where(good, rows, self._rng.choice(rows[good], self._size))
        self._now, self._history = _Walkers(*(x[rows] for x in now)), list[_Walkers]()
        for _ in range(_BURN_IN):
            self._advance()

    def _mend(self) -> None:
        """Mends the copy if a walker is stuck. The walkers keep their models."""
        recent, now, learner = self._history[-_BETWEEN_MENDS:], self._now, self._learner
        states, _, _, weights, _ = map(np.concatenate, zip(*recent, strict=True))
        usual = np.median(weights)
        if not now.log_weight.max() > usual + _DEEP_HOLE:
            return
        learner.known = states
        learner.mend(self._rng.permutation(states[weights > usual + _HOLE]))
        self._copy, self._moves = copy, _ = learner.copy, learner.explore(1.0, 1)
        frame, states = copy.frame, now.states.copy()
        states[:, frame.pinned] = 0
        moved = frame.centred(now.z[:, : states.shape[1]]) - frame.centred(self._models(states))
        states[:, frame.pinned] = moved[:, frame.pinned] @ copy.whitening.sharpness.T
        self._now = now._replace(states=states, log_weight=self._log_weight(states, now.log_prob))

    def _advance(self) -> None:
        now, states, free = self._now, self._now.states, len(self._problem.space)
        for _ in range(self._sweeps):
            states = self._moves(states)
        new = self._exact(states, now.z[:, free:])
        taken = np.log(self._rng.random(self._size)) < new.log_weight - now.log_weight
        now = _Walkers(*(np.where(taken, x.T, y.T).T for x, y in zip(new, now, strict=True)))
        misfits = self._by_term(now.misfits)
        z = np.hstack([now.z[:, :free], self._noise(misfits, now.z[:, free:])])
        log_prob = self._target.given(z, misfits)
        log_weight = _or_nothing(now.log_weight + log_prob - now.log_prob)
        self._now = now._replace(z=z, log_prob=log_prob, log_weight=log_weight)

    def _exact(self, states: Array, w: Array) -> _Walkers:
        problem, u = self._problem, np.zeros_like(states)
        rows = np.flatnonzero(self._copy.frame.admits(states))
        u[rows] = self._models(states[rows])
        rows = rows[problem.admits(u[rows])]
        z, log_prob = np.hstack([u, w]), np.full(len(u), -np.inf)
        misfits = np.zeros((len(u), problem.size))
        misfits[rows] = np.hstack(self._misfits(u[rows]))
        log_prob[rows] = self._target.given(z[rows], self._by_term(misfits[rows]))
        return _Walkers(states, z, log_prob, self._log_weight(states, log_prob), misfits)

    def _log_weight(self, states: Array, log_prob: Array) -> Array:
        copy = self._copy
        return _or_nothing(log_prob + copy.frame.log_volume(states) + copy(states).value)

    def _models(self, states: Array) -> Array:
        """Their working coordinates. If need be, a forward run corrects the pinned best values.

        That run does not depend on the pinned distances, so the map still keeps volumes.
        """
        copy, whitening = self._copy, self._copy.whitening
        if not self._learner.needs_repair:
            return copy.frame.working(copy(states).centred)
        u = copy.at_best_pinned(states)
        off = whitening.residuals(u, self._misfits(u)) @ whitening.directions
        return copy.frame.shifted(u, (states[:, copy.frame.pinned] - off) @ whitening.widths.T)

    def _misfits(self, u: Array) -> list[Array]:
        self.spend(len(u))
        if not len(u):
            return self._by_term(np.empty((0, self._problem.size)))
        return self._by_term(
            self._problem.in_blocks(lambda x: np.hstack(self._problem.misfits(x)), u)
        )

    def _by_term(self, misfits: Array) -> list[Array]:
        return np.hsplit(misfits, np.cumsum([t.likelihood.size for t in self._problem.terms])[:-1])

    def _log_evidence(self) -> tuple[float, float]:
        """By bridge sampling in the copy's own coordinates, where a mixture can follow it."""
        free, frame = len(self._problem.space), self._copy.frame
        states, z, log_prob, log_weight, _ = map(np.array, zip(*self._history, strict=True))
        points = np.dstack([states, z[..., free:]]).swapaxes(0, 1).reshape(CHAINS, -1, z.shape[2])
        heights = log_prob + frame.log_volume(np.concatenate(states)).reshape(log_prob.shape)
        heights = heights.T.reshape(CHAINS, -1)

        def target(fresh: Array) -> Array:
            own, w = np.hsplit(fresh, [free])
            found = _or_nothing(np.median(log_weight) - self._copy(own).value)
            rows = found > heights.min() - _NEGLIGIBLE
            rows &= self._problem.noise_space.contains(w)
            found[~rows] = -np.inf
            found[rows] = self._exact(own[rows], w[rows]).log_prob + frame.log_volume(own[rows])
            return np.asarray(found)

        chains = zip(
            crossed_mixtures(points, most=2 if free > 10 else 16), points, heights, strict=True
        )
        random = np.random.RandomState(self._rng.integers(2**32))
        estimate, variance = log_integral(target, chains, _BRIDGE_DRAWS, random)
        mass, mass_error = log_prior_mass(self._problem)
        estimate += np.linalg.slogdet(self._copy.whitening.widths)[1] - mass
        return estimate, float(np.sqrt(variance + mass_error**2))


def _or_nothing(logs: Array) -> Array:
    return np.where(np.isfinite(logs), logs, -np.inf)

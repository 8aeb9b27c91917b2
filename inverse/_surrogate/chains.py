"""Liu's surrogate transitions: sweeps on the surrogate make one proposal for the exact posterior.

However poor the surrogate is, the draws are those of the exact posterior: its errors only lower the
acceptance rate. Where they make a walker stick, it is retrained there, less and less often.
"""

from typing import TypeVar

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.optimum import Optimum, rough_optimum
from rhofit.inverse._problem.posterior import finite_or_least
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._sampling.noise_steps import NoiseSteps
from rhofit.inverse._sampling.protocol import CHAINS, Goal, Run, Sampler, Shortfall, Summary
from rhofit.inverse._surrogate.basins import basin_modes, unreached
from rhofit.inverse._surrogate.evidence import log_evidence
from rhofit.inverse._surrogate.exact import Exact, ForwardRuns, Screened, Walkers
from rhofit.inverse._surrogate.learning import Learner

Rows = TypeVar("Rows", Screened, Walkers)
_COOLING_SWEEPS, _FEWEST_SWEEPS, _MOST_SWEEPS = 4, 4, 6
_BURN_IN, _FIRST_STEPS = 2, 32
_SCREENINGS = 2
# Below this acceptance rate, the surrogate is trained further and the chains restart.
_LEAST_ACCEPTANCE = 0.4
# In ln of the importance weight, from its usual value. A walker sticks in a hole, where the
# surrogate is too low, and for long in a deep one. None starts at an odd weight.
_HOLE, _DEEP_HOLE, _ODD_WEIGHT = 2.0, 2.7, 3.0
_BETWEEN_RETRAININGS = 6
# In ln posterior. The draws must reach every end of the search that is this near the best.
_AS_GOOD = 3.0
_MOST_KEPT_MISFITS = 25_000_000


class SurrogateChains(Sampler):
    description = "Hamiltonian paths on a surrogate, corrected by the exact model"
    independent_chains = False
    walkers = 32

    def __init__(self, optimum: Optimum, goal: Goal, rng: np.random.Generator) -> None:
        self.goal, self._optimum, self._rng = goal, optimum, rng
        self._problem, self._runs = optimum.problem, ForwardRuns(optimum.problem, self.spend)
        self._size, self._sweeps = CHAINS * self.walkers, _FEWEST_SWEEPS
        self.steps = max(_FIRST_STEPS, 4 * goal.ess // self._size)

    @classmethod
    def search(cls, problem: Problem, rng: np.random.Generator) -> Optimum:
        return rough_optimum(problem, rng)

    @property
    def evaluations_per_step(self) -> int:
        return self._size * (1 + _SCREENINGS * self._learner.needs_repair)

    @property
    def _proposals_per_step(self) -> int:
        return _SCREENINGS if self._learner.needs_repair else 1

    def warm_up(self) -> None:
        self._learner = Learner(self._optimum, self._runs, self._size, self._rng)
        self._start()

    def run(self, steps: int) -> Run:
        for _ in range(steps):
            if len(self._history) % _BETWEEN_RETRAININGS == _BETWEEN_RETRAININGS - 1:
                self._retrain_if_stuck()
            self._advance()
            room = len(self._history) * self._now.misfits.size < _MOST_KEPT_MISFITS
            kept = self._now.misfits.astype(np.float32) if room else np.empty(0)
            self._history.append(self._now._replace(misfits=kept))
        z, log_prob = map(np.array, zip(*((x.z, x.log_prob) for x in self._history), strict=True))
        ends, w = self._optimum.ends.u, self._noise.start
        heights = self._exact.target(np.hstack([ends, np.tile(w, (len(ends), 1))]))
        good, u = ends[heights > log_prob.max() - _AS_GOOD], np.concatenate(z)[:, : ends.shape[1]]
        return Run(z, log_prob, list(unreached(self._problem, good, u)))

    def adapt(self, run: Run, shortfall: Shortfall) -> None:
        stayed, taken = (np.diff(run.z[:, :, 0], axis=0) == 0).mean(), len(run.z)
        acceptance = 1 - stayed ** (1 / self._proposals_per_step)
        poor = acceptance < _LEAST_ACCEPTANCE and shortfall.earlier_failures < 2
        # A restart needs a budget for more steps than have been taken.
        if poor and 5 * self.evaluations < 2 * self.goal.budget:
            states = self._rng.permutation(np.vstack([x.states for x in self._history]))
            self._learner.known = np.vstack([states[: 8 * self._size], self._now.states])
            self._start()
        else:
            self._sweeps = min(self._sweeps + shortfall.slow_walkers, _MOST_SWEEPS)
            self.steps = taken // 4

    def summary(
        self, optimum: Optimum, z: Array, log_prob: Array, rng: np.random.Generator
    ) -> Summary:
        u = np.concatenate(z)[:, : len(self._problem.space)]
        modes = basin_modes(optimum.objective, self._exact.copy.frame.others, u, log_prob.ravel())
        return Summary(*modes, log_evidence(self._exact, self._history, rng))

    def misfits_of(self, z: Array) -> dict[str, Array]:
        if not self._history[-1].misfits.size:
            return {}
        kept = {
            point.tobytes(): misfit
            for step in self._history
            for point, misfit in zip(step.z, step.misfits, strict=True)
        }
        misfits = np.array([kept[point.tobytes()] for point in np.concatenate(z)], dtype=float)
        terms = zip(self._problem.terms, self._runs.by_term(misfits), strict=True)
        return {term.name: own.reshape(*z.shape[:2], -1) for term, own in terms}

    def _start(self) -> None:
        """Trains the surrogate, and draws the walkers' starts from it."""
        learner = self._learner
        learner.learn(lambda: self.evaluations < self.goal.budget)
        learner.explore(1.0, _COOLING_SWEEPS)
        self._take_copy()
        self._noise = NoiseSteps(self._problem, learner.copy.whitening.levels[0], self._rng)
        now = self._exact(learner.known[-self._size :], np.tile(self._noise.start, (self._size, 1)))
        weights, rows = now.log_weight, np.arange(self._size)
        if (finite := np.isfinite(weights)).any():
            usual = np.quantile(weights[finite], 0.5, method="lower")
            good = np.abs(weights - usual) < _ODD_WEIGHT
            rows = np.where(good, rows, self._rng.choice(rows[good], self._size))
        self._now, self._history = Walkers(*(x[rows] for x in now)), list[Walkers]()
        for _ in range(_BURN_IN):
            self._advance()

    def _take_copy(self) -> None:
        learner = self._learner
        self._moves = learner.explore(1.0, 1)
        self._exact = Exact(learner.copy, self._runs, learner.needs_repair)

    def _retrain_if_stuck(self) -> None:
        """Retrains the surrogate if a walker is stuck."""
        recent = self._history[-_BETWEEN_RETRAININGS:]
        states = np.concatenate([step.states for step in recent])
        weights = np.concatenate([step.log_weight for step in recent])
        usual = np.median(weights)
        if np.isfinite(usual) and self._now.log_weight.max() > usual + _DEEP_HOLE:
            self._learner.known = states
            self._learner.retrain_near(self._rng.permutation(states[weights > usual + _HOLE]))
            self._take_copy()
            self._now = self._exact.adopted(self._now)

    def _advance(self) -> None:
        now, free = self._now, len(self._problem.space)
        # A walker that has not moved needs no forward run.
        there = Screened(now.states, np.full_like(now.states, np.nan), now.rough_weight)
        for _ in range(self._proposals_per_step):
            screened = self._exact.screened(self._moves(there.states, self._sweeps))
            there = self._chosen(screened, there, screened.rough_weight - there.rough_weight)
        new = self._exact.completed(there, now.z[:, free:])
        after, before = (finite_or_least(x.log_weight - x.rough_weight) for x in (new, now))
        now = self._chosen(new, now, after - before)
        w = self._noise(self._runs.by_term(now.misfits), now.z[:, free:])
        self._now = self._exact.with_noise(now, w)

    def _chosen(self, new: Rows, old: Rows, log_ratio: Array) -> Rows:
        """Which proposals are accepted, by Metropolis's rule."""
        taken = np.log(self._rng.random(self._size)) < log_ratio
        return type(new)(*(np.where(taken, x.T, y.T).T for x, y in zip(new, old, strict=True)))

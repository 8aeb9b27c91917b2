"""Liu's surrogate transitions: sweeps on a cheap copy are one proposal for the exact posterior.

However poor the copy is, the draws are those of the exact posterior: its errors only lower the
share that is accepted. Where a walker sticks for that reason, the copy is mended, ever more rarely.
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.optimum import Optimum, rough_optimum
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._sampling.noise_steps import NoiseSteps
from rhofit.inverse._sampling.protocol import CHAINS, Goal, Run, Sampler, Shortfall, Summary
from rhofit.inverse._surrogate.basins import basin_modes, unreached
from rhofit.inverse._surrogate.evidence import log_evidence
from rhofit.inverse._surrogate.exact import Exact, ForwardRuns, Walkers
from rhofit.inverse._surrogate.learning import Learner

_COOLING_SWEEPS, _FEWEST_SWEEPS, _MOST_SWEEPS = 4, 2, 4
_BURN_IN, _FIRST_STEPS = 3, 32
# If fewer steps than this are accepted, the copy is learnt further and the chains start anew.
_LEAST_ACCEPTANCE = 0.4
# In e-folds of weight from the usual. A walker sticks in a hole, and for long in a deep one.
# None starts at an odd weight.
_HOLE, _DEEP_HOLE, _ODD_WEIGHT = 2.0, 2.7, 3.0
_BETWEEN_MENDS = 10
# In e-folds. The draws must reach every end of the search that is this near the best of them.
_AS_GOOD = 3.0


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
        return self._size * (1 + self._learner.needs_repair)

    def warm_up(self) -> None:
        self._learner = Learner(self._optimum, self._runs, self._size, self._rng)
        self._start()

    def run(self, steps: int) -> Run:
        for _ in range(steps):
            if len(self._history) % _BETWEEN_MENDS == _BETWEEN_MENDS - 1:
                self._mend()
            self._advance()
            self._history.append(self._now._replace(misfits=np.empty(0)))
        _, z, log_prob, *_ = map(np.array, zip(*self._history, strict=True))
        ends, w = self._optimum.ends.u, self._noise.start
        heights = self._exact.target(np.hstack([ends, np.tile(w, (len(ends), 1))]))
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
        modes = basin_modes(optimum.objective, self._exact.copy.frame.others, u, log_prob.ravel())
        return Summary(*modes, log_evidence(self._exact, self._history, rng))

    def _start(self) -> None:
        """Learns the copy, and puts the walkers on it."""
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

    def _mend(self) -> None:
        """Mends the copy if a walker is stuck."""
        recent = self._history[-_BETWEEN_MENDS:]
        states, _, _, weights, _ = map(np.concatenate, zip(*recent, strict=True))
        usual = np.median(weights)
        if np.isfinite(usual) and self._now.log_weight.max() > usual + _DEEP_HOLE:
            self._learner.known = states
            self._learner.mend(self._rng.permutation(states[weights > usual + _HOLE]))
            self._take_copy()
            self._now = self._exact.adopted(self._now)

    def _advance(self) -> None:
        now, states, free = self._now, self._now.states, len(self._problem.space)
        for _ in range(self._sweeps):
            states = self._moves(states)
        new = self._exact(states, now.z[:, free:])
        taken = np.log(self._rng.random(self._size)) < new.log_weight - now.log_weight
        now = Walkers(*(np.where(taken, x.T, y.T).T for x, y in zip(new, now, strict=True)))
        w = self._noise(self._runs.by_term(now.misfits), now.z[:, free:])
        self._now = self._exact.with_noise(now, w)

"""Four independent, compiled chains of Green's (1995) reversible jumps over stacks of layers."""

from dataclasses import replace
from functools import partial
from operator import call

import numpy as np
from scipy.special import softmax

from rhofit._base.checks import Array
from rhofit._base.threads import side_by_side
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._partitions.kernel import LIKELIHOOD, WORK_ROWS, advance
from rhofit.inverse._partitions.moves import IMPOSSIBLE
from rhofit.inverse._partitions.obstacle import layering_obstacle
from rhofit.inverse._partitions.surrogate import Surrogate
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._sampling.protocol import CHAINS, USUAL_ESS, Goal, Run, Sampler, Shortfall

# The updates of each chain in one of the driver's steps, and the updates that count as one forward
# run. With a kernel, an update costs about a seventh of one in NumPy.
_WITH_KERNEL, _THROUGH_PYTHON = (100_000, 7), (15_000, 1)
_FIRST_STEPS = 2
_ANNEALING, _UPDATES_PER_RUNG = np.geomspace(0.003, 1, 10), 6000
# Tempering costs a third of the speed where plain chains mix, so it starts once they have failed.
_LADDER, _PLAIN_STEPS = (1.0, 0.5, 0.22), 19
_REFITS = 3
# A long run is thinned as it goes, to at most this many times the draws that are kept.
_MOST_SPARE = 6
# Standard deviations of the log importance weights. Below the first they are ignored; above the
# second the run fails.
_EXACT, _USABLE = 0.25, 1.5
_ROUGH_ESS, _ROUGH_RHAT = 200, 1.05


class LayerChains(Sampler):
    """Each starts from its own draw of the prior. They share nothing but the surrogate.

    A run holds the compiled chains' own states, which `Surrogate` unpacks.
    """

    description = "compiled Metropolis–Hastings over layers"
    walkers = 1

    def __init__(self, surrogate: Surrogate, goal: Goal, rng: np.random.Generator) -> None:
        # One independent draw takes a thousand updates, so the default target is lowered.
        if goal.ess <= USUAL_ESS:
            ess = _ROUGH_ESS if goal.ess == USUAL_ESS else goal.ess
            goal = replace(goal, ess=ess, rhat_limit=_ROUGH_RHAT)
        self.goal, self.surrogate, self.steps, self.updates = goal, surrogate, _FIRST_STEPS, 0
        pace = _WITH_KERNEL if surrogate.response.compiled else _THROUGH_PYTHON
        self._updates_per_step, self._updates_per_run = pace
        self._rng, self._streams = rng, rng.spawn(CHAINS)
        starts = surrogate.starts(CHAINS, rng)
        surrogate.calibrate(starts)
        self._states, self._ladder = surrogate.states(starts, rng)[:, None], np.ones(1)
        self._parts: list[Array] = []
        self._stride = 1

    @classmethod
    def obstacle(cls, problem: Problem) -> str:
        return layering_obstacle(problem)

    @property
    def evaluations_per_step(self) -> int:
        return CHAINS * self._updates_per_step // self._updates_per_run

    def warm_up(self) -> None:
        """Simulated annealing. The surrogate is then fitted to the profiles that it has found."""
        surrogate = self.surrogate
        for inverse_temperature in _ANNEALING[:-1]:
            self._advance(_UPDATES_PER_RUNG, 100, inverse_temperature)
        best = self._states[[self._states[:, 0, LIKELIHOOD].argmax()], 0]
        surrogate.calibrate(surrogate.unpacked(best)[0])
        self._states[:, :, LIKELIHOOD] = IMPOSSIBLE
        draws = self._advance(_UPDATES_PER_RUNG, 100)
        for _ in range(_REFITS):
            if _scatter(surrogate.log_weights(np.concatenate(draws))) > _EXACT:
                surrogate.refit(np.concatenate(self._advance(10 * _UPDATES_PER_RUNG, 500)))
                self._states[:, :, LIKELIHOOD] = IMPOSSIBLE
                draws = self._advance(2 * _UPDATES_PER_RUNG, 100)

    def run(self, steps: int) -> Run:
        kept, parts = self.goal.stored // CHAINS, self._parts
        for _ in range(steps):
            if len(parts) == _PLAIN_STEPS:
                self._states = np.repeat(self._states, len(_LADDER), axis=1)
                self._ladder = np.array(_LADDER)
            draws = self._advance(self._updates_per_step, kept // _FIRST_STEPS + 1)
            parts.append(draws[:, :: self._stride].copy())
            if len(parts) * parts[0].shape[1] > _MOST_SPARE * kept:
                parts[:], self._stride = [part[:, ::2].copy() for part in parts], 2 * self._stride
        # The early part of a run that converged slowly may still depend on its start.
        draws = np.concatenate(parts[len(parts) // 6 :], axis=1)
        return self._corrected(draws[:, np.linspace(0, draws.shape[1] - 1, kept).astype(int)])

    def adapt(self, run: Run, shortfall: Shortfall) -> None:
        """Each round lengthens the run by half, so that few convergence checks are wasted."""
        self.steps = max(len(self._parts) // 2, 1)

    def _advance(self, updates: int, kept: int, inverse_temperature: float = 1.0) -> Array:
        """Draws (chain, draw, ·), from about `updates` updates of each chain with all its rungs."""
        thin, size = max(updates // (kept * len(self._ladder)), 1), self._states.shape[2]
        draws, ladder = np.empty((CHAINS, kept, size)), inverse_temperature * self._ladder
        # Copies, since neighbours in one array would contend for its cache lines.
        states = [own.copy() for own in self._states]
        response, work = self.surrogate.response, partial(np.zeros, (WORK_ROWS, size))
        tasks = [
            partial(
                advance, response.function, self.surrogate.target, ladder, x, work(), out, thin, rng
            )
            for x, out, rng in zip(states, draws, self._streams, strict=True)
        ]
        if response.compiled:
            side_by_side(call, tasks)
        else:
            for task in tasks:
                task()
        self._states, made = np.array(states), CHAINS * kept * thin * len(self._ladder)
        self.updates += made
        self.spend(made // self._updates_per_run)
        return draws

    def _corrected(self, draws: Array) -> Run:
        """Importance resampling, from the surrogate's posterior to the true one."""
        log_weights = self.surrogate.log_weights
        scatter = _scatter(log_weights(np.concatenate(draws[:, :: draws.shape[1] // 100])))
        if scatter > _EXACT:
            draws = np.array([own[_resampled(log_weights(own), self._rng)] for own in draws])
        fault = "its fast approximation of the forward model is too rough for these data"
        return Run(draws.transpose(1, 0, 2), faults=[fault] * (scatter > _USABLE))


class FixedCountChains(LayerChains):
    """The same chains on a problem with a stated number of layers, in its working coordinates."""

    def __init__(self, optimum: Optimum, goal: Goal, rng: np.random.Generator) -> None:
        super().__init__(Surrogate(optimum.problem, fixed_count=True), goal, rng)

    def run(self, steps: int) -> Run:
        run, problem = super().run(steps), self.surrogate.problem
        values = self.surrogate.physical(np.concatenate(run.z))
        pairs = zip((problem.space, problem.noise_space), values, strict=True)
        z = np.hstack([np.clip(s.to_working(x[:, s.columns]), s.lower, s.upper) for s, x in pairs])
        return run._replace(z=z.reshape(len(run.z), CHAINS, -1))


def _scatter(log_weights: Array) -> float:
    """The spread of the log-weights, robust to the few draws that the exact model rejects."""
    low, high = np.quantile(np.maximum(log_weights, -1e12), [0.1, 0.97])
    return float(high - low) / 3.16


def _resampled(log_weights: Array, rng: np.random.Generator) -> Array:
    """Keeps the order, so that repeats lower the ESS. Weights are truncated (Ionides)."""
    count, weights = len(log_weights), softmax(log_weights)
    mass = np.minimum(weights, count**-0.5).cumsum()
    return np.searchsorted(mass[:-1], (np.arange(count) + rng.random()) / count * mass[-1])

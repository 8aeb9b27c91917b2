"""Independent emcee ensembles: their start at the minima, their warm-up and their steps."""

from collections.abc import Callable
from typing import NamedTuple

import emcee
import numpy as np
from scipy.linalg import block_diag

from rhofit.forward._checks import Array, InputError
from rhofit.inverse._covariance import spread
from rhofit.inverse._mixture import Mixture, fit_mixture
from rhofit.inverse._moves import MixtureMove, StackedDEMove
from rhofit.inverse._optimum import Optimum
from rhofit.inverse._posterior import LogPosterior

CHAINS = 4
# Powers of the likelihood. Walkers spread from the minima while it is flat, and then cool.
_LADDER = (0.15, 0.15, 0.25, 0.4, 0.65, 1.0, 1.0)
_STEPS_PER_RUNG = 6
_DE_SHARE = 0.1
_MOST_ENDS = 12
_MOST_KEPT_STEPS = 256


class Run(NamedTuple):
    z: Array
    """Shaped (kept step, walker, coordinate); the ensembles lie one after another."""
    log_prob: Array


class Ensembles:
    """They never exchange walkers. They share one proposal, which is frozen while they step."""

    def __init__(
        self, optimum: Optimum, walkers: int, rng: np.random.Generator, tick: Callable[[int], None]
    ) -> None:
        self.problem, self._rng, self._tick = optimum.objective.problem, rng, tick
        self.size, self.evaluations = CHAINS * walkers, 0
        self._target = LogPosterior(self.problem, _LADDER[0])
        self._minima = _around_minima(optimum)
        self._prior = self._around_prior()
        self.fitted: Mixture | None = None
        self._z, self._log_prob = self._start(self.size)
        self._components = min(4 + 2 * self._z.shape[1], 28)

    def warm_up(self) -> None:
        history = self._z[None]
        for warmth in _LADDER:
            self._cool_to(warmth)
            self._refit(np.vstack([history[-3:].reshape(-1, history.shape[2]), self._z]), 4)
            history = self.run(_STEPS_PER_RUNG).z
        self._refit(history.reshape(-1, history.shape[2]), 8)

    def adapt(self, run: Run) -> None:
        """Fit a finer proposal to `run`, which thereby becomes warm-up."""
        self._components = min(self._components * 3 // 2, 96)
        self._refit(run.z.reshape(-1, run.z.shape[2]), 12)

    def run(self, steps: int) -> Run:
        assert self.fitted is not None
        near_minima = self._minima.widened(self._target.warmth**-0.5)
        proposal = Mixture.joined([(0.92, self.fitted), (0.05, near_minima), (0.03, self._prior)])
        moves = [(MixtureMove(proposal), 1 - _DE_SHARE), (StackedDEMove(CHAINS), _DE_SHARE)]
        sampler = emcee.EnsembleSampler(*self._z.shape, self._target, moves=moves, vectorize=True)
        # emcee ignores a seed or a generator here; only the state tuple takes effect.
        random_state = np.random.RandomState(self._rng.integers(2**32)).get_state()
        state = emcee.State(self._z, log_prob=self._log_prob, random_state=random_state)
        thin = -(-steps // _MOST_KEPT_STEPS)
        for _ in sampler.sample(
            state, iterations=steps // thin, thin_by=thin, skip_initial_state_check=True
        ):
            self.evaluations += thin * self.size
            self._tick(self.evaluations)
        z, log_prob = sampler.get_chain(), sampler.get_log_prob()
        self._z, self._log_prob = z[-1].copy(), log_prob[-1].copy()
        return Run(z, log_prob)

    def _refit(self, draws: Array, iterations: int) -> None:
        self.fitted = fit_mixture(
            draws, self._components, iterations, self._rng, self.fitted or self._minima
        )

    def _cool_to(self, warmth: float) -> None:
        """Raise the likelihood's power, and resample each ensemble to follow it."""
        if warmth == self._target.warmth:
            return
        log_prior = self._target.log_prior(self._z)
        log_likelihood = (self._log_prob - log_prior) / self._target.warmth
        gain = ((warmth - self._target.warmth) * log_likelihood).reshape(CHAINS, -1)
        walkers, rows = gain.shape[1], []
        for chain, logs in enumerate(gain):
            weights = np.exp(logs - logs.max())
            # Capped, so that one lucky walker cannot take over an ensemble.
            mass = np.minimum(weights, np.sort(weights)[-max(walkers // 16, 2)] + 1e-300).cumsum()
            marks = (np.arange(walkers) + self._rng.random()) / walkers * mass[-1]
            rows.append(chain * walkers + np.minimum(np.searchsorted(mass, marks), walkers - 1))
        chosen = np.concatenate(rows)
        self._target = LogPosterior(self.problem, warmth)
        self._z, self._log_prob = self._z[chosen], (log_prior + warmth * log_likelihood)[chosen]

    def _start(self, count: int) -> tuple[Array, Array]:
        """Walkers scattered about the minima, closer in for those that land outside the prior."""
        minima, random = self._minima, np.random.RandomState(self._rng.integers(2**32))
        z, log_prob = np.empty((count, minima.means.shape[1])), np.full(count, -np.inf)
        for attempt in range(200):
            if not len(rows := np.flatnonzero(np.isinf(log_prob))):
                return z, log_prob
            home = self._rng.choice(len(minima), len(rows), p=minima.weights)
            spreads = np.full(len(rows), 2 * 0.9**attempt)
            z[rows] = minima.means[home] + minima.scatter(home, spreads, random)
            log_prob[rows] = self._target(z[rows])
        raise InputError("the posterior is not finite around the best fit; check the priors")

    def _around_prior(self) -> Mixture:
        noise = self.problem.noise_space
        levels = noise.from_unit_cube(self._rng.random((512, len(noise))))
        z = np.hstack([self.problem.draw(512, self._rng), levels])
        return Mixture(np.ones(1), z.mean(axis=0)[None], np.diag(z.std(axis=0))[None])


def _around_minima(optimum: Optimum) -> Mixture:
    """A Laplace approximation at each mode and at far-flung ends along the valleys."""
    objective, problem = optimum.objective, optimum.objective.problem
    u, cost = optimum.modes
    ends = optimum.ends
    while len(u) < _MOST_ENDS:
        gaps = np.linalg.norm(ends.u[:, None] - u, axis=2).min(axis=1)
        if gaps[far := gaps.argmax()] < 0.3:
            break
        u, cost = np.vstack([u, ends.u[far]]), np.append(cost, ends.cost[far])
    noise = problem.noise_space
    levels = objective.levels(problem.misfits(u))
    w = np.clip(noise.to_working(levels[:, noise.columns]), noise.lower, noise.upper)
    factors = []
    for jacobian, row, slopes in zip(
        objective.linearise(u).jacobian, levels, noise.slopes(w), strict=True
    ):
        pairs = zip(problem.terms, problem.noise_columns, strict=True)
        errors = np.concatenate([t.likelihood.estimate_errors(row[at]) for t, at in pairs])
        model = spread(jacobian, problem.space, widest=0.5).factor
        factors.append(block_diag(model, np.diag(np.minimum(errors[noise.columns] / slopes, 0.5))))
    weights = np.exp(-0.5 * _LADDER[0] * (cost - cost.min()))
    return Mixture(weights, np.hstack([u, w]), np.array(factors))

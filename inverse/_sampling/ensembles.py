"""Independent emcee ensembles: their start at the minima, their warm-up and their steps."""

from collections.abc import Callable
from typing import NamedTuple

import emcee
import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._sampling.atlas import Atlas
from rhofit.inverse._sampling.mixture import Mixture, fit_mixture
from rhofit.inverse._sampling.moves import MixtureMove, StackedDEMove

CHAINS = 4
# Powers of the likelihood: walkers spread while it is flatter, so that no tail starts empty.
_LADDER = (0.5, 0.7, 1.0, 1.0)
_STEPS_PER_RUNG = 6
_DE_SHARE = 0.05
_MOST_KEPT_STEPS = 256
_EM_ITERATIONS = 4
_POINTS_PER_COMPONENT = 150
_MOST_COMPONENTS = 160
_UNDERSERVED_SHARE = 0.025
_FEWEST_WALKERS = 64
# The proposal lacks where its density is this many e-folds short of the posterior's.
_LACKING = 2.5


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
        self.evaluations = 0
        self._target = LogPosterior(self.problem, _LADDER[0])
        self._atlas = Atlas(optimum, rng)
        self._chart = self._outposts = self._atlas.chart()
        self._prior = self._around_prior()
        self.fitted = self._tempered(self._chart)
        self._z, self._log_prob = self._start(CHAINS * walkers)
        self._growth = max((self._z.shape[1] + 1) // 2, 4)

    @property
    def size(self) -> int:
        return len(self._z)

    def warm_up(self) -> None:
        for warmth, cooler in zip(_LADDER, [*_LADDER[1:], 1.0], strict=True):
            run = self.run(_STEPS_PER_RUNG)
            self._refit(Run(run.z[2:], run.log_prob[2:]), self._growth // 2, _EM_ITERATIONS)
            self._scout(run)
            self.fitted = self.fitted.widened((warmth / cooler) ** 0.25)
            self._cool_to(cooler)

    def adapt(self, run: Run) -> None:
        """Fit a finer proposal to `run`, which thereby becomes warm-up."""
        self._refit(run, 3 * self._growth, 2 * _EM_ITERATIONS)
        self._scout(run)

    def thin_out(self) -> None:
        """Fewer walkers, for when they need more steps and not more company."""
        walkers, size = self.size // CHAINS, self._z.shape[1]
        kept = min(walkers, max(walkers * 3 // 4, _FEWEST_WALKERS, 4 * size))
        rows = np.arange(self.size).reshape(CHAINS, -1)[:, self._rng.permutation(walkers)[:kept]]
        self._z, self._log_prob = self._z[rows.ravel()], self._log_prob[rows.ravel()]

    def run(self, steps: int) -> Run:
        proposal = Mixture.joined(
            [
                (0.85, self.fitted.levelled(0.7)),
                (0.06, self._tempered(self._chart)),
                (0.08, self._outposts),
                (0.01, self._prior),
            ]
        )
        self.proposals = [proposal] * CHAINS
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

    def _tempered(self, mixture: Mixture) -> Mixture:
        return mixture.widened(self._target.warmth**-0.5)

    def _refit(self, run: Run, growth: int, iterations: int) -> None:
        """Split the heaviest components, and add as many where the proposal is too thin."""
        z, log_prob = run.z.reshape(-1, run.z.shape[2]), run.log_prob.ravel()
        most = _POINTS_PER_COMPONENT * (len(self.fitted) + 2 * growth)
        chosen = self._rng.permutation(len(z))[: max(most, 2048)]
        z, log_prob = z[chosen], log_prob[chosen]
        start = self.fitted
        growth = min(growth, (_MOST_COMPONENTS - len(start)) // 2)
        if growth > 0:
            lack = log_prob - start.log_density(z)
            worst = z[np.argsort(-lack)[: 1 + int(_UNDERSERVED_SHARE * len(z))]]
            start = Mixture.joined([(0.95, start), (0.05, self._patch(worst, growth))])
        self.fitted = fit_mixture(z, start, max(growth, 0), iterations)

    def _scout(self, run: Run) -> None:
        """Add outposts where the posterior goes on beyond both the walkers and the proposal."""
        z, log_prob = run.z[-1], run.log_prob[-1]
        usual = np.median(log_prob - self.fitted.log_density(z))
        if len(points := self._atlas.scout(run.z.reshape(-1, z.shape[1]))):
            known = Mixture.joined([(0.9, self.fitted), (0.1, self._outposts)])
            lack = self._target(points) - known.log_density(points) - usual
            if len(points := points[np.argsort(-lack)][: np.sum(lack > _LACKING)]):
                new = self._patch(points, 3 * self._growth)
                self._outposts = Mixture.joined([(0.5, self._outposts), (0.5, new)]).levelled(0.7)

    def _patch(self, points: Array, most: int) -> Mixture:
        return self._tempered(self._atlas.cover(points[:: 1 + len(points) // (4 * most)], most))

    def _cool_to(self, warmth: float) -> None:
        """Raise the likelihood's power, and resample each ensemble to follow it."""
        if warmth == self._target.warmth:
            return
        log_prior = self._target.log_prior(self._z)
        log_likelihood = (self._log_prob - log_prior) / self._target.warmth
        gain = ((warmth - self._target.warmth) * log_likelihood).reshape(CHAINS, -1)
        walkers, rows = gain.shape[1], []
        for chain, logs in enumerate(gain):
            # Capped, so that one lucky walker cannot take over an ensemble.
            cap = np.sort(logs)[-max(walkers // 16, 2)]
            mass = np.exp(np.minimum(logs - cap, 0)).cumsum()
            marks = (np.arange(walkers) + self._rng.random()) / walkers * mass[-1]
            rows.append(chain * walkers + np.searchsorted(mass[:-1], marks))
        chosen = np.concatenate(rows)
        self._target = LogPosterior(self.problem, warmth)
        self._z, self._log_prob = self._z[chosen], (log_prior + warmth * log_likelihood)[chosen]

    def _start(self, count: int) -> tuple[Array, Array]:
        """Walkers scattered over the atlas, closer in for those that land outside the prior."""
        atlas, random = self._chart, np.random.RandomState(self._rng.integers(2**32))
        z, log_prob = np.empty((count, atlas.means.shape[1])), np.full(count, -np.inf)
        for attempt in range(200):
            if not len(rows := np.flatnonzero(np.isinf(log_prob))):
                return z, log_prob
            home = self._rng.choice(len(atlas), len(rows), p=atlas.weights)
            spreads = np.full(len(rows), 1.2 * 0.9**attempt)
            z[rows] = atlas.means[home] + atlas.scatter(home, spreads, random)
            log_prob[rows] = self._target(z[rows])
        raise InputError("the posterior is not finite around the best fit; check the priors")

    def _around_prior(self) -> Mixture:
        noise = self.problem.noise_space
        levels = noise.from_unit_cube(self._rng.random((512, len(noise))))
        z = np.hstack([self.problem.draw(512, self._rng), levels])
        return Mixture(np.ones(1), z.mean(axis=0)[None], np.diag(z.std(axis=0))[None])

"""What one ensemble has learnt of the posterior, and proposes from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.inverse._optimise.search import Ends
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._sampling.atlas import Atlas
from rhofit.inverse._sampling.mixture import Mixture, fit_mixture

_POINTS_PER_COMPONENT = 150
_FEWEST_POINTS = 2048
_MOST_COMPONENTS = 100
_UNDERSERVED_SHARE = 0.025
# The proposal lacks where its density is this many e-folds short of the posterior's.
_LACKING = 2.5
_LEVELLING = 0.5


class Run(NamedTuple):
    z: Array
    """Shaped (kept step, walker, coordinate); the ensembles lie one after another."""
    log_prob: Array


class Proposal:
    """A mixture fitted to the walkers, defended by the chart, outposts and the prior."""

    def __init__(
        self, atlas: Atlas, chart: Mixture, target: LogPosterior, rng: np.random.Generator
    ) -> None:
        self.atlas, self._target, self._rng = atlas, target, rng
        self._chart = self._outposts = chart
        self._prior = _around_prior(target.problem, rng)
        self.fitted = self._tempered(chart)
        self._borrowed: list[tuple[float, Mixture]] = []
        self.growth = max((chart.means.shape[1] + 1) // 2, 4)

    def frozen(self) -> Mixture:
        defences = [
            (0.06, self._tempered(self._chart)),
            (0.08, self._outposts),
            (0.01, self._prior),
        ]
        return Mixture.joined(
            [(0.85, self.fitted.levelled(_LEVELLING)), *defences, *self._borrowed]
        )

    def start(self, count: int) -> tuple[Array, Array]:
        """Walkers scattered over the chart, closer in for those that land outside the prior."""
        chart, random = self._chart, np.random.RandomState(self._rng.integers(2**32))
        z, log_prob = np.empty((count, chart.means.shape[1])), np.full(count, -np.inf)
        for attempt in range(200):
            if not len(rows := np.flatnonzero(np.isinf(log_prob))):
                return z, log_prob
            home = self._rng.choice(len(chart), len(rows), p=chart.weights)
            spreads = np.full(len(rows), 1.2 * 0.9**attempt)
            z[rows] = chart.means[home] + chart.scatter(home, spreads, random)
            log_prob[rows] = self._target(z[rows])
        raise InputError("the posterior is not finite around the best fit; check the priors")

    def refit(self, run: Run, growth: int, iterations: int) -> None:
        """Split the heaviest components, and add as many where the proposal is too thin."""
        z, log_prob = run.z.reshape(-1, run.z.shape[2]), run.log_prob.ravel()
        most = _POINTS_PER_COMPONENT * (len(self.fitted) + 2 * growth)
        chosen = self._rng.permutation(len(z))[: max(most, _FEWEST_POINTS)]
        z, log_prob = z[chosen], log_prob[chosen]
        start = self.fitted
        growth = min(growth, (_MOST_COMPONENTS - len(start)) // 2)
        if growth > 0:
            lack = log_prob - start.log_density(z)
            worst = z[np.argsort(-lack)[: 1 + int(_UNDERSERVED_SHARE * len(z))]]
            start = Mixture.joined([(0.95, start), (0.05, self._patch(worst, growth))])
        self.fitted = fit_mixture(z, start, max(growth, 0), iterations)

    def extend(self, run: Run, scouted: Ends) -> None:
        """Add outposts where the posterior goes on beyond both the walkers and the proposal."""
        if not len(points := self.atlas.floor(scouted)):
            return
        usual = np.median(run.log_prob[-1] - self.fitted.log_density(run.z[-1]))
        known = Mixture.joined([(0.9, self.fitted), (0.1, self._outposts)])
        lack = self._target(points) - known.log_density(points) - usual
        if len(points := points[np.argsort(-lack)][: np.sum(lack > _LACKING)]):
            new = self._patch(points, 2 * self.growth)
            self._outposts = Mixture.joined([(0.5, self._outposts), (0.5, new)]).levelled(0.7)

    def borrow(self, others: Sequence["Proposal"]) -> None:
        """Also propose where the `others` have been."""
        self._borrowed = [(0.5, other.fitted.levelled(0.7)) for other in others]

    def _patch(self, points: Array, most: int) -> Mixture:
        return self._tempered(self.atlas.cover(points[:: 1 + len(points) // (4 * most)], most))

    def _tempered(self, mixture: Mixture) -> Mixture:
        return mixture.widened(self._target.warmth**-0.5)


def _around_prior(problem: Problem, rng: np.random.Generator) -> Mixture:
    levels = problem.noise_space.from_unit_cube(rng.random((512, len(problem.noise_space))))
    z = np.hstack([problem.draw(512, rng), levels])
    return Mixture(np.ones(1), z.mean(axis=0)[None], np.diag(z.std(axis=0))[None])

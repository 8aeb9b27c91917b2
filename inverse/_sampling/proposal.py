"""The adaptive proposal distribution of one ensemble."""

from collections.abc import Sequence

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.search import Ends
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._sampling.atlas import Atlas
from rhofit.inverse._sampling.mixture import Mixture, fit_mixture

_POINTS_PER_COMPONENT = 150
_FEWEST_POINTS = 2048
_MOST_COMPONENTS = 100
_UNDERSERVED_SHARE = 0.025
# The proposal is too thin where its ln density is this far below the posterior's.
_LACKING = 2.5
_LEVELLING = 0.5


class Proposal:
    """A mixture fitted to the walkers, with a little of the prior and of the valleys beyond them.

    Those small parts make it a defensive mixture (Hesterberg, 1995): no region is left out.
    """

    def __init__(self, atlas: Atlas, chart: Mixture, target: LogPosterior) -> None:
        self.atlas, self._target, self._rng = atlas, target, atlas.rng
        self.chart = self._beyond_walkers = chart
        self._prior = _around_prior(target.problem, atlas.rng)
        self.fitted = self._tempered(chart)
        self._borrowed: list[tuple[float, Mixture]] = []
        self.growth = max((chart.means.shape[1] + 1) // 2, 4)

    def frozen(self) -> Mixture:
        defences = [
            (0.06, self._tempered(self.chart)),
            (0.08, self._beyond_walkers),
            (0.01, self._prior),
        ]
        return Mixture.joined(
            [(0.85, self.fitted.levelled(_LEVELLING)), *defences, *self._borrowed]
        )

    def refit(self, z: Array, log_prob: Array, growth: int, iterations: int) -> None:
        """Split the heaviest components, and add as many where the proposal is too thin."""
        z, log_prob = np.concatenate(z), log_prob.ravel()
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

    def extend(self, z: Array, log_prob: Array, scouted: Ends) -> None:
        """Add components where the posterior goes on beyond both the walkers and the proposal."""
        if not len(points := self.atlas.floor(scouted)):
            return
        usual = np.median(log_prob - self.fitted.log_density(z))
        known = Mixture.joined([(0.9, self.fitted), (0.1, self._beyond_walkers)])
        lack = self._target(points) - known.log_density(points) - usual
        if len(points := points[np.argsort(-lack)][: np.sum(lack > _LACKING)]):
            new = self._patch(points, 2 * self.growth)
            self._beyond_walkers = Mixture.joined(
                [(0.5, self._beyond_walkers), (0.5, new)]
            ).levelled(0.7)

    def borrow(self, others: Sequence["Proposal"]) -> None:
        """Also propose in the regions that the `others` have visited."""
        self._borrowed = [(0.5, other.fitted.levelled(0.7)) for other in others]

    def _patch(self, points: Array, most: int) -> Mixture:
        return self._tempered(self.atlas.cover(points[:: 1 + len(points) // (4 * most)], most))

    def _tempered(self, mixture: Mixture) -> Mixture:
        return mixture.widened(self._target.inverse_temperature**-0.5)


def _around_prior(problem: Problem, rng: np.random.Generator) -> Mixture:
    levels = problem.noise_space.from_unit_cube(rng.random((512, len(problem.noise_space))))
    z = np.hstack([problem.draw(512, rng), levels])
    return Mixture(np.ones(1), z.mean(axis=0)[None], np.diag(z.std(axis=0))[None])

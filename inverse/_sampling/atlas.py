"""Local Gaussian approximations of the posterior, at its minima and all along their valleys.

Walkers take hundreds of steps to creep down a thin valley, and look converged meanwhile. A
least-squares descent with a quadratic penalty towards a far point (its anchor) reaches that valley
at once, as in randomised maximum likelihood. A proposal component placed there lets walkers jump to
it.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.inverse._optimise.covariance import spread
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._optimise.search import Ends, distinct_minima, search_again, spread_out
from rhofit.inverse._problem.levels import noise_errors
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._sampling.mixture import Mixture

_ABOVE_BEST = 25.0
_WIDEST = 0.3
# Per prior width. A stiff penalty holds a descent on a broad plateau above the valley's floor.
_STIFFNESS = (1.0, 8.0)
_COMPONENTS, _COMPONENTS_PER_PARAMETER = 20, 3
_PROBES, _PROBES_PER_PARAMETER = 40, 5
_SCOUTS, _SCOUTS_PER_PARAMETER = 24, 3
# The squared Mahalanobis distance within which a component covers a point.
_COVERED = 4.0
# Curvature is checked this many standard deviations out, and this much extra cost is let pass.
_REACH, _BEND = 1.5, 3.0


class Probes(NamedTuple):
    """Descents from `starts`, each with a quadratic penalty on its distance from its anchor."""

    starts: Array
    anchors: Array
    stiffness: Array


def run_descents(objective: Objective, requests: Sequence[Probes], steps: int) -> list[Ends]:
    """Where each request's descents end. They run in one batch, but independently."""
    starts, anchors, stiffness = (np.vstack(parts) for parts in zip(*requests, strict=True))

    def tether(u: Array, rows: Array) -> tuple[Array, Array]:
        slopes = stiffness[rows, :, None] * np.eye(u.shape[1])
        return stiffness[rows] * (u - anchors[rows]), slopes

    u, cost = descend(objective, starts, steps, 0.05, tether)
    cuts = np.cumsum([len(request.starts) for request in requests])[:-1]
    return [Ends(*own) for own in zip(np.split(u, cuts), np.split(cost, cuts), strict=True)]


class Atlas:
    """The local approximations that follow from one search, whose descents stopped at `ends`."""

    def __init__(self, objective: Objective, ends: Ends, rng: np.random.Generator) -> None:
        self._objective, self.ends, self.rng = objective, ends, rng
        self._problem = objective.problem
        self._frozen = objective.held_at(ends.u[0])
        self._size = len(self._problem.space)

    @cached_property
    def _noise_errors(self) -> Array:
        """At the best fit only: they hardly differ from point to point, and can be costly."""
        levels = self._with_noise(self.ends.u[:1])[0, self._size :]
        return np.asarray(np.minimum(noise_errors(self._problem, levels), _WIDEST))

    def survey(self, count: int | None = None) -> Probes:
        """Descents that are anchored at draws from the prior."""
        count = count or max(_PROBES_PER_PARAMETER * self._size, _PROBES)
        anchors = self._problem.draw(count, self.rng)
        starts = np.resize(spread_out(self.ends.u, _WIDEST), anchors.shape)
        starts[::3] = anchors[::3]
        stiffness = np.geomspace(*_STIFFNESS, len(anchors))[:, None] * np.ones(self._size)
        return Probes(starts, anchors, stiffness)

    def chart(self, surveyed: Ends) -> Mixture:
        modes = self._with_noise(distinct_minima(self._objective, self.ends))
        most = len(modes) + max(_COMPONENTS_PER_PARAMETER * self._size, _COMPONENTS)
        cover = self.cover(np.vstack([modes, self.floor(surveyed)]), most, first=len(modes))
        cost = self._objective.cost(cover.means[:, : self._size])
        log_mass = np.linalg.slogdet(cover.factors)[1] - 0.5 * cost
        weights = np.exp(0.5 * np.maximum(log_mass - log_mass.max(), -14))
        return Mixture(weights, cover.means, cover.factors)

    def scouts(self, walkers: Array) -> Probes:
        """Descents to the valley floors beyond the outermost walkers, and between any two.

        Between them, the anchor lies on the straight line or takes some coordinates from each.
        """
        u, rng = walkers[:, : self._size], self.rng
        centre, sd = u.mean(axis=0), u.std(axis=0) + 1e-12
        count = max(_SCOUTS_PER_PARAMETER * self._size, _SCOUTS) // 3
        extremes = rng.permutation(np.append(u.argmin(axis=0), u.argmax(axis=0)))
        outer = np.resize(u[extremes], (count, self._size))
        beyond = centre + (outer - centre) * rng.uniform(1.0, 3.0, (count, 1))
        # Isolated walkers are chosen more often, since they mark the least explored regions.
        loneliness = (((u - centre) / sd) ** 2).sum(axis=1) ** 2 + 1e-300
        inner = u[rng.choice(len(u), 2 * count, p=loneliness / loneliness.sum())]
        shares = [rng.uniform(0.1, 0.7, (count, 1)) + 0 * sd, rng.random((count, self._size)) < 0.5]
        between = inner + (u[rng.integers(len(u), size=2 * count)] - inner) * np.vstack(shares)
        starts = np.vstack([outer, inner])
        return Probes(starts, np.vstack([beyond, between]), 0 * starts + 2 / sd)

    def floor(self, landed: Ends) -> Array:
        """The ends that fit well enough to matter, best first, with their noise levels."""
        count = np.sum(landed.cost < self.ends.cost[0] + _ABOVE_BEST)
        return self._with_noise(landed.u[np.argsort(landed.cost)][:count])

    def cover(self, z: Array, most: int, first: int = 1) -> Mixture:
        """Equal components at the `first` points, then at the least covered, until all are."""
        every = Mixture(np.ones(len(z)), z, self._shapes(z))
        distances, taken = every.distances(z), list(range(first))
        while len(taken) < most and (gaps := distances[taken].min(axis=0)).max() > _COVERED:
            taken.append(int(gaps.argmax()))
        return Mixture(np.ones(len(taken)), z[taken], every.factors[taken])

    def _shapes(self, z: Array) -> Array:
        """Covariance factors from the curvature at each z, cut short where the valley bends."""
        u = z[:, : self._size]
        cost, _, jacobians = self._frozen.linearise(u)
        axes = spread(jacobians, self._problem.space, _WIDEST).factor
        steps = _REACH * axes.transpose(0, 2, 1)
        tips = np.stack([u[:, None] + steps, u[:, None] - steps])
        rise = self._frozen.cost(tips.reshape(-1, self._size)).reshape(tips.shape[:3])
        rise = np.where(np.isfinite(rise), rise - cost[:, None], np.inf).min(axis=0) - _REACH**2
        # Leaving a bent valley along its tangent costs as the fourth power of the distance.
        axes *= (_BEND / np.maximum(np.nan_to_num(rise, posinf=0), _BEND))[:, None, :] ** 0.25
        factors = np.tile(
            np.diag(np.append(np.zeros(self._size), self._noise_errors)), (len(z), 1, 1)
        )
        factors[:, : self._size, : self._size] = axes
        return factors

    def _with_noise(self, u: Array) -> Array:
        noise = self._problem.noise_space
        if not len(u):
            return np.empty((0, self._size + len(noise)))
        levels = self._objective.levels(self._problem.misfits(u))[:, noise.columns]
        return np.hstack([u, np.clip(noise.to_working(levels), noise.lower, noise.upper)])


def independent_atlases(optimum: Optimum, streams: Sequence[np.random.Generator]) -> list[Atlas]:
    """One a stream, each from a search of its own, so that one can find what another misses."""
    searches = [optimum.ends, *search_again(optimum.objective, optimum.guessed, streams[1:])]
    return [Atlas(optimum.objective, *own) for own in zip(searches, streams, strict=True)]


def scattered(
    chart: Mixture, count: int, target: LogPosterior, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Walkers drawn from `chart`, and their ln posterior. Any outside the prior move closer."""
    random = np.random.RandomState(rng.integers(2**32))
    z, log_prob = np.empty((count, chart.means.shape[1])), np.full(count, -np.inf)
    for attempt in range(200):
        if not len(rows := np.flatnonzero(np.isinf(log_prob))):
            return z, log_prob
        home = rng.choice(len(chart), len(rows), p=chart.weights)
        spreads = np.full(len(rows), 1.2 * 0.9**attempt)
        z[rows] = chart.means[home] + chart.scatter(home, spreads, random)
        log_prob[rows] = target(z[rows])
    raise InputError("the posterior is not finite around the best fit; check the priors")

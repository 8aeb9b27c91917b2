"""Independence Metropolis–Hastings chains for a posterior of thin, curved ridges.

Straight components would have to be very many to follow such a ridge in twenty dimensions. Bent
ones are laid along it by continuation, and tuned by population Monte Carlo; as in incremental
mixture importance sampling, more are added where the weights are largest.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._sampling.bent import Bent, BentMixture, with_noise
from rhofit.inverse._sampling.protocol import CHAINS, Goal, Run, Sampler, Shortfall

# A component reaches over this many e-folds of a parameter whose prior spans decades.
_REACH = 0.45
# The standard deviation of a flat prior, in its own widths.
_FLAT = 0.85
_ABOVE_BEST = 14.0
_STRIDE, _COVERED, _LOOSE = 1.5, 1.5, 0.2
_MOST_LAID, _MOST_COMPONENTS, _ADDED = 40, 100, 5
_LESSONS, _LESSON, _PER_COMPONENT = 5, 1000, 50
# An importance weight this many times the mean would hold a walker for too long.
_STICKY = 7.0
_LEAST_SHARE = 0.003
_DRAW_ATTEMPTS = 200
_FIRST_STEPS = 72


class _Batch(NamedTuple):
    z: Array
    log_prob: Array
    log_weight: Array


class RidgeChains(Sampler):
    """All walkers share one proposal, which is frozen while they step."""

    description = "Metropolis–Hastings along curved ridges"
    independent_chains = False
    walkers = 40

    def __init__(self, optimum: Optimum, goal: Goal, rng: np.random.Generator) -> None:
        self.goal, self._objective, self.problem = goal, optimum.objective, optimum.problem
        self.size = CHAINS * self.walkers
        self.steps = max(_FIRST_STEPS, -(-2 * goal.ess // self.size))
        self._random = np.random.RandomState(rng.integers(2**32))
        self._target, space = LogPosterior(self.problem), self.problem.space
        self._wide = space.logarithmic & (space.scale > 1)
        informed = space.penalties(optimum.best[None])[1][0].any(axis=0)
        self._stiffness = np.where(
            self._wide, space.scale / _REACH, np.where(informed, 0.1, 1 / _FLAT)
        )
        self.fitted = self._laid(optimum)

    def proposals(self, z: Array) -> Sequence[BentMixture]:
        return [self.fitted] * CHAINS

    def warm_up(self) -> None:
        for lesson in range(_LESSONS):
            self._batch = self._proposed(_LESSON + _PER_COMPONENT * len(self.fitted.weights))
            self._learn(grow=lesson < _LESSONS - 1)
        rows = self._random.choice(len(self._batch.z), self.size, p=_capped(self._batch.log_weight))
        self._z, self._log_prob = self._batch.z[rows], self._batch.log_prob[rows]

    def adapt(self, run: Run, shortfall: Shortfall) -> None:
        self.steps *= 2
        self._learn(grow=True)
        self._batch = self._proposed(_LESSON + _PER_COMPONENT * len(self.fitted.weights))
        self._learn(grow=False)

    def run(self, steps: int) -> Run:
        self._batch = batch = self._proposed(steps * self.size)
        z, log_prob = np.vstack([self._z, batch.z]), np.append(self._log_prob, batch.log_prob)
        log_weight = np.append(self._log_prob - self.fitted.log_density(self._z), batch.log_weight)
        rows = np.arange(len(z)).reshape(steps + 1, self.size)
        for before, now in pairwise(rows):
            stays = np.log(self._random.rand(self.size)) > log_weight[now] - log_weight[before]
            now[stays] = before[stays]
        self._z, self._log_prob = z[rows[-1]], log_prob[rows[-1]]
        return Run(z[rows[1:]], log_prob[rows[1:]])

    def _proposed(self, count: int) -> _Batch:
        """Draws inside the priors. Leaving out the rest only scales the proposal's density."""
        z, free = np.empty((0, len(self.fitted.components[0].anchor))), len(self.problem.space)
        for _ in range(_DRAW_ATTEMPTS):
            new = self.fitted.draw(count, self._random)
            inside = self.problem.admits(new[:, :free])
            z = np.vstack([z, new[inside & self.problem.noise_space.contains(new[:, free:])]])
            if len(z) >= count:
                break
        else:
            raise InputError("the posterior lies in a corner of the priors; check or widen them")
        parts = []
        for part in np.array_split(z[:count], 1 + count // _LESSON):
            log_prob = self._target(part)
            parts.append((part, log_prob, log_prob - self.fitted.log_density(part)))
            self.spend(len(part))
        return _Batch(*map(np.concatenate, zip(*parts, strict=True)))

    def _learn(self, *, grow: bool) -> None:
        z, _, log_weight = self._batch
        mixture, wanted = self.fitted, _capped(log_weight)
        shares = mixture.shares(mixture.distances(z))[1] + 1e-100
        pairs = zip(mixture.components, shares, strict=True)
        components = [component.moved(z, own, own * wanted) for component, own in pairs]
        least = _LEAST_SHARE
        weights = mixture.weights * (shares @ wanted + least) / (shares.mean(axis=1) + least)
        sticky = np.exp(log_weight - log_weight.max())
        for row in np.argsort(-log_weight)[: _ADDED * grow]:
            if sticky[row] > _STICKY * sticky.mean() and len(components) < _MOST_COMPONENTS:
                components.append(Bent.at(self.problem, z[row], self._stiffness))
                weights = np.append(weights, weights.sum() / (5 + len(weights)))
        self.fitted = BentMixture(components, weights)

    def _laid(self, optimum: Optimum) -> BentMixture:
        """From every end of the search along the valleys, the best fitting places first."""
        waiting = list(zip(optimum.ends.cost, optimum.ends.u, strict=True))
        components: list[Bent] = []
        costs: list[float] = []
        while waiting and len(components) < _MOST_LAID:
            cost, u = waiting.pop(int(np.argmin([cost for cost, _ in waiting])))
            if cost > min(costs, default=cost) + _ABOVE_BEST:
                break
            if not any(_covers(component, u) for component in components):
                z = with_noise(self._objective, u)
                components.append(Bent.at(self.problem, z, self._stiffness))
                costs.append(cost)
                waiting += self._beyond(components[-1])
        return BentMixture(components, np.exp((min(costs) - np.array(costs)) / 4))

    def _beyond(self, component: Bent) -> Iterator[tuple[float, Array]]:
        """The valley's floor a stride away, along each wide parameter that is not well known."""
        count = len(self._wide)
        lengths = np.linalg.norm(component.axes[:count], axis=1)
        if not (loose := self._wide & (lengths * self._stiffness > _LOOSE)).any():
            return
        strides = _STRIDE * component.axes[:count][loose] / lengths[loose, None]
        starts = component.unstraightened(np.vstack([strides, -strides]))[:, :count]
        springs = 10 * self._stiffness * np.vstack([np.eye(count)[loose]] * 2)

        def held(u: Array, rows: Array) -> tuple[Array, Array]:
            return (springs[rows] * (u - starts[rows])).sum(axis=1)[:, None], springs[rows, None]

        u, cost = descend(self._objective, starts, 5, 0.1, held)
        yield from zip(cost, u, strict=True)


def _covers(component: Bent, u: Array) -> bool:
    z = np.append(u, component.anchor[len(u) :])
    return bool((component.straightened(z[None]) ** 2).sum() < _COVERED)


def _capped(log_weight: Array) -> Array:
    """Normalised weights, with the largest cut down so that no few draws rule (Ionides)."""
    finite = np.sort(log_weight[np.isfinite(log_weight)])
    if not len(finite):
        raise InputError("the posterior is not finite around the best fit; check the priors")
    weights = np.exp(np.minimum(log_weight - finite[-int(np.sqrt(len(finite)) / 2 + 1)], 0))
    return np.asarray(weights / weights.sum())

"""Independence Metropolis–Hastings chains for a posterior of thin, curved ridges.

Straight components would have to be very many to follow such a ridge in twenty dimensions. Bent
ones are placed along it by continuation, and tuned by population Monte Carlo; as in incremental
mixture importance sampling, more are added where the weights are largest.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from rhofit._base.checks import Array
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._optimise.search import Ends
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._sampling.atlas import independent_atlases, run_descents
from rhofit.inverse._sampling.bent import Bent, BentMixture, with_noise
from rhofit.inverse._sampling.protocol import CHAINS, Goal, Run, Sampler, Shortfall

# The standard deviation of a flat prior, in its own widths.
_FLAT = 0.85
_ABOVE_BEST = 14.0
_PROBE_STEPS = 14
_STRIDE, _COVERED, _LOOSE = 1.5, 1.5, 0.2
_MOST_COMPONENTS = 200
_ADDED, _ADDED_AFTER_FAILURE = 5, 20
_TUNING_ROUNDS, _TUNING_DRAWS, _DRAWS_PER_COMPONENT = 5, 1000, 50
# Importance weights over their mean. At the first a walker sticks too long, and a region with the
# second is proposed so seldom that a run can miss it.
_HEAVY_WEIGHT, _MISSED_WEIGHT = 7.0, 100.0
_LEAST_SHARE = 0.003
_DRAW_ATTEMPTS = 50
_FIRST_STEPS = 72


class _Batch(NamedTuple):
    z: Array
    log_prob: Array
    log_weight: Array
    shares: Array
    """Of each component in the proposal's density, shaped (draw, component)."""


class RidgeChains(Sampler):
    """All walkers share one proposal, which is frozen while they step.

    They would therefore agree even if it missed a mode. So it is built from four independent
    searches, and a run fails unless it reaches every model that those found to fit well.
    """

    description = "Metropolis–Hastings along curved ridges"
    independent_chains = False
    walkers = 40

    def __init__(self, optimum: Optimum, goal: Goal, rng: np.random.Generator) -> None:
        self.goal, self._objective, self.problem = goal, optimum.objective, optimum.problem
        self.size = CHAINS * self.walkers
        self.steps = max(_FIRST_STEPS, -(-2 * goal.ess // self.size))
        self._random = np.random.RandomState(rng.integers(2**32))
        self._target, space = LogPosterior(self.problem), self.problem.space
        effort = self.problem.context.effort
        self._wide = space.logarithmic & (space.scale > 1)
        informed = space.penalties(optimum.best[None])[1][0].any(axis=0)
        self._stiffness = np.where(
            self._wide, space.scale / effort.reach, np.where(informed, 0.1, 1 / _FLAT)
        )
        found = _good_fits(optimum, rng)
        self.fitted = self._along_valleys(found)
        self._found = np.array([with_noise(self._objective, u) for u in found.u])
        self._found_log_prob = self._target(self._found)

    def proposals(self, z: Array) -> Sequence[BentMixture]:
        return [self.fitted] * CHAINS

    def warm_up(self) -> None:
        for remaining in reversed(range(_TUNING_ROUNDS)):
            self._batch = self._tuning_batch()
            self._tune(_ADDED if remaining else 0)
        z, log_prob, log_weight, _ = self._batch
        if not np.isfinite(log_prob).any():
            z, log_prob, log_weight = self._found, self._found_log_prob, self._found_log_prob
        rows = self._random.choice(len(z), self.size, p=_truncated(log_weight))
        self._z, self._log_prob = z[rows], log_prob[rows]

    def adapt(self, run: Run, shortfall: Shortfall) -> None:
        self.steps *= 2
        self._tune(_ADDED_AFTER_FAILURE)
        self._batch = self._tuning_batch()
        self._tune(0)

    def run(self, steps: int) -> Run:
        self._batch = batch = self._proposed(steps * self.size)
        z, log_prob = np.vstack([self._z, batch.z]), np.append(self._log_prob, batch.log_prob)
        log_weight = np.append(self._log_prob - self.fitted.log_density(self._z), batch.log_weight)
        rows = np.arange(len(z)).reshape(steps + 1, self.size)
        for before, now in pairwise(rows):
            stays = np.log(self._random.rand(self.size)) > log_weight[now] - log_weight[before]
            now[stays] = before[stays]
        self._z, self._log_prob = z[rows[-1]], log_prob[rows[-1]]
        return Run(z[rows[1:]], log_prob[rows[1:]], failed_checks=list(self._gaps()))

    def _gaps(self) -> Iterator[str]:
        """Signs that the proposal is too thin somewhere, which R-hat cannot show.

        A walker that lands there stays until the run ends, and still counts for less than it
        should.
        """
        logs = self._batch.log_weight
        ess = np.nan_to_num(np.exp(2 * logsumexp(logs) - logsumexp(2 * logs)))
        if ess <= self.goal.ess:
            yield f"the importance weights' ESS is {ess:.0f} (wanted: above {self.goal.ess})"
        excess = self._excess(self._found, self._found_log_prob)
        if missed := np.sum(excess > np.log(_MISSED_WEIGHT)):
            yield f"the chains hardly reach {missed} of the {len(excess)} good fits that were found"

    def _tuning_batch(self) -> _Batch:
        return self._proposed(_TUNING_DRAWS + _DRAWS_PER_COMPONENT * len(self.fitted.weights))

    def _proposed(self, count: int) -> _Batch:
        """Draws inside the priors. Leaving out the rest only scales the proposal's density.

        If too few fall inside, some from outside fill the batch, and will be rejected.
        """
        z, free = np.empty((0, len(self.fitted.components[0].anchor))), len(self.problem.space)
        for _ in range(_DRAW_ATTEMPTS):
            new = self.fitted.draw(count, self._random)
            inside = self.problem.admits(new[:, :free])
            inside &= self.problem.noise_space.contains(new[:, free:])
            if len(z := np.vstack([z, new[inside]])) >= count:
                break
        else:
            z = self._random.permutation(np.vstack([z, new[~inside]])[:count])
        parts = []
        for part in np.array_split(z[:count], 1 + count // _TUNING_DRAWS):
            log_prob = self._target(part)
            log_density, shares = self.fitted.shares(self.fitted.distances(part))
            parts.append((part, log_prob, log_prob - log_density, shares.T))
            self.spend(len(part))
        return _Batch(*map(np.concatenate, zip(*parts, strict=True)))

    def _excess(self, z: Array, log_prob: Array) -> Array:
        """ln of the importance weights at `z`, over the mean weight of the last batch."""
        mean = logsumexp(self._batch.log_weight) - np.log(len(self._batch.z))
        return np.asarray(log_prob - self.fitted.log_density(z) - mean)

    def _tune(self, added: int) -> None:
        """Move and weigh the components, and add up to twice `added` where they are too thin."""
        z, log_prob, log_weight, shares = self._batch
        if not np.isfinite(log_weight).any():
            return
        mixture, wanted, shares = self.fitted, _truncated(log_weight), shares.T + 1e-100
        pairs = zip(mixture.components, shares, strict=True)
        components = [component.moved(z, own, own * wanted) for component, own in pairs]
        least = _LEAST_SHARE
        weights = mixture.weights * (shares @ wanted + least) / (shares.mean(axis=1) + least)
        heaviest = np.argsort(-log_weight)[:added]
        candidates = (self._found, self._found_log_prob), (z[heaviest], log_prob[heaviest])
        for points, logs in candidates if added else ():
            excess = self._excess(points, logs)
            for row in np.argsort(-excess)[:added]:
                # Each component slows every draw, so the last half are kept for the worst gaps.
                bar = _HEAVY_WEIGHT if 2 * len(components) < _MOST_COMPONENTS else _MISSED_WEIGHT
                if excess[row] > np.log(bar) and len(components) < _MOST_COMPONENTS:
                    components.append(Bent.at(self.problem, points[row], self._stiffness))
                    weights = np.append(weights, weights.sum() / (5 + len(weights)))
        self.fitted = BentMixture(components, weights)

    def _along_valleys(self, found: Ends) -> BentMixture:
        """Components at the good fits, and then a stride further along each valley in turn."""
        order = [0, *(1 + self._random.permutation(len(found.u) - 1))]
        waiting = deque(zip(found.cost[order], found.u[order], strict=True))
        components: list[Bent] = []
        costs: list[float] = []
        while waiting and len(components) < self.problem.context.effort.components:
            cost, u = waiting.popleft()
            fits = cost < min(costs, default=cost) + _ABOVE_BEST
            if fits and not any(_covers(component, u) for component in components):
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


def _good_fits(optimum: Optimum, rng: np.random.Generator) -> Ends:
    """What one search for each chain finds: minima, and points all along their valleys."""
    atlases = independent_atlases(optimum, rng.spawn(CHAINS))
    count = optimum.problem.context.effort.probes
    surveys = run_descents(
        optimum.objective, [atlas.survey(count) for atlas in atlases], _PROBE_STEPS
    )
    each = [*(atlas.ends for atlas in atlases), *surveys]
    u, cost = map(np.concatenate, zip(*each, strict=True))
    rows = np.unique(u, axis=0, return_index=True)[1]
    u, cost = Ends.sorted(u[rows], cost[rows])
    good = cost < cost[0] + _ABOVE_BEST
    return Ends(u[good], cost[good])


def _covers(component: Bent, u: Array) -> bool:
    z = np.append(u, component.anchor[len(u) :])
    return bool((component.straightened(z[None]) ** 2).sum() < _COVERED)


def _truncated(log_weight: Array) -> Array:
    """Normalised weights, truncated so that a few draws cannot dominate (Ionides)."""
    finite = np.sort(log_weight[np.isfinite(log_weight)])
    weights = np.exp(np.minimum(log_weight - finite[-int(np.sqrt(len(finite)) / 2 + 1)], 0))
    return np.asarray(weights / weights.sum())

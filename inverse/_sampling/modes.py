"""The share of the posterior draws in each basin of the misfit."""

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._optimise.search import Ends, group_minima
from rhofit.inverse._sampling.bent import BentMixture
from rhofit.inverse._sampling.mixture import Mixture

_MOST_DRAWS = 6000
_SECOND_LOOK = 300
_MINOR = 0.02


def weigh_modes(
    optimum: Optimum, mixture: Mixture | BentMixture, z: Array, rng: np.random.Generator
) -> tuple[Ends, Array]:
    """The modes, best first, and their weights.

    Draws are shared among the proposal's components, and a typical draw of each goes downhill to
    its minimum. That also finds any minimum that the search missed. Where basins touch, a
    component may straddle two, so with several modes more of its draws go downhill.
    """
    z = z[:: 1 + len(z) // _MOST_DRAWS]
    distances = mixture.distances(z)
    shares = mixture.shares(distances)[1].astype(float)
    mass = shares.mean(axis=1)
    modes, weights = _descend_and_count(optimum, z[distances.argmin(axis=1)], mass)
    if weights.max() > 1 - _MINOR:
        return modes, weights
    counts = np.ceil(mass * _SECOND_LOOK).astype(int)
    rows = [rng.choice(len(z), n, p=own / own.sum()) for n, own in zip(counts, shares, strict=True)]
    return _descend_and_count(optimum, z[np.concatenate(rows)], np.repeat(mass / counts, counts))


def _descend_and_count(optimum: Optimum, z: Array, mass: Array) -> tuple[Ends, Array]:
    objective, known = optimum.objective, optimum.modes
    u, cost = descend(objective, z[:, : len(objective.space)], 25, 0.01)
    u, cost = np.vstack([known.u, u]), np.append(known.cost, cost)
    order = np.argsort(cost, kind="stable")
    ends = Ends(u[order], cost[order])
    labels = group_minima(objective, ends)
    placed = np.flatnonzero(labels >= 0)
    for i in np.flatnonzero(labels < 0):
        labels[i] = labels[placed[np.linalg.norm(ends.u[placed] - ends.u[i], axis=1).argmin()]]
    leaders = np.unique(labels)
    weights = np.bincount(labels, np.append(np.zeros(len(known.u)), mass)[order])[leaders]
    return Ends(ends.u[leaders], ends.cost[leaders]), weights / weights.sum()

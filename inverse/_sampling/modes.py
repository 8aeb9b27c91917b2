"""The share of the posterior draws in each basin of the misfit."""

from collections.abc import Sequence

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._optimise.search import Ends, group_minima
from rhofit.inverse._optimise.smoothing import descend_at_scales, rescaled
from rhofit.inverse._problem.hierarchy import blocks, hierarchical, latent_names
from rhofit.inverse._sampling.mixture import Density

_MOST_DRAWS = 6000
_SECOND_LOOK = 300
_MINOR, _NEGLIGIBLE = 0.02, 2e-4


def weigh_modes(
    optimum: Optimum, proposals: Sequence[Density], z: Array, rng: np.random.Generator
) -> tuple[Ends, Array]:
    """The modes, best first, and their weights.

    Draws are shared among the components of the `proposals`, and a typical draw of each goes
    downhill to its minimum. That also finds any minimum that the search missed. Where basins touch,
    a component may straddle two, so with several modes more of its draws go downhill.
    """
    z = np.concatenate(z)[:: 1 + z[..., 0].size // _MOST_DRAWS]
    if hierarchical(optimum.problem):
        return _at_median_scales(optimum, z[:, : len(optimum.best)])
    distinct = list(dict.fromkeys(proposals))
    each = [proposal.distances(z) for proposal in distinct]
    shares = np.vstack(
        [x.shares(own)[1] for x, own in zip(distinct, each, strict=True)], dtype=float
    )
    mass = shares.mean(axis=1) / len(distinct)
    used = mass > _NEGLIGIBLE
    distances, shares, mass = np.vstack(each)[used], shares[used], mass[used]
    modes, weights = _descend_and_count(optimum, z[distances.argmin(axis=1)], mass)
    if weights.max() > 1 - _MINOR:
        return modes, weights
    counts = np.ceil(mass * _SECOND_LOOK).astype(int)
    rows = [rng.choice(len(z), n, p=own / own.sum()) for n, own in zip(counts, shares, strict=True)]
    return _descend_and_count(optimum, z[np.concatenate(rows)], np.repeat(mass / counts, counts))


def _at_median_scales(optimum: Optimum, u: Array) -> tuple[Ends, Array]:
    """A draw of a hierarchy would descend to the largest scale, so it goes to the nearest mode."""
    problem, known = optimum.problem, optimum.modes.u
    space, median = problem.space, problem.space.to_physical(np.median(u, axis=0))
    shown = ~np.isin(space.free, latent_names(problem))
    nearest = np.linalg.norm((u[:, None] - known)[:, :, shown], axis=2).argmin(axis=1)
    for block in blocks(problem):
        known = rescaled(space, block, known, (median / space.to_physical(known))[:, block.scale])
    known = descend_at_scales(optimum.objective, known, 60)
    cost = optimum.objective.cost(known)
    order = np.argsort(cost)
    return Ends(known[order], cost[order]), np.bincount(nearest, None, len(known))[order] / len(u)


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

"""Separate solutions, as gaps in the draws of the parameters that a fit is for.

Minima of the misfit would not do: with dozens of latent parameters there are many, and they differ
in nothing that matters.
"""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from rhofit._base.checks import Array
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.search import Ends
from rhofit.inverse._problem.hierarchy import latent_names
from rhofit.inverse._problem.problem import Problem

_BINS, _SMOOTHING = 120, 3.0
# A gap's density is below this share of the peaks on both sides, which each hold this many draws.
_GAP, _FEWEST_DRAWS = 0.25, 0.02
_POLISHING_STEPS = 10


def basin_modes(
    objective: Objective, coordinates: Array, u: Array, log_prob: Array
) -> tuple[Ends, Array]:
    """The modes of the draws `u` and their weights, along the coordinate with the most gaps.

    A mode is a basin's best draw, taken downhill if it then stays in that basin.
    """
    found = [
        (int(i), _gaps(u[:, i])) for i in np.intersect1d(coordinates, _main(objective.problem))
    ]
    along, gaps = max(found, key=lambda x: len(x[1]), default=(0, np.empty(0)))
    labels, every = gaps.searchsorted(u[:, along]), np.arange(len(gaps) + 1)
    best = u[np.where(labels == every[:, None], log_prob, -np.inf).argmax(axis=1)]
    ends = descend(objective, best, _POLISHING_STEPS, 0.1)[0]
    best = np.where((gaps.searchsorted(ends[:, along]) == every)[:, None], ends, best)
    order = np.argsort(cost := objective.cost(best))
    return Ends(best[order], cost[order]), (np.bincount(labels) / len(labels))[order]


def unreached(problem: Problem, good: Array, u: Array) -> Iterator[str]:
    """Reports a failed check if one of the `good` fits lies well outside the draws `u`."""
    for i in _main(problem):
        beyond = np.abs(good[:, i] - np.clip(good[:, i], u[:, i].min(), u[:, i].max()))
        if (beyond > u[:, i].std()).any():
            name, value = problem.space.free[i], problem.space.to_physical(good)[beyond.argmax(), i]
            yield f"the walkers do not reach a good fit with {name} = {value:.3g}"
            return


def _main(problem: Problem) -> Array:
    aside = [*problem.context.incidental, *latent_names(problem)]
    return np.flatnonzero(~np.isin(problem.space.free, aside))


def _gaps(values: Array) -> Array:
    counts, edges = np.histogram(values, _BINS)
    density = gaussian_filter1d(counts.astype(float), _SMOOTHING, mode="constant")
    depths = -np.log(density + 1e-3 * density.max())
    gaps, last = [], -np.inf
    for place in edges[find_peaks(depths, prominence=-np.log(_GAP))[0]]:
        shares = np.mean((values > last) & (values < place)), np.mean(values > place)
        if min(shares) > _FEWEST_DRAWS:
            gaps.append(last := place)
    return np.array(gaps)

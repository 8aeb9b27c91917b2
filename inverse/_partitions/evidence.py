"""The density of a profile in the average over all counts of cells, and the average's evidence."""

from functools import partial

import numpy as np
from scipy.special import gammaln

from rhofit._base.checks import Array
from rhofit.inverse._problem.cells import BEYOND, CellPrior, Cells
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._sampling.evidence import log_integral
from rhofit.inverse._sampling.mixture import crossed_mixtures
from rhofit.inverse._sampling.protocol import CHAINS

_DRAWS = 512


def log_density(
    problem: Problem, cells: Cells, others: Array, curves: Array | None = None
) -> Array:
    """ln of likelihood times prior, normalised. `problem` has room for the most cells.

    `others` are the working coordinates of its remaining parameters, and then of its noise.
    `curves` are the profiles' predictions, if those are known.
    """
    layering, space, noise = problem.context.layering, problem.space, problem.noise_space
    assert layering is not None
    (term,), stack = problem.terms, 2 * layering.prior.most - 1
    middle = (space.lower[:stack] + space.upper[:stack]) / 2
    u, w = np.hsplit(np.hstack([np.tile(middle, (len(others), 1)), others]), [len(space)])
    if curves is None:
        curves = term.operator.predict(np.hstack([cells.padded(), space.values(u)[:, stack:]]))
    misfit = term.likelihood.misfit(curves)
    total = term.likelihood.total(misfit, noise.values(w)) + _log_prior(layering.prior, cells)
    total -= 0.5 * sum(fact.residual(cells) ** 2 for fact in layering.known)
    total += space.log_prior(u) - space.log_prior_mass() + noise.log_prior(w)
    # The cells' own prior replaces the problem's, which is flat between its bounds.
    total += np.log(space.upper - space.lower)[:stack].sum() - noise.log_prior_mass()
    return np.where(space.contains(u) & noise.contains(w) & np.isfinite(total), total, -np.inf)


def log_evidence(
    problem: Problem, cells: Cells, others: Array, densities: Array, rng: np.random.Generator
) -> tuple[float, float]:
    """Bridge sampling's evidence for one frequent count, over that count's share of the draws."""
    tally = np.bincount(cells.count)
    count = int(np.argmax(tally >= tally.max() / 2))
    rows = np.flatnonzero(cells.count == count)[: tally[count] // CHAINS * CHAINS]
    z = np.hstack([cells.values[rows, :count], cells.edges[rows, 1:count], others[rows]])
    z = z.reshape(CHAINS, -1, z.shape[1])
    target = partial(_density_with, problem, count, cells.values.shape[1])
    random = np.random.RandomState(rng.integers(2**32))
    chains = zip(crossed_mixtures(z), z, densities[rows].reshape(CHAINS, -1), strict=True)
    estimate, variance = log_integral(target, chains, _DRAWS, random)
    shares = np.mean(cells.count.reshape(CHAINS, -1) == count, axis=1)
    error = np.sqrt(variance + np.var(shares / shares.mean(), ddof=1) / CHAINS)
    return float(estimate - np.log(shares.mean())), float(error)


def _density_with(problem: Problem, count: int, most: int, z: Array) -> Array:
    """Of rows of `count` values, their boundaries and the others."""
    values, boundaries, others = np.hsplit(z, [count, 2 * count - 1])
    ordered = (np.diff(boundaries) > 0).all(axis=1)
    edges = np.pad(np.sort(boundaries), [(0, 0), (1, most - count + 1)], constant_values=BEYOND)
    edges[:, 0] = -BEYOND
    cells = Cells(edges, np.pad(values, [(0, 0), (0, most - count)]), np.full(len(z), count))
    return np.where(ordered, log_density(problem, cells, others), -np.inf)


def _log_prior(prior: CellPrior, cells: Cells) -> Array:
    count, chances = cells.count, prior.odds ** np.arange(prior.most)
    scores = (cells.values - prior.centre) / prior.spread
    total = np.log(chances / chances.sum())[count - 1]
    total -= 0.5 * (scores**2 + np.log(2 * np.pi * prior.spread**2)).sum(axis=1, where=cells.used)
    total += gammaln(count) - (count - 1) * np.log(prior.last - prior.first)
    inner = cells.edges[:, 1:-1]
    outside = ((inner < prior.first) | (inner > prior.last)) & cells.used[:, 1:]
    return np.where(outside.any(axis=1), -np.inf, total)

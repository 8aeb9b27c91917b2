"""The evidence, by bridge sampling in the surrogate's coordinates, where a mixture fits well."""

from collections.abc import Sequence

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._problem.posterior import finite_or_least, log_prior_mass
from rhofit.inverse._sampling.evidence import log_integral
from rhofit.inverse._sampling.mixture import crossed_mixtures
from rhofit.inverse._sampling.protocol import CHAINS
from rhofit.inverse._surrogate.exact import Exact, Walkers

_DRAWS = 256
# In ln posterior. A fresh draw this far below the lowest posterior draw needs no exact run.
_NEGLIGIBLE = 7.0
# In more dimensions than this, the draws are too few for many components.
_FEW_DIMENSIONS = 10


def log_evidence(
    exact: Exact, history: Sequence[Walkers], rng: np.random.Generator
) -> tuple[float, float]:
    """Its logarithm, and the standard error of that."""
    frame, problem = exact.copy.frame, exact.target.problem
    states, z, log_prob, log_weight = map(np.array, zip(*(x[:4] for x in history), strict=True))
    free, usual = len(problem.space), np.median(log_weight)
    points = np.dstack([states, z[..., free:]]).swapaxes(0, 1).reshape(CHAINS, -1, z.shape[2])
    heights = log_prob + frame.log_volume(np.concatenate(states)).reshape(log_prob.shape)
    heights = heights.T.reshape(CHAINS, -1)

    def target(fresh: Array) -> Array:
        own, w = np.hsplit(fresh, [free])
        found = finite_or_least(usual - exact.copy(own).value)
        rows = (found > heights.min() - _NEGLIGIBLE) & problem.noise_space.contains(w)
        found[~rows] = -np.inf
        found[rows] = exact(own[rows], w[rows]).log_prob + frame.log_volume(own[rows])
        return found

    mixtures = crossed_mixtures(points, most=2 if free > _FEW_DIMENSIONS else 16)
    chains = zip(mixtures, points, heights, strict=True)
    random = np.random.RandomState(rng.integers(2**32))
    estimate, variance = log_integral(target, chains, _DRAWS, random)
    mass, mass_error = log_prior_mass(problem)
    estimate += np.linalg.slogdet(exact.copy.whitening.widths)[1] - mass
    return estimate, float(np.sqrt(variance + mass_error**2))

"""The evidence, by Meng and Wong's bridge sampling between the posterior and the proposal."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy.special import expit

from rhofit._base.checks import Array
from rhofit.inverse._problem.posterior import LogPosterior, log_prior_mass
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._sampling.mixture import Density

_DRAWS = 1024
_ITERATIONS = 30


def log_evidence(
    problem: Problem,
    proposals: Sequence[Density],
    z: Array,
    log_prob: Array,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """ln of the evidence and its standard error, from each chain's draws and its own proposal."""
    random = np.random.RandomState(rng.integers(2**32))
    rows = [rng.permutation(len(draws))[:_DRAWS] for draws in z]
    draws, densities = (
        [x[own] for x, own in zip(each, rows, strict=True)] for each in (z, log_prob)
    )
    chains = zip(proposals, draws, densities, strict=True)
    estimate, variance = log_integral(LogPosterior(problem), chains, _DRAWS, random)
    mass, mass_error = log_prior_mass(problem)
    return estimate - mass, float(np.sqrt(variance + mass_error**2))


def log_integral(
    target: Callable[[Array], Array],
    chains: Iterable[tuple[Density, Array, Array]],
    count: int,
    random: np.random.RandomState,
) -> tuple[float, float]:
    """ln ∫ exp(target) and its variance, from each chain's proposal, draws and their `target`.

    Each proposal gives `count` fresh draws. The variance is the larger of the theoretical one and
    the scatter between the chains.
    """
    estimates, variances = [], []
    for proposal, draws, density in chains:
        fresh = proposal.draw(count, random)
        estimate, variance = _bridge(
            density - proposal.log_density(draws), target(fresh) - proposal.log_density(fresh)
        )
        estimates.append(estimate - proposal.log_constant)
        variances.append(variance)
    variance = max(np.mean(variances), np.var(estimates, ddof=1)) / len(estimates)
    return float(np.mean(estimates)), float(variance)


def _bridge(at_posterior: Array, at_proposal: Array) -> tuple[float, float]:
    """The estimate and its variance, from ln(posterior/proposal) at draws of each."""
    estimate = float(np.median(at_posterior))
    for _ in range(_ITERATIONS):
        forward, backward = expit(at_proposal - estimate) + 1e-300, expit(estimate - at_posterior)
        estimate += float(np.log(forward.mean() / backward.mean()))
    # The posterior's draws are not quite independent, so they count half.
    shares = ((forward, 1), (backward, 2))
    return estimate, float(sum(k * np.var(x / x.mean()) / len(x) for x, k in shares))

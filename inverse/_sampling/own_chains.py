"""A model's own chains, held to the checks of the ensembles."""

from dataclasses import replace

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.optimum import Optimum
from rhofit.inverse._problem.posterior import LogPosterior
from rhofit.inverse._results import arviz, groups
from rhofit.inverse._sampling.ensembles import CHAINS
from rhofit.inverse._sampling.mixture import Mixture, fit_mixture
from rhofit.inverse._sampling.rounds import RHAT_LIMIT, Draws, chain_faults

USUAL_ESS = 1000
STEPS_PER_RUN = 7
"""A compiled step costs about a seventh of a forward run by the ensembles. Budgets allow for it."""
_SPLITS = (1, 2, 4, 8)


def standard(ess: int) -> tuple[int, float]:
    """The ESS and the R-hat that single chains must reach, for the `ess` that was asked for.

    They take a thousand steps for one independent draw, so the default is met with fewer of those.
    """
    return (200, 1.05) if ess == USUAL_ESS else (ess, 1.05 if ess < USUAL_ESS else RHAT_LIMIT)


def sample_own_chains(
    optimum: Optimum, rng: np.random.Generator, stored: int, ess: int, budget: int
) -> tuple[Draws, list[str], int]:
    """The draws, why they fall short if they do, and the steps taken."""
    problem, (least, rhat_limit) = optimum.objective.problem, standard(ess)
    assert problem.context.chains is not None
    for z, steps, own in problem.context.chains(problem, optimum.best, rng, stored // CHAINS):
        flat = np.concatenate(z)
        values = groups.physical(problem, flat).T.reshape(-1, *z.shape[:2])
        rhat, bulk = arviz.bulk_diagnostics(values)
        spent = steps >= STEPS_PER_RUN * budget
        if not spent and (rhat.max() >= rhat_limit or bulk.min() <= least):
            continue
        walker = np.zeros(z.shape[:2], int)
        draws = Draws(z, np.empty(0), walker, values, rhat, bulk, arviz.tail_ess(values))
        faults = list(chain_faults(problem, draws, least, rhat_limit))
        if not faults or spent:
            faults += own
            break
    log_prob = LogPosterior(problem)(flat).reshape(z.shape[:2])
    return replace(draws, log_prob=log_prob), faults, steps


def crossed_mixtures(z: Array) -> list[Mixture]:
    """For each chain, a mixture that it had no part in. It stands in for a proposal."""
    first, second = map(_fitted_mixture, np.split(z, 2))
    return [second] * (len(z) // 2) + [first] * (len(z) // 2)


def _fitted_mixture(z: Array) -> Mixture:
    points = np.concatenate(z)
    factor = np.linalg.cholesky(np.cov(points.T) + 1e-12 * np.eye(points.shape[1]))
    mixture = Mixture(np.ones(1), points.mean(axis=0)[None], factor[None])
    for splits in _SPLITS:
        mixture = fit_mixture(points, mixture, splits, 5)
    return mixture

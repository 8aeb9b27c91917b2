"""Information criteria at a least-squares fit."""

import math

from rhofit._base.numerics import generator, numerics
from rhofit.inverse._optimise.optimum import find_optimum
from rhofit.inverse._optimise.smoothing import effective_parameters
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.findings import log_likelihood, rms_percent, term_fits


def criteria(
    log_likelihood: float, unknowns: float, size: int, estimated: bool
) -> dict[str, float]:
    """AIC and BIC. With an `estimated` noise level, both get the small-sample factor n/(n−k−1).

    Without it, a few dozen readings would favour an extra layer far too easily.
    """
    inflation = size / max(size - unknowns - 1, 0.5) if estimated else 1.0
    return {
        "aic": -2 * log_likelihood + 2 * unknowns * inflation,
        "bic": -2 * log_likelihood + math.log(size) * unknowns * inflation,
    }


def quick_criteria(problem: Problem, seed: int) -> dict[str, float]:
    """The criteria and the misfit at the best fit, without its intervals."""
    with numerics():
        optimum = find_optimum(problem, generator(seed))
        fits = term_fits(problem, optimum.best)
        noise = len(problem.noise_space)
        scores = criteria(
            log_likelihood(problem, optimum.best),
            effective_parameters(problem, optimum.best) + noise,
            problem.size,
            noise > 0,
        )
        if optimum.objective.prior_dof:
            # Only the evidence can use the prior on the noise, which matters where readings are
            # few.
            scores["log_evidence"] = optimum.laplace_evidence()
        return {**scores, "rms_percent": rms_percent(fits)}

"""Intervals and statuses from draws."""

from typing import Any

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.slopes import Gauges
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._results.resolution import RESOLVED, judge

_TAIL = 0.025
_STANDARD_ERRORS = 2.0


def marginals(problem: Problem, draws: Array, tail_ess: Array) -> dict[str, Any]:
    """Summary columns of `draws`, shaped (quantity, chain, draw).

    A quantity is resolved only if it still would be at the far end of its Monte Carlo error.
    """
    values, count = draws.reshape(len(draws), -1), len(problem.quantities)
    ranked = np.sort(values, axis=1)
    lower, median, upper = np.quantile(ranked, [_TAIL, 0.5, 1 - _TAIL], axis=1)
    covariance = np.atleast_2d(np.cov(Gauges(problem).from_physical(values[:count].T).T))
    plain = judge(problem, lower, upper, covariance)
    cautious = judge(problem, *_outermost(draws, ranked, tail_ess), covariance)
    return {
        "sd": values.std(axis=1, ddof=1),
        "lower": lower,
        "upper": upper,
        "median": median,
        "status": [b if a == RESOLVED else a for a, b in zip(plain, cautious, strict=True)],
    }


def _outermost(draws: Array, ranked: Array, tail_ess: Array) -> tuple[Array, Array]:
    """The interval two standard errors further out, or as far as any one chain has it."""
    error = np.sqrt(_TAIL * (1 - _TAIL) / np.maximum(tail_ess, 1))
    rank = (np.maximum(_TAIL - _STANDARD_ERRORS * error, _TAIL / 5) * ranked.shape[1]).astype(int)
    rows = np.arange(len(ranked))
    lowest, highest = np.quantile(draws, [_TAIL, 1 - _TAIL], axis=2)
    return (
        np.minimum(ranked[rows, rank], lowest.min(axis=1)),
        np.maximum(ranked[rows, -1 - rank], highest.max(axis=1)),
    )

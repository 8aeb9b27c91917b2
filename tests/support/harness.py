"""Posteriors that are known exactly, in a form that every sampler can take.

The unknowns a, b and c are the logarithms of two layers' values and of a thickness, each uniform
from −6 to 6. A target maps them to three residuals, in code that NumPy and numba can both run.
"""

from functools import cache
from typing import NamedTuple

import numba
import numpy as np
from scipy import stats

import rhofit
from rhofit.inverse._partitions.response import SIGNATURE
from rhofit.inverse._problem.cells import CellPrior, Layering
from rhofit.inverse._problem.context import Context, Effort
from rhofit.inverse._problem.problem import ModelProblem

NAMES, ERROR, LIMIT = ("rho1", "rho2", "h1"), 0.05, 6.0
NORMAL, FLAT = stats.norm.cdf, stats.uniform(-LIMIT, 2 * LIMIT).cdf
# Kolmogorov's distance times the root of the ESS exceeds this by chance once in 50,000 times.
KOLMOGOROV = 2.4


class Target(NamedTuple):
    residuals: object
    uniform: object
    """Maps exact draws to independent uniform ones."""
    volume: float
    """The integral of exp(−χ²/2) over a, b and c."""


def correlated(a, b, c):
    return a / 0.5, (b - 0.9 * a) / 0.1, (c + b - a) / 0.2


def against_a_wall(a, b, c):
    return (a - LIMIT - 0.25) / 0.5, b / 0.3, 0 * c


def two_modes(a, b, c):
    narrow, broad = (
        0.3 / 0.05 * np.exp(-200 * (a + 1) ** 2),
        0.7 / 0.2 * np.exp(-12.5 * (a - 1) ** 2),
    )
    wings = 1e-30 / (1 + a**2)
    return np.sqrt(-2 * np.log((narrow + broad + wings) / 7)), b / 0.3, (c - b) / 0.3


def curved_ridge(a, b, c):
    return a / 0.5, (b - a**2) / 0.1, (c - b) / 0.15


def _normal(residuals):
    return lambda *x: NORMAL(residuals(*x))


TARGETS = {
    "correlated": Target(correlated, _normal(correlated), (2 * np.pi) ** 1.5 * 0.01),
    "against a wall": Target(
        against_a_wall,
        lambda a, b, c: (NORMAL((a - LIMIT - 0.25) / 0.5) / NORMAL(-0.5), NORMAL(b / 0.3), FLAT(c)),
        2 * np.pi * 0.15 * NORMAL(-0.5) * 2 * LIMIT,
    ),
    "two modes": Target(
        two_modes,
        lambda a, b, c: (
            0.3 * NORMAL(a, -1, 0.05) + 0.7 * NORMAL(a, 1, 0.2),
            *NORMAL(two_modes(a, b, c)[1:]),
        ),
        (2 * np.pi) ** 1.5 * 0.09 / 7,
    ),
    "curved ridge": Target(curved_ridge, _normal(curved_ridge), (2 * np.pi) ** 1.5 * 0.0075),
}


@cache
def kernel_of(residuals):
    inner = numba.njit(residuals)

    @numba.njit(SIGNATURE)
    def kernel(values, widths, count, setting, constants, out):
        found = inner(np.log(values[0]), np.log(values[1]), np.log(widths[0]))
        out[:] = 0
        for i in range(3):
            out[i] = ERROR * found[i]

    return kernel, np.zeros((1, 1))


def problem_of(name, sampler="mixture", error=ERROR, response=None):
    """`sampler` is the one that the problem asks for, as a model would."""
    residuals = TARGETS[name].residuals

    def readings(_, rho1, rho2, h1):
        return np.exp(ERROR * np.hstack(residuals(np.log(rho1), np.log(rho2), np.log(h1))))

    bounds = dict.fromkeys(NAMES, (np.exp(-LIMIT), np.exp(LIMIT)))
    operator = rhofit.FunctionOperator(readings, None, bounds, vectorized=True)
    prior = CellPrior(2, -LIMIT, LIMIT, 0, 1, 1)
    layering = Layering(prior, lambda: kernel_of(response or residuals), lambda count: operator)
    context = Context(effort=Effort(256, 16, 64, sampler=sampler), layering=layering)
    return ModelProblem(rhofit.Term(operator, np.ones(3), f"{100 * error}%"), context)


def misses(name, result, suffix=""):
    """How far the draws are from the target, in units of what chance allows."""
    names = [x + suffix for x in NAMES]
    logs = (np.log(result.posterior[x].values.ravel()) for x in names)
    ess = min(result[x][key] for x in names for key in ("ess", "ess_tail"))
    distances = [stats.kstest(x, "uniform").statistic for x in TARGETS[name].uniform(*logs)]
    return max(distances) * np.sqrt(ess) / KOLMOGOROV


def log_evidence(name):
    return np.log(TARGETS[name].volume / (2 * LIMIT) ** 3 / (2 * np.pi * ERROR**2) ** 1.5)

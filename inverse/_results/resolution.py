"""Which quantities the data resolve, judged alike for least squares and MCMC."""

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.slopes import Gauges
from rhofit.inverse._problem.problem import Problem

RESOLVED, UNRESOLVED = "resolved", "unresolved"
UPPER_LIMIT, LOWER_LIMIT = "upper limit", "lower limit"

# An interval is open on a side if the gap to the prior's bound is under this share of its width.
_OPEN_GAP = 0.08
_VAGUE_OPEN_GAP = 0.3
_PRIOR_SHARE = 0.7
_WIDEST_RATIO = 10.0
_INHERITING_RATIO = 4.0
_INHERITING_CORRELATION = 0.9


def judge(problem: Problem, lower: Array, upper: Array, covariance: Array) -> list[str]:
    """A status for each quantity, from 95 % intervals and covariance on the scale of `Gauges`."""
    space = problem.space
    logarithmic, width = Gauges(problem).logarithmic, upper - lower
    vague = ~np.isfinite(width) | (logarithmic & (width > np.log(_WIDEST_RATIO)))
    statuses = []
    for i, prior in enumerate(space.priors.values()):
        gap = (_VAGUE_OPEN_GAP if vague[i] else _OPEN_GAP) * width[i]
        open_below = lower[i] - space.lower[i] * space.scale[i] < gap
        open_above = space.upper[i] * space.scale[i] - upper[i] < gap
        prior_width = np.inf
        if space.proper[i]:
            ends = prior.quantile(np.array([0.025, 0.975]))
            prior_width = np.ptp(np.log(ends) if logarithmic[i] else ends)
        if open_below != open_above:
            statuses.append(UPPER_LIMIT if open_below else LOWER_LIMIT)
        elif open_below or vague[i] or width[i] > _PRIOR_SHARE * prior_width:
            statuses.append(UNRESOLVED)
        else:
            statuses.append(RESOLVED)

    free = len(space)
    sd = np.sqrt(np.diag(covariance))
    for i in range(free, len(width)):
        correlation = np.nan_to_num(covariance[i, :free] / (sd[i] * sd[:free]))
        driver = int(np.abs(correlation).argmax())
        wide = not logarithmic[i] or width[i] > np.log(_INHERITING_RATIO)
        follows = abs(correlation[driver]) > _INHERITING_CORRELATION
        if wide and follows and statuses[driver] != RESOLVED:
            mirrored = {UPPER_LIMIT: LOWER_LIMIT, LOWER_LIMIT: UPPER_LIMIT}
            status = statuses[driver]
            statuses.append(status if correlation[driver] > 0 else mirrored.get(status, status))
        else:
            statuses.append(UNRESOLVED if vague[i] else RESOLVED)
    return statuses


def judge_noise(problem: Problem, lower: Array, upper: Array) -> list[str]:
    """A level is resolved to within a factor of ten, and a correlation to within half its range."""
    level = [problem.noise_parameters[name].lower >= 0 for name in problem.noise_space.free]
    vague = np.where(level, upper > _WIDEST_RATIO * lower, upper - lower > 1)
    return [UNRESOLVED if wide else RESOLVED for wide in vague]

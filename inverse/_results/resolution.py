"""Which quantities the data resolve, judged alike for least squares and MCMC."""

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.slopes import Gauges
from rhofit.inverse._problem.problem import Problem
from rhofit.priors._space import ParameterSpace

RESOLVED, UNRESOLVED = "resolved", "unresolved"
UPPER_LIMIT, LOWER_LIMIT = "upper limit", "lower limit"

# An interval is open on a side if the gap to the prior's bound is under this share of its width.
_OPEN_GAP = 0.08
_VAGUE_OPEN_GAP = 0.3
PRIOR_SHARE = 0.7
WIDEST_RATIO = 10.0
_INHERITING_RATIO = 4.0
_INHERITING_CORRELATION = 0.9
# A quantity that follows one parameter this closely is that parameter in another form.
_SAME_CORRELATION = 0.99
_PRIOR_TAILS = np.array([1e-4, 1 - 1e-4])
_MIRRORED = {UPPER_LIMIT: LOWER_LIMIT, LOWER_LIMIT: UPPER_LIMIT}


def judge(problem: Problem, lower: Array, upper: Array, covariance: Array) -> list[str]:
    """A status for each quantity and free noise parameter.

    The 95 % intervals are in physical units. The covariance is that of the quantities, on the scale
    of `Gauges`.
    """
    space, gauges, count = problem.space, Gauges(problem), len(problem.quantities)
    low, high = gauges.from_physical(lower[:count]), gauges.from_physical(upper[:count])
    width = high - low
    vague = ~np.isfinite(width) | (gauges.logarithmic & (width > np.log(WIDEST_RATIO)))
    statuses = [
        _at_bounds(space, i, low[i], high[i], vague[i])
        or _judge_free(space, i, width[i], vague[i] or defies(space, i, lower[i], upper[i]))
        for i in range(len(space))
    ]
    free, sd = len(space), np.sqrt(np.diag(covariance))
    for i in range(free, count):
        correlation = np.nan_to_num(covariance[i, :free] / (sd[i] * sd[:free]))
        driver = int(np.abs(correlation).argmax())
        wide = not gauges.logarithmic[i] or width[i] > np.log(_INHERITING_RATIO)
        status, strength = statuses[driver], abs(correlation[driver])
        follows = wide and strength > _INHERITING_CORRELATION
        if status != RESOLVED and (follows or strength > _SAME_CORRELATION):
            statuses.append(status if correlation[driver] > 0 else _MIRRORED.get(status, status))
        else:
            statuses.append(UNRESOLVED if vague[i] else RESOLVED)
    return statuses + _judge_noise(problem, lower[count:], upper[count:])


def defies(space: ParameterSpace, index: int, lower: float, upper: float) -> bool:
    """Whether an interval lies far out in a tail of its prior that no bound ends."""
    if not space.proper[index]:
        return False
    first, last = space.priors[space.free[index]].quantile(_PRIOR_TAILS)
    below = upper < first and np.isinf(space.lower[index])
    return bool(below or (lower > last and np.isinf(space.upper[index])))


def _at_bounds(space: ParameterSpace, index: int, low: float, high: float, vague: bool) -> str:
    """The status of an interval that runs into a bound of its prior, or else nothing."""
    gap = (_VAGUE_OPEN_GAP if vague else _OPEN_GAP) * (high - low)
    open_below = low - space.lower[index] * space.scale[index] <= gap < np.inf
    open_above = space.upper[index] * space.scale[index] - high <= gap < np.inf
    if open_below == open_above:
        return UNRESOLVED if open_below else ""
    return UPPER_LIMIT if open_below else LOWER_LIMIT


def _judge_free(space: ParameterSpace, index: int, width: float, doubtful: bool) -> str:
    prior_width = np.inf
    if space.proper[index]:
        ends = space.priors[space.free[index]].quantile(np.array([0.025, 0.975]))
        prior_width = np.ptp(np.log(ends) if space.logarithmic[index] else ends)
    return UNRESOLVED if doubtful or width > PRIOR_SHARE * prior_width else RESOLVED


def _judge_noise(problem: Problem, lower: Array, upper: Array) -> list[str]:
    """A level is resolved to within a factor of ten, and the others to half their range."""
    space, statuses = problem.noise_space, []
    low, high = (space.to_working(x) * space.scale for x in (lower, upper))
    for i, name in enumerate(space.free):
        own = problem.noise_parameters[name]
        span = own.upper - own.lower
        vague = (
            upper[i] - lower[i] > span / 2 if span < np.inf else upper[i] > WIDEST_RATIO * lower[i]
        )
        edge = _at_bounds(space, i, low[i], high[i], vague=False)
        statuses.append(edge or (UNRESOLVED if vague else RESOLVED))
    return statuses

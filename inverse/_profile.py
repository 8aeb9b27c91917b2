"""Profile intervals: how far each quantity can move while the others follow.

Every quantity, derived ones included, is pushed both ways at once in one batch. A push is a
penalty that draws the quantity to a target while Levenberg–Marquardt refits the rest.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rhofit.forward._checks import Array
from rhofit.inverse._descent import descend
from rhofit.inverse._objective import Objective
from rhofit.inverse._slopes import Gauges

_ROUNDS = 16
_ITERATIONS = 12
_GROWTH = 3.0
_CLOSE = 0.03
# The penalty lets the quantity stop this share of a stride short of its target.
_SLACK = 0.15


class Profile(NamedTuple):
    lower: Array
    upper: Array
    """The ends, on the scale of `Gauges`."""
    models: Array
    """Acceptable models at or near those ends, in working coordinates."""


def profile(objective: Objective, known: Array, sd: Array, critical: float) -> Profile:
    """The range of each quantity over which the cost rises by less than `critical`².

    `known` holds minima, the best first; `sd` is each quantity's linearised error.
    """
    gauges, space = Gauges(objective.problem), objective.space
    count = len(sd)
    which, side = np.tile(np.arange(count), 2), np.repeat([-1.0, 1.0], count)
    known_cost = objective.cost(known)
    floor = known_cost[0]
    known_root = np.sqrt(np.maximum(known_cost - floor, 0))
    known, known_root = known[known_root < critical], known_root[known_root < critical]

    # From here on each row's quantity is signed, so that it is always pushed upward.
    reach = gauges(known)[:, which] * side
    furthest = reach.argmax(axis=0)
    centre, inside = reach[0], reach.max(axis=0)
    models, root = known[furthest], known_root[furthest]
    walls = np.full((2, count), np.inf)
    walls[:, : len(space)] = -space.lower * space.scale, space.upper * space.scale
    wall = walls.ravel()
    stride = np.minimum(critical * sd, np.where(gauges.logarithmic, 0.7, np.inf))[which]
    outside = np.full(2 * count, np.inf)
    end = inside.copy()
    active = np.flatnonzero((stride > 0) & np.isfinite(stride))

    # Without priors no wall ends a long valley, so it is followed for longer.
    for _ in range(_ROUNDS if space.proper.all() else 8 * _ROUNDS):
        active = active[wall[active] - inside[active] > 1e-3 * stride[active]]
        if not len(active):
            break
        step = np.minimum(stride[active], 1.2 * (wall - inside)[active])
        push = _Push(gauges, which[active], side[active], inside[active] + step, _SLACK * step)
        u, cost = descend(
            objective, models[active], _ITERATIONS, 0.05, push, floor + 0.6 * critical**2
        )
        value = gauges(u)[np.arange(len(u)), which[active]] * side[active]
        new_root = np.sqrt(np.maximum(cost - floor, 0))
        moved, rise = value - inside[active], new_root - root[active]
        within = new_root <= critical
        # The root of the rise in cost is linear in the quantity where the fit is linear.
        crossing = moved * (critical - root[active]) / np.maximum(rise, 1e-9)
        close = np.abs(new_root - critical) < _CLOSE * critical
        advanced = within & (moved > 0)
        ahead = np.minimum(crossing - moved, _GROWTH * step)
        gap = np.where(outside[active] > value + 0.3 * moved, outside[active] - value, np.inf)
        back = np.clip(crossing, 0.2 * moved, 0.9 * moved)
        stride[active] = np.where(
            advanced, np.minimum(ahead, gap), np.where(within, 0.2 * step, back)
        )
        estimate = inside[active] + np.clip(crossing, 0, 1.1 * np.maximum(moved, 0))
        end[active] = np.where(within & ~close, np.maximum(value, inside[active]), estimate)
        outside[active[~within]] = value[~within]
        kept = active[advanced | close]
        models[kept] = u[advanced | close]
        inside[active[advanced]], root[active[advanced]] = value[advanced], new_root[advanced]
        stuck = within & (moved < 0.02 * step) & (step < 0.2 * (inside - centre)[active])
        finished = close | stuck | (stride[active] < 0.01 * (inside - centre)[active])
        active = active[~finished & (stride[active] > 0)]

    # A profile that is still low when the rounds run out has no end that can be vouched for.
    end[active] = np.where(np.isfinite(outside[active]), outside[active], wall[active])
    witnessed = (gauges(models)[:, which] * side).max(axis=0)
    end = np.where(np.isinf(end) & space.proper.all(), witnessed, np.maximum(end, witnessed))
    end = np.minimum(end, wall)
    return Profile(-end[:count], end[count:], models)


@dataclass(frozen=True)
class _Push:
    gauges: Gauges
    which: Array
    side: Array
    target: Array
    slack: Array

    def __call__(self, u: Array, rows: Array) -> tuple[Array, Array]:
        each, values = (np.arange(len(u)), self.which[rows]), self.gauges(u)
        gradient = self.gauges.slopes(u, values)[each] * (self.side / self.slack)[rows, None]
        excess = (values[each] * self.side[rows] - self.target[rows]) / self.slack[rows]
        return excess[:, None], gradient[:, None]

"""Profile-likelihood intervals: how far each quantity can move while the others are refitted.

Every quantity, derived ones included, is pushed both ways at once in one batch. A push is a penalty
that draws the quantity to a target while Levenberg–Marquardt refits the rest. That follows one
valley of the misfit, so other starts then look for acceptable models beyond the ends.
"""

from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.progress import advance
from rhofit.inverse._optimise.branches import beyond_the_ends
from rhofit.inverse._optimise.descent import descend_until
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.slopes import Gauges

_ROUNDS = 24
_CHALLENGES = 3
_ITERATIONS = 4
_RETRIES = 3
_GROWTH = 3.0
_FIRST_LOG_STRIDE = 1.0
_CLOSE = 0.03
# The penalty lets the quantity stop this share of a stride short of its target.
_SLACK = 0.15


class Profile(NamedTuple):
    lower: Array
    upper: Array
    """The ends, on the scale of `Gauges`."""
    models: Array
    """Acceptable models at or near those ends, in working coordinates."""


def profile(
    objective: Objective, known: Array, sd: Array, critical: float, rng: np.random.Generator
) -> Profile:
    """The range of each quantity over which the cost rises by less than `critical`².

    `known` holds minima, the best first; `sd` is each quantity's linearised error.
    """
    if not objective.space.proper.all():
        # Without priors no bound ends a long valley, so it is followed for longer.
        return _followed(_Fronts(objective, known, sd, critical), 8 * _ROUNDS)
    limit = objective.cost(known[:1])[0] + critical**2
    ends = _followed(_Fronts(objective, known, sd, critical), _ROUNDS)
    for _ in range(_CHALLENGES):
        found = beyond_the_ends(objective, ends.lower, ends.upper, known, ends.models, limit, rng)
        if not len(found):
            break
        again = _followed(
            _Fronts(objective, np.vstack([known, ends.models, found]), sd, critical), _ROUNDS
        )
        lower, upper = np.minimum(ends.lower, again.lower), np.maximum(ends.upper, again.upper)
        ends = Profile(lower, upper, again.models)
    return ends


def _followed(fronts: "_Fronts", rounds: int) -> Profile:
    for _ in range(rounds):
        if not fronts.push():
            break
    return fronts.ends()


class _Fronts:
    """Two rows a quantity, its lower and its upper end. Values are signed so that all push up.

    The `root` of a model is the square root of its rise in cost, which is linear in the quantity
    where the fit is linear.
    """

    def __init__(self, objective: Objective, known: Array, sd: Array, critical: float) -> None:
        self._objective, self._critical = objective, critical
        self._gauges, space = Gauges(objective.problem), objective.space
        count = len(sd)
        self._which, self._side = np.tile(np.arange(count), 2), np.repeat([-1.0, 1.0], count)
        cost = objective.cost(known)
        self._floor = cost[0]
        known, cost = (x[cost < cost[0] + critical**2] for x in (known, cost))
        reach = self._signed(known)
        self._centre, self._inside = reach[0], reach.max(axis=0)
        self._models, self._root = known[reach.argmax(0)], self._root_of(cost)[reach.argmax(0)]
        self._trial, self._retries = self._models.copy(), np.zeros(2 * count, dtype=int)
        walls = np.full((2, count), np.inf)
        walls[:, : len(space)] = -space.lower * space.scale, space.upper * space.scale
        self._wall, self._outside = walls.ravel(), np.full(2 * count, np.inf)
        longest = np.where(self._gauges.logarithmic, _FIRST_LOG_STRIDE, np.inf)
        self._stride = np.minimum(critical * sd, longest)[self._which]
        self._end, self._shortest = self._inside.copy(), 1e-3 * self._stride
        self._open = np.isfinite(self._stride) & (self._stride > 0)

    def push(self) -> bool:
        """One round on the rows that are still open; False if there are none."""
        room = self._wall - self._inside
        self._open &= (room > 1e-3 * self._stride) & (self._stride > self._shortest)
        advance(1 - self._open.mean())
        if not len(rows := np.flatnonzero(self._open)):
            return False
        step = np.minimum(self._stride, 1.2 * room)[rows]
        u, cost, settled = self._refit(rows, step)
        root = self._root_of(cost)
        # A refit that was cut short says nothing yet about the profile, so it goes on.
        unsure = ~settled & (root > self._critical) & (self._retries[rows] < _RETRIES)
        self._advance(*(x[~unsure] for x in (rows, step, u, root)))
        self._retries[rows] = (self._retries[rows] + 1) * unsure
        self._trial[rows] = np.where(unsure[:, None], u, self._models[rows])
        return True

    def ends(self) -> Profile:
        # If a profile is still below the threshold after the last round, its end is unknown.
        end = np.where(self._open, np.minimum(self._outside, self._wall), self._end)
        reach = self._signed(self._models)
        # A row's own model may lie just beyond the threshold, and its end allows for that.
        np.fill_diagonal(reach, self._inside)
        witnessed = reach.max(axis=0)
        if self._objective.space.proper.all():
            end = np.where(np.isinf(end), witnessed, end)
        lower, upper = np.split(np.minimum(np.maximum(end, witnessed), self._wall), 2)
        return Profile(-lower, upper, self._models)

    def _refit(self, rows: Array, step: Array) -> tuple[Array, Array, Array]:
        start, own = self._trial[rows], (np.arange(len(rows)), self._which[rows])
        values, weight = self._gauges(start), self._side[rows] / (_SLACK * step)
        # A linearised penalty is enough, since the quantity itself is evaluated afterwards.
        slope = (self._gauges.slopes(start, values)[own] * weight[:, None])[:, None, :]
        target = self._side[rows] * (self._inside[rows] + step)
        offset = ((values[own] - target) * weight)[:, None]

        def pull(u: Array, among: Array) -> tuple[Array, Array]:
            moved = (slope[among] @ (u - start[among])[:, :, None])[:, :, 0]
            return offset[among] + moved, slope[among]

        enough = self._floor + 0.6 * self._critical**2
        return descend_until(self._objective, start, _ITERATIONS, 0.05, pull, enough)

    def _advance(self, rows: Array, step: Array, u: Array, root: Array) -> None:
        """Keep the models that fit, and aim the next stride at the threshold."""
        if not len(rows):
            return
        inside, outside = self._inside[rows], self._outside[rows]
        value = self._signed(u)[np.arange(len(rows)), rows]
        moved, within = value - inside, root <= self._critical
        close = np.abs(root - self._critical) < _CLOSE * self._critical
        advanced = within & (moved > 0)
        crossing = (
            moved * (self._critical - self._root[rows]) / np.maximum(root - self._root[rows], 1e-9)
        )
        to_outside = np.where(outside > value + 0.3 * moved, outside - value, np.inf)
        ahead = np.minimum(np.minimum(crossing - moved, _GROWTH * step), to_outside)
        back = np.where(within, 0.2 * step, np.clip(crossing, 0.2 * moved, 0.9 * moved))
        self._stride[rows] = np.where(advanced, ahead, back)
        estimate = inside + np.clip(crossing, 0, 1.1 * np.maximum(moved, 0))
        self._end[rows] = np.where(within & ~close, np.maximum(value, inside), estimate)
        self._outside[rows[~within]] = value[~within]
        self._models[rows[advanced | close]] = u[advanced | close]
        self._inside[rows[advanced]], self._root[rows[advanced]] = value[advanced], root[advanced]
        length = (self._inside - self._centre)[rows]
        stuck = within & (moved < 0.02 * step) & (step < 0.2 * length)
        self._open[rows] = ~(close | stuck | (self._stride[rows] < 0.015 * length))

    def _signed(self, u: Array) -> Array:
        return np.asarray(self._gauges(u)[:, self._which] * self._side)

    def _root_of(self, cost: Array) -> Array:
        return np.asarray(np.sqrt(np.maximum(cost - self._floor, 0)))

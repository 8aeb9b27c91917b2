"""Acceptable models beyond a profile interval, on branches of the misfit valley that it missed."""

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.descent import descend, descend_until
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.search import guesses
from rhofit.inverse._optimise.slopes import Gauges

_TRIES = 6
# Of each side's tries, one starts at a minimum, one at a profile's end, and the rest afresh.
_POOLS = (0, 1, 2, 2, 2, 2)
_HELD_STEPS, _FREE_STEPS = 14, 12
# Per prior width.
_STIFFNESS = 30.0
_PROMISING = 25.0
_NOTABLE = 0.05


def beyond_the_ends(
    objective: Objective,
    lower: Array,
    upper: Array,
    minima: Array,
    witnesses: Array,
    limit: float,
    rng: np.random.Generator,
) -> Array:
    """Models that cost less than `limit`, and have a quantity outside `lower` to `upper`.

    Each free parameter is held at random values beyond each end, while the others are optimised
    from scattered starts. The best of those are then released, to find the minimum of their branch.
    """
    problem, space = objective.problem, objective.space
    size = len(space)
    ends = np.append(lower[:size], upper[:size]) / np.tile(space.scale, 2)
    outermost = space.from_unit_cube(np.array([[0.001], [0.999]]) * np.ones(size)).ravel()
    room = (outermost - ends) * np.repeat([-1, 1], size)
    if not len(sides := np.repeat(np.flatnonzero(room > _NOTABLE), _TRIES)):
        return witnesses[:0]
    targets = ends[sides] + (outermost - ends)[sides] * rng.uniform(0.1, 0.9, len(sides)) ** 1.5
    pools = [minima, witnesses, np.vstack([guesses(problem, rng), problem.draw(size, rng)])]
    starts = np.vstack([pool[rng.integers(len(pool), size=len(sides))] for pool in pools])
    starts = starts[np.arange(len(sides)) + len(sides) * np.resize(_POOLS, len(sides))]
    slopes = _STIFFNESS * np.eye(size)[sides % size, None]

    def hold(u: Array, rows: Array) -> tuple[Array, Array]:
        return (slopes[rows] @ u[:, :, None])[:, 0] - _STIFFNESS * targets[rows, None], slopes[rows]

    u, cost = descend(objective, starts, _HELD_STEPS, 0.1, hold)
    if not len(u := u[cost < limit + _PROMISING]):
        return u
    u, cost, _ = descend_until(objective, u, _FREE_STEPS, 0.1, None, limit - 0.1)
    values, margin = Gauges(problem)(u), _NOTABLE * (upper - lower)
    outside = ((values < lower - margin) | (values > upper + margin)).any(axis=1)
    return np.asarray(u[outside & (cost < limit)])

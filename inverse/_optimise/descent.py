"""Levenberg–Marquardt on many starting models at once, inside the priors' bounds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.progress import advance
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._optimise.slopes import differences

Pull = Callable[[Array, Array], tuple[Array, Array]]
"""Extra residuals (n, k) and their derivatives (n, k, p), from models and their batch rows."""

# A model may be singular exactly on a bound, such as a resistance of zero.
_INSIDE = 1e-10
_CLEARANCE = 1e-7
# A descent this far above the best cost is dropped once it falls too slowly to catch up.
_HOPELESS = 60.0


class _State(NamedTuple):
    u: Array
    cost: Array
    total: Array
    squares: Array
    gradient: Array
    hessian: Array


def descend(
    objective: Objective,
    starts: Array,
    iterations: int,
    tolerance: float = 1e-3,
    pull: Pull | None = None,
) -> tuple[Array, Array]:
    """Where each start ends, and its cost there, not counting `pull`."""
    return descend_until(objective, starts, iterations, tolerance, pull, -np.inf)[:2]


def descend_until(
    objective: Objective,
    starts: Array,
    iterations: int,
    tolerance: float,
    pull: Pull | None,
    enough: float,
) -> tuple[Array, Array, Array]:
    """As `descend`, and whether each stopped by itself.

    A descent stops when it expects to gain less than `tolerance`, or is below `enough`.
    """
    lower, upper = objective.space.lower + _INSIDE, objective.space.upper - _INSIDE
    active = np.arange(len(starts))
    state = _evaluate(objective, np.clip(starts, lower, upper), active, pull)
    active = active[np.isfinite(state.cost)]
    # The coordinates are in prior widths, so this lets a first step cross about one of them.
    damping = (
        0.1 * state.squares + 1e-6
        if pull is None
        else 0.3 + 0.01 * np.maximum(state.cost - state.cost.min(), 0)
    )
    for remaining in range(iterations, 0, -1):
        if not len(active):
            break
        advance()
        u, gradient = state.u[active], state.gradient[active]
        movable = ~(((u <= lower) & (gradient > 0)) | ((u >= upper) & (gradient < 0)))
        step = _step(state.hessian[active], gradient, movable, damping[active])
        if objective.problem.constrained:
            step = _slide(
                objective, u, step, state.hessian[active], gradient, movable, damping[active]
            )
        trial = _evaluate(objective, np.clip(u + step, lower, upper), active, pull)
        gain = state.total[active] - trial.total
        better = gain > 0
        for kept, new in zip(state, trial, strict=True):
            kept[active[better]] = new[better]
        expected = -np.einsum("ij,ij->i", gradient, step)
        settled = (expected < tolerance) & ((damping[active] < 0.1) | ~better)
        damping[active] *= np.where(gain > 0.5 * expected, 0.2, np.where(better, 1.0, 6.0))
        if pull is None:
            behind = state.cost[active] - state.cost.min() - _HOPELESS
            settled |= better & (remaining < iterations - 8) & (behind > 3 * remaining * gain)
        active = active[~settled & (state.total[active] > enough)]
    return state.u, state.cost, np.bincount(active, minlength=len(starts)) == 0


def _step(hessian: Array, gradient: Array, movable: Array, damping: Array) -> Array:
    system = hessian * (movable[:, :, None] & movable[:, None, :])
    diagonal = np.einsum("ijj->ij", system)
    diagonal += damping[:, None] + 1e-13 * diagonal + 1e-12
    return np.asarray(-np.linalg.solve(system, (gradient * movable)[:, :, None])[:, :, 0])


def _slide(
    objective: Objective,
    u: Array,
    step: Array,
    hessian: Array,
    gradient: Array,
    movable: Array,
    damping: Array,
) -> Array:
    """`step`, redone so that it runs along the constraints that it would cross."""
    margins = objective.problem.margins(u)
    slopes = np.nan_to_num(differences(objective.problem.margins, objective.space, u, margins))
    held = np.zeros(margins.shape, dtype=bool)
    stiffness = 1e7 * (np.einsum("ijj->i", hessian) + damping)[:, None]
    stiffness = stiffness / ((slopes**2).sum(axis=2) + 1e-300)
    # Aim a little inside, since a constraint may be curved.
    excess = np.nan_to_num(0.98 * margins - _CLEARANCE)
    for _ in range(margins.shape[1]):
        crossing = (excess + (slopes @ step[:, :, None])[:, :, 0] < 0) & ~held
        if not crossing.any():
            break
        held |= crossing
        weighted = (slopes * np.where(held, stiffness, 0)[:, :, None]).transpose(0, 2, 1)
        pulled = gradient + (weighted @ excess[:, :, None])[:, :, 0]
        step = _step(hessian + weighted @ slopes, pulled, movable, damping)
    return step


def _evaluate(objective: Objective, u: Array, rows: Array, pull: Pull | None) -> _State:
    block = objective.problem.block_rows(u.shape[1])
    if len(u) > block:
        parts = [
            _evaluate(objective, u[i : i + block], rows[i : i + block], pull)
            for i in range(0, len(u), block)
        ]
        return _State(*map(np.concatenate, zip(*parts, strict=True)))
    cost, residuals, jacobian = objective.linearise(u)
    total = cost.copy()
    if pull is not None:
        extra, slope = pull(u, rows)
        total += (extra**2).sum(axis=1)
        residuals = np.hstack([residuals, extra])
        jacobian = np.concatenate([jacobian, slope], axis=1)
    transposed = jacobian.transpose(0, 2, 1)
    gradient = (transposed @ residuals[:, :, None])[:, :, 0]
    squares = np.einsum("ij,ij->i", residuals, residuals)
    return _State(u, cost, total, squares, gradient, transposed @ jacobian)

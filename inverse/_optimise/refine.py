"""The last steps to a minimum, by lmfit."""

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._optimise.objective import Objective

_NOISE_UPDATES = 6
# Stands in for a residual that cannot be computed, which makes lmfit step back.
_REJECTED = 1e60


def refine(objective: Objective, start: Array, *, searched: bool) -> tuple[Array, float, bool]:
    """The minimum near `start`, its cost, and whether it was reached.

    A `searched` start is close already, and is refined only as far as matters statistically.
    """
    u, cost = start, float(objective.cost(start[None])[0])
    reached = False
    for _ in range(_NOISE_UPDATES):
        moved, success = _minimise(objective.held_at(u), u, searched)
        gain = cost - float(objective.cost(moved[None])[0])
        if gain >= 0:
            u, cost = moved, cost - gain
        reached = success or gain < 0.01
        if gain < (0.01 if searched else 1e-9):
            break
    return u, cost, reached


def _minimise(objective: Objective, start: Array, searched: bool) -> tuple[Array, bool]:
    import lmfit  # Slow to import, and a process that only draws a result has no need of it.

    space = objective.space
    # The search has checked the bounds, so lmfit has nothing to clip.
    parameters = lmfit.Parameters()
    for i, value in enumerate(start):
        parameters.add(f"u{i}", value, min=space.lower[i], max=space.upper[i])

    def point(trial: lmfit.Parameters | Array) -> Array:
        if isinstance(trial, np.ndarray):
            return trial[None]
        return np.array([[parameter.value for parameter in trial.values()]])

    def residuals(trial: lmfit.Parameters) -> Array:
        u = point(trial)
        values = objective.residuals(u)[0]
        usable = objective.problem.admits(u)[0] and np.abs(values).max() < _REJECTED
        return np.asarray(values if usable else np.full_like(values, _REJECTED))

    def jacobian(trial: lmfit.Parameters | Array, **_: object) -> Array:
        return np.asarray(np.nan_to_num(objective.linearise(point(trial), precise=True)[2][0]))

    tolerance = 1e-7 if searched else 1e-15
    minimizer = lmfit.Minimizer(residuals, parameters, scale_covar=False, calc_covar=False)
    outcome = minimizer.least_squares(
        jac=jacobian,
        ftol=tolerance,
        xtol=1e-15,
        gtol=1e-15,
        x_scale=1.0 if searched else "jac",
        max_nfev=10 if searched else 20_000,
    )
    return point(outcome.params)[0], bool(outcome.success)

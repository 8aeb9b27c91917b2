"""Derivatives of a problem's predictions and quantities with respect to working coordinates."""

from collections.abc import Callable

import numpy as np

from rhofit._base.checks import Array
from rhofit.inverse._problem.problem import Problem
from rhofit.priors._space import ParameterSpace

_FORWARD_STEP = 1e-6
_CENTRAL_STEP = 1e-5
# Steps are relative to the value, down to this share of the prior's width.
_SMALLEST_VALUE = 1e-4


def differences(
    function: Callable[[Array], Array],
    space: ParameterSpace,
    u: Array,
    value: Array | None = None,
    varied: Array | None = None,
) -> Array:
    """Derivatives (n, m, p) of `function`, from steps that stay inside the bounds.

    They are forward differences from `value = function(u)`, or central ones without it.
    Only the coordinates in `varied` are stepped; the others get zero.
    """
    count, size = u.shape
    varied = np.arange(size) if varied is None else varied
    step = np.where(space.logarithmic, 1 / space.scale, np.maximum(np.abs(u), _SMALLEST_VALUE))
    step = np.minimum(step, 1e3) * (_CENTRAL_STEP if value is None else _FORWARD_STEP)

    def at(moved: Array) -> Array:
        points = np.where(np.eye(size, dtype=bool)[varied], moved[:, None, :], u[:, None, :])
        return function(points.reshape(-1, size)).reshape(count, len(varied), -1)

    if value is None:
        ahead, behind = np.minimum(u + step, space.upper), np.maximum(u - step, space.lower)
        rise = at(ahead) - at(behind)
    else:
        ahead, behind = np.where(u + step > space.upper, u - step, u + step), u
        rise = at(ahead) - value[:, None, :]
    slopes = np.zeros((count, size, rise.shape[2]), dtype=rise.dtype)
    slopes[:, varied] = rise / (ahead - behind)[:, varied, None]
    return slopes.transpose(0, 2, 1)


def prediction_slopes(
    problem: Problem, index: int, u: Array, predicted: Array | None = None
) -> Array:
    """Derivatives of term `index`: analytic if the operator has them, else as in `differences`."""
    space, columns = problem.space, problem.columns[index]
    operator = problem.terms[index].operator
    analytic = operator.jacobian(space.values(u)[:, columns])
    if analytic is not None:
        if space.ties:
            return np.asarray(analytic @ differences(space.values, space, u)[:, columns])
        chain = (columns[:, None] == space.columns) * space.slopes(u)[:, None, :]
        return np.asarray(analytic @ chain)
    varied = None if space.ties else np.flatnonzero(np.isin(space.columns, columns))
    if varied is not None and not len(varied):
        return np.zeros((len(u), problem.terms[index].likelihood.readings, len(space)))
    return differences(
        lambda points: operator.predict(space.values(points)[:, columns]),
        space,
        u,
        predicted,
        varied,
    )


class Gauges:
    """The problem's quantities, each as x or ln x, whichever makes its errors more symmetric."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        free = len(problem.space)
        positive = [quantity.lower >= 0 for quantity in problem.quantities[free:]]
        self.logarithmic = np.array([*problem.space.logarithmic, *positive], dtype=bool)

    def __call__(self, u: Array) -> Array:
        return self.from_physical(self._problem.evaluate_quantities(u))

    def slopes(self, u: Array, value: Array | None = None) -> Array:
        return np.asarray(np.nan_to_num(differences(self, self._problem.space, u, value)))

    def from_physical(self, x: Array) -> Array:
        return np.where(self.logarithmic, np.log(np.maximum(x, 1e-300)), x)

    def to_physical(self, gauge: Array) -> Array:
        return np.where(
            self.logarithmic,
            np.exp(np.where(np.isinf(gauge), gauge, np.minimum(gauge, 700))),
            gauge,
        )

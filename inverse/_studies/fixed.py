"""How a finished fit depends on what was held fixed."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import xarray as xr

from rhofit._base.checks import Array, InputError
from rhofit._base.numerics import numerics
from rhofit.inverse._optimise.descent import descend
from rhofit.inverse._optimise.objective import Objective
from rhofit.inverse._problem.problem import Problem, restated
from rhofit.inverse._results.result import Result
from rhofit.inverse._studies.point import background_names, working_point

_STEP = 1e-3


def fixed_sensitivity(problem: Problem, result: Result) -> xr.Dataset:
    """How far each estimate moves with each fixed parameter and each measured setting.

    `result` is a fit of `problem`. Each quantity is nudged and the fit is repeated. `slope` is
    d(estimate)/d(fixed), `elasticity` is the per cent moved for one per cent, and `shift_in_sd` is
    that move in the estimate's standard deviations. A quantity held at zero or infinity has no
    per cent, and is listed in the attribute `skipped`.
    """
    if missing := [name for name in problem.space.free if name not in result.parameters]:
        raise InputError(f"the result has no {missing[0]}, so it is not a fit of this problem")
    held, slopes, skipped = {}, [], []
    with numerics():
        objective = Objective(problem).held_at(working_point(problem, result))
        best = _refit(problem, objective, result)
        for name, value, vary in _held_quantities(problem):
            if value == 0 or not np.isfinite(value):
                skipped.append(name)
                continue
            ends = {}
            for step in (_STEP, -_STEP):
                try:
                    ends[step] = _refit(vary(value * (1 + step)), objective, result)
                except InputError:  # The nudge left the physical range; use the other side.
                    ends[0.0] = best
            held[name] = value
            slopes.append((ends[max(ends)] - ends[min(ends)]) / ((max(ends) - min(ends)) * value))
        names = [quantity.name for quantity in problem.quantities]
        slope = np.reshape(slopes, (len(held), len(names)))
        moved = slope * np.array(list(held.values()))[:, None]
        sd = np.array([result[name]["sd"] for name in names])
        variables = {"slope": slope, "elasticity": moved / best, "shift_in_sd": 0.01 * moved / sd}
    return xr.Dataset(
        {key: (("fixed", "parameter"), x) for key, x in variables.items()},
        {"fixed": list(held), "value": ("fixed", list(held.values())), "parameter": names},
        {"study": "fixed", "skipped": skipped, "incidental": background_names(problem)},
    )


def _held_quantities(problem: Problem) -> Iterator[tuple[str, float, Callable[[float], Problem]]]:
    for name, value in problem.space.fixed.items():
        yield name, value, partial(_with_fixed, problem, name)
    for name, (value, vary) in problem.context.variations.items():
        yield name, value, vary


def _with_fixed(problem: Problem, name: str, value: float) -> Problem:
    return restated(problem, fix={name: value})


def _refit(problem: Problem, original: Objective, result: Result) -> Array:
    start = working_point(problem, result)[None]
    u, _ = descend(original.for_problem(problem), start, 60, 1e-12)
    return np.asarray(problem.evaluate_quantities(u)[0])

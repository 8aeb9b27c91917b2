"""Measured settings, such as a wire's length, that are known only to within a tolerance."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError, require_known
from rhofit._base.options import pairs, positive_number
from rhofit._models.base import Options
from rhofit._models.inherited import forward_options
from rhofit._models.model import Model
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.context import Estimates, Findings
from rhofit.inverse._problem.problem import Problem
from rhofit.inverse._problem.settings import ORDER, Interpolated
from rhofit.inverse._results.findings import term_fits
from rhofit.priors._distributions import Prior, lognormal

_REACH = 4.0
_WIDEST_STEP = 0.12
_MOST_INTERPOLATED = 3
_NOTABLE_RESIDUAL = 0.2


def by_setting(given: Any) -> dict[str, str]:
    return {name.replace("-", "_"): text for name, text in pairs(given).items()}


def measured_settings(model: Model, options: Options) -> dict[str, float]:
    """The numbers that the answer rests on. A window only chooses readings."""
    names = (
        option.name
        for option in forward_options(model)
        if not option.name.startswith(("min_", "max_"))
    )
    return {name: options[name] for name in names if isinstance(options[name], float)}


def with_tolerances(
    model: Model, data: xr.Dataset, options: Options
) -> tuple[Operator, dict[str, Prior]]:
    """The operator with each setting in `tolerance` as a parameter, and the priors of those."""
    operator = model.operator(data, options)
    priors = _priors(model, options)
    own = [parameter.name for parameter in operator.parameters]
    added = {name: prior for name, prior in priors.items() if name not in own}
    if len(added) > _MOST_INTERPOLATED:
        raise InputError(f"--tolerance takes at most {_MOST_INTERPOLATED} of {', '.join(added)}")
    if added:
        operator = interpolated(model, options, added, lambda x: model.operator(data, x))
    return operator, dict(priors)


def interpolated(
    model: Model,
    options: Options,
    priors: Mapping[str, Prior],
    build: Callable[[Options], Operator],
) -> Operator:
    """`build(options)` with the settings in `priors` as further parameters."""
    if not priors:
        return build(options)
    *_, name = priors
    rest = {key: prior for key, prior in priors.items() if key != name}
    low, high = max(priors[name].lower, 1e-300), priors[name].upper
    count = max(int(np.ceil(np.log(high / low) / _WIDEST_STEP)) + 1, ORDER)
    operators, refusal = {}, None
    for value in np.geomspace(low, high, count).tolist():
        try:
            operators[value] = interpolated(model, {**options, name: value}, rest, build)
        except InputError as error:  # The prior ends where the setting stops making sense.
            refusal = error
    if len(operators) < ORDER:
        raise InputError(f"the tolerance of {name} reaches too far: {refusal}")
    return Interpolated(
        name, unit_of_option(model, name), np.array(list(operators)), [*operators.values()]
    )


def interpolation_findings(problem: Problem, exact: Problem, estimates: Estimates) -> Findings:
    """Holds the interpolated operator against one that is built at the best settings."""

    best, exact_best = (x.space.point(estimates.best) for x in (problem, exact))
    (fit,) = term_fits(problem, best)
    difference = problem.misfits(best[None])[0] - exact.misfits(exact_best[None])[0]
    size = np.sqrt(np.mean(fit.term.likelihood.whiten(difference, fit.levels[None]) ** 2))
    warning = (
        "The model changes too quickly with the settings in --tolerance to be interpolated: that "
        f"is off by {size:.2g} times the errors. Give smaller tolerances, or none."
    )
    return Findings([warning] * bool(size > _NOTABLE_RESIDUAL))


def _priors(model: Model, options: Options) -> dict[str, Prior]:
    given, settings = options["tolerance"] or {}, measured_settings(model, options)
    require_known("stated setting", given, settings)
    priors = {}
    for name, text in given.items():
        value = settings[name]
        spread = np.log1p(share_of(name, text, value)) / 1.96
        reach = float(np.exp(_REACH * spread))
        priors[name] = lognormal(value, spread, value / reach, value * reach)
    return priors


def share_of(name: str, text: Any, value: float) -> float:
    try:
        size = positive_number(text.removesuffix("%"))
    except ValueError:
        size = np.inf
    share = size / 100 if text.endswith("%") else size / value if value > 0 else np.inf
    if share > 1 or value <= 0:
        raise InputError(
            f"the tolerance of {name} cannot be {text!r}: write it as 5% or in the setting's unit, "
            "up to the size of the setting, which must be positive"
        )
    return share


def unit_of_option(model: Model, name: str) -> str:
    """As the option's help gives it."""
    match = re.search(
        r"\(([^ ,)]{1,4})\)", next(o.help for o in forward_options(model) if o.name == name)
    )
    return match[1] if match else ""

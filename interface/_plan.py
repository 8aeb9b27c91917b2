"""A model's problem before there are data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError
from rhofit._models.base import noted
from rhofit._models.model import Model
from rhofit._models.setup import Setup
from rhofit._models.tolerance import with_tolerances
from rhofit._simulate import bare_geometry, counted
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.noise import parse_error
from rhofit.inverse._problem.problem import Problem
from rhofit.priors._spec import as_prior

ASSUMED_ERROR = "2%"


def plan(model: str | Model, geometry: Any = None, **options: Any) -> Problem:
    """A problem for sensitivity and design studies, from a geometry alone.

    `geometry` is a file or table of spacings, frequencies or times; None is a typical survey.
    The options are those of `make_problem`, and `start` sets the model of a local study. The
    problem's data are placeholders, so it cannot be fitted.
    """
    setup = counted_or_refused(Setup.of(model, options))
    return planned(setup, bare_geometry(setup, geometry))


def counted_or_refused(setup: Setup) -> Setup:
    if setup.undecided and setup.least_count() == 1:
        raise InputError(
            f"without data, the count cannot be chosen: give --{setup.model.choice.count}"
        )
    return counted(setup)


def planned(setup: Setup, layout: xr.Dataset, *, as_fitted: bool = False) -> Problem:
    """`layout` is a prepared geometry. The placeholder data are those of the typical model.

    `as_fitted` doubts the incidental parameters as a fit of those data would.
    """
    model, options = setup.model, setup.options
    operator, loosened = with_tolerances(model, layout, options)
    defaults = setup.default_priors(layout, operator) | loosened
    defaults.pop("noise", None)
    typical = _typical_values(setup, operator, defaults)
    predicted = operator(**typical)
    placeholder = layout.assign(model.readings.tabulate(layout, predicted).data_vars)
    if as_fitted:
        incidental = set(model.roles.incidental(operator, options)) - set(loosened)
        of_a_fit = setup.default_priors(placeholder, operator)
        defaults |= {name: prior for name, prior in of_a_fit.items() if name in incidental}
    if setup.error is None:
        note = f"No --error was given, so errors of {ASSUMED_ERROR} are assumed."
        placeholder = noted(placeholder, note=note)
    stated = parse_error(ASSUMED_ERROR if setup.error is None else setup.error)
    stated = model.readings.planned_noise(stated, predicted, layout)
    noise = replace(stated, student_t=options["student_t"] or stated.student_t)
    return setup.assemble(placeholder, operator, noise, defaults, planned=True)


def _typical_values(
    setup: Setup, operator: Operator, defaults: Mapping[str, Any]
) -> dict[str, Any]:
    names = [parameter.name for parameter in operator.parameters]
    values = {}
    for parameter in operator.parameters:
        setting = (dict(defaults) | dict(setup.priors) | dict(setup.fix)).get(parameter.name)
        if setting is None:
            raise InputError(f"no prior for {parameter.name}: give it one, or a finite range")
        if not isinstance(setting, int | float):
            prior = as_prior(setting).truncated(parameter.lower, parameter.upper)
            # A little below the median keeps sums of shares, such as chargeabilities, under one.
            setting = float(prior.quantile(np.array(0.3)))
        values[parameter.name] = setting
    given = {**setup.start, **setup.fix}
    return values | {name: value for name, value in given.items() if name in names}

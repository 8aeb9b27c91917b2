"""Synthetic data from a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError, require_known
from rhofit._base.numerics import generator
from rhofit._base.speech import remarks_for_user
from rhofit._models.base import noted
from rhofit._models.model import Model
from rhofit._models.setup import Setup
from rhofit.forward._operator import Operator
from rhofit.inverse._problem.likelihood import Likelihood
from rhofit.inverse._problem.noise import parse_error


def simulate(
    model: str | Model,
    geometry: Any = None,
    *,
    fix: Mapping[str, float],
    error: Any = None,
    seed: int = 0,
    **options: Any,
) -> xr.Dataset:
    """Synthetic data for the parameter values in `fix` (SI units), in the form that `read` gives.

    `geometry` is a file or table whose spacings, frequencies or times are used; without it, those
    of a typical survey are. `error` ("2%", "1%,1deg", an absolute value or a `Noise`) adds noise.
    The number of layers or terms follows from `fix`.
    """
    setup = counted(Setup.of(model, {**options, "fix": fix}))
    if error is None and setup.options.get("accuracy"):
        raise InputError("--accuracy adds a bias to the scatter, so give that too, with --error")
    layout = bare_geometry(setup, geometry)
    operator = setup.model.operator(layout, setup.options)
    predicted = operator(**parameter_values(setup, layout, operator))
    if predicted.ndim != 1:
        raise InputError("give one value a parameter; `sweep` runs over many")
    if error is not None:
        noise = setup.model.readings.planned_noise(parse_error(error), predicted, layout)
        noise = setup.model.readings.instrument_noise(noise, layout, predicted, setup.options)
        likelihood = Likelihood(noise, predicted, "")
        if likelihood.parameters:
            raise InputError("a simulation needs errors of a stated size, without correlation")
        predicted = likelihood.simulate(predicted[None], np.empty((1, 0)), generator(seed))[0]
    data = setup.model.readings.tabulate(layout, predicted)
    data.attrs = {key: layout.attrs.get(key, []) for key in ("notes", "warnings")}
    data.attrs |= {"kind": setup.model.readings.kind, "source": "synthetic", "station": ""}
    values = ", ".join(f"{name}={value:g}" for name, value in fix.items())
    data = noted(data, note=f"Synthetic data: {setup.model.name} with {values}.")
    return data.assign_attrs(remarks_for_user(data.attrs))


def counted(setup: Setup) -> Setup:
    """`setup` with enough layers or terms for its named parameters, if their number is auto."""
    if not setup.undecided:
        return setup
    return setup.changed(**{setup.model.choice.count: setup.least_count()})


def bare_geometry(setup: Setup, source: Any) -> xr.Dataset:
    """The prepared geometry of `source`, without what was measured on it."""
    data = setup.geometry(source).drop_vars(setup.model.readings.measured, errors="ignore")
    return setup.model.readings.prepare(data, setup.options)


def parameter_values(setup: Setup, layout: xr.Dataset, operator: Operator) -> dict[str, Any]:
    """The user's fixed values, and the model's for parameters that are usually left alone."""
    names = [parameter.name for parameter in operator.parameters]
    require_known("parameter", setup.fix, names)
    defaults = setup.default_priors(layout, operator)
    values = dict(setup.model.roles.nominal(operator, setup.options))
    values |= {name: x for name, x in defaults.items() if isinstance(x, float)} | dict(setup.fix)
    if missing := [name for name in names if name not in values]:
        raise InputError(f"no value for {', '.join(missing)}: give each with --fix NAME=VALUE")
    return {name: values[name] for name in names}

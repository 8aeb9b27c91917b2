"""Predicted data on a grid of parameters and settings."""

import inspect
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, require_known
from rhofit._models import get_model
from rhofit._models.inherited import forward_options
from rhofit._models.model import Model
from rhofit._models.setup import Setup
from rhofit._simulate import counted, parameter_values
from rhofit.forward._operator import Operator


def sweep(
    model: str | Model | Operator | Callable[..., Operator],
    over: Mapping[str, ArrayLike],
    *,
    fix: Mapping[str, float] | None = None,
    geometry: Any = None,
    **options: Any,
) -> xr.DataArray:
    """The predicted data on a grid, with one dimension for each name in `over`, and `reading`.

    `model` is a `Model` or its name, an operator, or a function that builds an operator from
    keyword settings. `over` may name parameters and settings: the function's arguments, or a
    model's options and geometry columns (such as "mn2"). `fix` holds the other parameters.
    """
    axes = {name: np.atleast_1d(np.asarray(values)) for name, values in over.items()}
    if not axes or any(values.ndim != 1 or not values.size for values in axes.values()):
        raise InputError("`over` must map at least one name to a list of values")
    if twice := set(axes) & {*(fix or {}), *options}:
        raise InputError(f"{min(twice)} is both swept and fixed")
    if isinstance(model, str | Model):
        source: _OfModel | _Custom = _OfModel(model, geometry, dict(fix or {}), axes, options)
    else:
        source = _Custom(model, dict(fix or {}), options)
    settings = [name for name in axes if name in source.settings]
    parameters = [name for name in axes if name not in settings]
    grid = dict(
        zip(
            parameters,
            np.meshgrid(*(axes[name] for name in parameters), indexing="ij"),
            strict=True,
        )
    )
    blocks = [
        source.predict(dict(zip(settings, values, strict=True)), grid)
        for values in product(*(axes[name].tolist() for name in settings))
    ]
    if len({block.shape for block in blocks}) > 1:
        raise InputError("the number of readings changes along the sweep")
    values = np.reshape(blocks, [len(axes[name]) for name in (*settings, *parameters)] + [-1])
    labels = {name: x for name, x in source.labels.items() if name not in axes}
    swept = xr.DataArray(
        values, {**axes, **labels}, [*settings, *parameters, "reading"], source.name
    )
    return swept.transpose(*axes, "reading").assign_attrs(study="sweep", units=source.unit)


class _Custom:
    name, unit = "data", ""

    def __init__(self, model: Any, fix: dict[str, float], options: dict[str, Any]) -> None:
        self._model, self._fix, self._options = model, fix, options
        self.labels: dict[str, Any] = {}
        self.settings = (
            [] if isinstance(model, Operator) else list(inspect.signature(model).parameters)
        )
        require_known("setting", options, self.settings)

    def predict(self, settings: dict[str, Any], grid: dict[str, Array]) -> Array:
        built = isinstance(self._model, Operator)
        operator = self._model if built else self._model(**self._options, **settings)
        return np.asarray(operator(**self._fix, **grid))


class _OfModel:
    def __init__(
        self,
        model: str | Model,
        geometry: Any,
        fix: dict[str, float],
        axes: dict[str, Array],
        options: dict[str, Any],
    ) -> None:
        own = [option.name for option in forward_options(get_model(model))]
        self._model, self._options = (
            model,
            options | {n: x[0].item() for n, x in axes.items() if n in own},
        )
        first = Setup.of(model, self._options)
        self._geometry = first.geometry(geometry).drop_vars(
            first.model.readings.measured, errors="ignore"
        )
        self.settings = [*own, *map(str, self._geometry.data_vars)]
        self._own, self._fix = own, fix
        self.name, self.unit = "data", ""
        self.labels: dict[str, Any] = {}

    def predict(self, settings: dict[str, Any], grid: dict[str, Array]) -> Array:
        options = self._options | {n: x for n, x in settings.items() if n in self._own}
        setup = counted(Setup.of(self._model, {**options, "fix": self._fix | grid}))
        columns = {
            name: xr.full_like(self._geometry[name], value, dtype=float)
            for name, value in settings.items()
            if name not in self._own
        }
        layout = setup.model.readings.prepare(self._geometry.assign(columns), setup.options)
        operator = setup.model.operator(layout, setup.options)
        predicted = operator(**parameter_values(setup, layout, operator))
        one = setup.model.readings.tabulate(layout, predicted.reshape(-1, predicted.shape[-1])[0])
        observed = setup.model.readings.observed(layout.assign(one.data_vars))
        self.name, self.unit = str(observed.name), observed.attrs["units"]
        self.labels = {str(name): x.variable for name, x in observed.coords.items()}
        return predicted

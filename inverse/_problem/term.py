"""One data set with its operator and its noise."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from rhofit._base.checks import InputError, require_known
from rhofit.forward._function import FunctionOperator, is_lmfit_model
from rhofit.forward._operator import Operator, Parameter
from rhofit.inverse._problem.likelihood import Likelihood
from rhofit.inverse._problem.noise import Noise, parse_error
from rhofit.inverse._problem.own_likelihood import OwnLikelihood


@dataclass(frozen=True, eq=False)
class Term:
    """One data set of a problem: the `data`, the `operator` that predicts them, and their `noise`.

    `data` is a real or complex vector. If it is a DataArray, its name, `units` and coordinates go
    into the result. If the data are real and the operator is complex, they are taken as the
    modulus. `noise` is a `Noise`, text such as "2%", absolute errors, or None to estimate one
    absolute level. `rename` maps the operator's and the noise's parameter names to those of the
    problem.
    """

    operator: Operator
    data: Any
    noise: Any = None
    name: str = field(default="", kw_only=True)
    rename: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    likelihood: Likelihood = field(init=False, repr=False)

    def __post_init__(self) -> None:
        data = _labelled(self.data)
        if is_lmfit_model(self.operator) and data.dims[0] in data.coords:
            object.__setattr__(
                self, "operator", FunctionOperator(self.operator, data[data.dims[0]].values)
            )
        if not isinstance(self.operator, Operator):
            raise InputError(
                "a term needs an Operator; wrap a plain function or an lmfit.Model in "
                "FunctionOperator, with its coordinate"
            )
        if isinstance(self.operator, FunctionOperator) and not data.coords:
            axes = self.operator.coordinates.items()
            data = data.assign_coords({n: (data.dims, x) for n, x in axes if x.shape == data.shape})
        noise: Noise = parse_error(self.noise)
        name = self.name or str(data.name or "data")
        if not name.isidentifier():
            raise InputError(f"{name!r} cannot name a term: use letters, digits and underscores")
        kind = Likelihood if noise.log_likelihood is None else OwnLikelihood
        likelihood = kind(noise, data.values, data.attrs.get("units", ""))
        settled = {"data": data, "noise": noise, "name": name, "likelihood": likelihood}
        for attribute, value in settled.items():
            object.__setattr__(self, attribute, value)
        own = (*self.operator.parameters, *self.operator.derived, *likelihood.parameters)
        require_known("parameter", self.rename, [parameter.name for parameter in own])

    @property
    def start(self) -> dict[str, float]:
        """The starting values that came with lmfit's parameters."""
        own = self.operator.start if isinstance(self.operator, FunctionOperator) else {}
        return {self.rename.get(name, name): value for name, value in own.items()}

    def renamed(self, parameters: Any) -> list[Parameter]:
        """The given parameters under the names that they have in the problem."""
        return [replace(p, name=self.rename.get(p.name, p.name)) for p in parameters]


def _labelled(data: Any) -> xr.DataArray:
    values = np.array(data)
    if values.ndim != 1 or not values.size or values.dtype.kind not in "iufc":
        raise InputError(
            f"the data must be a vector of numbers, not {values.dtype} of shape {values.shape}"
        )
    values = values.astype(complex if values.dtype.kind == "c" else float)
    if isinstance(data, xr.DataArray):
        return data.copy(data=values)
    return xr.DataArray(values, dims="reading")

"""A user's own function, or an lmfit model, as an operator."""

import inspect
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, require_known
from rhofit.forward._operator import Operator, Parameter


def is_lmfit_model(thing: Any) -> bool:
    return "lmfit" in sys.modules and isinstance(thing, sys.modules["lmfit"].Model)


class FunctionOperator(Operator):
    """A plain function `function(geometry, a, b, ...)`, or an `lmfit.Model`, as an operator.

    Arguments after the first are the parameters. `parameters` gives units and ranges to any of
    them: as a list of `Parameter`, a dict of bounds such as `{"a": (0, 10)}`, or lmfit's
    `Parameters`, whose values are starts, and whose `vary=False` and `expr` hold. With
    `vectorized`, each arrives as a column of shape (n_models, 1), which a NumPy formula broadcasts
    against the geometry. Otherwise the function is called once a model, with floats.

    An lmfit model's geometry is its independent variable, or a dict of them. A function of just
    `(params, geometry)` gets the `lmfit.Parameters` themselves.
    """

    def __init__(
        self,
        function: Callable[..., ArrayLike],
        geometry: Any,
        parameters: Sequence[Parameter] | Mapping[str, Any] = (),
        *,
        vectorized: bool = False,
    ) -> None:
        self._function: Any = function
        self._geometry = geometry.copy() if isinstance(geometry, np.ndarray) else geometry
        self._lmfit = _lmfit_parameters(function, parameters)
        self._vectorized = vectorized and self._lmfit is None
        own = {} if self._lmfit is None else self._lmfit
        if is_lmfit_model(function):
            axis, names = cast(Any, function).independent_vars[0], list(own)
        else:
            axis, *names = inspect.signature(self._function).parameters
        self._takes_all = bool(own) and len(names) == 1 and names[0] not in own
        axis, names = (names[0], list(own)) if self._takes_all else (axis, names)
        declared = {n: Parameter(n, "", p.min, p.max) for n, p in own.items()} | _declared(
            parameters
        )
        require_known("parameter", (name for name in declared if name not in own), names)
        self._arguments = names
        self.start = {
            name: p.value
            for name, p in own.items()
            if p.vary
            and math.isfinite(p.value)
            and declared[name].lower <= p.value <= declared[name].upper
        }
        varied = [
            name for name in dict.fromkeys([*names, *own]) if name not in own or own[name].vary
        ]
        self.parameters = tuple(declared.get(name, Parameter(name)) for name in varied)
        self.derived = tuple(Parameter(name) for name, p in own.items() if p.expr)
        axes = (
            geometry
            if is_lmfit_model(function) and isinstance(geometry, Mapping)
            else {axis: geometry}
        )
        self._axes = dict(axes)

    @property
    def coordinates(self) -> dict[str, Array]:
        """The geometry under its argument's name, where it is a vector of real numbers."""
        vectors = {
            n: np.asarray(x) for n, x in self._axes.items() if hasattr(x, "ndim") or _is_flat(x)
        }
        return {name: x for name, x in vectors.items() if x.ndim == 1 and x.dtype.kind in "iuf"}

    def predict(self, values: Array) -> Array:
        if self._vectorized:
            return self._evaluate(values.T[:, :, None])
        return np.array([np.atleast_1d(self._evaluate(model)) for model in values])

    def derive(self, values: Array) -> Array:
        if not self.derived:
            return super().derive(values)
        each = (self._set(model) for model in values)
        return np.array([[own[p.name].value for p in self.derived] for own in each])

    def _evaluate(self, values: Array) -> Array:
        if is_lmfit_model(self._function):
            return np.asarray(self._function.eval(self._set(values), **self._axes))
        if self._takes_all:
            return np.asarray(self._function(self._set(values), self._geometry))
        named = {p.name: value for p, value in zip(self.parameters, values, strict=True)}
        if self._lmfit is not None:
            named = self._set(values).valuesdict() | named
        return np.asarray(self._function(self._geometry, **{n: named[n] for n in self._arguments}))

    def _set(self, values: Array) -> Any:
        """The operator's own copy of lmfit's parameters, at these values."""
        for parameter, value in zip(self.parameters, values, strict=True):
            if parameter.name in self._lmfit:
                self._lmfit[parameter.name].value = float(value)
        return self._lmfit


def _is_flat(thing: Any) -> bool:
    return isinstance(thing, list | tuple) and all(isinstance(x, int | float) for x in thing)


def _lmfit_parameters(function: Any, parameters: Any) -> Any:
    if hasattr(parameters, "valuesdict"):
        return deepcopy(parameters)
    return function.make_params() if is_lmfit_model(function) else None


def _declared(parameters: Any) -> dict[str, Parameter]:
    if hasattr(parameters, "valuesdict"):
        return {}
    if not isinstance(parameters, Mapping):
        return {parameter.name: parameter for parameter in parameters}
    try:
        return {
            n: Parameter(n, "", float(low), float(high)) for n, (low, high) in parameters.items()
        }
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError('write bounds as {"name": (lower, upper)}') from None

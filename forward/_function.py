"""A user's own function, or an lmfit model, as an operator."""

import inspect
import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, require_known
from rhofit.forward._operator import Operator, Parameter

_NO_DEFAULT = inspect.Parameter.empty


def is_lmfit_model(thing: Any) -> bool:
    return "lmfit" in sys.modules and isinstance(thing, sys.modules["lmfit"].Model)


class FunctionOperator(Operator):
    """A plain function `function(geometry, a, b, ...)`, or an `lmfit.Model`, as an operator.

    Arguments after the first are the parameters. `parameters` gives units and ranges to any of
    them: as a list of `Parameter`, a dict of bounds such as `{"a": (0, 10)}`, or lmfit's
    `Parameters`. The values of the latter are starting values, and their `vary=False` and `expr`
    are respected.

    With `vectorized`, each parameter arrives as a column of shape (n_models, 1), which a NumPy
    formula broadcasts against the geometry. Otherwise the function is called once per model, with
    floats.

    An lmfit model's geometry is its independent variable, or a dict of them. Bounds given here
    replace its hints, and those of a parameter with an `expr` constrain the fit. A function of just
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
            self._axes, names = _lmfit_axes(function, self._geometry), list(own)
            self._takes_all = False
        else:
            axis, *names = inspect.signature(self._function).parameters
            self._takes_all = bool(own) and len(names) == 1 and names[0] not in own
            axis, names = (names[0], list(own)) if self._takes_all else (axis, names)
            self._axes = {axis: self._geometry}
        given = _declared(parameters, own)
        require_known("parameter", (name for name in given if name not in own), names)
        declared = {n: Parameter(n, "", p.min, p.max) for n, p in own.items()} | given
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
        formulas = [name for name, p in own.items() if p.expr]
        self.derived = tuple(Parameter(name, declared[name].unit) for name in formulas)
        # lmfit clips a value to its bounds. That is kept only where it is a part of the model.
        inputs = _inputs(function, own, names)
        constrained = [name for name in formulas if name in given or name not in inputs]
        self._limits = [limit for name in constrained for limit in _limits(declared[name])]
        for name in constrained:
            own[name].min, own[name].max = -math.inf, math.inf
        for name in (name for name in varied if name in own):
            own[name].min, own[name].max = declared[name].lower, declared[name].upper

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

    def margins(self, values: Array) -> Array:
        """The bounds of parameters that have an `expr`."""
        if not self._limits:
            return super().margins(values)
        margins = np.full((len(values), len(self._limits)), -1.0)
        for row, own in enumerate(map(self._set, values)):
            with suppress(ArithmeticError):  # A formula without a value is outside its bounds.
                margins[row] = [(own[name].value - end) / size for name, end, size in self._limits]
        return margins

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


def _lmfit_axes(model: Any, geometry: Any) -> dict[str, Any]:
    """The geometry by independent variable. lmfit counts options, like `form`, among those."""
    needed = dict.fromkeys(
        name
        for part in model.components
        for name in part.independent_vars
        if name not in part.opts
        and part.independent_vars_defvals.get(name, _NO_DEFAULT) is _NO_DEFAULT
    )
    if not isinstance(geometry, Mapping):
        geometry = {next(iter(needed), model.components[0].independent_vars[0]): geometry}
    if any(name not in geometry for name in needed):
        raise InputError(f"give the model's geometry as a dict of {', '.join(needed)}")
    return {name: np.array(x) if _is_flat(x) else x for name, x in geometry.items()}


def _inputs(function: Any, own: Any, arguments: list[str]) -> set[str]:
    """The names that the function or an `expr` reads."""
    if is_lmfit_model(function):
        # The values do not matter, and a formula may have none yet.
        blank = {name: SimpleNamespace(value=0) for name in own}
        parts = function.components
        arguments = [part.prefix + name for part in parts for name in part.make_funcargs(blank)]
    return {*arguments, *(name for p in own.values() for name in re.findall(r"\w+", p.expr or ""))}


def _limits(parameter: Parameter) -> list[tuple[str, float, float]]:
    """Each finite bound, with the signed size that makes a distance from it a margin."""
    width = parameter.upper - parameter.lower
    return [
        (parameter.name, end, sign * (width if math.isfinite(width) else abs(end) or 1.0))
        for end, sign in ((parameter.lower, 1), (parameter.upper, -1))
        if math.isfinite(end)
    ]


def _with_hint(parameter: Parameter, hint: Any) -> Parameter:
    """A `Parameter` that leaves an end open, as when it only gives a unit, takes lmfit's."""
    lower = hint.min if math.isinf(parameter.lower) else parameter.lower
    upper = hint.max if math.isinf(parameter.upper) else parameter.upper
    return replace(parameter, lower=lower, upper=upper)


def _declared(parameters: Any, hints: Any) -> dict[str, Parameter]:
    if hasattr(parameters, "valuesdict"):
        return {}
    if not isinstance(parameters, Mapping):
        return {p.name: _with_hint(p, hints[p.name]) if p.name in hints else p for p in parameters}
    try:
        return {
            n: Parameter(n, "", float(low), float(high)) for n, (low, high) in parameters.items()
        }
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError('write bounds as {"name": (lower, upper)}') from None

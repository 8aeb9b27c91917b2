"""A layered operator as the compiled chains call it: by its kernel, or else through Python."""

from collections.abc import Callable
from functools import cache
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numba import objmode
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from rhofit._base.checks import Array, InputError
from rhofit._base.compiling import compiled_once
from rhofit.inverse._problem.problem import Problem

SIGNATURE = "void(f8[::1], f8[::1], i8, f8, f8[:, ::1], f8[::1])"
_IN_USE: "WeakValueDictionary[int, Response]" = WeakValueDictionary()


class Response:
    """`function(values, widths, count, setting, constants, out)` gives the `logs` of readings."""

    def __init__(self, problem: Problem) -> None:
        layering, space = problem.context.layering, problem.space
        assert layering is not None
        self._complex, kernel = problem.terms[0].likelihood.complex, layering.kernel()
        self.compiled = kernel is not None
        if kernel is not None:
            self.function, self.constants = _compiled(kernel[0]), kernel[1]
            return
        most = layering.prior.most
        self._operators = [layering.operator_with(count + 1) for count in range(most)]
        medians = space.values(space.from_unit_cube(np.full((1, len(space)), 0.5)))[0]
        self._others = medians[2 * most - 1 : len(self._operators[-1].parameters)]
        # Compiled code cannot hold a Python object, so it is given a number to ask for it by.
        _IN_USE[key := max(_IN_USE, default=0) + 1] = self
        self.function, self.constants = _compiled(_through_python), np.full((1, 1), float(key))

    def logs(self, data: Array) -> Array:
        """ln of the size of each reading, and then any phases."""
        sizes = np.log(np.abs(data))
        return np.hstack([sizes, np.angle(data)]) if self._complex else sizes

    def from_operator(self, values: Array, widths: Array, count: int) -> Array:
        model = np.concatenate([values[:count], widths[: count - 1], self._others])
        return self.logs(self._operators[count - 1].predict(model[None])[0])


@cache
def _compiled(function: Callable[..., None]) -> Any:
    try:
        return function if is_jitted(function) else compiled_once(SIGNATURE)(function)
    except NumbaError as error:
        raise InputError(f"numba cannot compile the kernel {function.__name__}: {error}") from None


def _call_operator(key: int, values: Array, widths: Array, count: int, out: Array) -> None:
    out[:] = _IN_USE[key].from_operator(values, widths, count)


def _through_python(
    values: Array, widths: Array, count: int, _: float, constants: Array, out: Array
) -> None:
    key = int(constants[0, 0])
    with objmode():
        _call_operator(key, values, widths, count, out)

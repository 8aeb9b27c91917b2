"""Several complex numbers as one value in compiled code, so that it runs in vector registers.

A compiler vectorises a plain loop only where it can prove that safe, and then keeps little in
registers. Arithmetic on lanes is written as for one number, and is several times as fast. An array
of lanes is real and C-contiguous, and ends in the axes (real or imaginary part, lane).
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from rhofit._base.checks import Array


def _has_wide_registers() -> bool:
    try:
        return bool(binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:  # LLVM cannot tell on every platform.
        return False


WIDTH = 8 if _has_wide_registers() else 4
"""As many numbers as fill a register."""
Lanes = Any
"""To the type checker. In plain Python, lanes are a complex array."""
inner: Callable[[Callable[..., None]], Callable[..., None]] = njit(
    error_model="numpy", no_cpython_wrapper=True, _nrt=False, forceinline=True
)
"""For a function on lanes that only compiled code calls."""


def packed(values: Array) -> Array:
    """An array of lanes from the last axis of `values`, which is filled up with its last entry."""
    spare = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % WIDTH)]
    groups = np.pad(values, spare, "edge").reshape(*values.shape[:-1], -1, WIDTH)
    return np.stack([groups.real, groups.imag], axis=-2)


def unpacked(lanes: Array, count: int) -> Array:
    """The inverse of `packed`."""
    values = np.empty((*lanes.shape[:-2], WIDTH), dtype=complex)
    values.real, values.imag = lanes[..., 0, :], lanes[..., 1, :]
    return values.reshape(*lanes.shape[:-3], -1)[..., :count]


def scratch(count: int) -> Array:
    """Room for `count` lanes, each part in one line of the processor's cache."""
    room = np.empty((2 * count + 1) * WIDTH)
    first = -room.ctypes.data // room.itemsize % WIDTH
    return room[first : first + 2 * count * WIDTH].reshape(count, 2, WIDTH)


def get(array: Array, index: int) -> Lanes:
    """`index` counts lanes through all the leading axes."""
    real, imaginary = array.reshape(-1, 2, WIDTH)[index]
    return real + 1j * imaginary


def put(array: Array, index: int, value: Lanes) -> None:
    array.reshape(-1, 2, WIDTH)[index] = np.real(value), np.imag(value)


class _Type(types.Type):  # type: ignore[misc]
    pass


_LANES, _VECTOR = _Type("lanes"), ir.VectorType(ir.DoubleType(), WIDTH)
_PAIR = ir.ArrayType(_VECTOR, 2)
_Parts = tuple[Any, Any]


@register_model(_Type)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PAIR)


def _places(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    pair = builder.gep(builder.bitcast(data, _PAIR.as_pointer()), [index])
    return [cgutils.gep_inbounds(builder, pair, 0, part) for part in range(2)]


@type_callable(get)  # type: ignore[untyped-decorator]
def _type_of_get(_: Any) -> Any:
    return lambda array, index: _LANES


@type_callable(put)  # type: ignore[untyped-decorator]
def _type_of_put(_: Any) -> Any:
    return lambda array, index, value: types.void


@lower_builtin(get, types.Array, types.Integer)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    places = _places(context, builder, signature, arguments)
    return cgutils.pack_array(builder, [builder.load(place, align=8) for place in places])


@lower_builtin(put, types.Array, types.Integer, _LANES)  # type: ignore[untyped-decorator]
def _put(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    for part, place in enumerate(_places(context, builder, signature, arguments)):
        builder.store(builder.extract_value(arguments[2], part), place, align=8)


class _Arithmetic:
    """Writes the instructions for complex numbers. A real one's imaginary part is None."""

    def __init__(self, builder: Any) -> None:
        self._builder = builder

    def add(self, x: _Parts, y: _Parts) -> _Parts:
        return self._sum(x[0], y[0]), self._sum(x[1], y[1])

    def sub(self, x: _Parts, y: _Parts) -> _Parts:
        return self.add(x, (self._negative(y[0]), self._negative(y[1])))

    def mul(self, x: _Parts, y: _Parts) -> _Parts:
        (a, b), (c, d) = x, y
        real = self._sum(self._product(a, c), self._negative(self._product(b, d)))
        return real, self._sum(self._product(a, d), self._product(b, c))

    def truediv(self, x: _Parts, y: _Parts) -> _Parts:
        conjugate = y[0], self._negative(y[1])
        scale = self._builder.fdiv(_VECTOR([1.0] * WIDTH), self.mul(y, conjugate)[0])
        return self.mul(self.mul(x, conjugate), (scale, None))

    def _sum(self, a: Any, b: Any) -> Any:
        return self._builder.fadd(a, b, flags=_FAST) if a and b else a or b

    def _product(self, a: Any, b: Any) -> Any:
        return a and b and self._builder.fmul(a, b, flags=_FAST)

    def _negative(self, a: Any) -> Any:
        return a and self._builder.fneg(a, flags=_FAST)


_FAST = ("contract", "reassoc", "nsz")


def _parts(context: Any, builder: Any, value: Any, kind: Any) -> _Parts:
    """Of lanes, or of a plain number that stands in every lane."""
    if kind == _LANES:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)

    def repeated(number: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), number, cgutils.int32_t(0))
        return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))

    if kind == types.complex128:
        return repeated(builder.extract_value(value, 0)), repeated(builder.extract_value(value, 1))
    return repeated(context.cast(builder, value, kind, types.float64)), None


def _define(name: str) -> None:
    """The operator of that name, between lanes or between lanes and a number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        operands = [_parts(context, builder, *pair) for pair in pairs]
        return cgutils.pack_array(builder, getattr(_Arithmetic(builder), name)(*operands))

    for spelling in (getattr(operator, name), getattr(operator, f"i{name}")):
        type_callable(spelling)(lambda _: lambda x, y: _LANES if _LANES in (x, y) else None)
        for kinds in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
            lower_builtin(spelling, *kinds)(generate)


for _name in ("add", "sub", "mul", "truediv"):
    _define(_name)

"""Several numbers as one value in compiled code, so that it runs in vector registers.

A compiler vectorises a plain loop only where it can prove that safe, and then keeps little in
registers. Arithmetic on lanes is written as for one number, and is several times as fast.

An array of lanes is C-contiguous. In double precision it holds complex numbers, and ends in the
axes (real or imaginary part, lane). In single precision it holds twice as many real ones, and ends
in the axis of the lanes.
"""

import operator
from math import prod
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from rhofit._base.checks import Array
from rhofit._base.compiling import inner


def _has_wide_registers() -> bool:
    try:
        return bool(binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:  # LLVM cannot tell on every platform.
        return False


WIDTH = 8 if _has_wide_registers() else 4
"""As many numbers as fill a register."""
SINGLE_WIDTH = 2 * WIDTH
Lanes = Any
"""To the type checker. In plain Python, lanes are an array."""


def packed(values: Array) -> Array:
    """Complex lanes from the last axis of `values`, which is filled up with its last entry."""
    spare = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % WIDTH)]
    groups = np.pad(values, spare, "edge").reshape(*values.shape[:-1], -1, WIDTH)
    return np.stack([groups.real, groups.imag], axis=-2)


def singles(rows: Array) -> Array:
    """Real lanes, shaped (group of rows, column). Rows of zeros fill up the last group."""
    padded = np.zeros((-(-len(rows) // SINGLE_WIDTH), SINGLE_WIDTH, rows.shape[1]), np.float32)
    padded.reshape(-1, rows.shape[1])[: len(rows)] = rows
    return np.ascontiguousarray(padded.swapaxes(1, 2))


def rows_of(lanes: Array, count: int) -> Array:
    """The inverse of `singles`."""
    return lanes.swapaxes(1, 2).astype(float, order="C").reshape(-1, lanes.shape[1])[:count]


def unpacked(lanes: Array, count: int) -> Array:
    """The inverse of `packed`."""
    values = np.empty((*lanes.shape[:-2], WIDTH), dtype=complex)
    values.real, values.imag = lanes[..., 0, :], lanes[..., 1, :]
    return values.reshape(*lanes.shape[:-3], -1)[..., :count]


def scratch(*shape: int, single: bool = False) -> Array:
    """An array of lanes of that shape, each vector in one line of the processor's cache."""
    shape += (SINGLE_WIDTH,) if single else (2, WIDTH)
    room = np.empty(prod(shape) + shape[-1], np.float32 if single else np.float64)
    first = -room.ctypes.data // room.itemsize % shape[-1]
    return room[first : first + prod(shape)].reshape(shape)


def get(array: Array, index: int) -> Lanes:
    """`index` counts lanes through all the leading axes."""
    if array.dtype == np.float32:
        return array.reshape(-1, SINGLE_WIDTH)[index].copy()
    real, imaginary = array.reshape(-1, 2, WIDTH)[index]
    return real + 1j * imaginary


def put(array: Array, index: int, value: Lanes) -> None:
    if array.dtype == np.float32:
        array.reshape(-1, SINGLE_WIDTH)[index] = value
    else:
        array.reshape(-1, 2, WIDTH)[index] = np.real(value), np.imag(value)


def exp(x: Lanes) -> Lanes:
    """Of real lanes."""
    return np.exp(x)


def clip(x: Lanes, lower: float, upper: float) -> Lanes:
    """Of real lanes."""
    return np.clip(x, lower, upper)


@inner
def dot(numbers: Array, lanes: Array) -> Lanes:
    total = get(lanes, 0) * numbers[0]
    for i in range(1, len(numbers)):
        total += get(lanes, i) * numbers[i]
    return total


class _Type(types.Type):  # type: ignore[misc]
    def __init__(self, number: Any, element: Any, width: int, parts: int) -> None:
        super().__init__(f"lanes of {number}")
        self._layout = number, element, width, parts

    @property
    def number(self) -> Any:
        return self._layout[0]

    @property
    def stored(self) -> Any:
        """One vector for each part."""
        _, element, width, parts = self._layout
        return ir.ArrayType(ir.VectorType(element(), width), parts)


_COMPLEX = _Type(types.float64, ir.DoubleType, WIDTH, 2)
_REAL = _Type(types.float32, ir.FloatType, SINGLE_WIDTH, 1)
_Parts = tuple[Any, Any]


@register_model(_Type)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.stored)


def _held_by(array: Any) -> _Type:
    return _REAL if array.dtype == types.float32 else _COMPLEX


def _places(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    stored = _held_by(signature.args[0]).stored
    parts = builder.gep(builder.bitcast(data, stored.as_pointer()), [index])
    return [cgutils.gep_inbounds(builder, parts, 0, part) for part in range(stored.count)]


type_callable(get)(lambda _: lambda array, index: _held_by(array))
type_callable(put)(lambda _: lambda array, index, value: types.void)
type_callable(exp)(lambda _: lambda x: _REAL)
type_callable(clip)(lambda _: lambda x, lower, upper: _REAL)


@lower_builtin(get, types.Array, types.Integer)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    places = _places(context, builder, signature, arguments)
    return cgutils.pack_array(builder, [builder.load(place, align=4) for place in places])


@lower_builtin(put, types.Array, types.Integer, types.Any)  # type: ignore[untyped-decorator]
def _put(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    kind = _held_by(signature.args[0])
    parts = _parts(context, builder, kind, arguments[2], signature.args[2])
    for part, place in zip(parts, _places(context, builder, signature, arguments), strict=False):
        builder.store(part or kind.stored.element(None), place, align=4)


@lower_builtin(exp, _Type)  # type: ignore[untyped-decorator]
def _exp(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    x = builder.extract_value(arguments[0], 0)
    name, kind = f"llvm.exp.v{SINGLE_WIDTH}f32", ir.FunctionType(x.type, [x.type])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return cgutils.pack_array(builder, [builder.call(function, [x])])


@lower_builtin(clip, _Type, types.Number, types.Number)  # type: ignore[untyped-decorator]
def _clip(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pairs = zip(arguments, signature.args, strict=True)
    x, lower, upper = (_parts(context, builder, _REAL, *pair)[0] for pair in pairs)
    x = builder.select(builder.fcmp_ordered("<", x, lower), lower, x)
    x = builder.select(builder.fcmp_ordered(">", x, upper), upper, x)
    return cgutils.pack_array(builder, [x])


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
        conjugate, vector = (y[0], self._negative(y[1])), y[0].type
        scale = self._builder.fdiv(vector([1.0] * vector.count), self.mul(y, conjugate)[0])
        return self.mul(self.mul(x, conjugate), (scale, None))

    def _sum(self, a: Any, b: Any) -> Any:
        return self._builder.fadd(a, b, flags=_FAST) if a and b else a or b

    def _product(self, a: Any, b: Any) -> Any:
        return a and b and self._builder.fmul(a, b, flags=_FAST)

    def _negative(self, a: Any) -> Any:
        return a and self._builder.fneg(a, flags=_FAST)


_FAST = ("contract", "reassoc", "nsz")


def _parts(context: Any, builder: Any, lanes: _Type, value: Any, kind: Any) -> _Parts:
    """Of such `lanes`, or of a plain number that stands in every one of them."""
    if kind == lanes:
        real = builder.extract_value(value, 0)
        return real, builder.extract_value(value, 1) if lanes == _COMPLEX else None

    def repeated(number: Any) -> Any:
        vector = lanes.stored.element
        first = builder.insert_element(vector(None), number, cgutils.int32_t(0))
        everywhere = ir.VectorType(cgutils.int32_t, vector.count)(None)
        return builder.shuffle_vector(first, first, everywhere)

    if kind == types.complex128:
        return repeated(builder.extract_value(value, 0)), repeated(builder.extract_value(value, 1))
    return repeated(context.cast(builder, value, kind, lanes.number)), None


def _define(name: str) -> None:
    """The operator of that name, between lanes or between lanes and a number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, pairs = signature.return_type, zip(arguments, signature.args, strict=True)
        operands = [_parts(context, builder, lanes, *pair) for pair in pairs]
        parts = getattr(_Arithmetic(builder), name)(*operands)
        return cgutils.pack_array(builder, parts[: lanes.stored.count])

    def outcome(x: Any, y: Any) -> _Type | None:
        return next((kind for kind in (x, y) if isinstance(kind, _Type)), None)

    for spelling in (getattr(operator, name), getattr(operator, f"i{name}")):
        type_callable(spelling)(lambda _: outcome)
        for kinds in ((_Type, _Type), (_Type, types.Number), (types.Number, _Type)):
            lower_builtin(spelling, *kinds)(generate)


for _name in ("add", "sub", "mul", "truediv"):
    _define(_name)

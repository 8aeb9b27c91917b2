"""The surrogate's energy, gradient and Hamiltonian paths, compiled, with one walker per lane.

Single precision is ample here, since points are offsets from a typical one.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from rhofit._base.checks import Array
from rhofit._base.compiling import compiled_once, inner
from rhofit._base.lanes import Lanes, clip, exp, get, put, scratch
from rhofit.inverse._surrogate.frame import Frame
from rhofit.inverse._surrogate.polynomial import Polynomial

SCALARS = 3
"""The kernels' scalars: the energy, its likelihood part, and one that is 0 inside the priors."""
VALUE, _MISFIT, OUTSIDE = range(SCALARS)
# At a higher temperature the prior widens too, up to this power of it.
LEAST_PRIOR_POWER = 0.65
# The columns of `Tables.scaling`, and of `Tables.coordinates`.
_RATE, _MIDDLE, _PER_SPREAD = range(3)
_CENTRE, _UNIT, _MEAN, _PRECISION, _LOW, _HIGH, _PER_THICKNESS, _LOWER, _UPPER = range(9)
# The rows of the array to work in.
_INPUTS, _SLOPES, _TERMS, _OUTPUTS, _PINNED, _CENTRED, _SHRINK, _PULLS, _GRADIENT = range(9)


class Tables(NamedTuple):
    """An `Approximation` as plain arrays."""

    terms: Array
    inputs: Array
    pinned: Array
    links: Array
    """Rows of a scale, in order, and of a coefficient that it scales."""
    coefficients: Array
    """(output, term). The first outputs are the best values of the pinned coordinates."""
    transposed: Array
    offsets: Array
    scaling: Array
    """For each input."""
    widths: Array
    """That of the `Whitening`, and its transpose."""
    coordinates: Array
    """For each coordinate: its prior as a Gaussian, the penalties at its bounds, and the bounds."""


def tables(
    frame: Frame, polynomial: Polynomial, widths: Array, centre: Array, thickness: Array
) -> Tables:
    """Centred points are offsets from `centre`. Each bound is a penalty of that `thickness`."""
    space = frame.problem.space
    springs = space.lower + thickness - centre, space.upper - thickness - centre, 1 / thickness
    walls = np.array([space.lower, space.upper])
    walls[:, frame.pinned] = [[-np.inf], [np.inf]]
    links = [(block.scale, own) for block in frame.blocks for own in block.coefficients]
    indices = polynomial.terms, frame.inputs, frame.pinned, np.reshape(links, (-1, 2))
    numbers = (
        polynomial.coefficients.T,
        polynomial.coefficients,
        polynomial.offsets,
        np.column_stack([frame.rates, polynomial.centre, 1 / polynomial.spread]),
        np.array([widths, widths.T]),
        np.column_stack([centre, space.scale, frame.mean, frame.precision, *springs, *walls]),
    )
    return Tables(
        *(x.astype(np.int64, order="C") for x in indices),
        *(x.astype(np.float32, order="C") for x in numbers),
    )


def room(tables: Tables) -> Array:
    """Scratch arrays for the kernels."""
    length = max(*tables.coefficients.shape, len(tables.coordinates)) + 4
    return scratch(_GRADIENT + 1, length, single=True)


@inner
def _multiply(matrix: Array, vector: Array, out: Array) -> None:
    """Sums four rows at a time, to keep the processor's pipeline full."""
    last = len(matrix) - 1
    for row in range(0, len(matrix), 4):
        second, third, fourth = min(row + 1, last), min(row + 2, last), min(row + 3, last)
        put(out, row, 0)
        a = b = c = d = get(out, row)
        for column in range(matrix.shape[1]):
            x = get(vector, column)
            a += x * matrix[row, column]
            b += x * matrix[second, column]
            c += x * matrix[third, column]
            d += x * matrix[fourth, column]
        put(out, row, a)
        put(out, row + 1, b)
        put(out, row + 2, c)
        put(out, row + 3, d)


@inner
def _polynomial(tables: Tables, state: Array, work: Array) -> None:
    """Leaves the outputs, without their offsets."""
    inputs, terms, scaling = work[_INPUTS], tables.terms, tables.scaling
    put(inputs, 0, 1)
    for i in range(len(scaling)):
        x = get(state, tables.inputs[i])
        put(work[_SLOPES], i, scaling[i, _PER_SPREAD])
        if scaling[i, _RATE]:
            x = exp(x * scaling[i, _RATE])
            put(work[_SLOPES], i, x * scaling[i, _RATE] * scaling[i, _PER_SPREAD])
        put(inputs, i + 1, (x - scaling[i, _MIDDLE]) * scaling[i, _PER_SPREAD])
    for k in range(len(terms)):
        first = get(inputs, terms[k, 0]) * get(inputs, terms[k, 1])
        put(work[_TERMS], k, first * get(inputs, terms[k, 2]) * get(inputs, terms[k, 3]))
    _multiply(tables.coefficients, work[_TERMS], work[_OUTPUTS])


@inner
def _pull_back(tables: Tables, work: Array) -> None:
    """Adds the gradient of Σ weight · output, with the weights in the outputs' place."""
    inputs, pulls, gradient, terms = work[_INPUTS], work[_PULLS], work[_GRADIENT], tables.terms
    _multiply(tables.transposed, work[_OUTPUTS], work[_TERMS])
    for i in range(len(tables.inputs) + 1):
        put(pulls, i, 0)
    for k in range(len(terms)):
        a, b, c, d = terms[k, 0], terms[k, 1], terms[k, 2], terms[k, 3]
        on_first = get(work[_TERMS], k) * get(inputs, c) * get(inputs, d)
        on_last = get(work[_TERMS], k) * get(inputs, a) * get(inputs, b)
        put(pulls, a, get(pulls, a) + on_first * get(inputs, b))
        put(pulls, b, get(pulls, b) + on_first * get(inputs, a))
        put(pulls, c, get(pulls, c) + on_last * get(inputs, d))
        put(pulls, d, get(pulls, d) + on_last * get(inputs, c))
    for i, own in enumerate(tables.inputs):
        put(gradient, own, get(gradient, own) + get(pulls, i + 1) * get(work[_SLOPES], i))


@inner
def _prior(tables: Tables, power: float, work: Array, found: Array) -> None:
    """Adds −ln of that power of the prior, and leaves its gradient."""
    centred, shrinks, gradient = work[_CENTRED], work[_SHRINK], work[_GRADIENT]
    table, links = tables.coordinates, tables.links
    value, outside = get(found, VALUE), get(found, OUTSIDE)
    for i in range(len(table)):
        put(shrinks, i, 1)
    shrink = value
    for link in range(len(links)):
        scale, own = links[link, 0], links[link, 1]
        log_scale = get(centred, scale) * table[scale, _UNIT]
        if link == 0 or scale != links[link - 1, 0]:
            shrink = exp(0 - log_scale)
        put(shrinks, own, get(shrinks, own) * shrink)
        value += log_scale
    for i in range(len(table)):
        x, shrink = get(centred, i), get(shrinks, i)
        u = (x + table[i, _CENTRE]) * shrink
        slope = (u - table[i, _MEAN]) * table[i, _PRECISION] * power
        beyond = (x - clip(x, table[i, _LOW], table[i, _HIGH])) * table[i, _PER_THICKNESS]
        value += 0.5 * (slope * (u - table[i, _MEAN]) + beyond * beyond)
        excess = u - clip(u, table[i, _LOWER], table[i, _UPPER])
        outside += excess * excess
        put(gradient, i, slope * shrink + beyond * table[i, _PER_THICKNESS])
        put(work[_PULLS], i, 1 - slope * u)
    for link in range(len(links)):
        scale, own = links[link, 0], links[link, 1]
        put(gradient, scale, get(gradient, scale) + get(work[_PULLS], own) * table[scale, _UNIT])
    put(found, VALUE, value)
    put(found, OUTSIDE, outside)


@inner
def find(tables: Tables, power: float, state: Array, work: Array, found: Array) -> None:
    """The scalars of the energy. `power` is the inverse temperature."""
    outputs, pinned = work[_OUTPUTS], tables.pinned
    _polynomial(tables, state, work)
    put(found, OUTSIDE, 0)
    value = misfit = get(found, OUTSIDE)
    for i in range(len(state)):
        put(work[_CENTRED], i, get(state, i))
    for i, own in enumerate(pinned):
        value += 0.5 * get(state, own) * get(state, own)
        put(outputs, i, get(outputs, i) + get(state, own))
    _multiply(tables.widths[0], outputs, work[_PINNED])
    for i, own in enumerate(pinned):
        put(work[_CENTRED], own, get(work[_PINNED], i))
    for i in range(len(pinned), len(tables.offsets)):
        misfit += get(outputs, i) * (0.5 * get(outputs, i) + tables.offsets[i])
    put(found, _MISFIT, misfit)
    put(found, VALUE, value + power * misfit)
    _prior(tables, max(power, LEAST_PRIOR_POWER), work, found)


@inner
def _gradient(tables: Tables, power: float, state: Array, work: Array) -> None:
    """Completes that of the last `find`."""
    outputs, gradient, pinned = work[_OUTPUTS], work[_GRADIENT], tables.pinned
    for i, own in enumerate(pinned):
        put(work[_PULLS], i, get(gradient, own))
    _multiply(tables.widths[1], work[_PULLS], work[_PINNED])
    for i, own in enumerate(pinned):
        put(outputs, i, get(work[_PINNED], i))
        put(gradient, own, get(work[_PINNED], i) + get(state, own))
    for i in range(len(pinned), len(tables.offsets)):
        put(outputs, i, (get(outputs, i) + tables.offsets[i]) * power)
    _pull_back(tables, work)


_INDICES, _PAIRS = types.int64[::1], types.int64[:, ::1]
_VECTOR, _MATRIX, STACK = types.float32[::1], types.float32[:, ::1], types.float32[:, :, ::1]
TABLES = types.NamedTuple(
    [_PAIRS, _INDICES, _INDICES, _PAIRS, _MATRIX, _MATRIX, _VECTOR, _MATRIX, STACK, _MATRIX],
    Tables,
)


@compiled_once(types.void(TABLES, types.float32, *[STACK] * 3), nogil=True, _nrt=False)
def evaluate(tables: Tables, power: float, work: Array, states: Array, found: Array) -> None:
    """Fills `found` with the scalars and, if it has room, the centred point and the gradient."""
    size = states.shape[1]
    for group in range(len(states)):
        own = found[group]
        find(tables, power, states[group], work, own)
        if len(own) > SCALARS + size:
            _gradient(tables, power, states[group], work)
        for i in range(len(own) - SCALARS):
            put(own, SCALARS + i, get(work[_CENTRED if i < size else _GRADIENT], i % size))


@inner
def leapfrog(
    tables: Tables,
    power: float,
    work: Array,
    state: Array,
    found: Array,
    momentum: Array,
    step: Lanes,
    axes: Array,
    leaps: int,
) -> None:
    """Moves `state` and `momentum`. `axes` holds a matrix and its transpose.

    `found` gets the scalars of the path's end, but with the rise of the energy as the first.
    """
    change, start = work[_PULLS], step
    for leap in range(leaps + 1):
        find(tables, power, state, work, found)
        _gradient(tables, power, state, work)
        _multiply(axes[1], work[_GRADIENT], change)
        kick = step if 0 < leap < leaps else 0.5 * step
        for i in range(len(state)):
            put(momentum, i, get(momentum, i) - kick * get(change, i))
        if leap == 0:
            start = get(found, VALUE)
        if leap < leaps:
            _multiply(axes[0], momentum, change)
            for i in range(len(state)):
                put(state, i, get(state, i) + step * get(change, i))
    put(found, VALUE, get(found, VALUE) - start)

"""Metropolis steps on the surrogate, compiled, with one walker per lane."""

from math import exp, inf
from typing import NamedTuple

from numba import types
from numpy.random import Generator

from rhofit._base.checks import Array
from rhofit._base.compiling import GENERATOR, compiled_once, inner
from rhofit._base.lanes import SINGLE_WIDTH, get, put
from rhofit.inverse._surrogate import energy
from rhofit.inverse._surrogate.energy import OUTSIDE, STACK, TABLES, VALUE, Tables
from rhofit.inverse._surrogate.jumps import JUMPS, Jumps, mirror, redraw, rescale

PATH, RESCALE, STRETCH, MIRROR = range(-4, 0)
"""The kinds of step. A number from 0 up redraws that coordinate."""
# The rows of the spare array to work in, and those within the last of them.
_PROPOSAL, _MOMENTUM, _FOUND, _BY_LANE = range(4)
_HERE, _GAIN, _STEP = range(3)
SPARE_ROWS = 4


class Leaps(NamedTuple):
    """Of a Hamiltonian path."""

    number: int
    length: float
    axes: Array
    """A root of the inverse mass matrix, and its transpose."""


_LEAPS = types.NamedTuple([types.int64, types.float64, STACK], Leaps)


@inner
def _squares(momentum: Array, lane: int) -> float:
    total = 0.0
    for i in range(len(momentum)):
        total += momentum[i, lane] ** 2
    return total


@inner
def _height(found: Array, lane: int) -> float:
    return found[VALUE, lane] if found[OUTSIDE, lane] == 0 else inf


@inner
def _follow_path(
    rng: Generator, tables: Tables, leaps: Leaps, power: float, work: Array, spare: Array
) -> None:
    size, found, lanes = len(tables.coordinates), spare[_FOUND], spare[_BY_LANE]
    state, momentum = spare[_PROPOSAL, :size], spare[_MOMENTUM, :size]
    for lane in range(SINGLE_WIDTH):
        # Varied step sizes free a walker from a stiff corner, and avoid periodic paths.
        lanes[_STEP, lane] = leaps.length * (0.3 + 0.9 * rng.random())
        for i in range(size):
            momentum[i, lane] = rng.standard_normal()
        lanes[_GAIN, lane] = _squares(momentum, lane) / 2
    step = get(lanes, _STEP)
    energy.leapfrog(tables, power, work, state, found, momentum, step, leaps.axes, leaps.number)
    for lane in range(SINGLE_WIDTH):
        lanes[_GAIN, lane] -= _squares(momentum, lane) / 2 + _height(found, lane)


@inner
def _jump(rng: Generator, jumps: Jumps, kind: int, x: Array) -> float:
    if kind >= 0:
        return float(redraw(rng, jumps, x, kind))
    if kind == MIRROR:
        return float(mirror(rng, jumps, x))
    return float(rescale(rng, jumps, x, kind == STRETCH))


@inner
def _decide(rng: Generator, state: Array, spare: Array, chances: Array) -> None:
    lanes = spare[_BY_LANE]
    for lane in range(SINGLE_WIDTH):
        gain = lanes[_GAIN, lane]
        chances[lane] = exp(min(gain, 0.0)) if gain > -inf else 0.0
        if rng.random() < chances[lane]:
            lanes[_HERE, lane] = _height(spare[_FOUND], lane)
            for i in range(len(state)):
                state[i, lane] = spare[_PROPOSAL, i, lane]


@compiled_once(
    types.void(GENERATOR, TABLES, JUMPS, _LEAPS, types.float32, types.int64[::1], *[STACK] * 4),
    nogil=True,
    _nrt=False,
)
def walk(
    rng: Generator,
    tables: Tables,
    jumps: Jumps,
    leaps: Leaps,
    power: float,
    kinds: Array,
    work: Array,
    spare: Array,
    states: Array,
    chances: Array,
) -> None:
    """Takes a step of each of the `kinds`, and leaves the `chances` that the last one had."""
    size, found, lanes = states.shape[1], spare[_FOUND], spare[_BY_LANE]
    proposal = spare[_PROPOSAL, :size]
    for group in range(len(states)):
        state, last = states[group], PATH
        for kind in kinds:
            for i in range(size):
                put(proposal, i, get(state, i))
            if kind == PATH:
                _follow_path(rng, tables, leaps, power, work, spare)
            else:
                if last == PATH:
                    energy.find(tables, power, state, work, found)
                    for lane in range(SINGLE_WIDTH):
                        lanes[_HERE, lane] = _height(found, lane)
                for lane in range(SINGLE_WIDTH):
                    lanes[_GAIN, lane] = _jump(rng, jumps, kind, proposal[:, lane])
                energy.find(tables, power, proposal, work, found)
                for lane in range(SINGLE_WIDTH):
                    lanes[_GAIN, lane] += lanes[_HERE, lane] - _height(found, lane)
            _decide(rng, state, spare, chances[group, 0])
            last = kind

"""The compiled chain: reversible-jump Metropolis–Hastings, with parallel tempering.

A state is one row of numbers: the count of cells, ln prior and ln likelihood, then the edges, the
values, the nuisance parameters, and the prediction without those.
"""

from math import exp, log
from typing import Any

from numba import types
from numpy.random import Generator

from rhofit._base.checks import Array
from rhofit._base.compiling import GENERATOR, compiled_once, inlined, inner
from rhofit.inverse._partitions import moves
from rhofit.inverse._partitions.density import Target, cells_prior, log_likelihood, nuisance_prior
from rhofit.inverse._partitions.moves import IMPOSSIBLE, pick, step

COUNT, PRIOR, LIKELIHOOD, EDGES = 0, 1, 2, 3
WORK_ROWS = 4
_RESHAPING, _JUMPING, _FOLLOWING = 0.75, 0.36, 0.85
_STEPS_PER_SWAP = 8

_VECTOR, _MATRIX = types.float64[::1], types.float64[:, ::1]
_RESPOND = types.FunctionType(
    types.void(_VECTOR, _VECTOR, types.int64, types.float64, _MATRIX, _VECTOR)
)
_TARGET = types.NamedTuple([types.int64, types.int64, *[types.float64] * 7, *[_MATRIX] * 7], Target)


@inner
def _copy(source: Array, out: Array) -> None:
    for i in range(len(source)):
        out[i] = source[i]


@inlined(fastmath=True)
def _add_product(matrix: Array, vector: Array, out: Array) -> None:
    for row in range(matrix.shape[0]):
        total = 0.0
        for column in range(matrix.shape[1]):
            total += matrix[row, column] * vector[column]
        out[row] += total


@inlined(fastmath=True)
def _subtract_rows(matrix: Array, factors: Array, out: Array) -> None:
    for row in range(matrix.shape[0]):
        factor = factors[row]
        for column in range(matrix.shape[1]):
            out[column] -= factor * matrix[row, column]


@inner
def _subtract(first: Array, second: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = first[i] - second[i]


@inner
def _reshape(
    rng: Generator, target: Target, state: Array, edges: Array, values: Array, fine: float
) -> float:
    kind, count = rng.random(), int(state[COUNT])
    place = target.first + (target.last - target.first) * rng.random()
    if len(target.boxes):
        # With a fixed count, a boundary dies in one place and is born in another.
        if kind < _JUMPING / 2 and count > 1:
            merged = moves.merge(rng, edges, values, count)
            return merged + moves.split(rng, edges, values, count - 1, place)
    elif kind < _JUMPING / 2:
        state[COUNT] += 1
        return moves.split(rng, edges, values, count, place)
    elif kind < _JUMPING:
        state[COUNT] -= 1
        return moves.merge(rng, edges, values, count)
    kind = rng.random()
    if kind < 0.3:
        return moves.tilt(rng, edges, values, count, fine)
    if kind < 0.6:
        return moves.change_values(rng, values, count, fine)
    if kind < 0.87:
        return moves.move_edge(rng, edges, values, count, fine)
    return moves.stretch(rng, edges, values, count, fine)


@inner
def _nudge(rng: Generator, nuisance: Array, tables: Array) -> float:
    """Updates one nuisance parameter. A new correlation mostly keeps the innovations' size."""
    which = pick(rng, len(nuisance))
    while tables[which, 2] == 0 and rng.random() < 0.95:
        which = pick(rng, len(nuisance))
    before = nuisance[-1]
    nuisance[which] += tables[which, 2] * step(rng, 0.05, 1.0)
    if tables[which, 2] == 0 or abs(nuisance[-1]) >= 1:
        return IMPOSSIBLE
    if rng.random() < 0.7:
        growth = 0.5 * log((1 - before**2) / (1 - nuisance[-1] ** 2))
        for level in range(len(nuisance) - 3, len(nuisance) - 1):
            nuisance[level] += growth * (tables[level, 2] > 0)
    return 0.0


@inner
def _physical(edges: Array, values: Array, count: int, work: Array) -> None:
    """Leaves the values and the widths in the last two rows of `work`."""
    top = 0.0
    for cell in range(count):
        bottom = exp(edges[cell + 1])
        work[-2, cell], work[-1, cell], top = exp(values[cell]), bottom - top, bottom


@inner
def _update(
    rng: Generator,
    respond: Any,
    target: Target,
    state: Array,
    inverse_temperature: float,
    work: Array,
) -> None:
    """One Metropolis–Hastings step. A state whose likelihood is IMPOSSIBLE is only evaluated."""
    trial, misfit = work[0, : len(state)], work[1, : target.readings.shape[1]]
    middle, end = EDGES + 2 * target.most + 1, len(state) - len(misfit)
    edges, values = trial[EDGES : middle - target.most], trial[middle - target.most : middle]
    nuisance, predicted = trial[middle:end], trial[end:]
    _copy(state, trial)
    fresh = state[LIKELIHOOD] == IMPOSSIBLE
    reshaped = fresh or rng.random() < _RESHAPING
    if reshaped:
        fine = min(2 * target.error * exp(nuisance[-3]), 0.08)
        ratio = 0.0 if fresh else _reshape(rng, target, trial, edges, values, fine)
    else:
        ratio = _nudge(rng, nuisance, target.tables)
    if ratio == IMPOSSIBLE:
        return
    trial[PRIOR] = cells_prior(target, edges, values, int(trial[COUNT]))
    if trial[PRIOR] == IMPOSSIBLE:
        return
    column, count = target.response_parameter, int(trial[COUNT])
    setting = nuisance[column]
    if reshaped or (column >= 0 and setting != state[middle + column]):
        _physical(edges, values, count, work)
        respond(work[-2], work[-1], count, setting, target.constants, predicted)
    if reshaped and not fresh and rng.random() < _FOLLOWING:
        # The gains take up the mean change of their readings, as if they were integrated out.
        _subtract(state[end:], predicted, misfit)
        _add_product(target.following, misfit, nuisance)
    _subtract(target.readings[0], predicted, misfit)
    _subtract_rows(target.loadings, nuisance, misfit)
    trial[PRIOR] += nuisance_prior(nuisance, target.tables)
    trial[LIKELIHOOD] = log_likelihood(misfit, target.readings, nuisance, target.dof)
    ratio += (
        trial[PRIOR] - state[PRIOR] + inverse_temperature * (trial[LIKELIHOOD] - state[LIKELIHOOD])
    )
    if fresh or ratio > log(rng.random()):
        _copy(trial, state)


@compiled_once(
    types.void(_RESPOND, _TARGET, _VECTOR, _MATRIX, _MATRIX, _MATRIX, types.int64, GENERATOR),
    nogil=True,
    _nrt=False,
)
def advance(
    respond: Any,
    target: Target,
    inverse_temperatures: Array,
    states: Array,
    work: Array,
    draws: Array,
    thin: int,
    rng: Generator,
) -> None:
    """Move `states`, one for each temperature, and keep every `thin`th of the first in `draws`."""
    for number in range(len(draws) * thin):
        for rung in range(len(inverse_temperatures)):
            _update(rng, respond, target, states[rung], inverse_temperatures[rung], work)
        if number % _STEPS_PER_SWAP == 0:
            for rung in range((number // _STEPS_PER_SWAP) % 2, len(inverse_temperatures) - 1, 2):
                gain = states[rung + 1, LIKELIHOOD] - states[rung, LIKELIHOOD]
                if gain * (inverse_temperatures[rung] - inverse_temperatures[rung + 1]) > log(
                    rng.random()
                ):
                    _copy(states[rung], work[0])
                    _copy(states[rung + 1], states[rung])
                    _copy(work[0, : states.shape[1]], states[rung + 1])
        if number % thin == 0:
            _copy(states[0], draws[number // thin])

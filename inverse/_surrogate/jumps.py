"""Jumps to where Hamiltonian paths do not go, compiled.

Each changes one walker's state `x`, an offset from the `origin`, and returns ln Hastings ratio.
"""

from collections.abc import Sequence
from math import exp, inf, log
from typing import NamedTuple

import numpy as np
from numba import types
from numpy.random import Generator

from rhofit._base.checks import Array
from rhofit._base.compiling import inner
from rhofit.inverse._surrogate.frame import Frame

# Quantiles: the edges of the cells that a value is drawn from, and the knots of the others' mean.
_CELLS = (0, 0.04, 0.12, 0.25, 0.5, 0.75, 0.88, 0.96, 1)
_KNOTS = (0.01, 0.15, 0.5, 0.85, 0.99)
_SHARE_FOLLOWING = 0.7
_LOG_SCALE_STEP = 0.4


class Jumps(NamedTuple):
    """What shapes the jumps, as plain arrays."""

    scales: Array
    """The coordinate of each block's scale."""
    coefficients: Array
    """(block, coordinate). Those that the data hold least come first. −1 fills a row up."""
    mirrored: Array
    """(set, coordinate), filled up likewise."""
    origin: Array
    units: Array
    """The change of ln x for a step of 1 in each coordinate."""
    edges: Array
    knots: Array
    means: Array
    """(coordinate, knot, coordinate): the mean state along each coordinate."""


JUMPS = types.NamedTuple(
    [
        types.int64[::1],
        *[types.int64[:, ::1]] * 2,
        *[types.float64[::1]] * 2,
        *[types.float64[:, ::1]] * 2,
        types.float64[:, :, ::1],
    ],
    Jumps,
)


def shaped_by(frame: Frame, origin: Array, known: Array, gradients: Array) -> Jumps:
    stiffness, offsets = np.median(np.abs(known * gradients), axis=0), known - origin
    edges, knots = (
        np.quantile(offsets, levels, axis=0).T + 1e-12 * np.arange(len(levels))
        for levels in (_CELLS, _KNOTS)
    )
    means = [np.linalg.lstsq(_hats(*x), offsets)[0] for x in zip(offsets.T, knots, strict=True)]
    return Jumps(
        np.array([block.scale for block in frame.blocks], np.int64),
        _filled_up([own[np.argsort(stiffness[own])] for _, own in frame.blocks]),
        _filled_up(frame.mirrored),
        *(
            np.array(x, float, order="C")
            for x in (origin, frame.problem.space.scale, edges, knots, means)
        ),
    )


def _hats(values: Array, knots: Array) -> Array:
    places = np.arange(len(knots))
    return np.asarray(np.maximum(1 - np.abs(np.interp(values, knots, places)[:, None] - places), 0))


def _filled_up(rows: Sequence[Array]) -> Array:
    table = np.full((len(rows), max(map(len, rows), default=0)), -1, np.int64)
    for filled, row in zip(table, rows, strict=True):
        filled[: len(row)] = row
    return table


@inner
def redraw(rng: Generator, jumps: Jumps, x: Array, own: int) -> float:
    """Draws one coordinate anew. Mostly, the others follow their mean along it."""
    edges, old = jumps.edges[own], x[own]
    if not edges[0] <= old <= edges[-1]:
        return -inf
    was, cell = _located(edges, old)[0], int(rng.random() * (len(edges) - 1))
    width = edges[cell + 1] - edges[cell]
    new = edges[cell] + rng.random() * width
    if rng.random() < _SHARE_FOLLOWING:
        _add_mean(jumps, x, own, new, 1.0)
        _add_mean(jumps, x, own, old, -1.0)
    x[own] = new
    return log(width / (edges[was + 1] - edges[was]))


@inner
def _located(edges: Array, value: float) -> tuple[int, float]:
    """The nearest cell, and the share of it that lies below the value."""
    cell = 0
    while cell < len(edges) - 2 and value > edges[cell + 1]:
        cell += 1
    return cell, min(max((value - edges[cell]) / (edges[cell + 1] - edges[cell]), 0.0), 1.0)


@inner
def _add_mean(jumps: Jumps, x: Array, own: int, value: float, sign: float) -> None:
    knot, share = _located(jumps.knots[own], value)
    below, above = jumps.means[own, knot], jumps.means[own, knot + 1]
    for i in range(len(x)):
        x[i] += sign * (below[i] + share * (above[i] - below[i]))


@inner
def rescale(rng: Generator, jumps: Jumps, x: Array, stretching: bool) -> float:
    """Each scale, alone or `stretching` those of its products that the data hold least."""
    log_jacobian = 0.0
    for block, scale in enumerate(jumps.scales):
        step, own = _LOG_SCALE_STEP * rng.standard_normal(), jumps.coefficients[block]
        x[scale] += step / jumps.units[scale]
        if stretching:
            count = _length(own)
            loose = count // 2 + int(rng.random() * (count - count // 2 + 1))
            _multiply(jumps, x, own[:loose], exp(step))
            log_jacobian += loose * step
    return log_jacobian


@inner
def mirror(rng: Generator, jumps: Jumps, x: Array) -> float:
    for row in range(len(jumps.mirrored)):
        own = jumps.mirrored[row]
        if rng.random() < 0.5:
            _multiply(jumps, x, own[: _length(own)], -1.0)
    return 0.0


@inner
def _length(row: Array) -> int:
    count = 0
    while count < len(row) and row[count] >= 0:
        count += 1
    return count


@inner
def _multiply(jumps: Jumps, x: Array, coordinates: Array, factor: float) -> None:
    for i in coordinates:
        x[i] = (x[i] + jumps.origin[i]) * factor - jumps.origin[i]

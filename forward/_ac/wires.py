"""Double integrals along the cable and the MN wire, as weights on a table of distances.

x runs along the line of M and N, and y across it. Every rule here integrates f(R)/R for a smooth
f: the substitution x = gap · sinh t takes the 1/R away however close the wires are.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rhofit._base.checks import Array

Rule = tuple[Array, Array]
"""Distances R and weights w, for which Σ w f(R) = ∬ f(R)/R dl_AB · dl_MN."""

STENCIL = 8
# Wires may cross, so the gap is kept above zero and f is constant over the last millimetre.
_LEAST_GAP, _LEAST_DISTANCE = 1e-7, 1e-3
_TABLE_STEP = np.log(10) / 24
_PANEL = 0.7
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)
_TANH_SINH_STEP = 1 / 6


def parallel_rule(start: float, stop: float, gap: float, m: float, n: float) -> Rule:
    """A cable from x = `start` to `stop`, `gap` beside MN. For m = n, per metre of MN."""
    if m == n:
        _, distances, weights = _along(start - m, stop - m, gap)
        return distances.ravel(), weights.ravel()
    # Along parallel wires R depends on the lag alone, which occurs over the length they overlap.
    (left, right), (low, high) = sorted((start, stop)), sorted((m, n))
    corners = np.sort([left - high, left - low, right - high, right - low])
    lag, distances, weights = _along(corners[:-1], corners[1:], gap)
    overlap = np.minimum(right, high + lag) - np.maximum(left, low + lag)
    return distances.ravel(), (np.sign((stop - start) * (n - m)) * overlap * weights).ravel()


def polyline_rule(vertices: Array, m: float, n: float) -> Rule:
    """A cable through `vertices` (x, y). Legs at right angles to MN induce nothing in it."""
    rules = [_leg_rule(p, q, m, n) for p, q in pairwise(vertices) if p[0] != q[0]]
    if not rules:
        return np.ones(1), np.zeros(1)
    distances, weights = map(np.concatenate, zip(*rules, strict=True))
    return distances, weights


def tabulated(rules: Sequence[Rule]) -> tuple[Array, Array]:
    """Distances that all `rules` share, and each rule's weights on them, one rule a row."""
    logs = [np.log(np.maximum(distances, _LEAST_DISTANCE)) for distances, _ in rules]
    origin = min(x.min() for x in logs) - STENCIL / 2 * _TABLE_STEP
    size = int((max(x.max() for x in logs) - origin) / _TABLE_STEP) + STENCIL // 2 + 2
    table = np.empty((len(rules), size))
    for row, log_distance, (_, weights) in zip(table, logs, rules, strict=True):
        first, shares = stencil((log_distance - origin) / _TABLE_STEP, size)
        columns = first[:, None] + np.arange(STENCIL)
        row[:] = np.bincount(columns.ravel(), (shares * weights[:, None]).ravel(), size)
    return np.exp(origin + _TABLE_STEP * np.arange(size)), table


def stencil(position: Array, size: int) -> tuple[Array, Array]:
    """Lagrange interpolation on the nodes 0…size−1: the first node used, and STENCIL weights."""
    first = np.clip(np.floor(position).astype(int) - STENCIL // 2 + 1, 0, size - STENCIL)
    centred = np.arange(STENCIL) - (STENCIL - 1) / 2
    powers = np.vander(position - first + centred[0], STENCIL)
    return first, powers @ np.linalg.inv(np.vander(centred))


def _leg_rule(start: Array, stop: Array, m: float, n: float) -> Rule:
    if start[1] == stop[1]:
        return parallel_rule(start[0], stop[0], abs(start[1]), m, n)
    length = np.hypot(*(stop - start))
    cosine, sine = (stop - start) / length
    crossing = start[0] - start[1] * cosine / sine
    x, share = _points_on_mn(m, n, [start[0], stop[0], crossing])
    foot = (x - start[0]) * cosine - start[1] * sine
    gap = np.abs((x - start[0]) * sine + start[1] * cosine)
    _, distances, weights = _along(-foot, length - foot, gap)
    return distances.ravel(), (cosine * share[:, None] * weights).ravel()


def _points_on_mn(m: float, n: float, rough: list[float]) -> tuple[Array, Array]:
    """A tanh-sinh rule from m to n, whose points crowd towards the `rough` places."""
    if m == n:
        return np.array([m]), np.ones(1)
    edges = np.unique(np.clip([m, n, *rough], min(m, n), max(m, n)))
    t = _TANH_SINH_STEP * np.arange(-16, 17)
    inner = np.pi / 2 * np.sinh(t)
    weights = _TANH_SINH_STEP * np.pi / 2 * np.cosh(t) / np.cosh(inner) ** 2
    half = np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half * (1 + np.tanh(inner))
    return x.ravel(), np.sign(n - m) * (half * weights).ravel()


def _along(start: Array | float, stop: Array | float, gap: Array | float) -> tuple[Array, ...]:
    """Places x, distances √(x² + gap²) and weights dx/R, one row a straight stretch."""
    apart = np.maximum(np.atleast_1d(gap), _LEAST_GAP)
    low, high = np.arcsinh(start / apart), np.arcsinh(stop / apart)
    panels = int(np.abs(high - low).max() / _PANEL) + 1
    fractions = (np.arange(panels)[:, None] + (1 + _GAUSS_NODES) / 2).ravel() / panels
    span = (high - low)[:, None]
    t = low[:, None] + span * fractions
    weights = span * np.tile(_GAUSS_WEIGHTS, panels) / (2 * panels)
    return apart[:, None] * np.sinh(t), apart[:, None] * np.cosh(t), weights

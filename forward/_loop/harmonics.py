"""The full model's sum over the loop's modes.

One volt across the terminals drives the current G(x)/P, with G = Σ vₙ(x) vₙ(0)/zₙ. Corners mix a
little of the other harmonics into each shape vₙ, which first-order perturbation theory gives.
Unlike G, the vₙ and zₙ are smooth in s, so they are worked out at a few nodes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._loop.earth import Couplings, Site
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.modal import uniform_sums
from rhofit.forward._loop.outline import Weights, outline_of

# The mean of ln n over the high orders, weighted by 1/n², is at e times the first of them.
_TAIL = 3


class Spectrum(NamedTuple):
    """Each ends in the axes (mode, model, s). First comes the line for the high orders."""

    series: Array
    shunt: Array
    residues: Array
    """vₙ(x) vₙ(0) for each position, without the line."""


class Harmonics:
    """The modes below `orders`. The first of the `positions` must be 0."""

    def __init__(self, loop: Layout, nodes: Array, positions: Array, orders: int) -> None:
        outline, tail = outline_of(loop), _TAIL * orders
        self._modes, weights = outline.coupled(orders)
        self._nodes, self._positions, self._tail = nodes, positions, tail
        self._knee = loop.wire_resistance * loop.perimeter / loop.typical_inductance
        pairs = zip(outline.averaged(np.array([tail])), weights, strict=True)
        own = np.append(2 * np.pi * tail / loop.perimeter, self._modes.wavenumber)
        self._couplings = Couplings(loop, nodes, Weights(*map(np.hstack, pairs)), own)
        self._shapes = self._modes.at(positions * loop.perimeter)
        n, modes = np.arange(orders), np.eye(len(self._modes.wavenumber))
        self._squares = n[:, None, None] ** 2.0
        self._cosines = np.where(n, 2, 1) * np.cos(2 * np.pi * positions[:, None] * n)
        i, j, shapes = self._modes.first, self._modes.second, self._shapes[:, None]
        self._mixing = np.dstack([shapes[..., j] * modes[:, i], -shapes[..., i] * modes[:, j]])

    def at_nodes(self, site: Site) -> Spectrum:
        """Scaled by powers of s so as to be nearly level."""
        series, shunt = self._couplings.at(site)
        s, count = self._nodes, len(self._modes.wavenumber) + 1
        shapes = self._mixed(series[1:count], shunt[1:count], series[count:], shunt[count:])
        shunt[0] /= self._tail**2
        return Spectrum(series[:count] / (s + self._knee), shunt[:count] * s, shapes * shapes[0])

    def admittance(self, at_nodes: Spectrum, s: Array, spread: Callable[[Array], Array]) -> Array:
        """G at each position, shaped (position, model, s). `spread` interpolates to `s`."""
        series, shunt, residues = map(spread, at_nodes)
        series *= s + self._knee
        shunt *= 1 / s
        exponent = np.pi * s * np.sqrt(series[0] / (shunt[0] * s * s))
        total = uniform_sums(exponent, series[0], self._positions)
        uniform = self._squares * shunt[0]
        uniform += series[0]
        flat = np.reciprocal(uniform, out=uniform).reshape(len(uniform), -1).view(float)
        total -= (self._cosines @ flat).view(complex).reshape(total.shape)
        series += shunt
        residues *= np.reciprocal(series[1:], out=series[1:])
        return np.asarray(total + residues.sum(axis=1))

    def _mixed(self, series: Array, shunt: Array, cross_series: Array, cross_shunt: Array) -> Array:
        """The shapes in which neither of the two impedances couples one mode to another."""
        i, j = self._modes.first, self._modes.second
        gap = np.reciprocal(series[i] * shunt[j] - series[j] * shunt[i])
        shares = [(cross_series * shunt[n] - cross_shunt * series[n]) * gap for n in (i, j)]
        flat = self._mixing @ np.concatenate(shares).reshape(-1, series[0].size).view(float)
        added = flat.view(complex).reshape(-1, *series.shape)
        return np.asarray(added + self._shapes[:, :, None, None])

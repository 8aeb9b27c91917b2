"""What the full model needs of a loop's shape: Galerkin weights for currents along the wire.

A kernel f(λ) couples two currents e(x) and g(x) by (1/2πP) ∬ e g ∫ f J₀(λR) dλ dx dx′, which is a
weighted sum of f on one grid of wavenumbers. The weights depend on the geometry alone.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from rhofit._base.checks import Array
from rhofit.forward._hankel import HankelGrid
from rhofit.forward._loop.currents import currents
from rhofit.forward._loop.layout import Layout

# ln(λa), with a = P/2π: finest where the low orders feel the ground.
_GRID = np.interp(np.arange(32), [0, 2, 5, 19, 26, 31], [-5, -2.4, -0.9, 3.3, 6.3, 10])


class Weights(NamedTuple):
    """One column a pair of currents. A row for each wavenumber is followed by one for e^(−2λh),
    and one for what each metre of wire adds by itself."""

    induction: Array
    spreading: Array


class Outline:
    """x runs along the wire from the terminals. Without `vertices`, the loop is a circle."""

    def __init__(
        self, vertices: tuple[complex, ...], perimeter: float, terminals: float, height: float
    ) -> None:
        self.perimeter, self._terminals, self._height = perimeter, terminals, height
        self.wavenumbers = np.exp(_GRID) * 2 * np.pi / perimeter
        self._corners = np.array([*vertices, *vertices[:1]])
        self._reached = np.append(0, np.abs(np.diff(self._corners)).cumsum())
        distances = np.geomspace(height / 100, perimeter / 2, 220)
        transforms = _transforms(self.wavenumbers, distances)
        self._transform = make_interp_spline(np.log(distances), transforms)
        self._nearest = distances[0]

    @lru_cache(maxsize=16)  # noqa: B019 (outlines are few, and cached themselves)
    def coupled(self, count: int) -> Weights:
        """For the lower triangle of the pairs of that many `Currents`, row by row."""
        shapes, length = currents(count), self.perimeter
        matrices = np.zeros((2, len(self.wavenumbers) + 2, count + 1, count + 1))
        for lag, weight in zip(*self._lags(count), strict=True):
            x, kernels = self._kernels(lag, count)
            here, there = x / length % 1, (x + lag) / length % 1
            for total, kernel, f in zip(matrices, kernels, (shapes.at, shapes.slopes), strict=True):
                total[:-1] += weight * (kernel.T[:, None, :] * f(here).T) @ f(there)
        matrices += matrices.swapaxes(2, 3)
        for total, f in zip(matrices, (shapes.at, shapes.slopes), strict=True):
            total[-1] = f(shapes.points).T * shapes.weights @ f(shapes.points)
        induction, spreading = matrices[:, :, *np.tril_indices(count + 1)]
        return Weights(induction, spreading / length**2)

    @lru_cache(maxsize=16)  # noqa: B019
    def travelling(self, orders: tuple[int, ...]) -> Weights:
        """For waves of these orders, each with itself."""
        k = 2 * np.pi * np.array(orders) / self.perimeter
        lags, weights = self._lags(max(orders))
        sums = np.array([self._kernels(lag, 0)[1].sum(axis=1) for lag in lags])
        total = sums.transpose(1, 2, 0) @ (2 * weights[:, None] * np.cos(lags[:, None] * k))
        total = np.pad(total, [(0, 0), (0, 1), (0, 0)], constant_values=1)
        return Weights(total[0], total[1] * k**2)

    def _lags(self, order: int) -> tuple[Array, Array]:
        """A quadrature over x′ − x, graded towards the singularity at 0."""
        even = np.linspace(0, self.perimeter / 2, max(order // 2, 8) + 1)
        graded = np.geomspace(self._height / 2, even[1], 9)[:-1]
        return _gauss(np.unique(np.concatenate([even, graded, self._reached[1:2]])), 6)

    def _kernels(self, lag: float, count: int) -> tuple[Array, Array]:
        """Points x, and what each adds to the two integrals with its partner at x + `lag`."""
        even = np.linspace(0, self.perimeter, max(count // 6, 2), endpoint=False)
        kinks = np.append(self._reached[:-1] - self._terminals, 0)
        edges = np.unique(np.concatenate([even, kinks, kinks - lag]) % self.perimeter)
        x, weights = _gauss(np.append(edges, self.perimeter), 20)
        (here, heading), (there, other) = self._place(x), self._place(x + lag)
        distance = np.maximum(np.abs(here - there), self._nearest)
        static = 1 / np.hypot(distance, 2 * self._height)
        values = np.column_stack([self._transform(np.log(distance)), static])
        values *= weights[:, None] / (2 * np.pi * self.perimeter)
        return x, np.array([values * (heading * other.conj()).real[:, None], values])

    def _place(self, x: Array) -> tuple[Array, Array]:
        """The point and the wire's direction, as complex numbers."""
        if not len(self._corners):
            turn = np.exp(2j * np.pi * x / self.perimeter)
            return self.perimeter / (2 * np.pi) * turn, 1j * turn
        along = (x + self._terminals) % self.perimeter
        side = np.searchsorted(self._reached[1:-1], along, side="right")
        headings = np.diff(self._corners) / np.diff(self._reached)
        return np.interp(along, self._reached, self._corners), headings[side]


def outline_of(loop: Layout) -> Outline:
    return _outline(loop.vertices, loop.perimeter, loop.terminals, loop.height)


_outline = lru_cache(maxsize=8)(Outline)


def _transforms(wavenumbers: Array, distances: Array) -> Array:
    """Rows w with w @ f = ∫ f J₀(λR) dλ, for f level below the grid and falling as λ⁻² above."""
    fine = HankelGrid(distances)
    inside = np.clip(fine.wavenumbers, wavenumbers[0], wavenumbers[-1])
    cardinal = make_interp_spline(np.log(wavenumbers), np.eye(len(wavenumbers)), k=5)
    tail = np.minimum(inside / fine.wavenumbers, 1) ** 2
    return np.asarray(fine.potential(distances) @ (cardinal(np.log(inside)) * tail[:, None]))


def _gauss(edges: Array, order: int) -> tuple[Array, Array]:
    x, weights = _legendre(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + x)).ravel(), (half * weights).ravel()


_legendre = lru_cache(np.polynomial.legendre.leggauss)

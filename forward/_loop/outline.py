"""What the full model needs of a loop's shape: Galerkin weights for Fourier series along the wire.

A kernel f(λ) couples two currents e(x) and g(x) by (1/2πP) ∬ e g ∫ f J₀(λR) dλ dx dx′, which is a
weighted sum of f on one grid of wavenumbers. The weights depend on the geometry alone.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from rhofit._base.checks import Array
from rhofit.forward._hankel import HankelGrid
from rhofit.forward._loop.layout import Layout

COUPLED_ORDERS = 12
"""Corners couple the orders below this. Higher ones are taken one by one."""
# ln(λa), with a = P/2π: finest where the low orders feel the ground.
_GRID = np.interp(np.arange(32), [0, 2, 5, 19, 26, 31], [-5, -2.4, -0.9, 3.3, 6.3, 10])
_NEGLIGIBLE = 1e-6


class Weights(NamedTuple):
    """One column a pair of currents, one row a wavenumber, and a last row for e^(−2λh)."""

    induction: Array
    spreading: Array


class Modes(NamedTuple):
    """Currents √2 cos(kx − phase) of unit mean square, and the pairs of them that couple."""

    wavenumber: Array
    phase: Array
    first: Array
    second: Array

    def at(self, x: Array) -> Array:
        size = np.where(self.wavenumber > 0, np.sqrt(2), 1)
        return np.asarray(size * np.cos(x[..., None] * self.wavenumber - self.phase))

    def slope(self, x: Array) -> Array:
        turned = self._replace(phase=self.phase - np.pi / 2)
        return np.asarray(self.wavenumber * turned.at(x))


class Outline:
    """x runs along the wire from the terminals."""

    def __init__(self, loop: Layout) -> None:
        self._loop, self.perimeter = loop, loop.perimeter
        self.wavenumbers = np.exp(_GRID) * 2 * np.pi / self.perimeter
        first, second = loop.sides or (self.perimeter / 4,) * 2
        self._reached = np.cumsum([0, first, second, first, second])
        self._corners = np.array([0, first, first + 1j * second, 1j * second, 0])
        distances = np.geomspace(loop.height / 100, self.perimeter / 2, 220)
        transforms = _transforms(self.wavenumbers, distances)
        self._transform = make_interp_spline(np.log(distances), transforms)
        self._nearest = distances[0]

    @lru_cache(maxsize=16)  # noqa: B019 (outlines are few, and cached themselves)
    def coupled(self, orders: int) -> tuple[Modes, Weights]:
        """The modes below `orders`; the weights of each with itself, and then of the pairs."""
        modes = self._modes(orders)
        low = np.flatnonzero(modes.wavenumber * self.perimeter < 2 * np.pi * (COUPLED_ORDERS - 0.5))
        count = len(low)
        near = Modes(*(field[:count] for field in modes))
        matrices = np.zeros((2, len(self.wavenumbers) + 1, count, count))
        for lag, weight in zip(*self._lags(COUPLED_ORDERS), strict=True):
            x, kernels = self._kernels(lag)
            for total, kernel, value in zip(matrices, kernels, (near.at, near.slope), strict=True):
                total += weight * (kernel.T[:, None, :] * value(x).T) @ value(x + lag)
        matrices += matrices.swapaxes(2, 3)
        strength = np.abs(matrices[0]).max(axis=0)
        first, second = np.nonzero(np.triu(strength > _NEGLIGIBLE * strength.max(), 1))
        rest = self.averaged(np.rint(modes.wavenumber[count:] * self.perimeter / (2 * np.pi)))
        weights = (
            np.hstack([matrix[:, low, low], high, matrix[:, first, second]])
            for matrix, high in zip(matrices, rest, strict=True)
        )
        return modes._replace(first=first, second=second), Weights(*weights)

    def averaged(self, orders: Array) -> Weights:
        """Each order with itself, as a travelling wave."""
        k, total = 2 * np.pi * orders / self.perimeter, np.zeros((2, len(_GRID) + 1, len(orders)))
        if len(orders):
            lags, weights = self._lags(int(orders.max()))
            sums = np.array([self._kernels(lag)[1].sum(axis=1) for lag in lags])
            total = sums.transpose(1, 2, 0) @ (2 * weights[:, None] * np.cos(lags[:, None] * k))
        return Weights(total[0], total[1] * k**2)

    def _modes(self, orders: int) -> Modes:
        """Even and odd about a line of symmetry, so that the two of one order do not couple.

        If that line passes through the terminals, the odd ones carry no current.
        """
        loop, k = self._loop, 2 * np.pi / self.perimeter * np.repeat(np.arange(orders), 2)[1:]
        first, second = loop.sides or (0, 0)
        axis = 0 if first == second and not loop.terminals else first / 2 - loop.terminals
        odd = (np.arange(len(k)) % 2 == 0) & (k > 0)
        kept = ~odd if axis == 0 else np.ones(len(k), dtype=bool)
        none = np.empty(0, dtype=int)
        return Modes(k[kept], (k * axis + odd * np.pi / 2)[kept], none, none)

    def _lags(self, order: int) -> tuple[Array, Array]:
        """A quadrature over x′ − x, graded towards the singularity at 0."""
        even = np.linspace(0, self.perimeter / 2, max(order // 2, 8) + 1)
        graded = np.geomspace(self._loop.height / 2, even[1], 9)[:-1]
        return _gauss(np.unique(np.concatenate([even, graded, self._reached[1:2]])), 6)

    def _kernels(self, lag: float) -> tuple[Array, Array]:
        """Points x, and what each adds to the two integrals with its partner at x + `lag`."""
        corners = self._reached[:-1] - self._loop.terminals
        edges = np.unique(np.append(corners, corners - lag) % self.perimeter)
        x, weights = _gauss(np.append(edges, edges[0] + self.perimeter), 20)
        (here, heading), (there, other) = self._place(x), self._place(x + lag)
        distance = np.maximum(np.abs(here - there), self._nearest)
        static = 1 / np.hypot(distance, 2 * self._loop.height)
        values = np.column_stack([self._transform(np.log(distance)), static])
        values *= weights[:, None] / (2 * np.pi * self.perimeter)
        return x, np.array([values * (heading * other.conj()).real[:, None], values])

    def _place(self, x: Array) -> tuple[Array, Array]:
        """The point and the wire's direction, as complex numbers."""
        if self._loop.radius is not None:
            turn = np.exp(1j * x / self._loop.radius)
            return self._loop.radius * turn, 1j * turn
        along = (x + self._loop.terminals) % self.perimeter
        side = np.searchsorted(self._reached, along, side="right") - 1
        return np.interp(along, self._reached, self._corners), 1j**side


outline_of = lru_cache(maxsize=8)(Outline)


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

"""Inverse Laplace transforms, by damped Fourier series in nested time windows.

f(t) = (e^(σt)/T) Σ F(σ + iωₖ) e^(iωₖt), with ωₖ = 2πk/T. The damping σ suppresses the series'
periodic repeats, so T need only just exceed the times wanted. A loop's overtones die sooner than
its fundamental, so each later window is longer and spends the same number of harmonics on a
narrower band.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse
from scipy.special import erfc

from rhofit._base.checks import Array

_DAMPING = 10.0
_MARGIN = 1.1
_GROWTH = 4.0
_OVERSAMPLING = 3
_TAPS = np.arange(-2, 4)
_NODES_PER_E_FOLD = 4.8
# For fewer numbers, one call is quicker than ten.
_FEW = 1000
HARMONIC_STEP = 32
"""The number of harmonics is a multiple of this."""
REPEATS = 1 / np.expm1(_DAMPING)
"""What the series' repeats add to a function that has settled at 1."""


@dataclass(frozen=True)
class Frequencies:
    """Values of s, and fewer `nodes` at which it is enough to know a smooth function of s."""

    s: Array
    nodes: Array
    interpolation: Array | None = None

    @classmethod
    def exactly(cls, s: Array) -> "Frequencies":
        return cls(s, s)

    def spread(self, at_nodes: Array) -> Array:
        if self.interpolation is None:
            return at_nodes
        if not np.iscomplexobj(at_nodes):
            return at_nodes @ self.interpolation
        # A complex product would do twice the work.
        values = np.empty((len(at_nodes), len(self.s)), dtype=complex)
        values.real, values.imag = (self.spread(x.copy()) for x in (at_nodes.real, at_nodes.imag))
        return values


class Series:
    """One window, for times from 0 to `span`."""

    def __init__(self, span: float, harmonics: int) -> None:
        self.period = _MARGIN * span
        self._sigma, self._step = _DAMPING / self.period, 2j * np.pi / self.period
        self._points = _OVERSAMPLING * harmonics
        s = self._sigma + self._step * np.arange(harmonics)
        self.frequencies = _with_nodes(s)
        # A smooth cut-off keeps the truncation error beside the sharp corners that cause it.
        self.taper = 0.5 * erfc((np.arange(harmonics) / harmonics - 0.78) / 0.06)

    def edges(self, start: Array, length: Array, weights: Array) -> Array:
        """w₀e^(−s·start) + w₁e^(−s·end), a row a model: two short tables give the long one."""
        s, edges = self.frequencies.s, -np.column_stack([start, start + length])
        fine = quick_exp(edges[:, :, None] * s[:HARMONIC_STEP]) * weights[..., None]
        coarse = quick_exp(edges[:, None, :] * (s[::HARMONIC_STEP, None] - self._sigma))
        return np.asarray((coarse @ fine).reshape(len(weights), -1))

    def sampler(self, time: Array) -> sparse.csr_array:
        """The matrix that `invert` needs for these times: Lagrange weights on the FFT's grid."""
        cell, offset = np.divmod(time / self.period * self._points, 1)
        weights = np.empty((len(time), len(_TAPS)))
        scale = np.exp(self._sigma * time) * self._points / self.period
        for i, tap in enumerate(_TAPS):
            weights[:, i] = scale
            for other in _TAPS[tap != _TAPS]:
                weights[:, i] *= (offset - other) / (tap - other)
        columns = (cell.astype(int)[:, None] + _TAPS) % self._points
        starts = np.arange(len(time) + 1) * len(_TAPS)
        return sparse.csr_array(
            (weights.ravel(), columns.ravel(), starts), shape=(len(time), self._points)
        )

    def invert(self, tapered: Array, sampler: sparse.csr_array) -> Array:
        return np.asarray((sampler @ fft.irfft(tapered, self._points).T).T)


def quick_exp(z: Array) -> Array:
    """e^z from the tangent of half its angle, in a third of the time that NumPy takes."""
    if z.size < _FEW:
        return np.asarray(np.exp(z))
    tan = np.tan(0.5 * z.imag)
    squared = tan * tan
    size = np.exp(z.real) / (1 + squared)
    result = np.empty(z.shape, dtype=complex)
    np.multiply(1 - squared, size, out=result.real)
    np.multiply(2 * tan, size, out=result.imag)
    return result


def window_numbers(time: Array, first_span: float) -> Array:
    """Which window each time since the origin belongs to; −1 before the origin."""
    ratio = np.maximum(time / first_span, 1)
    return np.where(time < 0, -1, np.ceil(np.log(ratio) / np.log(_GROWTH))).astype(int)


def window_span(number: int, first_span: float) -> float:
    return float(first_span * _GROWTH**number)


def _with_nodes(s: Array) -> Frequencies:
    """Chebyshev interpolation in asinh(ω/σ), where logarithms and roots of s are smooth."""
    sigma = s[0].real
    stretched = np.arcsinh(s.imag / sigma)
    count = round(_NODES_PER_E_FOLD * stretched[-1])
    x = -np.cos(np.linspace(0, np.pi, count))
    nodes = sigma * (1 + 1j * np.sinh(0.5 * (x + 1) * stretched[-1]))
    basis = np.polynomial.chebyshev.chebvander
    wanted = basis(2 * stretched / stretched[-1] - 1, count - 1)
    return Frequencies(s, nodes, np.linalg.solve(basis(x, count - 1).T, wanted.T))

"""The shapes from which the full model builds the current along the wire.

The first is the uniform current that enters at the terminals. The others vanish there: two
polynomials, which let the series converge quickly, and then sin(mπx/P). They are combined so that
their charges are orthonormal, and so that the first few of a longer list are the shorter list.
"""

from functools import cache

import numpy as np

from rhofit._base.checks import Array

_POLYNOMIALS = 2


class Currents:
    """`count` shapes beside the uniform one. x is the distance along the wire over its length."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._orders = np.pi * np.arange(1, count - _POLYNOMIALS + 1)
        x, weights = np.polynomial.legendre.leggauss(2 * count + 24)
        self.points, self.weights = (x + 1) / 2, weights / 2
        """A quadrature along the wire."""
        slopes = self._plain_slopes(self.points) * np.sqrt(self.weights)[:, None]
        triangle = np.linalg.qr(slopes, mode="r")
        self._mixing = np.linalg.inv(triangle * np.sign(np.diag(triangle))[:, None])

    def at(self, x: Array) -> Array:
        x = x[:, None]
        plain = np.hstack([x * (1 - x), x * (1 - x) * (1 - 2 * x), np.sin(self._orders * x)])
        return np.hstack([np.ones_like(x), plain @ self._mixing])

    def slopes(self, x: Array) -> Array:
        return np.hstack([np.zeros((len(x), 1)), self._plain_slopes(x) @ self._mixing])

    def _plain_slopes(self, x: Array) -> Array:
        x = x[:, None]
        return np.hstack([1 - 2 * x, 1 - 6 * x * (1 - x), self._orders * np.cos(self._orders * x)])


currents = cache(Currents)

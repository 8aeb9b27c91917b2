"""A smooth function of s everywhere in a band, from its values at a few nodes on one ray.

The ray keeps clear of the imaginary axis, where the kernels have their branch points.
"""

from collections.abc import Callable

import numpy as np

from rhofit._base.checks import Array

ANGLE = np.radians(70)
_SPACING = 0.45
_CUTOFF = 1e-9


class Nodes:
    """For functions that are real on the real axis and singular only near its negative half."""

    def __init__(self, lowest: float, highest: float) -> None:
        ends = np.log([lowest, highest]) + np.array([-0.2, 0.2])
        count = max(round(np.ptp(ends) / _SPACING) + 1, 5)
        self.s = np.exp(np.linspace(ends[0], ends[1], count) + 1j * ANGLE)
        self._poles = np.exp(np.linspace(ends[0] - 3, ends[1] + 3, 2 * count + 12))
        basis = self._basis(self.s)
        equations = np.stack([basis.real, basis.imag], axis=1).reshape(2 * count, -1)
        self._fit = np.linalg.pinv(equations, _CUTOFF).T

    def weights(self, s: Array, trend: Callable[[Array], Array]) -> Array:
        """w with f(s) = f(nodes).view(float) @ w, for an f that is about as large as `trend`."""
        real, imaginary = (
            (self._fit @ self._basis(s).T * trend(s)).reshape(-1, 2, len(s)).swapaxes(0, 1)
        )
        scale = 1 / trend(self.s)[:, None]
        turned = (
            real * scale.real + imaginary * scale.imag,
            imaginary * scale.real - real * scale.imag,
        )
        return np.stack(turned, axis=1).reshape(-1, len(s))

    def _basis(self, s: Array) -> Array:
        return np.column_stack([self._poles / (s[:, None] + self._poles), np.ones(len(s))])

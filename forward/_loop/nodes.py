"""A smooth function of s everywhere in a band, from its values at a few nodes on one ray.

The ray keeps clear of the imaginary axis, where the kernels have their branch points.
"""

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

    def weights(self, s: Array) -> Array:
        """w with f(s) = f(nodes).view(float) @ w, for s along the last axis."""
        return np.ascontiguousarray(self._fit @ self._basis(s).T)

    def _basis(self, s: Array) -> Array:
        return np.column_stack([self._poles / (s[:, None] + self._poles), np.ones(len(s))])


def spread(at_nodes: Array, weights: Array) -> Array:
    """Complex values from complex `weights` on real and imaginary parts, in one real product."""
    flat = at_nodes.reshape(-1, at_nodes.shape[-1]).view(float) @ weights.view(float)
    return np.asarray(flat.view(complex).reshape(*at_nodes.shape[:-1], -1))

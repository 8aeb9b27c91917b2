"""The J0 transform of a layered earth's kernel, as weights on one shared wavenumber grid.

The filter is the 120-point one of Guptasarma and Singh (1997), from libdlf (CC BY 4.0). Filters
made for EM kernels fail on this kernel, which does not decay.
"""

import numpy as np
from libdlf import hankel
from scipy.interpolate import BSpline, make_interp_spline

from rhofit._base.checks import Array

_POINTS_PER_DECADE = 16
_SPLINE_DEGREE = 9
# The weights fall quickly below 1/distance, so the grid may widen there.
_WIDENING = 1.12
_WIDEN_BELOW = 0.3


class HankelGrid:
    """Wavenumbers from which a kernel T(λ) can be transformed at any of the given distances."""

    def __init__(self, distances: Array) -> None:
        base, self._filter = hankel.gupt_120_1997()
        self._log_base = np.log(base)
        grid = _log_grid(
            self._log_base[0] - np.log(distances.max()),
            np.log(_WIDEN_BELOW / distances.max()),
            self._log_base[-1] - np.log(distances.min()),
        )
        self.wavenumbers = np.exp(grid)
        self._cardinal = make_interp_spline(grid, np.eye(len(grid)), k=_SPLINE_DEGREE)

    def potential(self, distances: Array) -> Array:
        """Rows w with w @ T = ∫ T(λ) J0(λr) dλ."""
        return self._filtered(self._cardinal, distances) / distances[:, None]

    def field(self, distances: Array) -> Array:
        """Rows w with w @ T = −d/dr ∫ T(λ) J0(λr) dλ."""
        slope = self._filtered(self._cardinal.derivative(), distances)
        weights: Array = self._filtered(self._cardinal, distances) + slope
        return np.asarray(weights / distances[:, None] ** 2)

    def _filtered(self, spline: BSpline, distances: Array) -> Array:
        unique, position = np.unique(distances, return_inverse=True)
        abscissae = self._log_base - np.log(unique)[:, None]
        basis = BSpline.design_matrix(abscissae.ravel(), spline.t, spline.k, extrapolate=True)
        size = basis.shape[1]
        rows = np.repeat(np.arange(len(unique)), len(self._filter) * (spline.k + 1))
        weights = basis.data * np.tile(np.repeat(self._filter, spline.k + 1), len(unique))
        summed = np.bincount(rows * size + basis.indices, weights, len(unique) * size)
        return np.asarray((summed.reshape(-1, size) @ spline.c[:size])[position])


def _log_grid(start: float, knee: float, stop: float) -> Array:
    step = np.log(10) / _POINTS_PER_DECADE
    upper = np.arange(knee, stop + step, step)
    lower = [knee]
    while lower[-1] > start:
        step *= _WIDENING
        lower.append(lower[-1] - step)
    return np.concatenate([lower[:0:-1], upper])

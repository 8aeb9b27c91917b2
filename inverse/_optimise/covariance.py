"""Linearised covariance with a rank check."""

from typing import NamedTuple

import numpy as np

from rhofit._base.checks import Array
from rhofit.priors._space import ParameterSpace

# Finite differences have about this relative error, so smaller singular values are noise.
_RANK_TOLERANCE = 1e-9


class Spread(NamedTuple):
    factor: Array
    """F with covariance F Fᵀ, in working coordinates."""
    blind: Array
    """Which columns of F are directions that the data do not constrain (the null space)."""

    @property
    def covariance(self) -> Array:
        return np.asarray(self.factor @ self.factor.T)

    def lost(self, factor: Array) -> Array:
        """Which rows of `factor`, a linear map of F, are dominated by the null space."""
        return np.asarray(
            np.linalg.norm(factor[:, self.blind], axis=1) > 0.9 * np.linalg.norm(factor, axis=1)
        )


def spread(jacobian: Array, space: ParameterSpace, widest: float = 1.0) -> Spread:
    """The covariance (JᵀJ)⁻¹ of whitened residuals.

    Where the data constrain a direction less than the prior does, it gets `widest` prior widths.
    With proper priors, `jacobian` may be a stack.
    """
    if not space.proper.all():
        return bare_spread(jacobian)
    return _floored(jacobian, np.ones(jacobian.shape[-1]), 1 / widest)


def bare_spread(jacobian: Array) -> Spread:
    """`spread` without priors. A direction lost to rounding gets a huge one, and is `blind`."""
    norms = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-30)
    return _floored(jacobian, norms, _RANK_TOLERANCE)


def _floored(jacobian: Array, norms: Array, floor: float) -> Spread:
    padding = [(0, 0)] * jacobian.ndim
    padding[-2] = (0, max(len(norms) - jacobian.shape[-2], 0))
    padded = np.pad(np.nan_to_num(jacobian / norms), padding)
    _, singular, directions = np.linalg.svd(padded, full_matrices=False)
    factor = directions.mT / np.maximum(singular, floor)[..., None, :] / norms[:, None]
    return Spread(factor, singular < floor)

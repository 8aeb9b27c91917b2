"""Linearised covariance with a rank check."""

from typing import NamedTuple

import numpy as np

from rhofit.forward._checks import Array
from rhofit.priors._space import ParameterSpace

# Differences carry about this much error, so smaller singular values say nothing.
_RANK_TOLERANCE = 1e-9


class Spread(NamedTuple):
    factor: Array
    """F with covariance F Fᵀ, in working coordinates."""
    blind: Array
    """Which columns of F are directions that the data leave to the prior."""

    @property
    def covariance(self) -> Array:
        return np.asarray(self.factor @ self.factor.T)


def spread(jacobian: Array, space: ParameterSpace, widest: float = 1.0) -> Spread:
    """The covariance (JᵀJ)⁻¹ of whitened residuals.

    Where the data constrain a direction less than the prior does, it gets `widest` prior widths.
    Without priors, a direction that is lost to rounding gets a spread too large to be believed.
    """
    proper = space.proper.all()
    size = jacobian.shape[1]
    padded = np.vstack([np.nan_to_num(jacobian), np.zeros((max(size - len(jacobian), 0), size))])
    norms = np.ones(size) if proper else np.maximum(np.linalg.norm(padded, axis=0), 1e-30)
    _, singular, directions = np.linalg.svd(padded / norms, full_matrices=False)
    floor = 1 / widest if proper else _RANK_TOLERANCE
    blind = singular < floor
    return Spread(directions.T / np.maximum(singular, floor) / norms[:, None], blind)

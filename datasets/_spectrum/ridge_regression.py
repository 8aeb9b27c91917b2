"""Ridge regression of a spectrum, whose amplitude and phase each have their own noise level."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rhofit._base.checks import Array

_LEVEL_UPDATES = 8


@dataclass(frozen=True)
class Ridge:
    """The coefficients are standard normal. Rows are all amplitudes, then all phases."""

    design: Array
    observed: Array
    errors: Array
    kept: Array
    """Which readings count."""

    @cached_property
    def weights(self) -> Array:
        return np.asarray(np.tile(self.kept, 2) / self.errors)

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        stacked = np.vstack([self.design * self.weights[:, None], np.eye(self.design.shape[1])])
        axes, triangle = np.linalg.qr(stacked)
        return axes[: len(self.observed)], triangle

    @cached_property
    def residuals(self) -> Array:
        """In units of the errors."""
        return self._unexplained(self.observed * self.weights)

    @cached_property
    def freedom(self) -> Array:
        """The share of each row's variance that stays in its residual."""
        return np.asarray(np.tile(self.kept, 2) - (self._factors[0] ** 2).sum(axis=1))

    @property
    def scores(self) -> Array:
        """Each reading's larger studentised residual."""
        studentised = np.abs(self.residuals) / np.sqrt(np.maximum(self.freedom, 1e-9))
        return np.asarray(studentised.reshape(2, -1).max(axis=0))

    @property
    def log_evidence(self) -> float:
        spreads = np.log(np.abs(np.diag(self._factors[1]))).sum() + np.log(self.errors).sum()
        return float(-0.5 * self.residuals @ (self.observed * self.weights) - spreads)

    def gain(self, columns: Array) -> float:
        """How much χ² falls if `columns` are added, with free coefficients."""
        pull = (columns * self.weights[:, None]).T @ self.residuals
        return float(pull @ np.linalg.solve(self.information(columns), pull))

    def information(self, columns: Array) -> Array:
        """The inverse covariance that those coefficients would have."""
        weighted = columns * self.weights[:, None]
        return np.asarray(weighted.T @ self._unexplained(weighted))

    def levelled(self, least: Array) -> "Ridge":
        """With the errors of each part scaled to its residuals, by MacKay's update."""
        fit = self
        for _ in range(_LEVEL_UPDATES):
            squares, dof = (x.reshape(2, -1).sum(axis=1) for x in (fit.residuals**2, fit.freedom))
            factors = np.sqrt(squares / np.maximum(dof, 1e-9)).repeat(len(self.kept))
            errors = np.maximum(fit.errors * factors, least)
            if np.allclose(errors, fit.errors, rtol=0.02, atol=0):
                break
            fit = replace(fit, errors=errors)
        return fit

    def _unexplained(self, columns: Array) -> Array:
        return np.asarray(columns - self._factors[0] @ (self._factors[0].T @ columns))

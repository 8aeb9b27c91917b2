"""A user's log-likelihood, which least squares minimises through its deviance residuals."""

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.inverse._problem.likelihood import Likelihood
from rhofit.inverse._problem.noise import Noise

_LADDER = np.geomspace(1e-12, 1e3, 151)
_ZOOMS = 12
_STEP = 1e-5


class OwnLikelihood(Likelihood):
    """`sigma` is the width of each reading's peak. Simulated readings are Gaussian with it."""

    def __init__(self, noise: Noise, observed: Array, unit: str) -> None:
        super().__init__(noise, observed, unit)
        if self.complex:
            raise InputError("a log-likelihood of your own takes real data; stack the two parts")
        with np.errstate(all="ignore"):
            self._at_peak, self._peak, self.sigma = self._peaks()

    def residuals(self, misfit: Array, levels: Array) -> Array:
        return self._deviance(misfit)

    def deviance_residuals(self, residuals: Array) -> tuple[Array, Array | None]:
        deviance = self._deviance(residuals * self.sigma)
        slopes = (self._deviance((residuals + _STEP) * self.sigma) - deviance) / _STEP
        return deviance, np.nan_to_num(slopes, posinf=0, neginf=0)

    def total(self, misfit: Array, levels: Array) -> Array:
        return np.asarray(self._densities(misfit).sum(axis=1))

    def pointwise(self, misfit: Array, levels: Array) -> Array:
        return self._densities(misfit)

    def _deviance(self, misfit: Array) -> Array:
        fall = np.maximum(self._peak - self._densities(misfit), 0)
        return np.asarray(np.copysign(np.sqrt(2 * fall), misfit - self._at_peak))

    def _densities(self, misfit: Array) -> Array:
        assert self.noise.log_likelihood is not None
        values = np.asarray(self.noise.log_likelihood(self.observed, self.observed - misfit), float)
        if values.shape != misfit.shape:
            raise InputError(
                f"log_likelihood returns shape {values.shape}; it must give one value for each "
                f"model and reading, {misfit.shape}"
            )
        return np.where(np.isnan(values), -np.inf, values)

    def _peaks(self) -> tuple[Array, Array, Array]:
        """For each reading: the most likely misfit, the density there, and the peak's width."""
        steps = _LADDER[:, None] * np.full(self.size, np.abs(self.observed).max() or 1.0)
        best, columns = np.zeros(self.size), np.arange(self.size)
        for _ in range(_ZOOMS):
            trials = np.vstack([best, best + steps, best - steps])
            densities = self._densities(trials)
            best = trials[densities.argmax(axis=0), columns]
        peak = densities.max(axis=0)
        if not np.isfinite(peak).all():
            raise InputError(
                f"log_likelihood is not finite for reading {np.isfinite(peak).argmin() + 1}"
            )
        sides = (peak - self._densities(best + sign * steps) < 0.5 for sign in (1, -1))
        return (
            best,
            peak,
            np.max([steps[np.maximum(x.sum(axis=0) - 1, 0), columns] for x in sides], 0),
        )

"""A noise model bound to observed data.

A misfit is observed minus predicted on the scale where the errors apply, as a real array; complex
data give their first parts and then their second parts. A residual is a misfit whitened to unit
variance. `levels` holds the noise parameters, one row a model.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from rhofit._base.checks import Array, InputError, require
from rhofit.forward._operator import Parameter
from rhofit.inverse._problem.noise import Noise
from rhofit.priors._distributions import Prior, loguniform, uniform

_REWEIGHTINGS = 12


class Likelihood:
    def __init__(self, noise: Noise, observed: Array, unit: str) -> None:
        self.noise, self.observed = noise, observed
        self.complex = np.iscomplexobj(observed)
        self.readings = len(observed)
        self.size = self.readings * (2 if self.complex else 1)
        self._check()
        self.sigma = self._stated_errors()
        self.defaults = self._default_priors(unit)
        self.parameters = list(self.defaults)
        count = len(self.parameters) - noise.correlated
        self._groups = [
            slice(i * self.size // count, (i + 1) * self.size // count) for i in range(count)
        ]
        self._gaps, self._gap_index = np.unique(self._checked_gaps(), return_inverse=True)
        # The density is that of the data themselves, so that noise models can be compared.
        units = np.abs(np.resize(observed, self.size)) if noise.relative else 1
        self._constant = -np.log(self.sigma * units) + _log_peak(noise.student_t)

    @property
    def estimates_level(self) -> bool:
        return bool(self._groups)

    def comparable(self, predicted: Array) -> Array:
        """The prediction as it is observed: its modulus, if only that was measured."""
        return np.abs(predicted) if np.iscomplexobj(predicted) and not self.complex else predicted

    def misfit(self, predicted: Array) -> Array:
        predicted = self.comparable(predicted)
        if not self.noise.relative:
            return self._stacked(self.observed - predicted)
        ratio = self.observed / predicted
        if self.complex:
            return np.hstack([np.log(np.abs(ratio)), np.angle(ratio)])
        return np.asarray(np.log(ratio))

    def misfit_slopes(self, predicted: Array, jacobian: Array) -> Array:
        """The misfit's derivatives, from those of the prediction."""
        if self.noise.relative:
            jacobian = jacobian / predicted[:, :, None]
        elif np.iscomplexobj(predicted) and not self.complex:
            jacobian = jacobian * (np.abs(predicted) / predicted)[:, :, None]
        return -self._stacked(jacobian)

    def displaced(self, data: Array, offsets: Array) -> Array:
        """`data` moved by `offsets` on the scale of the misfit."""
        if self.complex:
            offsets = offsets[:, : self.readings] + 1j * offsets[:, self.readings :]
        return np.asarray(data * np.exp(offsets) if self.noise.relative else data + offsets)

    def whiten(self, misfit: Array, levels: Array) -> Array:
        """Residuals from misfits (n, size), or their derivatives from (n, size, p)."""
        expand = (...,) if misfit.ndim == 2 else (..., None)
        scaled = misfit / self.errors(levels)[expand]
        if self.noise.correlated:
            memory = self._memory(levels)[expand]
            scaled[:, 1:] -= memory[:, 1:] * scaled[:, :-1]
            scaled /= self._innovation(levels)[expand]
        return np.asarray(scaled)

    def deviance_residuals(self, residuals: Array) -> tuple[Array, Array | None]:
        """Values whose squares sum to −2 ln L, and their slopes (None where these are 1)."""
        if (dof := self.noise.student_t) is None:
            return residuals, None
        size = np.maximum(np.abs(residuals), 1e-100)
        root = np.sqrt((dof + 1) * np.log1p(size**2 / dof))
        return np.copysign(root, residuals), (dof + 1) * size / (dof + size**2) / root

    def log_scale(self, levels: Array) -> Array:
        """The part of −ln L that depends on the noise parameters alone."""
        total = np.zeros(len(levels))
        for i, group in enumerate(self._groups):
            total += (group.stop - group.start) * np.log(levels[:, i])
        if self.noise.correlated:
            total += 0.5 * np.log1p(-(self._powers(levels) ** 2)) @ np.bincount(self._gap_index)
        return total

    def total(self, misfit: Array, levels: Array) -> Array:
        """ln L of each model."""
        deviance, _ = self.deviance_residuals(self.whiten(misfit, levels))
        squares = np.einsum("ij,ij->i", deviance, deviance)
        return np.asarray(self._constant.sum() - 0.5 * squares - self.log_scale(levels))

    def pointwise(self, misfit: Array, levels: Array) -> Array:
        """ln L of each reading; for correlated noise, given the reading before."""
        deviance, _ = self.deviance_residuals(self.whiten(misfit, levels))
        scale = self.errors(levels) / self.sigma * self._innovation(levels)
        terms = self._constant - 0.5 * deviance**2 - np.log(scale)
        return np.asarray(terms.reshape(len(misfit), -1, self.readings).sum(axis=1))

    def estimate(self, misfit: Array, lower: Array, upper: Array, dof_share: float) -> Array:
        """The noise parameters within bounds that suit each misfit best.

        `dof_share` is the share of the readings that the model's parameters leave free.
        """
        levels = np.ones((len(misfit), len(self.parameters)))
        if self.noise.correlated:
            levels[:, -1] = np.clip(self._lag_one(misfit / self.sigma), lower[-1], upper[-1])
        if self._groups:
            squares = self.whiten(misfit, levels) ** 2
        for i, group in enumerate(self._groups):
            level = np.sqrt(self._variance(squares[:, group], dof_share))
            levels[:, i] = np.minimum(np.maximum(level, lower[i]), upper[i])
        return levels

    def estimate_errors(self, levels: Array) -> Array:
        """Standard errors of `estimate`, for one row of levels."""
        groups = len(self._groups)
        errors: Array = levels[:groups] * math.sqrt(groups / (2 * self.size))
        if not self.noise.correlated:
            return errors
        squared = levels[-1] ** 2
        inflated = errors * math.sqrt((1 + squared) / (1 - squared))
        return np.append(inflated, math.sqrt((1 - squared) / self.size))

    def simulate(self, predicted: Array, levels: Array, rng: np.random.Generator) -> Array:
        """Predictions with noise on them."""
        shape, dof = (len(predicted), self.size), self.noise.student_t
        noise = rng.standard_normal(shape) if dof is None else rng.standard_t(dof, shape)
        if self.noise.correlated:
            noise *= self._innovation(levels)
            memory = self._memory(levels)
            for i in range(1, self.size):
                noise[:, i] += memory[:, i] * noise[:, i - 1]
        return self.displaced(self.comparable(predicted), noise * self.errors(levels))

    def _stacked(self, values: Array) -> Array:
        return np.concatenate([values.real, values.imag], axis=1) if self.complex else values.real

    def errors(self, levels: Array) -> Array:
        """The standard deviation of each misfit."""
        if not self._groups:
            return self.sigma[None, :]
        factors = levels[:, : len(self._groups)]
        if len(self._groups) > 1:
            factors = np.repeat(factors, self.readings, axis=1)
        return np.asarray(self.sigma * factors)

    def _powers(self, levels: Array) -> Array:
        return np.where(self._gaps > 0, levels[:, -1:] ** self._gaps, 0)

    def _memory(self, levels: Array) -> Array:
        return self._powers(levels)[:, self._gap_index]

    def _innovation(self, levels: Array) -> Array:
        if not self.noise.correlated:
            return np.ones((1, 1))
        return np.asarray(np.sqrt(1 - self._powers(levels) ** 2)[:, self._gap_index])

    def _lag_one(self, scaled: Array) -> Array:
        adjacent = self._gaps[self._gap_index[1:]] == 1
        now, before = scaled[:, 1:] * adjacent, scaled[:, :-1] * adjacent
        power = 0.5 * (now * now + before * before).sum(axis=1)
        return np.asarray((now * before).sum(axis=1) / np.maximum(power, 1e-300))

    def _variance(self, squares: Array, dof_share: float) -> Array:
        count = squares.shape[1] * dof_share
        variance = squares.sum(axis=1) / count
        if (dof := self.noise.student_t) is not None:
            for _ in range(_REWEIGHTINGS):
                weights = (dof + 1) / (dof + squares / np.maximum(variance, 1e-300)[:, None])
                variance = (weights * squares).sum(axis=1) / count
        return np.asarray(variance)

    def _check(self) -> None:
        size = np.abs(self.observed) if self.complex else self.observed
        require(np.isfinite(size), size, "the data must be finite")
        if self.noise.relative:
            require(size > 0, size, "data with relative errors must be positive")
        if self.noise.second_error is not None and not self.complex:
            raise InputError(
                "two errors were given, but the data have no phase or imaginary part "
                "(write decimals with a point)"
            )

    def _per_reading(self, name: str, values: ArrayLike) -> Array:
        array = np.asarray(values)
        if array.shape not in ((), (self.readings,)):
            raise InputError(f"there are {array.size} {name} for {self.readings} readings")
        return np.broadcast_to(array, self.readings)

    def _stated_errors(self) -> Array:
        first = 1.0 if self.noise.error is None else self.noise.error
        second = first if self.noise.second_error is None else self.noise.second_error
        parts = (first, second) if self.complex else (first,)
        return np.concatenate([self._per_reading("errors", part) for part in parts])

    def _checked_gaps(self) -> Array:
        gaps = self._per_reading("gaps", 1 if self.noise.gaps is None else self.noise.gaps).copy()
        require((gaps >= 0) & (gaps % 1 == 0), gaps, "a gap must be a whole number from 0")
        gaps[:1] = 0
        return np.resize(gaps.astype(int), self.size)

    def _default_priors(self, unit: str) -> dict[Parameter, Prior]:
        noise, priors = self.noise, {}
        if noise.error is not None:
            if noise.rescale:
                priors[Parameter("noise", "", 0)] = loguniform(1e-3, 1e3)
        elif noise.relative:
            priors[Parameter("noise", "", 0)] = loguniform(1e-4, 2)
            if self.complex:
                priors[Parameter("phase_noise", "rad", 0)] = loguniform(1e-5, 2)
        else:
            size = float(np.abs(self.observed).max()) or 1.0
            priors[Parameter("noise", unit, 0)] = loguniform(1e-15 * size, 10 * size)
        if noise.correlated:
            priors[Parameter("noise_correlation", "", -1, 1)] = uniform(-0.5, 0.9999)
        return priors


def _log_peak(dof: float | None) -> float:
    if dof is None:
        return -0.5 * math.log(2 * math.pi)
    return float(gammaln((dof + 1) / 2) - gammaln(dof / 2) - 0.5 * math.log(dof * math.pi))

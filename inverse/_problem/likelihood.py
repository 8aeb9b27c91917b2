"""A noise model bound to observed data.

A misfit is observed minus predicted on the scale where the errors apply, as a real array; complex
data give their first parts and then their second parts. A residual is a misfit whitened to unit
variance. `levels` holds the noise parameters, one row a model.
"""

import math

import numpy as np
from scipy.special import gammaln

from rhofit._base.checks import Array
from rhofit.inverse._problem import binding
from rhofit.inverse._problem.bias import Whitened
from rhofit.inverse._problem.noise import Noise


class Likelihood:
    def __init__(self, noise: Noise, observed: Array, unit: str) -> None:
        self.noise, self.observed = noise, observed
        self.complex = np.iscomplexobj(observed)
        self.readings = len(observed)
        self.size = self.readings * (2 if self.complex else 1)
        binding.check_data(noise, observed)
        self.sigma = binding.stated_errors(noise, observed)
        self.correlation = binding.correlation_of(noise, observed)
        self._bias = binding.bias_of(noise, observed, self.sigma)
        levels = binding.level_priors(noise, observed, unit)
        self.defaults = levels | self.correlation.defaults
        self.parameters = list(self.defaults)
        self.groups = [
            slice(i * self.size // len(levels), (i + 1) * self.size // len(levels))
            for i in range(len(levels))
        ]
        """The misfits that each estimated level applies to. The correlation's parameters follow."""
        # The density is that of the data themselves, so that noise models can be compared.
        units = np.abs(np.resize(observed, self.size)) if noise.relative else 1
        self._constant = -np.log(self.sigma * units) + _log_peak(noise.student_t)

    @property
    def plain(self) -> bool:
        """Whether the errors are independent, or AR(1) from each reading to the next."""
        noise = self.noise
        special = (noise.bias, noise.covariance, noise.log_likelihood, noise.gaps)
        return all(x is None for x in special) and getattr(self.correlation, "evenly", True)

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
        white = self.correlation.whiten(misfit / self.errors(levels)[expand], self._shape(levels))
        bias = self.bias(levels)
        return white if bias is None else bias.power(white, -0.5)

    def residuals(self, misfit: Array, levels: Array) -> Array:
        """The whitened residuals that are plotted and tested."""
        return self.whiten(misfit, levels)

    def deviance_residuals(self, residuals: Array) -> tuple[Array, Array | None]:
        """Values whose squares sum to −2 ln L, and their slopes (None where these are 1)."""
        if (dof := self.noise.student_t) is None:
            return residuals, None
        size = np.maximum(np.abs(residuals), 1e-100)
        root = np.sqrt((dof + 1) * np.log1p(size**2 / dof))
        return np.copysign(root, residuals), (dof + 1) * size / (dof + size**2) / root

    def log_scale(self, levels: Array) -> Array:
        """The part of −ln L that depends on the noise parameters alone."""
        total = np.zeros(len(levels)) + self.correlation.log_spread(self._shape(levels))
        for i, group in enumerate(self.groups):
            total += (group.stop - group.start) * np.log(levels[:, i])
        if (bias := self.bias(levels)) is not None:
            total += bias.log_spreads().sum(axis=1)
        return np.asarray(total)

    def total(self, misfit: Array, levels: Array) -> Array:
        """ln L of each model."""
        deviance, _ = self.deviance_residuals(self.whiten(misfit, levels))
        squares = np.einsum("ij,ij->i", deviance, deviance)
        return np.asarray(self._constant.sum() - 0.5 * squares - self.log_scale(levels))

    def pointwise(self, misfit: Array, levels: Array) -> Array:
        """ln L of each reading; for correlated noise, given the readings before."""
        deviance, _ = self.deviance_residuals(self.whiten(misfit, levels))
        scale = self._factors(levels) * self.correlation.spread(self._shape(levels))
        terms = self._constant - 0.5 * deviance**2 - np.log(scale)
        if (bias := self.bias(levels)) is not None:
            terms -= bias.log_spreads()
        return np.asarray(terms.reshape(len(misfit), -1, self.readings).sum(axis=1))

    def simulate(self, predicted: Array, levels: Array, rng: np.random.Generator) -> Array:
        """Predictions with noise on them."""
        shape, dof = (len(predicted), self.size), self.noise.student_t
        noise = rng.standard_normal(shape) if dof is None else rng.standard_t(dof, shape)
        if (bias := self.bias(levels)) is not None:
            noise = bias.power(noise, 0.5)
        noise = self.correlation.colour(noise, self._shape(levels))
        return self.displaced(self.comparable(predicted), noise * self.errors(levels))

    def errors(self, levels: Array) -> Array:
        """The scatter of each misfit: its standard deviation, or the scale of a Student-t."""
        return np.asarray(self.sigma * self._factors(levels))

    def bias(self, levels: Array) -> Whitened | None:
        if self._bias is None:
            return None
        factors, shape = self._factors(levels), self._shape(levels)
        factors = np.broadcast_to(factors, (len(levels), self.size))
        if not self.noise.correlated and self.noise.covariance is None:
            return self._bias.over(factors, None)
        return self._bias.over(factors, lambda shapes: self.correlation.whiten(shapes, shape))

    def _factors(self, levels: Array) -> Array:
        if not self.groups:
            return np.ones((1, 1))
        factors = levels[:, : len(self.groups)]
        return factors if len(self.groups) == 1 else np.repeat(factors, self.readings, axis=1)

    def _shape(self, levels: Array) -> Array:
        return levels[:, len(self.groups) :]

    def _stacked(self, values: Array) -> Array:
        return np.concatenate([values.real, values.imag], axis=1) if self.complex else values.real


def _log_peak(dof: float | None) -> float:
    if dof is None:
        return -0.5 * math.log(2 * math.pi)
    return float(gammaln((dof + 1) / 2) - gammaln(dof / 2) - 0.5 * math.log(dof * math.pi))

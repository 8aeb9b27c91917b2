"""From what a `Noise` states to the errors, priors, correlation and bias of given data."""

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, require
from rhofit.forward._operator import Parameter
from rhofit.inverse._problem import correlation
from rhofit.inverse._problem.bias import Bias, default_length, smooth_shapes
from rhofit.inverse._problem.noise import Noise
from rhofit.priors._distributions import Prior, loguniform


def check_data(noise: Noise, observed: Array) -> None:
    size = np.abs(observed) if np.iscomplexobj(observed) else observed
    require(np.isfinite(size), size, "the data must be finite")
    if noise.relative:
        require(size > 0, size, "data with relative errors must be positive")
    if noise.second_error is not None and not np.iscomplexobj(observed):
        raise InputError(
            "two errors were given, but the data have no phase or imaginary part "
            "(write decimals with a point)"
        )


def stated_errors(noise: Noise, observed: Array) -> Array:
    if noise.covariance is None:
        first = 1.0 if noise.error is None else noise.error
        return np.concatenate(_by_part("errors", first, noise.second_error, observed))
    covariance, size = np.asarray(noise.covariance), _parts(observed) * len(observed)
    if covariance.shape != (size, size):
        raise InputError(f"the covariance has shape {covariance.shape}, not ({size}, {size})")
    require(np.diag(covariance) > 0, np.diag(covariance), "a variance must be positive")
    return np.asarray(np.sqrt(np.diag(covariance)))


def level_priors(noise: Noise, observed: Array, unit: str) -> dict[Parameter, Prior]:
    if noise.stated:
        # Errors that are only a stack's scatter can be thousands of times too small.
        return {Parameter("noise", "", 0): loguniform(1e-3, 1e6)} if noise.rescale else {}
    if not noise.relative:
        size = float(np.abs(observed).max()) or 1.0
        return {Parameter("noise", unit, 0): loguniform(1e-15 * size, 10 * size)}
    priors = {Parameter("noise", "", 0): loguniform(1e-4, 2)}
    if np.iscomplexobj(observed):
        priors[Parameter("phase_noise", "rad", 0)] = loguniform(1e-5, 2)
    return priors


def correlation_of(noise: Noise, observed: Array) -> correlation.Independent:
    if noise.covariance is not None:
        return correlation.Stated(np.asarray(noise.covariance))
    if not noise.correlated:
        return correlation.Independent()
    kind = correlation.WithWhite if noise.white else correlation.Autoregressive
    parts, count = _parts(observed), len(observed)
    if noise.along is None:
        gaps = _per_reading("gaps", 1 if noise.gaps is None else noise.gaps, count)
        require((gaps >= 0) & (gaps % 1 == 0), gaps, "a gap must be a whole number from 0")
        return kind(np.tile(np.append(np.inf, np.where(gaps > 0, gaps, np.inf)[1:]), parts))
    along = _per_reading("coordinates", noise.along, count)
    order = np.argsort(along, kind="stable")
    lags = np.diff(along[order], prepend=-np.inf) / correlation.typical_spacing(along)
    if lags.min() < 1e-6 and not noise.white:
        raise InputError("readings that share a coordinate would be equal; add `white=True`")
    return kind(np.tile(lags, parts), np.concatenate([order + i * count for i in range(parts)]))


def bias_of(noise: Noise, observed: Array, errors: Array) -> Bias | None:
    if noise.bias is None:
        return None
    along = np.arange(len(observed)) if noise.along is None else noise.along
    along = _per_reading("coordinates", along, len(observed))
    shapes = smooth_shapes(along, noise.bias_length or default_length(along))
    sizes = _by_part("biases", noise.bias, noise.second_bias, observed)
    pairs = zip(sizes, errors.reshape(len(sizes), -1), strict=True)
    return Bias([shapes * (size / error)[:, None] for size, error in pairs])


def _parts(observed: Array) -> int:
    return 2 if np.iscomplexobj(observed) else 1


def _by_part(name: str, first: ArrayLike, second: ArrayLike | None, observed: Array) -> list[Array]:
    both = (first, first if second is None else second)
    return [_per_reading(name, part, len(observed)) for part in both[: _parts(observed)]]


def _per_reading(name: str, values: ArrayLike, readings: int) -> Array:
    array = np.asarray(values)
    if array.shape not in ((), (readings,)):
        raise InputError(f"there are {array.size} {name} for {readings} readings")
    return np.broadcast_to(array, readings)

"""How errors of unit variance depend on one another.

Arrays are (model, error) or, for derivatives, (model, error, parameter). `shape` holds the
correlation's own parameters, one row a model or one for all.
"""

import numpy as np
from scipy.linalg import solve_triangular

from rhofit._base.checks import Array, InputError
from rhofit.forward._operator import Parameter
from rhofit.priors._distributions import Prior, uniform

CORRELATION = Parameter("noise_correlation", "", -1, 1)
WHITE_SHARE = Parameter("noise_white_share", "", 0, 1)
_STRONGEST = 0.9999


class Independent:
    def __init__(self) -> None:
        self.defaults: dict[Parameter, Prior] = {}

    def whiten(self, errors: Array, shape: Array) -> Array:
        """Independent innovations of unit variance. `errors` may be overwritten."""
        return errors

    def colour(self, innovations: Array, shape: Array) -> Array:
        """The inverse of `whiten`."""
        return innovations

    def spread(self, shape: Array) -> Array:
        """Each error's standard deviation, given those before it."""
        return np.ones((1, 1))

    def log_spread(self, shape: Array) -> Array:
        return np.asarray(np.log(self.spread(shape)).sum(axis=1))

    def series(self, size: int) -> tuple[Array, Array]:
        """The errors in order, and which of them follow the one before."""
        return np.arange(size), np.zeros(size, dtype=bool)


class Stated(Independent):
    """A full matrix, by its Cholesky factor."""

    def __init__(self, covariance: Array) -> None:
        super().__init__()
        try:
            if not np.allclose(covariance, covariance.T, rtol=1e-8, atol=1e-12 * covariance.max()):
                raise np.linalg.LinAlgError
            factor = np.linalg.cholesky(covariance)
        except np.linalg.LinAlgError:
            raise InputError("the covariance must be symmetric and positive definite") from None
        self._factor = factor / np.sqrt(np.diag(covariance))[:, None]
        self._inverse = solve_triangular(self._factor, np.eye(len(factor)), lower=True)

    def whiten(self, errors: Array, shape: Array) -> Array:
        return np.asarray(errors @ self._inverse.T if errors.ndim == 2 else self._inverse @ errors)

    def colour(self, innovations: Array, shape: Array) -> Array:
        return np.asarray(innovations @ self._factor.T)

    def spread(self, shape: Array) -> Array:
        return np.diag(self._factor)[None]


class Autoregressive(Independent):
    """AR(1). `lags` are from the error before, and infinite where a series starts.

    With an `order`, the series runs through the errors in that order.
    """

    def __init__(self, lags: Array, order: Array | None = None) -> None:
        self._lags, self._lag_index = np.unique(lags, return_inverse=True)
        self._usual = np.bincount(self._lag_index).argmax()
        self._odd = np.flatnonzero(self._lag_index != self._usual)
        self._order = slice(None) if order is None else order
        self._back = slice(None) if order is None else np.argsort(order)
        self.counted = bool(np.all(lags[np.isfinite(lags)] % 1 == 0))
        """Whether the lags are whole numbers."""
        self.evenly = bool(np.all(lags[np.isfinite(lags)] == 1))
        self.defaults = {CORRELATION: uniform(-0.5 if order is None else 0, _STRONGEST)}

    def whiten(self, errors: Array, shape: Array) -> Array:
        expand = (...,) if errors.ndim == 2 else (..., None)
        powers, errors = self._powers(shape), errors[:, self._order]
        scales = 1 / np.sqrt(1 - powers**2)
        # Nearly all errors have the usual lag, and need no factors of their own.
        odd, lags = self._odd, self._lag_index[self._odd]
        own = errors[:, odd] - powers[:, lags][expand] * errors[:, odd - 1]
        errors[:, 1:] -= powers[:, [self._usual]][expand] * errors[:, :-1]
        errors *= scales[:, [self._usual]][expand]
        errors[:, odd] = own * scales[:, lags][expand]
        return errors[:, self._back]

    def colour(self, innovations: Array, shape: Array) -> Array:
        errors = (innovations * self.spread(shape))[:, self._order]
        memory = self._powers(shape)[:, self._lag_index]
        for i in range(1, errors.shape[1]):
            errors[:, i] += memory[:, i] * errors[:, i - 1]
        return np.asarray(errors[:, self._back])

    def spread(self, shape: Array) -> Array:
        return np.asarray(np.sqrt(1 - self._powers(shape) ** 2)[:, self._lag_index[self._back]])

    def log_spread(self, shape: Array) -> Array:
        return np.asarray(
            0.5 * np.log1p(-(self._powers(shape) ** 2)) @ np.bincount(self._lag_index)
        )

    def series(self, size: int) -> tuple[Array, Array]:
        return np.arange(size)[self._order], np.isfinite(self._lags[self._lag_index])

    def lag_one(self, errors: Array) -> Array:
        """The sample correlation of neighbours in a `counted` series."""
        adjacent = self._lags[self._lag_index[1:]] == 1
        errors = errors[:, self._order]
        now, before = errors[:, 1:] * adjacent, errors[:, :-1] * adjacent
        power = 0.5 * (now * now + before * before).sum(axis=1)
        return np.asarray((now * before).sum(axis=1) / np.maximum(power, 1e-300))

    def _powers(self, shape: Array) -> Array:
        linked = np.isfinite(self._lags)
        return np.where(linked, shape[:, :1] ** np.where(linked, self._lags, 1), 0)


class WithWhite(Autoregressive):
    """AR(1) under white noise, whitened by a Kalman filter."""

    def __init__(self, lags: Array, order: Array | None = None) -> None:
        super().__init__(lags, order)
        self.counted = self.evenly = False
        self.defaults = {CORRELATION: uniform(0, _STRONGEST), WHITE_SHARE: uniform(1e-4, 1)}

    def whiten(self, errors: Array, shape: Array) -> Array:
        expand = (...,) if errors.ndim == 2 else (..., None)
        memory, gain, spread = (x[expand] for x in self._filter(shape))
        series, state = np.moveaxis(errors[:, self._order], 1, 0).copy(), 0.0
        for i, error in enumerate(series):
            state = memory[i] * state
            error -= state
            state = state + gain[i] * error
        return np.asarray(np.moveaxis(series / spread, 0, 1)[:, self._back])

    def colour(self, innovations: Array, shape: Array) -> Array:
        memory, gain, spread = self._filter(shape)
        series, state = innovations[:, self._order].T * spread, 0.0
        for i, surprise in enumerate(series):
            expected = memory[i] * state
            state = expected + gain[i] * surprise
            surprise += expected
        return np.asarray(series.T[:, self._back])

    def spread(self, shape: Array) -> Array:
        return np.asarray(self._filter(shape)[2].T[:, self._back])

    def log_spread(self, shape: Array) -> Array:
        return Independent.log_spread(self, shape)

    def _filter(self, shape: Array) -> tuple[Array, Array, Array]:
        """The state's memory, the Kalman gain and the innovation's spread: (error, model)."""
        memory, white = self._powers(shape).T[self._lag_index], np.maximum(shape[:, 1], 1e-12)
        squared = memory**2
        unknown, left = (1 - squared) * (1 - white), 0.0
        for i, variance in enumerate(unknown):
            variance += squared[i] * left
            left = variance * white / (variance + white)
        return memory, unknown / (unknown + white), np.sqrt(unknown + white)


def typical_spacing(coordinate: Array) -> float:
    """The distance at which `noise_correlation` is quoted."""
    steps = np.diff(np.unique(coordinate.round(12) if np.ptp(coordinate) > 1e-3 else coordinate))
    return float(np.median(steps)) if len(steps) else 1.0

"""Prior distributions of one parameter, in physical units."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import ndtr, ndtri

from rhofit._base.checks import Array, InputError, finite, positive


@dataclass(frozen=True)
class Prior(ABC):
    """What is known of a parameter before the data: a distribution on [lower, upper].

    Make one with `uniform`, `loguniform`, `normal`, `lognormal` or `as_prior`.
    """

    lower: float
    upper: float

    def __post_init__(self) -> None:
        if not self.lower < self.upper:
            raise InputError(f"the prior is empty: it runs from {self.lower:g} to {self.upper:g}")

    @property
    @abstractmethod
    def logarithmic(self) -> bool:
        """Whether fits work on the logarithm of the parameter."""

    @abstractmethod
    def log_density(self, x: Array) -> Array:
        """ln p(x) inside the range, up to a constant."""

    @abstractmethod
    def quantile(self, q: Array) -> Array:
        """The value below which a given fraction of the distribution lies."""

    def penalty(self, x: Array) -> Array | None:
        """The prior as one more residual for least squares; None if it only sets bounds."""
        return None

    def truncated(self, lower: float = -math.inf, upper: float = math.inf) -> Self:
        """The same distribution, cut to a range."""
        return replace(self, lower=max(lower, self.lower), upper=min(upper, self.upper))

    def draw(self, size: int, seed: int | np.random.Generator | None = None) -> Array:
        """Independent random values."""
        return self.quantile(np.random.default_rng(seed).random(size))

    def _limits(self, natural_lower: float, natural_upper: float) -> str:
        lower = f",lower={self.lower:.6g}" if self.lower > natural_lower else ""
        return lower + (f",upper={self.upper:.6g}" if self.upper < natural_upper else "")


@dataclass(frozen=True)
class Uniform(Prior):
    @property
    def logarithmic(self) -> bool:
        return 0 < 100 * self.lower <= self.upper

    def log_density(self, x: Array) -> Array:
        return np.zeros_like(x)

    def quantile(self, q: Array) -> Array:
        return self.lower + q * (self.upper - self.lower)

    def __str__(self) -> str:
        return f"uniform({self.lower:.6g},{self.upper:.6g})"


@dataclass(frozen=True)
class LogUniform(Prior):
    @property
    def logarithmic(self) -> bool:
        return True

    def log_density(self, x: Array) -> Array:
        return np.asarray(-np.log(x))

    def quantile(self, q: Array) -> Array:
        return np.asarray(self.lower * (self.upper / self.lower) ** q)

    def __str__(self) -> str:
        return f"loguniform({self.lower:.6g},{self.upper:.6g})"


@dataclass(frozen=True)
class Gaussian(Prior):
    """Normal in x or, if `of_logarithm`, in ln x."""

    centre: float
    width: float
    of_logarithm: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        low, high = self._scores()
        if low > 30 or high < -30:
            raise InputError(f"the prior {self} is empty: it has no weight between its limits")

    @property
    def logarithmic(self) -> bool:
        return self.of_logarithm

    def log_density(self, x: Array) -> Array:
        return np.asarray(-0.5 * self.penalty(x) ** 2 - (np.log(x) if self.of_logarithm else 0))

    def penalty(self, x: Array) -> Array:
        offset = np.log(x / self.centre) if self.of_logarithm else x - self.centre
        return np.asarray(offset / self.width)

    def quantile(self, q: Array) -> Array:
        low, high = self._scores()
        # The distribution function keeps its digits only in the lower tail, so mirror the upper.
        side = -1 if low > 0 else 1
        first, last = ndtr(side * low), ndtr(side * high)
        offset = side * ndtri(first + q * (last - first)) * self.width
        x = self.centre * np.exp(offset) if self.of_logarithm else self.centre + offset
        return np.asarray(np.clip(x, self.lower, self.upper))

    def _scores(self) -> Array:
        with np.errstate(divide="ignore"):
            return self.penalty(np.array([self.lower, self.upper]))

    def __str__(self) -> str:
        name, least = ("lognormal", 0) if self.of_logarithm else ("normal", -math.inf)
        return f"{name}({self.centre:.6g},{self.width:.6g}{self._limits(least, math.inf)})"


@dataclass(frozen=True)
class FromScipy(Prior):
    distribution: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.distribution.cdf(self.upper) > self.distribution.cdf(self.lower):
            raise InputError(f"the prior {self} is empty: it has no weight between its limits")

    @property
    def logarithmic(self) -> bool:
        return self.lower >= 0 and (self.upper == math.inf or 0 < 100 * self.lower <= self.upper)

    def log_density(self, x: Array) -> Array:
        return np.asarray(self.distribution.logpdf(x))

    def quantile(self, q: Array) -> Array:
        first, last = self.distribution.cdf(np.array([self.lower, self.upper]))
        inverse = getattr(self.distribution, "ppf", None) or self.distribution.icdf
        return np.asarray(np.clip(inverse(first + q * (last - first)), self.lower, self.upper))

    def penalty(self, x: Array) -> Array | None:
        if self._peak is None:
            return None
        mode, height = self._peak
        fall = np.maximum(height - self._natural_density(x), 0)
        return np.asarray(np.sign(x - mode) * np.sqrt(2 * fall))

    def _natural_density(self, x: Array) -> Array:
        return self.log_density(x) + (np.log(x) if self._per_logarithm else 0)

    @property
    def _per_logarithm(self) -> bool:
        # So that scipy's loguniform and lognorm act in least squares as the built-in ones do.
        name = getattr(getattr(self.distribution, "dist", None), "name", "")
        return self.logarithmic and name in ("loguniform", "reciprocal", "lognorm")

    @cached_property
    def _peak(self) -> tuple[float, float] | None:
        x = self.quantile(np.linspace(1e-6, 1 - 1e-6, 20001))
        density = self._natural_density(x)
        return None if np.ptp(density) < 1e-9 else (x[density.argmax()], density.max())

    def __str__(self) -> str:
        frozen = self.distribution
        if not hasattr(frozen, "dist"):
            return f"{frozen} on [{self.lower:.6g}, {self.upper:.6g}]"
        arguments = [f"{x:.6g}" for x in frozen.args]
        arguments += [f"{name}={x:.6g}" for name, x in frozen.kwds.items()]
        inside = (",".join(arguments) + self._limits(*frozen.support())).lstrip(",")
        return f"scipy.{frozen.dist.name}({inside})"


@dataclass(frozen=True)
class Flat(Prior):
    """No prior: least squares from a starting value of about `size`."""

    size: float

    @property
    def logarithmic(self) -> bool:
        return False

    def log_density(self, x: Array) -> Array:
        return np.zeros_like(x)

    def quantile(self, q: Array) -> Array:
        raise InputError("a parameter without a prior cannot be drawn")

    def __str__(self) -> str:
        return "none"


def uniform(lower: float, upper: float) -> Prior:
    """A prior in which every value from `lower` to `upper` is equally likely."""
    return Uniform(*finite("a limit of a uniform prior", [lower, upper]).tolist())


def loguniform(lower: float, upper: float) -> Prior:
    """A prior in which every decade from `lower` to `upper` is equally likely."""
    limits = (float(positive("a limit of a log-uniform prior", x)) for x in (lower, upper))
    return LogUniform(*limits)


def normal(mean: float, sd: float, lower: float = -math.inf, upper: float = math.inf) -> Prior:
    """A normal prior with that mean and standard deviation, cut to [lower, upper]."""
    centre, width = finite("the mean", mean), positive("the standard deviation", sd)
    return Gaussian(lower, upper, float(centre), float(width), of_logarithm=False)


def lognormal(median: float, sigma: float, lower: float = 0.0, upper: float = math.inf) -> Prior:
    """A prior in which ln x is normal about ln `median`, with standard deviation `sigma`.

    A `sigma` of 0.1 means about ±10 %. The distribution is cut to [lower, upper].
    """
    centre, width = positive("the median", median), positive("sigma", sigma)
    return Gaussian(max(lower, 0.0), upper, float(centre), float(width), of_logarithm=True)

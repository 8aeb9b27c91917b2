"""A mixture of Student-t distributions, fitted to draws and used to propose new ones."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Protocol

import numpy as np

from rhofit._base.checks import Array

DOF = 10.0
# A component's previous shape is weighted like this many points per dimension, so that few points
# suffice.
_INERTIA = 1.0
_LEAST_SUPPORT = 3.0
# Terms larger than this cancel too many digits in a distance that is worked out from `features`.
_LARGEST_TERM = 1e9


class Density(Protocol):
    """A distribution near the posterior, in a mixture of components."""

    @property
    def log_constant(self) -> float:
        """The constant that normalises `log_density`."""

    def log_density(self, z: Array) -> Array: ...
    def draw(self, count: int, random: np.random.RandomState) -> Array: ...

    def distances(self, z: Array) -> Array:
        """From each component to each point, squared and in the component's own widths."""

    def shares(self, distances: Array) -> tuple[Array, Array]:
        """The log-density of each point, and each component's share of it."""


class Mixture:
    """Components with the given weights, means and scale matrices F Fᵀ."""

    def __init__(
        self, weights: Array, means: Array, factors: Array, centre: Array | None = None
    ) -> None:
        self.weights, self.means, self.factors = weights / weights.sum(), means, factors
        self.centre = means[weights.argmax()] if centre is None else centre
        # Every component's distance is linear in `features`, so one matrix product gives them all.
        inverses = np.linalg.inv(factors)
        shifts = inverses @ (means - self.centre)[:, :, None]
        whitening = np.concatenate([inverses, -shifts], axis=2)
        forms = whitening.transpose(0, 2, 1) @ whitening
        rows, columns = _pairs(means.shape[1] + 1)
        self._forms = forms[:, rows, columns] * np.where(rows == columns, 1, 2)
        reach = np.abs(means - self.centre) + np.linalg.norm(factors, axis=2)
        terms = ((np.abs(inverses) @ reach[:, :, None]) ** 2).sum(axis=(1, 2))
        self.sharp, self._inverses = np.flatnonzero(terms > _LARGEST_TERM), inverses
        """The components that are too narrow, for their distance from the centre, for that."""
        log_heights = np.log(self.weights) - np.linalg.slogdet(factors)[1]
        self._log_heights = log_heights[:, None].astype(np.float32)

    def __len__(self) -> int:
        return len(self.weights)

    @classmethod
    def joined(cls, parts: Sequence[tuple[float, "Mixture"]]) -> "Mixture":
        return cls(
            np.concatenate([share * part.weights for share, part in parts]),
            np.concatenate([part.means for _, part in parts]),
            np.concatenate([part.factors for _, part in parts]),
        )

    def widened(self, factor: float) -> "Mixture":
        return Mixture(self.weights, self.means, self.factors * factor)

    def levelled(self, power: float) -> "Mixture":
        """With more even weights, since walkers stick in a region that is proposed too seldom."""
        return Mixture(self.weights**power, self.means, self.factors)

    def distances(self, z: Array, products: Array | None = None) -> Array:
        """Squared Mahalanobis distances, shaped (component, point)."""
        distances = np.abs(
            self._forms @ (features(z - self.centre) if products is None else products)
        )
        for i in self.sharp:
            distances[i] = (((z - self.means[i]) @ self._inverses[i].T) ** 2).sum(axis=1)
        return np.asarray(distances)

    def shares(self, distances: Array) -> tuple[Array, Array]:
        """The log-density up to a constant, and each component's share of it."""
        logs = distances.astype(np.float32)
        logs += DOF
        np.log(logs, out=logs)
        logs *= -0.5 * (DOF + self.means.shape[1])
        logs += self._log_heights
        logs -= (peak := logs.max(axis=0))
        # The floor keeps the slow arithmetic of denormal numbers away.
        heights = np.exp(np.maximum(logs, -60, out=logs), out=logs)
        heights /= (total := heights.sum(axis=0))
        return (peak + np.log(total)).astype(float), heights

    def log_density(self, z: Array) -> Array:
        return self.shares(self.distances(z))[0]

    @property
    def log_constant(self) -> float:
        """The constant that normalises `log_density`."""
        size: int = self.means.shape[1]
        gammas = math.lgamma((DOF + size) / 2) - math.lgamma(DOF / 2)
        return gammas + DOF / 2 * math.log(DOF) - size / 2 * math.log(math.pi)

    def draw(self, count: int, random: np.random.RandomState) -> Array:
        components = random.choice(len(self), count, p=self.weights)
        spreads = np.sqrt(DOF / random.chisquare(DOF, count))
        return np.asarray(self.means[components] + self.scatter(components, spreads, random))

    def scatter(self, components: Array, spreads: Array, random: np.random.RandomState) -> Array:
        """Gaussian offsets shaped like the given components, times `spreads`."""
        normal = random.standard_normal((len(components), self.means.shape[1]))
        return np.asarray(
            np.einsum("nij,nj->ni", self.factors[components], normal) * spreads[:, None]
        )


def features(offsets: Array) -> Array:
    """The distinct products of each point's coordinates and 1, shaped (product, point)."""
    extended = np.ones((offsets.shape[1] + 1, len(offsets)))
    extended[:-1] = offsets.T
    rows, columns = _pairs(len(extended))
    return np.asarray(extended[rows] * extended[columns])


@cache
def _pairs(size: int) -> tuple[Array, ...]:
    return np.triu_indices(size)


def fit_mixture(draws: Array, start: Mixture, splits: int, iterations: int) -> Mixture:
    """Expectation–maximisation from `start`, after cutting its `splits` heaviest components."""
    # A walker that stays put repeats its point; counting it once keeps components from collapsing.
    _, first, repeats = np.unique(draws[:, 0], return_index=True, return_counts=True)
    points, mixture = draws[first], _split(start, splits)
    products = features(points - mixture.centre)
    for _ in range(iterations):
        mixture = _maximise(mixture, points, products, repeats)
    return mixture


def _maximise(mixture: Mixture, points: Array, products: Array, repeats: Array) -> Mixture:
    size = mixture.means.shape[1]
    shares = mixture.shares(mixture.distances(points, products))[1]
    support = shares.sum(axis=1)
    kept = (support > _LEAST_SUPPORT) | (support == support.max())
    sums = (shares[kept] * repeats) @ products.T
    moments = np.empty((len(sums), size + 1, size + 1))
    rows, columns = _pairs(size + 1)
    moments[:, rows, columns] = moments[:, columns, rows] = sums / sums[:, -1:]
    means = moments[:, :size, size]
    spreads = moments[:, :size, :size] - means[:, :, None] * means[:, None, :]
    means += mixture.centre
    for i in mixture.sharp[kept[mixture.sharp]]:
        # Its shares have a floor, which would let far points set so small a spread.
        weights, row = np.where(shares[i] > 1e-12, shares[i], 0) * repeats, kept[:i].sum()
        means[row] = np.average(points, axis=0, weights=weights)
        spreads[row] = np.cov(points.T, aweights=weights, bias=True)
    before = mixture.factors[kept] @ mixture.factors[kept].transpose(0, 2, 1)
    trust = (support[kept] / (support[kept] + _INERTIA * size))[:, None, None]
    factors = _factors(trust * spreads + (1 - trust) * before)
    return Mixture(sums[:, -1], means, factors, mixture.centre)


def _split(mixture: Mixture, count: int) -> Mixture:
    """Each of the heaviest components as two, side by side along its longest axis."""
    heaviest = np.argsort(-mixture.weights)[: max(count, 0)]
    axes, lengths, _ = np.linalg.svd(mixture.factors[heaviest])
    offsets = 0.7 * axes[:, :, 0] * lengths[:, :1]
    lengths[:, 0] *= 0.7
    weights, means, factors = (x.copy() for x in (mixture.weights, mixture.means, mixture.factors))
    weights[heaviest] /= 2
    factors[heaviest] = axes * lengths[:, None, :]
    means[heaviest] -= offsets
    return Mixture(
        np.append(weights, weights[heaviest]),
        np.vstack([means, means[heaviest] + 2 * offsets]),
        np.concatenate([factors, factors[heaviest]]),
    )


def _factors(covariances: Array) -> Array:
    """Square roots that stay invertible, whatever the scales of the coordinates."""
    scales = np.sqrt(np.maximum(np.einsum("kii->ki", covariances), 1e-30))
    values, vectors = np.linalg.eigh(covariances / (scales[:, :, None] * scales[:, None, :]))
    return np.asarray(scales[:, :, None] * vectors * np.sqrt(np.maximum(values, 1e-14))[:, None, :])


def crossed_mixtures(z: Array, most: int = 16) -> list[Mixture]:
    """For each chain of `z`, a mixture fitted to the other half of the chains (cross-fitting)."""
    first, second = (_fitted_from_scratch(half, most) for half in np.split(z, 2))
    return [second] * (len(z) // 2) + [first] * (len(z) // 2)


def _fitted_from_scratch(z: Array, most: int) -> Mixture:
    points = np.concatenate(z)
    factor = _factors(np.atleast_2d(np.cov(points.T))[None])
    mixture = Mixture(np.ones(1), points.mean(axis=0)[None], factor)
    for doubling in range(most.bit_length() - 1):
        mixture = fit_mixture(points, mixture, 2**doubling, 5)
    return mixture

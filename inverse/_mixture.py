"""A mixture of Student-t distributions, fitted to draws and used to propose new ones."""

from collections.abc import Sequence

import numpy as np

from rhofit.forward._checks import Array

DOF = 8.0
_MOST_POINTS = 4096


class Mixture:
    """Components with the given weights, means and scale matrices F Fᵀ."""

    def __init__(self, weights: Array, means: Array, factors: Array) -> None:
        self.weights, self.means, self.factors = weights / weights.sum(), means, factors
        count, size = means.shape
        inverses = np.linalg.inv(factors)
        # One matrix product then whitens a batch for every component.
        shifts = np.einsum("kij,kj->ki", inverses, means)[:, :, None]
        stacked = np.concatenate([inverses, -shifts], axis=2)
        self._whitening = stacked.transpose(1, 0, 2).reshape(count * size, size + 1)
        self._log_heights = (np.log(self.weights) - np.linalg.slogdet(factors)[1])[:, None]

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

    def distances(self, x: Array) -> Array:
        """Squared Mahalanobis distances, shaped (component, point)."""
        white = self._whitening @ np.vstack([x.T, np.ones(len(x))])
        white = white.reshape(x.shape[1], len(self), len(x))
        return np.asarray(np.einsum("ikn,ikn->kn", white, white))

    def shares(self, distances: Array) -> tuple[Array, Array]:
        """The log-density up to a constant, and each component's share of it."""
        power = -0.5 * (DOF + self.means.shape[1])
        logs = self._log_heights + power * np.log(DOF + distances)
        peak = logs.max(axis=0)
        heights = np.exp(logs - peak)
        total = heights.sum(axis=0)
        return peak + np.log(total), heights / total

    def log_density(self, x: Array) -> Array:
        return self.shares(self.distances(x))[0]

    def scatter(self, components: Array, spreads: Array, random: np.random.RandomState) -> Array:
        """Gaussian offsets shaped like the given components, times `spreads`."""
        normal = random.standard_normal((len(components), self.means.shape[1]))
        offsets = np.einsum("nij,nj->ni", self.factors[components], normal)
        return np.asarray(offsets * spreads[:, None])


def fit_mixture(
    draws: Array,
    components: int,
    iterations: int,
    rng: np.random.Generator,
    previous: Mixture | None = None,
) -> Mixture:
    """Expectation–maximisation from `previous`, whose heaviest components are split as needed."""
    if len(draws) > (most := max(_MOST_POINTS, 160 * components)):
        draws = draws[rng.choice(len(draws), most, replace=False)]
    # A walker that stays put repeats its point; counting it once keeps components from collapsing.
    _, first, repeats = np.unique(draws[:, 0], return_index=True, return_counts=True)
    points = draws[first]
    centre = points.mean(axis=0)
    offsets = points - centre
    products = np.einsum("ni,nj->nij", offsets, offsets).reshape(len(points), -1)

    def maximise(shares: Array) -> Mixture:
        size = points.shape[1]
        support = shares.sum(axis=1)
        enough = (support > 2 * size + 4) | (support == support.max())
        mass = shares[enough] * repeats
        weights = mass.sum(axis=1)
        means = mass @ offsets / weights[:, None]
        covariances = (mass @ products / weights[:, None]).reshape(-1, size, size)
        covariances -= means[:, :, None] * means[:, None, :]
        # Few points understate a spread.
        covariances *= (1 + size / support[enough])[:, None, None]
        return Mixture(weights, means + centre, _factors(covariances))

    mixture = previous or maximise(np.ones((1, len(points))))
    components = max(1, min(components, len(points) // (6 * points.shape[1] + 12)))
    for iteration in range(iterations):
        shares = mixture.shares(mixture.distances(points))[1]
        if iteration < iterations - 2:
            shares = _split(shares, points, mixture, components - len(mixture))
        mixture = maximise(shares)
    return mixture


def _split(shares: Array, points: Array, mixture: Mixture, wanted: int) -> Array:
    """Cut up to `wanted` of the heaviest components across their longest axis."""
    halves = []
    for k in np.argsort(-shares.sum(axis=1))[: max(wanted, 0)]:
        axis = np.linalg.svd(mixture.factors[k])[0][:, 0]
        beyond = (points - mixture.means[k]) @ axis > 0
        halves.append(shares[k] * beyond)
        shares[k] *= ~beyond
    return np.vstack([shares, *halves])


def _factors(covariances: Array) -> Array:
    """Square roots that stay invertible, whatever the scales of the coordinates."""
    scales = np.sqrt(np.maximum(np.einsum("kii->ki", covariances), 1e-30))
    values, vectors = np.linalg.eigh(covariances / (scales[:, :, None] * scales[:, None, :]))
    roots = np.sqrt(np.maximum(values, 1e-10))
    return np.asarray(scales[:, :, None] * vectors * roots[:, None, :])

"""A smooth systematic error, as a Gaussian process that is integrated out.

With the scatter whitened, the misfit has the covariance I + UUᵀ. Its symmetric root keeps each
residual beside its own reading.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import block_diag

from rhofit._base.checks import Array, InputError

# The shares of the variance in an offset, a tilt and a ripple.
_SHARES = (0.375, 0.375, 0.25)
_RIPPLE_LENGTH = 0.3
_MOST_SHAPES = 40
_MOST_READINGS = 4000


def smooth_shapes(coordinate: Array, length: float) -> Array:
    """Columns whose sum with standard normal weights is a bias of unit variance.

    The kernel is a constant, a cosine that reverses over two lengths, and a short Matérn 5/2.
    Without the cosine the two ends could not err in opposite ways, and slopes would look too sure.
    """
    if len(coordinate) > _MOST_READINGS:
        raise InputError(f"a smooth bias takes at most {_MOST_READINGS} readings; average them")
    distance = np.abs(coordinate[:, None] - coordinate) / length
    near = np.sqrt(5) * distance / _RIPPLE_LENGTH
    parts = 1, np.cos(np.pi / 2 * distance), (1 + near + near**2 / 3) * np.exp(-near)
    values, vectors = np.linalg.eigh(sum(x * part for x, part in zip(_SHARES, parts, strict=True)))
    kept = np.flatnonzero(values > 1e-10 * values[-1])[-_MOST_SHAPES:]
    return np.asarray(vectors[:, kept] * np.sqrt(values[kept]))


def default_length(coordinate: Array) -> float:
    return float(np.ptp(coordinate)) / 2 or 1.0


class Bias:
    """`shapes` holds one block (reading, shape) for each part of the data, over its errors."""

    def __init__(self, shapes: list[Array]) -> None:
        factored = [np.linalg.svd(block, full_matrices=False) for block in shapes]
        self._axes = block_diag(*(axes for axes, _, _ in factored))
        self._sizes = np.concatenate([sizes for _, sizes, _ in factored])
        # The first row of each shape's part, where that part's noise level can be read.
        self._rows = np.repeat(np.arange(len(shapes)) * len(shapes[0]), shapes[0].shape[1])

    def over(self, factors: Array, whiten: Callable[[Array], Array] | None) -> "Whitened":
        """The bias against scatter that is `factors` times the errors, and perhaps correlated."""
        sizes = self._sizes / factors[:, self._rows]
        if whiten is None:
            return Whitened(self._axes[None], sizes**2)
        axes, sizes, _ = np.linalg.svd(
            np.nan_to_num(whiten(self._axes * sizes[:, None, :])), full_matrices=False
        )
        return Whitened(axes, sizes**2)


class Whitened:
    """UUᵀ by its eigenvectors (model or 1, error, shape) and eigenvalues (model or 1, shape)."""

    def __init__(self, axes: Array, variances: Array) -> None:
        self._axes, self._variances = axes, variances

    def power(self, values: Array, exponent: float) -> Array:
        """(I + UUᵀ) to a power, times `values`."""
        change = (1 + self._variances) ** exponent - 1
        if values.ndim == 2 and len(self._axes) == 1:
            return np.asarray(values + (values @ self._axes[0] * change) @ self._axes[0].T)
        columns = values if values.ndim == 3 else values[:, :, None]
        parts = self._axes.transpose(0, 2, 1) @ columns * change[:, :, None]
        return np.asarray(values + (self._axes @ parts).reshape(values.shape))

    def shapes(self) -> Array:
        """U, shaped (model or 1, error, shape)."""
        return np.asarray(self._axes * np.sqrt(self._variances)[:, None, :])

    def log_spreads(self) -> Array:
        """Half the log-determinant, shared among the errors."""
        return self._diagonal(0.5 * np.log1p(self._variances))

    def absorbed(self) -> Array:
        """The share of each error that the bias takes up."""
        return self._diagonal(self._variances / (1 + self._variances))

    def _diagonal(self, eigenvalues: Array) -> Array:
        if len(self._axes) == 1:
            return np.asarray(eigenvalues @ self._axes[0].T ** 2)
        return np.asarray((self._axes**2 @ eigenvalues[:, :, None])[:, :, 0])

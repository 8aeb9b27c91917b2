"""The exact disc above a half-space, from Love's equation.

With K the integral operator of f − κKf = 1, the answer is ∫f = Σ cᵢ / (1 − κ + κtᵢ) over the
eigenvalues tᵢ of 1 − K. Each term is smooth in ln t, so the hundreds of eigenvalues fold into
weights at a few fixed nodes; those weights are smooth in ln(height) and are interpolated.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import roots_legendre

from rhofit._base.checks import Array

LOWEST, HIGHEST = 1e-4, 10.0
"""The range of height over radius."""
_NODES = chebyshev.chebpts1(40)
_HEIGHT_DEGREE = 47


def charge_integral(ratio: Array, permittivity: Array) -> Array:
    """∫f for heights `ratio` (in radii) over ground of complex relative `permittivity`."""
    position = 2 * np.log(ratio / LOWEST) / np.log(HIGHEST / LOWEST) - 1
    weights = chebyshev.chebvander(position.ravel(), _HEIGHT_DEGREE) @ _weight_series()
    eigenvalues = np.exp(0.5 * (1 - _NODES) * _log_least_eigenvalue(ratio).reshape(-1, 1))
    # In the permittivity e, the sum is (e + 1) Σ (cᵢ/tᵢ) / (e − 1 + 2/tᵢ). Unlike κ, e keeps its
    # digits over conductive ground, and the real poles allow real arithmetic.
    shape = (*ratio.shape, len(_NODES))
    residues, poles = (weights / eigenvalues).reshape(shape), (2 / eigenvalues - 1).reshape(shape)
    real, imag = np.atleast_1d(permittivity.real.copy(), permittivity.imag)
    plain, shifted, term = np.zeros((3, *np.broadcast_shapes(ratio.shape, real.shape)))
    squared, offset = imag * imag, np.empty_like(term)
    for i in range(len(_NODES)):
        np.add(real, poles[..., i], out=offset)
        np.multiply(offset, offset, out=term)
        term += squared
        np.divide(residues[..., i], term, out=term)
        plain += term
        term *= offset
        shifted += term
    total = (permittivity + 1) * (shifted - 1j * imag * plain)
    return np.asarray(total.reshape(np.broadcast_shapes(ratio.shape, permittivity.shape)))


def spectrum(ratio: float) -> tuple[Array, Array]:
    """The eigenvalues tᵢ and their weights cᵢ, by Galerkin's method in Legendre polynomials."""
    # Their zeros crowd at the rim, so the edge layer of width k needs only about 1/√k of them.
    degree = 2 * int(2.5 / np.sqrt(ratio) + 2)
    x, quadrature = (half[degree + 20 :] for half in roots_legendre(2 * degree + 40))
    # K applied to Pₙ is −(2/π) Im Qₙ(x + 2ik), with Qₙ Legendre's function of the second kind.
    z = x + 2j * ratio
    second_kind = [0.5 * np.log((z + 1) / (z - 1))]
    second_kind.append(z * second_kind[0] - 1)
    for n in range(1, degree):
        second_kind.append(((2 * n + 1) * z * second_kind[n] - n * second_kind[n - 1]) / (n + 1))
    norms = np.sqrt(np.arange(0, degree + 1, 2) + 0.5)
    applied = -2 / np.pi * np.imag(second_kind[::2]) * norms[:, None]
    kernel = 2 * (applied * quadrature) @ (legendre.legvander(x, degree)[:, ::2] * norms)
    values, vectors = np.linalg.eigh(np.eye(len(norms)) - kernel, UPLO="U")
    return values, 2 * vectors[0] ** 2


def _log_least_eigenvalue(ratio: Array) -> Array:
    """A bound below every ln tᵢ."""
    return -np.log1p(1 / ratio)


@cache
def _weight_series() -> Array:
    """Chebyshev coefficients, in ln(height), of the weight at each node."""
    positions, degree = chebyshev.chebpts1(_HEIGHT_DEGREE + 1), len(_NODES) - 1
    to_nodes = np.linalg.inv(chebyshev.chebvander(_NODES, degree))
    weights = []
    for ratio in LOWEST * (HIGHEST / LOWEST) ** (0.5 * (positions + 1)):
        values, shares = spectrum(ratio)
        where = 1 - 2 * np.log(np.minimum(values, 1)) / _log_least_eigenvalue(ratio)
        weights.append(shares @ chebyshev.chebvander(where, degree) @ to_nodes)
    return chebyshev.chebfit(positions, weights, _HEIGHT_DEGREE)

"""A layered earth's kernels on alternating current, without displacement currents.

`rho` is (n_models, n_layers), real or complex, and kernels are (n_models, n_wavenumbers).
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._ac.formulas import MU0


def wire_kernels(
    rho: Array, thickness: Array, wavenumbers: Array, frequency: float
) -> tuple[Array, Array]:
    """The kernels of Sunde's Q and P: [Z_TM − iωμ₀/(λ+U)]/λ and iωμ₀ λ/(λ+U).

    The first becomes the DC resistivity transform as the frequency falls.
    """
    s_mu = 2j * np.pi * frequency * MU0
    gamma_squared, squares = s_mu / rho, wavenumbers**2
    te = _vertical_wavenumber(squares, gamma_squared[:, -1:])
    tm = te * rho[:, -1:]
    for i in reversed(range(thickness.shape[1])):
        u = _vertical_wavenumber(squares, gamma_squared[:, i, None])
        tanh = _tanh(u, thickness[:, i, None])
        te = _carried_up(te, u, tanh)
        tm = _carried_up(tm, u * rho[:, i, None], tanh)
    te += wavenumbers
    inductive = np.divide(s_mu, te, out=te)
    tm -= inductive
    tm *= 1 / wavenumbers
    inductive *= wavenumbers
    return tm, inductive


def galvanic_kernel(rho: Array, thickness: Array, wavenumbers: Array) -> Array:
    """The DC resistivity transform, for resistivities that may be complex."""
    transform = rho[:, -1:] * np.ones(len(wavenumbers))
    for i in reversed(range(thickness.shape[1])):
        tanh = np.tanh(thickness[:, i, None] * wavenumbers)
        transform = _carried_up(transform, rho[:, i, None], tanh)
    return transform


def _carried_up(below: Array, own: Array, tanh: Array) -> Array:
    """own (below + own tanh) / (own + below tanh). `below` is used up."""
    above = own * tanh
    above += below
    above *= own
    below *= tanh
    below += own
    above /= below
    return above


# NumPy's complex sqrt and tanh take several times as long as these real forms.


def _vertical_wavenumber(squares: Array, gamma_squared: Array) -> Array:
    """√(λ² + γ²)."""
    x, y = squares + gamma_squared.real, gamma_squared.imag
    real = x * x
    real += y * y
    np.sqrt(real, out=real)
    real += x
    real *= 0.5
    np.sqrt(real, out=real)
    root = np.empty(real.shape, dtype=complex)
    root.real = real
    np.divide(0.5 * y, real, out=root.imag)
    return root


def _tanh(u: Array, thickness: Array) -> Array:
    """tanh(uh) = (tanh a + i tan b) / (1 + i tanh a tan b), for uh = a + ib."""
    tanh, tan = np.tanh(u.real * thickness), np.tan(u.imag * thickness)
    product = tanh * tan
    scale = 1 / (1 + product * product)
    result = np.empty_like(u)
    np.multiply(tanh + tan * product, scale, out=result.real)
    np.multiply(tan - tanh * product, scale, out=result.imag)
    return result

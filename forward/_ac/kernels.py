"""A layered earth's kernels on alternating current, without displacement currents.

`rho` is (n_models, n_layers), real or complex, and kernels are (n_models, n_wavenumbers).
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._ac.formulas import MU0
from rhofit.forward._induction import carried_up, complex_tanh, vertical_wavenumber


def wire_kernels(
    rho: Array, thickness: Array, wavenumbers: Array, frequency: float
) -> tuple[Array, Array]:
    """The kernels of Sunde's Q and P: [Z_TM − iωμ₀/(λ+U)]/λ and iωμ₀ λ/(λ+U).

    The first becomes the DC resistivity transform as the frequency falls.
    """
    s_mu = 2j * np.pi * frequency * MU0
    gamma_squared, squares = s_mu / rho, wavenumbers**2
    te = vertical_wavenumber(squares, gamma_squared[:, -1:])
    tm = te * rho[:, -1:]
    for i in reversed(range(thickness.shape[1])):
        u = vertical_wavenumber(squares, gamma_squared[:, i, None])
        tanh = complex_tanh(u, thickness[:, i, None])
        te = carried_up(te, u, tanh)
        tm = carried_up(tm, u * rho[:, i, None], tanh)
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
        transform = carried_up(transform, rho[:, i, None], tanh)
    return transform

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


def wire_kernel_derivatives(
    rho: Array, thickness: Array, wavenumbers: Array, frequency: float
) -> tuple[Array, Array]:
    """Each of `wire_kernels`, stacked on its derivatives by rho1… and h1…, for a real `rho`."""
    s_mu, layers = 2j * np.pi * frequency * MU0, rho.shape[1]
    rho, thickness = rho.T[:, :, None], thickness.T[:, :, None]
    u = vertical_wavenumber(wavenumbers**2, s_mu / rho)
    u_by_rho, tanh = -0.5 * s_mu / rho**2 / u, complex_tanh(u[:-1], thickness)
    sech_squared = 1 - tanh * tanh
    tanh_by_rho, tanh_by_thickness = sech_squared * thickness * u_by_rho[:-1], sech_squared * u[:-1]

    def at_surface(own: Array, own_by_rho: Array) -> Array:
        stack = np.empty((2 * layers, *u.shape[1:]), dtype=complex)
        by_rho, by_thickness, passed = stack[1 : layers + 1], stack[layers + 1 :], 0 * tanh
        below, by_rho[-1] = own[-1], own_by_rho[-1]
        # On the way up, each layer's own derivatives and the share that it passes on from below.
        for i in reversed(range(layers - 1)):
            inverse = 1 / (own[i] + below * tanh[i])
            above = own[i] * (below + own[i] * tanh[i]) * inverse
            by_tanh = (own[i] ** 2 - above * below) * inverse
            by_own = (below + 2 * own[i] * tanh[i] - above) * inverse
            by_rho[i] = by_own * own_by_rho[i] + by_tanh * tanh_by_rho[i]
            by_thickness[i] = by_tanh * tanh_by_thickness[i]
            passed[i], below = sech_squared[i] * (own[i] * inverse) ** 2, above
        stack[0], passed = below, passed.cumprod(axis=0)
        by_rho[1:] *= passed
        by_thickness[1:] *= passed[:-1]
        return stack

    te, tm = at_surface(u, u_by_rho), at_surface(u * rho, u + rho * u_by_rho)
    inverse = 1 / (te[0] + wavenumbers)
    inductive = te * (-s_mu * inverse**2)
    inductive[0] = s_mu * inverse
    return (tm - inductive) * (1 / wavenumbers), inductive * wavenumbers


def galvanic_kernel(rho: Array, thickness: Array, wavenumbers: Array) -> Array:
    """The DC resistivity transform, for resistivities that may be complex."""
    transform = rho[:, -1:] * np.ones(len(wavenumbers))
    for i in reversed(range(thickness.shape[1])):
        tanh = np.tanh(thickness[:, i, None] * wavenumbers)
        transform = carried_up(transform, rho[:, i, None], tanh)
    return transform

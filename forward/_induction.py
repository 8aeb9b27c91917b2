"""The steps of the recursion through layers on alternating current."""

import numpy as np

from rhofit._base.checks import Array


def carried_up(below: Array, own: Array, tanh: Array) -> Array:
    """own (below + own tanh) / (own + below tanh). It overwrites `below`."""
    above = own * tanh
    above += below
    above *= own
    below *= tanh
    below += own
    above /= below
    return above


# NumPy's complex sqrt and tanh take several times as long as these real forms.


def vertical_wavenumber(squares: Array, gamma_squared: Array) -> Array:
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


def complex_tanh(u: Array, thickness: Array | float) -> Array:
    """tanh(uh) = (tanh a + i tan b) / (1 + i tanh a tan b), for uh = a + ib."""
    tanh, tan = np.tanh(u.real * thickness), np.tan(u.imag * thickness)
    product = tanh * tan
    scale = 1 / (1 + product * product)
    result = np.empty_like(u)
    np.multiply(tanh + tan * product, scale, out=result.real)
    np.multiply(tan - tanh * product, scale, out=result.imag)
    return result

"""The steps of `_induction` for compiled kernels, without the branches that stop vectorisation."""

from math import sqrt

from rhofit._base.compiling import FAST, inlined

inner = inlined(fastmath=FAST)


@inner
def divided(above: complex, below: complex) -> complex:
    return times(above * below.conjugate(), 1 / (below.real**2 + below.imag**2))


@inner
def times(z: complex, factor: float) -> complex:
    """numba would make the factor complex, and multiply by its zero too."""
    return complex(z.real * factor, z.imag * factor)


@inner
def vertical_wavenumber(square: float, gamma_squared: complex) -> complex:
    x, y = square + gamma_squared.real, gamma_squared.imag
    real = sqrt(0.5 * (sqrt(x * x + y * y) + x))
    return complex(real, 0.5 * y / real)


@inner
def exp_16(y: complex) -> complex:
    """e^(16y) by a series and four squarings. It is rough only where e^(−16y) is negligible."""
    grown = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + times(y, 1 / 120)))))
    grown *= grown
    grown *= grown
    grown *= grown
    return grown * grown


@inner
def carried_up(below: complex, own: complex, grown: complex) -> complex:
    """`grown` is e^(2uh)."""
    downward, reflected = grown * (below + own), below - own
    return own * divided(downward + reflected, downward - reflected)

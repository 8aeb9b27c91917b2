"""Sunde's kernels for a wire over layers, compiled."""

from math import exp

import numpy as np

from rhofit._base.checks import Array
from rhofit._base.compiling import FAST, compiled_once
from rhofit.forward._compiled_induction import (
    carried_up,
    divided,
    exp_16,
    inner,
    times,
    vertical_wavenumber,
)
from rhofit.forward._loop.modal import EPS0
from rhofit.forward._loop.published import MU0

# Beyond this Re(uh), a layer hides all that lies below it.
_OPAQUE = 20.0
# The rows to work in. A complex number takes two.
_WAVENUMBER, _DECAY, _TE, _TM, _ROWS = 0, 1, 2, 4, 6


@inner
def _get(work: Array, row: int, j: int) -> complex:
    return complex(work[row, j], work[row + 1, j])


@inner
def _put(work: Array, row: int, j: int, z: complex) -> None:
    work[row, j], work[row + 1, j] = z.real, z.imag


@inner
def _surface(s_mu: complex, admittivity: Array, thickness: Array, work: Array) -> None:
    """Leaves the TE wavenumber and the TM admittance at the surface."""
    own = admittivity[-1]
    for j in range(work.shape[1]):
        u = vertical_wavenumber(work[_WAVENUMBER, j] ** 2, s_mu * own)
        _put(work, _TE, j, u)
        _put(work, _TM, j, divided(own, u))
    for layer in range(len(thickness) - 1, -1, -1):
        own, depth = admittivity[layer], thickness[layer]
        for j in range(work.shape[1]):
            u = vertical_wavenumber(work[_WAVENUMBER, j] ** 2, s_mu * own)
            grown = exp_16(times(u, min(depth, _OPAQUE / u.real) / 32))
            grown *= grown
            grown *= grown
            _put(work, _TE, j, carried_up(_get(work, _TE, j), u, grown))
            _put(work, _TM, j, carried_up(_get(work, _TM, j), divided(own, u), grown))


@inner
def _kernels(s: complex, top: complex, per_area: float, work: Array, found: Array) -> None:
    s_mu, s_eps = s * MU0, s * EPS0
    series_limit, shunt_limit = 0.5 * s_mu, divided(per_area, top + s_eps)
    for j in range(work.shape[1]):
        wavenumber, decay = work[_WAVENUMBER, j], work[_DECAY, j]
        air = vertical_wavenumber(wavenumber**2, s_mu * s_eps)
        induction = divided(s_mu, _get(work, _TE, j) + air)
        spreading = divided(air, _get(work, _TM, j) * air + s_eps) - induction
        _put(work, _TE, j, times(times(induction, wavenumber) - series_limit, decay))
        _put(work, _TM, j, times(times(spreading, per_area / wavenumber) - shunt_limit, decay))
    for j in range(work.shape[1]):
        found[0, j], found[1, j] = _get(work, _TE, j), _get(work, _TM, j)
    found[0, -2], found[1, -2] = series_limit, shunt_limit


@compiled_once(
    "void(f8[::1], c16[::1], c16[:, :, ::1], f8[:, :], f8[:], f8[:], c16[:, :, :, ::1])",
    nogil=True,
    fastmath=FAST,
)
def fill(
    wavenumbers: Array,
    s: Array,
    admittivity: Array,
    thickness: Array,
    height: Array,
    size: Array,
    kernels: Array,
) -> None:
    """`admittivity` is (model, node, layer), and `kernels` are (model, P or Q, row, node).

    Their rows get P and Q less their limits at large λ, and then those limits. The last is spare.
    """
    work = np.empty((_ROWS, len(wavenumbers)))
    for model in range(len(kernels)):
        for j, wavenumber in enumerate(wavenumbers):
            work[_WAVENUMBER, j] = wavenumber / size[model]
            work[_DECAY, j] = exp(-2 * work[_WAVENUMBER, j] * height[model])
        for node in range(len(s)):
            layers, found = admittivity[model, node], kernels[model, :, :, node]
            _surface(s[node] * MU0, layers, thickness[model], work)
            _kernels(s[node], layers[0], size[model] ** -2, work, found)

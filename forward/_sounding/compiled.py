"""The DC sounding of one model at a time, compiled, for a sampler that cannot work in batches."""

from math import log

import numpy as np
from numba import njit
from scipy.interpolate import make_interp_spline

from rhofit._base.checks import Array
from rhofit._base.compiling import FAST, compiled_once
from rhofit.forward._sounding.operator import Sounding

SIGNATURE = "void(f8[::1], f8[::1], i8, f8, f8[:, ::1], f8[::1])"
_SPLINE_DEGREE = 7
# Beyond this λh, a layer hides everything below it.
_OPAQUE = 8.0
_VECTOR = 8
_BITS_OF_ROOT_HALF = int(np.sqrt(0.5).view(np.int64))


def coarsened(wavenumbers: Array, weights: Array, thinnest: float) -> tuple[Array, Array]:
    """Half the `wavenumbers`, and rows of `weights` for them, padded to fill vector registers.

    That is good to about 0.1 % at a contrast of 1000, if no top layer is below `thinnest` (m).
    """
    logs = np.log(wavenumbers)
    kept = logs[:-1][: np.searchsorted(logs, np.log(_OPAQUE / thinnest)) + 2 : 2]
    cardinal = make_interp_spline(kept, np.eye(len(kept)), k=_SPLINE_DEGREE)
    coarse, padding = weights @ cardinal(np.minimum(logs, kept[-1])), (0, -len(kept) % _VECTOR)
    return np.pad(np.exp(kept), padding, "edge"), np.pad(coarse, [(0, 0), padding])


def table_of(operator: Sounding, thinnest: float) -> Array:
    """For `respond`: a row of wavenumbers, one to work in, and the weights of each reading."""
    wavenumbers, weights = coarsened(operator._wavenumbers, operator._matrix.T, thinnest)
    return np.vstack([wavenumbers, 0 * wavenumbers, weights])


@njit(inline="always")
def _log(x: float) -> float:
    """ln x to 1e-12, by a series that unlike the library's runs in vector registers."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _BITS_OF_ROOT_HALF) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    w = s * s
    series = 1 + w * (1 / 3 + w * (1 / 5 + w * (1 / 7 + w * (1 / 9 + w * (1 / 11 + w / 13)))))
    return exponent * log(2) + 2 * s * series if 1e-300 < x < 1e300 else np.nan


@compiled_once(SIGNATURE, fastmath=FAST)
def respond(rho: Array, thickness: Array, layers: int, _: float, table: Array, out: Array) -> None:
    """ln of each apparent resistivity."""
    size = table.shape[1]
    for j in range(size):
        table[1, j] = 1.0
    for i in range(layers - 2, -1, -1):
        contrast, eighth = rho[i + 1] / rho[i], thickness[i] / 8
        for j in range(size):
            # exp(2λh) by a series and four squarings, which unlike tanh runs in vector registers.
            y = min(eighth * table[0, j], 3.0)
            grown = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y / 120))))
            grown *= grown
            grown *= grown
            grown *= grown
            grown *= grown
            below = table[1, j] * contrast
            table[1, j] = (below * (grown + 1) + grown - 1) / (below * (grown - 1) + grown + 1)
    for reading in range(len(out)):
        total = 0.0
        for j in range(size):
            total += table[1, j] * table[2 + reading, j]
        out[reading] = total * rho[0]
    for reading in range(len(out)):
        out[reading] = _log(out[reading])

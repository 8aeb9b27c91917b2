"""A capacitance that varies along the wire, with the grass and the wet.

ln C is a short Fourier series in x/P, and `capacitance` stays the mean of C. If the terms are
standard normal, ln C scatters by `wander` and is correlated over about a tenth of the perimeter.
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._operator import Parameter

_ORDERS = np.arange(1, 7)
_CORRELATION_LENGTH = 0.1
TERMS = tuple(f"wander_{kind}{order}" for kind in ("cos", "sin") for order in _ORDERS)
WANDER = (Parameter("wander", "", 0), *(Parameter(name) for name in TERMS))
SINES = TERMS[len(_ORDERS) :]
UNEVENNESS = Parameter("unevenness", "", 0)
"""The standard deviation of ln C along the wire."""

# The spectrum of an exponential correlation.
_POWER = 1 / (1 + (2 * np.pi * _CORRELATION_LENGTH * _ORDERS) ** 2)
_SIZES = np.tile(np.sqrt(_POWER / _POWER.sum()), 2)
_ROUND_THE_WIRE = np.arange(32) / 32


class Profile:
    """C over its mean at the points x/P, from rows of the `WANDER` parameters."""

    def __init__(self, x: Array) -> None:
        angles = 2 * np.pi * _ORDERS[:, None] * np.append(x, _ROUND_THE_WIRE)
        self._waves, self._count = np.vstack([np.cos(angles), np.sin(angles)]), len(x)

    def __call__(self, wander: Array) -> Array:
        factors, around = np.hsplit(np.exp(_amplitudes(wander) @ self._waves), [self._count])
        return np.asarray(factors / around.mean(axis=1, keepdims=True))


def unevenness(wander: Array) -> Array:
    return np.asarray(np.linalg.norm(_amplitudes(wander), axis=1, keepdims=True) / np.sqrt(2))


def _amplitudes(wander: Array) -> Array:
    if not wander.shape[1]:
        return np.zeros((len(wander), len(TERMS)))
    return np.asarray(wander[:, :1] * _SIZES * wander[:, 1:])

"""The transform of a fall that is not linear, compiled."""

import cmath
import math

from rhofit._base.checks import Array
from rhofit._base.compiling import FAST, compiled_once
from rhofit.forward._compiled_induction import divided, inner, times

# Below this half-length times |s|, the closed form cancels too many digits.
_SHORT = 0.15


@inner
def _short(z: complex, bend: float, ease: float) -> complex:
    """i₀(z) − bend·i₁(z) + ease·i₂(z), from the series of the spherical Bessel functions."""
    w = z * z
    first = 1 + w * (1 / 6 + w * (1 / 120 + times(w, 1 / 5040)))
    second = z * (1 / 3 + w * (1 / 30 + w * (1 / 840 + times(w, 1 / 45360))))
    third = w * (1 / 15 + w * (1 / 210 + times(w, 1 / 7560)))
    return first - times(second, bend) + times(third, ease)


@inner
def _long(z: complex, early: complex, late: complex, bend: float, ease: float) -> complex:
    """From the jumps of the rate and of its two derivatives, at the start and at the end."""
    rate = times(early, 1 - bend + ease) - times(late, 1 + bend + ease)
    slope = times(early, bend - 3 * ease) - times(late, bend + 3 * ease)
    per_z = divided(1, z)
    return rate + (slope + times(early - late, 3 * ease) * per_z) * per_z


@compiled_once("void(c16[::1], f8[:], f8[:], f8[:, :], c16[:, ::1])", nogil=True, fastmath=FAST)
def fill(s: Array, start: Array, ramp: Array, shape: Array, rates: Array) -> None:
    """As `fall_rate`. The s are evenly spaced, so each delay e^(−st) follows from the last."""
    for model in range(len(rates)):
        bend, ease, tail = shape[model, 0], shape[model, 1], shape[model, 2]
        lag = ramp[model] * math.sqrt(tail / 12)
        length = ramp[model] * math.sqrt((1 - tail) / (1 + 0.4 * ease - bend**2 / 3))
        begins = start[model] + ramp[model] / 2 - lag - length * (0.5 + bend / 6)
        early, early_turn = cmath.exp(-s[0] * begins), cmath.exp((s[0] - s[1]) * begins)
        half, half_turn = cmath.exp(-s[0] * length / 2), cmath.exp((s[0] - s[1]) * length / 2)
        for k in range(len(s)):
            z, middle = times(s[k], length / 2), early * half
            if z.real**2 + z.imag**2 < _SHORT**2:
                rate = _short(z, bend, ease) * s[k] * middle
            else:
                rate = times(_long(z, early, middle * half, bend, ease), 1 / length)
            rates[model, k] = divided(rate, 1 + times(s[k], lag))
            early, half = early * early_turn, half * half_turn

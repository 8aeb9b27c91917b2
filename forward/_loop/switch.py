"""A switch whose fall need not be linear.

Its rate is 1 + bend·P₁ + ease·P₂ over the fall, in Legendre polynomials, smoothed by an exponential
that has the share `tail` of the variance in time. The whole is shifted and stretched to the mean
time and the variance of a linear fall, so that t0 and ramp keep their meaning.
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._loop.series import Series, quick_exp
from rhofit.forward._operator import Parameter

SHAPE = (
    Parameter("ramp_bend", "", -1, 1),
    Parameter("ramp_ease", "", -1, 1),
    Parameter("ramp_tail", "", 0, 1),
)
# A shorter ramp, as a share of the window, is lost to rounding and is a step to the series anyway.
_SHORTEST_RAMP = 1e-6
# Below this half-length times |s|, the closed form of a shaped fall cancels too many digits.
_SHORT = 0.15


def fall_rate(window: Series, start: Array, ramp: Array, shape: Array) -> Array:
    """s times the transform of the rate of fall, a row a model. `shape` may have no columns."""
    ramp = np.maximum(ramp, _SHORTEST_RAMP * window.period)
    if not shape.any():
        return window.edges(start, ramp, np.array([1, -1]) / ramp[:, None])
    bend, ease, tail = shape[:, 0], shape[:, 1], np.clip(shape[:, 2], 0, 1 - _SHORTEST_RAMP)
    lag = ramp * np.sqrt(tail / 12)
    length = ramp * np.sqrt((1 - tail) / (1 + 0.4 * ease - bend**2 / 3))
    start = start + ramp / 2 - lag - length * (0.5 + bend / 6)
    rate = _polynomial_fall(window, start, length, bend, ease)
    return np.asarray(rate * np.reciprocal(1 + lag[:, None] * window.frequencies.s))


def _polynomial_fall(
    window: Series, start: Array, length: Array, bend: Array, ease: Array
) -> Array:
    # The jumps of the rate and of its two derivatives, at the start and at the end.
    jumps = (
        np.array(
            [
                [1 - bend + ease, -1 - bend - ease],
                [2 * bend - 6 * ease, -2 * bend - 6 * ease],
                [12 * ease, -12 * ease],
            ]
        )
        / length ** np.arange(1, 4)[:, None, None]
    )
    rate, slope, curve = window.edges(start, length, jumps.transpose(0, 2, 1))
    s = window.frequencies.s
    rate += (slope + curve * (1 / s)) * (1 / s)
    rows, columns = np.nonzero(length[:, None] * np.abs(s) < 2 * _SHORT)
    series = _short_fall(length[rows] * s[columns] / 2, bend[rows], ease[rows])
    rate[rows, columns] = series * s[columns] * quick_exp(-(start + length / 2)[rows] * s[columns])
    return np.asarray(rate)


def _short_fall(z: Array, bend: Array, ease: Array) -> Array:
    """i₀(z) − bend·i₁(z) + ease·i₂(z), from the series of the spherical Bessel functions."""
    w = z * z
    even = 1 + w / 6 * (1 + w / 20 * (1 + w / 42)) + ease * w / 15 * (1 + w / 14 * (1 + w / 36))
    return np.asarray(even - bend * z / 3 * (1 + w / 10 * (1 + w / 28 * (1 + w / 54))))

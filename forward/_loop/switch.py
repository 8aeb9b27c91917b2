"""A switch whose fall need not be linear.

Its rate is 1 + bend·P₁ + ease·P₂ over the fall, in Legendre polynomials. The fall is shifted and
stretched to the mean time and the spread of a linear one, so that t0 and ramp keep their meaning.
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._loop.series import Series
from rhofit.forward._operator import Parameter

SHAPE = (Parameter("ramp_bend", "", -1, 1), Parameter("ramp_ease", "", -1, 1))
# A shorter ramp, as a share of the window, is lost to rounding and is a step to the series anyway.
_SHORTEST_RAMP = 1e-6
# Likewise for its shape.
_SHORTEST_SHAPE = 1e-3


def fall_rate(window: Series, start: Array, ramp: Array, shape: Array) -> Array:
    """s times the transform of the rate of fall, a row a model. `shape` may have no columns."""
    ramp = np.maximum(ramp, _SHORTEST_RAMP * window.period)
    if not shape.any():
        return window.edges(start, ramp, np.array([1, -1]) / ramp[:, None])
    bend, ease = shape.T / (1 + (_SHORTEST_SHAPE * window.period / ramp) ** 4)
    length = ramp / np.sqrt(1 + 0.4 * ease - bend**2 / 3)
    start = start + ramp / 2 - length * (0.5 + bend / 6)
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
    inverse = 1 / window.frequencies.s
    return np.asarray(rate + (slope + curve * inverse) * inverse)

"""A switch whose fall need not be linear.

Its rate is 1 + bend·P₁ + ease·P₂ over the fall, in Legendre polynomials, smoothed by an exponential
that has the share `tail` of the variance in time. The whole is shifted and stretched to the mean
time and the variance of a linear fall, so that t0 and ramp keep their meaning.
"""

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._loop.series import Series
from rhofit.forward._operator import Parameter

SHAPE = (
    Parameter("ramp_bend", "", -1, 1),
    Parameter("ramp_ease", "", -1, 1),
    Parameter("ramp_tail", "", 0, 1),
)
# A shorter ramp, as a share of the window, is lost to rounding and is a step to the series anyway.
_SHORTEST_RAMP = 1e-6


def fall_rate(window: Series, start: Array, ramp: Array, shape: Array) -> Array:
    """s times the transform of the rate of fall, a row a model. `shape` may have no columns."""
    ramp = np.maximum(ramp, _SHORTEST_RAMP * window.period)
    if not shape.shape[1]:
        return window.edges(start, ramp, np.array([1, -1]) / ramp[:, None])
    # Imported here, since its kernel is slow to load.
    from rhofit.forward._loop.shaped_fall import fill

    s, shape = window.frequencies.s, shape.copy()
    shape[:, 2] = shape[:, 2].clip(0, 1 - _SHORTEST_RAMP)
    fill(s, start, ramp, shape, rates := np.empty((len(ramp), len(s)), dtype=complex))
    return rates

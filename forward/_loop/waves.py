"""The current along the wire: snapshots of a `Loop`, and the ideal line's series."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, finite, non_negative, positive
from rhofit.forward._loop.loop import Loop
from rhofit.forward._loop.operators import LoopRingdown, checked_positions

# More than a fit can afford, since a snapshot is drawn to show the fronts.
_HARMONICS = 2048


def loop_snapshots(
    loop: Loop,
    time: ArrayLike,
    position: ArrayLike,
    *,
    rho: float,
    capacitance: float,
    alpha: float = 1.0,
    ramp: float = 0.0,
) -> Array:
    """The current along a loop after turn-off, as a fraction of the steady current.

    It has one row per `time` (s) and one column per `position`, the distance along the wire over
    the perimeter. The source falls linearly for `ramp` seconds from time 0. See `Loop` for the
    other arguments.
    """
    times, positions = np.meshgrid(finite("time", time), checked_positions(position), indexing="ij")
    uniform = replace(loop, layers=1)
    operator = LoopRingdown(
        uniform, times.ravel(), position=positions.ravel(), harmonics=_HARMONICS
    )
    ground = {"rho": float(rho), "capacitance": float(capacitance), "alpha": float(alpha)}
    return operator(**ground, current=1, t0=0, ramp=float(ramp), baseline=0).reshape(times.shape)


def standing_wave_current(
    time: ArrayLike,
    position: ArrayLike,
    *,
    perimeter: float,
    resistance: float,
    inductance: float,
    capacitance: float,
    terms: int = 200,
) -> Array:
    """The current in an open loop with constant line parameters, over the steady current.

    R, L and C are in Ω/m, H/m and F/m, and the perimeter P in m. After an instant turn-off at time
    0 the current is the sum over odd n of (4/πn) e^(−mt) (cos ωₙt + (m/ωₙ) sin ωₙt) sin(nπx/P),
    with m = R/2L and ωₙ² = (nπ/P)²/(LC) − m². `time` (s) and `position` (x/P) broadcast.
    """
    if terms < 1:
        raise InputError(f"terms must be at least 1, not {terms}")
    t, x = np.broadcast_arrays(finite("time", time), checked_positions(position))
    rate = non_negative("resistance", resistance) / (2 * positive("inductance", inductance))
    transit = positive("perimeter", perimeter) * np.sqrt(
        inductance * positive("capacitance", capacitance)
    )
    after, total = np.maximum(t, 0), np.zeros(t.shape)
    for n in range(1, 2 * terms, 2):
        # Complex, so that an overdamped term needs no formula of its own.
        root = np.sqrt(rate**2 - (n * np.pi / transit) ** 2 + 0j) + 1e-9 / transit
        slow, gap = np.exp((root - rate) * after), np.expm1(-2 * root * after)
        total += (slow * (1 + 0.5 * gap * (1 - rate / root))).real * np.sin(n * np.pi * x) / n
    return np.where(t < 0, 1.0, 4 / np.pi * total)

"""The published formulas for arrays on alternating current (Shestakov), as printed.

They keep the electrode terms and leave out induction from the cable. They also disagree with one
another: see docs/ac-soundings.md.
"""

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, finite, non_negative, positive
from rhofit.forward._impedance.contact import warn_unless

MU0 = 4e-7 * np.pi
_EIGHTH_TURN = np.exp(0.25j * np.pi)


def wave_parameter(rho: ArrayLike, *, spacing: ArrayLike, frequency: ArrayLike) -> Array:
    """The induction number p = |γ|r = r √(ωμ₀/ρ): the spacing over the skin depth, times √2.

    `rho` is in Ω·m, r = AB/2 or AO in m, and `frequency` in Hz.
    """
    omega = 2 * np.pi * non_negative("the frequency", frequency)
    return positive("the spacing", spacing) * np.sqrt(omega * MU0 / positive("rho", rho))


def four_pole_ratio(p: ArrayLike) -> Array:
    """The published ratio of the AC to the DC field for the symmetric array, e^(−γr).

    γr = p √i, where p is the `wave_parameter`. The modulus is the apparent over the true
    resistivity, ρω/ρ = exp(−p/√2). The time factor is exp(+iωt).
    """
    return four_pole(_EIGHTH_TURN * non_negative("p", p))


def three_pole_ratio(p: ArrayLike) -> Array:
    """The published ratio of the AC to the DC field for the three-pole array (B remote).

    It is e^(−γr) + (γr/2)(1 + e^(−γr)), with γr = p √i and the `wave_parameter` p. The modulus is
    the apparent over the true resistivity, ρω/ρ. The time factor is exp(+iωt).
    """
    return three_pole(_EIGHTH_TURN * non_negative("p", p))


def four_pole_resistivity(rhoa: ArrayLike, *, spacing: ArrayLike, frequency: ArrayLike) -> Array:
    """The resistivity (Ω·m) that reads as the modulus `rhoa` under `four_pole_ratio`.

    ρ = ρω exp(p/√2) with p = 2√2 W(pω/(2√2)), where W is Lambert's function and pω the
    `wave_parameter` of `rhoa`.
    """
    from scipy.special import lambertw

    apparent = wave_parameter(rhoa, spacing=spacing, frequency=frequency)
    return np.asarray(positive("rhoa", rhoa) * np.exp(2 * lambertw(apparent / np.sqrt(8)).real))


def small_parameter_resistivity(
    rhoa: ArrayLike, *, spacing: ArrayLike, frequency: ArrayLike, phase: ArrayLike | None = None
) -> Array:
    """The published three-pole resistivity (Ω·m) for p < 1, from the modulus `rhoa`.

    With `phase` (rad), ρ = 2πr² Re E/I = ρω cos φ. Without it,
    ρ = ρω √(1 − (ωμ₀I/(4π|E|))²) = ρω √(1 − pω⁴/4). NaN where no positive ρ results.
    A `RangeWarning` is given from pω = 1 on.
    """
    apparent = wave_parameter(rhoa, spacing=spacing, frequency=frequency)
    warn_unless(apparent < 1, "for a wave parameter below 1")
    if phase is None:
        share = np.sqrt(np.maximum(1 - apparent**4 / 4, 0))
    else:
        share = np.cos(finite("the phase", phase)) * np.ones_like(apparent)
    return np.where(share > 0, positive("rhoa", rhoa) * share, np.nan)


def four_pole(gamma_r: Array) -> Array:
    return np.exp(-gamma_r)


def three_pole(gamma_r: Array) -> Array:
    decay = np.exp(-gamma_r)
    return np.asarray(decay + 0.5 * gamma_r * (1 + decay))


def propagation(frequency_over_rho: Array) -> Array:
    """γ = √(iωμ₀/ρ)."""
    return np.sqrt(2j * np.pi * MU0 * frequency_over_rho)

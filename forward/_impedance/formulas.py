"""Impedances (Ω) against frequency (Hz). All broadcast. A capacitive phase is negative."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import epsilon_0

from rhofit._base.checks import Array, InputError, non_negative, numbers, positive, require
from rhofit.forward._ground import constant_conductivity
from rhofit.forward._impedance import love
from rhofit.forward._impedance.contact import disc_capacitance, disc_factor, warn_unless
from rhofit.forward._operator import Parameter

REFERENCE = 2 * np.pi * 1e4
"""The angular frequency at which a Cole–Cole line has its nominal capacitance."""
STRAY = Parameter("stray_capacitance", "F", 0)
"""The leads' capacitance, across the meter's terminals."""
_CONDUCTOR_LIKE = 10.0


def complex_resistivity(frequency: ArrayLike, rho: ArrayLike, eps: ArrayLike) -> Array:
    """Complex resistivity ρ̂ = ρ / (1 + iω ε ε₀ ρ) in Ω·m, with displacement currents.

    `frequency` = ω/2π is in Hz, ρ is in Ω·m and ε is the relative permittivity. The time factor is
    exp(+iωt), so the phase is negative.
    """
    return 1 / constant_conductivity(laplace(frequency), positive("rho", rho), _eps(eps))


def capacitive_impedance(
    frequency: ArrayLike, capacitance: ArrayLike, factor: ArrayLike, rho: ArrayLike, eps: ArrayLike
) -> Array:
    """Impedance Z = 1/(iωC) + Gρ̂ in Ω of a capacitive electrode, at `frequency` (Hz).

    C is its capacitance (F), G its resistance factor (1/m) and ρ̂ the ground's
    `complex_resistivity`. A capacitive phase is negative. The formula holds while the ground acts
    as a conductor, |ρ̂| ≪ 1/(ωε₀).
    """
    s, ground = laplace(frequency), complex_resistivity(frequency, rho, eps)
    warn_unless(
        np.abs(s * epsilon_0 * ground) * _CONDUCTOR_LIKE <= 1 + 1e-9,
        "while the ground acts as a conductor: |ρ̂| ωε₀ below 0.1",
    )
    return np.asarray(
        1 / (s * positive("capacitance", capacitance)) + positive("factor", factor) * ground
    )


def disc_impedance(
    frequency: ArrayLike,
    radius: ArrayLike,
    height: ArrayLike,
    rho: ArrayLike,
    eps: ArrayLike,
    *,
    exact: bool = True,
) -> Array:
    """Impedance (Ω) of a disc of `radius` (m) at `height` (m) above the ground.

    `frequency` is in Hz, and a capacitive phase is negative. The `exact` impedance solves Love's
    equation, for heights from 1e-4 to 10 radii. Otherwise it is the published approximation:
    `capacitive_impedance` with `disc_capacitance` and `disc_factor`.
    """
    if not exact:
        capacitance, factor = disc_capacitance(radius, height), disc_factor(radius, height)
        return capacitive_impedance(frequency, capacitance, factor, rho, eps)
    s, r = laplace(frequency), positive("radius", radius)
    ratio = positive("height", height) / r
    within = (ratio >= love.LOWEST * (1 - 1e-9)) & (ratio <= love.HIGHEST * (1 + 1e-9))
    require(within, ratio, "for the exact disc, height/radius must be from 1e-4 to 10")
    return exact_disc(s, r, ratio, constant_conductivity(s, positive("rho", rho), _eps(eps)))


def line_impedance(
    frequency: ArrayLike,
    length: ArrayLike,
    capacitance: ArrayLike,
    alpha: ArrayLike = 1.0,
    earth_resistance: ArrayLike = 0.0,
    shunt: ArrayLike = np.inf,
) -> Array:
    """Impedance Z = 1 / (1/R₀ + 1/(R̃ + 1/Y)) in Ω of an insulated wire on uneven ground.

    The insulation's admittance is Y = ω_ref C l (iω/ω_ref)^α, with ω_ref = 2π·10 kHz, the
    `capacitance` C in F/m and the `length` l in m. R̃ is the `earth_resistance` and R₀ the `shunt`
    that grounds the far end, both in Ω. `frequency` is in Hz, and a capacitive phase is negative.
    The defaults give a plain capacitor.
    """
    grounding = numbers("shunt", shunt)
    require(grounding > 0, grounding, "shunt must be positive")
    total = positive("capacitance", capacitance) * positive("length", length)
    resistance = non_negative("earth_resistance", earth_resistance)
    series = resistance + insulation_impedance(laplace(frequency), total, _exponent(alpha))
    return np.asarray(series / (1 + series * (1 / grounding)))


def sectioned_line_impedance(
    frequency: ArrayLike, resistances: ArrayLike, capacitances: ArrayLike
) -> Array:
    """Impedance (Ω) of a wire's sections in parallel: 1/Z = Σ 1/(Rᵢ + 1/(iωCᵢ)).

    The sections' resistances (Ω) and capacitances (F) run along the last axis. `frequency` is in
    Hz, and a capacitive phase is negative.
    """
    s = laplace(frequency)[..., None]
    section = non_negative("resistances", resistances) + 1 / (
        s * positive("capacitances", capacitances)
    )
    return np.asarray(1 / (1 / section).sum(axis=-1))


def pelton_resistivity(
    frequency: ArrayLike, rho0: ArrayLike, m: ArrayLike, tau: ArrayLike, alpha: ArrayLike
) -> Array:
    """Pelton's Cole–Cole model: ρ(ω) = ρ₀ [1 − Σ mⱼ (1 − 1/(1 + (iωτⱼ)^αⱼ))].

    ρ₀ is the DC resistivity (Ω·m). Each term has a chargeability m, a relaxation time τ (s) and an
    exponent α, and the terms run along the last axis. `frequency` is in Hz. The time factor is
    exp(+iωt), so the phase is negative.
    """
    shares, times = np.atleast_1d(non_negative("m", m)), positive("tau", tau)
    if np.any(shares.sum(axis=-1) > 1):
        raise InputError("the chargeabilities m must not add up to more than 1")
    drop = shares * relaxation(laplace(frequency)[..., None], times, _exponent(alpha))
    return np.asarray(positive("rho0", rho0) * (1 - drop.sum(axis=-1)))


def laplace(frequency: ArrayLike) -> Array:
    return 2j * np.pi * positive("frequency", frequency)


def exact_disc(s: Array, radius: Array | float, ratio: Array, conductivity: Array) -> Array:
    charge = love.charge_integral(ratio, conductivity / (s * epsilon_0))
    return np.asarray(1 / (s * 4 * epsilon_0 * radius * charge))


def insulation_impedance(s: Array, total: Array, alpha: Array) -> Array:
    """1/Y of a Cole–Cole line whose whole capacitance is `total`."""
    return np.asarray(imaginary_power(s.imag / REFERENCE, -alpha) / (REFERENCE * total))


def relaxation(s: Array, tau: Array, alpha: Array) -> Array:
    """1 − 1/(1 + (sτ)^α)."""
    power = imaginary_power(s.imag, alpha) * tau**alpha
    return np.asarray(power / (1 + power))


def imaginary_power(x: Array, exponent: Array) -> Array:
    """(ix)^exponent for x > 0; several times as fast as a complex power."""
    return np.asarray(np.exp(exponent * np.log(x)) * np.exp(0.5j * np.pi * exponent))


def _eps(eps: ArrayLike) -> Array:
    values = positive("eps", eps)
    require(values >= 1, values, "the relative permittivity must be at least 1")
    return values


def _exponent(alpha: ArrayLike) -> Array:
    values = positive("alpha", alpha)
    require(values <= 1, values, "alpha must not exceed 1")
    return values

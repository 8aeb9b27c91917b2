"""Resistance factors and capacitances of electrodes. All broadcast; lengths are in metres.

A factor K or G (1/m) times the ground's resistivity is the electrode's earth resistance. A formula
used outside the range where it holds gives a `RangeWarning`.
"""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import epsilon_0

from rhofit._base.checks import Array, positive, require

_THIN = 0.1
_PLATE_HEIGHT = 0.01
_EDGED_HEIGHT = 0.05


class RangeWarning(UserWarning):
    """An approximate formula was used where it no longer holds."""


def warn_unless(holds: ArrayLike, condition: str) -> None:
    if not np.all(holds):
        warnings.warn(f"the formula holds only {condition}", RangeWarning, stacklevel=3)


def hemisphere_factor(radius: ArrayLike) -> Array:
    """K = 1/(2πr) of a hemisphere, bare or thinly coated."""
    return 1 / (2 * np.pi * positive("radius", radius))


def shelled_hemisphere_resistance(
    radius: ArrayLike, thickness: ArrayLike, shell_rho: ArrayLike, rho: ArrayLike
) -> Array:
    """R = ρ₁d/(2πr(r+d)) + ρ/(2π(r+d)) in Ω: a hemisphere in a shell of resistivity ρ₁."""
    r, d = positive("radius", radius), positive("thickness", thickness)
    return np.asarray(
        (positive("shell_rho", shell_rho) * d / r + positive("rho", rho)) / (2 * np.pi * (r + d))
    )


def rod_factor(length: ArrayLike, radius: ArrayLike) -> Array:
    """K = ln(2l/r)/(2πl) of a vertical rod, for r ≪ l."""
    depth, r = positive("length", length), positive("radius", radius)
    warn_unless(r <= _THIN * depth, "for a rod at least ten times as long as its radius")
    return np.asarray(np.log(2 * depth / r) / (2 * np.pi * depth))


def wire_factor(length: ArrayLike, radius: ArrayLike) -> Array:
    """K = ln(l/r)/(πl) of a bare wire on the ground or a buried insulated one, for r ≪ l."""
    span, r = positive("length", length), positive("radius", radius)
    warn_unless(r <= _THIN * span, "for a wire at least ten times as long as its radius")
    return line_factor(span, r)


def raised_wire_factor(length: ArrayLike, height: ArrayLike) -> Array:
    """G = ln(l/2h)/(πl) of a wire at height h, for h ≪ l."""
    span, h = positive("length", length), positive("height", height)
    warn_unless(2 * h <= _THIN * span, "for a wire at least twenty times as long as it is high")
    return line_factor(span, 2 * h)


def disc_factor(radius: ArrayLike, height: ArrayLike | None = None) -> Array:
    """K = 1/(4r) of a disc on the ground; at a height, G = 1/(4r*) with r* = r√(C*/C₀)."""
    r = positive("radius", radius)
    if height is None:
        return np.asarray(1 / (4 * r))
    ratio = positive("height", height) / r
    warn_unless(ratio <= _EDGED_HEIGHT, f"for a disc no higher than {_EDGED_HEIGHT} radii")
    return np.asarray(1 / (4 * r * np.sqrt(edge_gain(ratio))))


def hemisphere_capacitance(radius: ArrayLike, coat: ArrayLike, coat_eps: ArrayLike) -> Array:
    """C = 2π εᵢε₀ r²/d in F, of a hemisphere under a coat of thickness d ≪ r."""
    r, d = positive("radius", radius), positive("coat", coat)
    warn_unless(d <= _THIN * r, "for a coat thinner than a tenth of the radius")
    return cap_capacitance(r, d, positive("coat_eps", coat_eps))


def disc_capacitance(radius: ArrayLike, height: ArrayLike, *, edges: bool = True) -> Array:
    """C₀ = ε₀πr²/h in F or, with `edges`, C* = C₀ + 4ε₀r (k − 1 − ln k), where k = h/r ≪ 1."""
    r = positive("radius", radius)
    ratio, limit = positive("height", height) / r, _EDGED_HEIGHT if edges else _PLATE_HEIGHT
    warn_unless(ratio <= limit, f"for a disc no higher than {limit} radii")
    return np.asarray(epsilon_0 * np.pi * r / ratio * (edge_gain(ratio) if edges else 1))


def raised_wire_capacitance(length: ArrayLike, radius: ArrayLike, height: ArrayLike) -> Array:
    """C = 2πε₀ l / arcosh(h/r) in F, of a wire whose axis is at height h ≪ l."""
    span, r, h = positive("length", length), positive("radius", radius), positive("height", height)
    require(h > r, h, "the height of the wire's axis must exceed its radius")
    warn_unless(2 * h <= _THIN * span, "for a wire at least twenty times as long as it is high")
    return wire_over_plane(span, r, h)


def wet_wire_capacitance(length: ArrayLike, radius: ArrayLike, coat: ArrayLike) -> Array:
    """C in F of an insulated wire lying on wet ground: the raised wire with h = r + d."""
    height = positive("radius", radius) + positive("coat", coat)
    return raised_wire_capacitance(length, radius, height)


def buried_wire_capacitance(
    length: ArrayLike, radius: ArrayLike, coat: ArrayLike, coat_eps: ArrayLike
) -> Array:
    """C = 2π εᵢε₀ l / ln((r+d)/r) in F, of a buried wire with insulation of thickness d."""
    span, r, d = positive("length", length), positive("radius", radius), positive("coat", coat)
    warn_unless(r + d <= _THIN * span, "for a wire at least ten times as long as its radius")
    return coaxial(span, r, d, positive("coat_eps", coat_eps))


def line_factor(length: Array | float, radius: Array | float) -> Array:
    return np.asarray(np.log(length / radius) / (np.pi * length))


def edge_gain(ratio: Array) -> Array:
    """C*/C₀ of a disc at `ratio` radii above the ground."""
    return np.asarray(1 + 4 * ratio / np.pi * (ratio - 1 - np.log(ratio)))


def cap_capacitance(radius: Array | float, coat: Array, eps: Array | float) -> Array:
    return np.asarray(2 * np.pi * epsilon_0 * eps * radius**2 / coat)


def wire_over_plane(length: Array | float, radius: Array | float, height: Array) -> Array:
    return np.asarray(2 * np.pi * epsilon_0 * length / np.arccosh(height / radius))


def coaxial(length: Array | float, radius: Array | float, coat: Array, eps: Array | float) -> Array:
    return np.asarray(2 * np.pi * epsilon_0 * eps * length / np.log1p(coat / radius))

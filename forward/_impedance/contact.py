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
    """Resistance factor K = 1/(2πr) in 1/m of a hemisphere, bare or thinly coated.

    `radius` is in m. In ground of resistivity ρ, the earth resistance is Kρ.
    """
    return 1 / (2 * np.pi * positive("radius", radius))


def shelled_hemisphere_resistance(
    radius: ArrayLike, thickness: ArrayLike, shell_rho: ArrayLike, rho: ArrayLike
) -> Array:
    """Earth resistance (Ω) of a hemispherical electrode inside a shell of other ground.

    R = ρ₁d/(2πr(r+d)) + ρ/(2π(r+d)), for the electrode's `radius` r and the shell's `thickness` d
    in m, and for ρ₁ = `shell_rho` and ρ = `rho` in Ω·m.
    """
    r, d = positive("radius", radius), positive("thickness", thickness)
    return np.asarray(
        (positive("shell_rho", shell_rho) * d / r + positive("rho", rho)) / (2 * np.pi * (r + d))
    )


def rod_factor(length: ArrayLike, radius: ArrayLike) -> Array:
    """Resistance factor K = ln(2l/r)/(2πl) in 1/m of a vertical rod.

    l is its `length` in the ground and r ≪ l its `radius`, in m. The earth resistance is Kρ.
    """
    depth, r = positive("length", length), positive("radius", radius)
    warn_unless(r <= _THIN * depth, "for a rod at least ten times as long as its radius")
    return np.asarray(np.log(2 * depth / r) / (2 * np.pi * depth))


def wire_factor(length: ArrayLike, radius: ArrayLike) -> Array:
    """Resistance factor K = ln(l/r)/(πl) in 1/m of a horizontal wire.

    The wire is bare and on the ground, or insulated and buried. l is its `length` and r ≪ l its
    `radius`, in m. The earth resistance is Kρ.
    """
    span, r = positive("length", length), positive("radius", radius)
    warn_unless(r <= _THIN * span, "for a wire at least ten times as long as its radius")
    return line_factor(span, r)


def raised_wire_factor(length: ArrayLike, height: ArrayLike) -> Array:
    """Resistance factor G = ln(l/2h)/(πl) in 1/m of a wire above the ground.

    l is its `length` and h ≪ l its `height`, in m. The earth resistance is Gρ.
    """
    span, h = positive("length", length), positive("height", height)
    warn_unless(2 * h <= _THIN * span, "for a wire at least twenty times as long as it is high")
    return line_factor(span, 2 * h)


def disc_factor(radius: ArrayLike, height: ArrayLike | None = None) -> Array:
    """Resistance factor in 1/m of a disc of `radius` r (m): K = 1/(4r) if it lies on the ground.

    At a `height` (m) it is G = 1/(4r*), with r* = r√(C*/C₀) and the capacitances of
    `disc_capacitance`. The earth resistance is the factor times ρ.
    """
    r = positive("radius", radius)
    if height is None:
        return np.asarray(1 / (4 * r))
    ratio = positive("height", height) / r
    warn_unless(ratio <= _EDGED_HEIGHT, f"for a disc no higher than {_EDGED_HEIGHT} radii")
    return np.asarray(1 / (4 * r * np.sqrt(edge_gain(ratio))))


def hemisphere_capacitance(radius: ArrayLike, coat: ArrayLike, coat_eps: ArrayLike) -> Array:
    """Capacitance C = 2π εᵢε₀ r²/d in F of a hemisphere with an insulating coat.

    r is the `radius` and d ≪ r the thickness of the `coat`, in m. εᵢ = `coat_eps` is the coat's
    relative permittivity.
    """
    r, d = positive("radius", radius), positive("coat", coat)
    warn_unless(d <= _THIN * r, "for a coat thinner than a tenth of the radius")
    return cap_capacitance(r, d, positive("coat_eps", coat_eps))


def disc_capacitance(radius: ArrayLike, height: ArrayLike, *, edges: bool = True) -> Array:
    """Capacitance (F) between the ground and a disc of `radius` r at a `height` h ≪ r, in m.

    With the field at the `edges`, C* = C₀ + 4ε₀r (k − 1 − ln k), where k = h/r. Without, it is that
    of parallel plates, C₀ = ε₀πr²/h.
    """
    r = positive("radius", radius)
    ratio, limit = positive("height", height) / r, _EDGED_HEIGHT if edges else _PLATE_HEIGHT
    warn_unless(ratio <= limit, f"for a disc no higher than {limit} radii")
    return np.asarray(epsilon_0 * np.pi * r / ratio * (edge_gain(ratio) if edges else 1))


def raised_wire_capacitance(length: ArrayLike, radius: ArrayLike, height: ArrayLike) -> Array:
    """Capacitance C = 2πε₀ l / arcosh(h/r) in F between a wire and the ground.

    l is the wire's `length`, r its `radius` and h ≪ l the `height` of its axis, in m.
    """
    span, r, h = positive("length", length), positive("radius", radius), positive("height", height)
    require(h > r, h, "the height of the wire's axis must exceed its radius")
    warn_unless(2 * h <= _THIN * span, "for a wire at least twenty times as long as it is high")
    return wire_over_plane(span, r, h)


def wet_wire_capacitance(length: ArrayLike, radius: ArrayLike, coat: ArrayLike) -> Array:
    """Capacitance (F) of an insulated wire that lies on wet ground.

    It is `raised_wire_capacitance` at the height `radius` + `coat`, where `coat` is the thickness
    of the insulation. Lengths are in m.
    """
    height = positive("radius", radius) + positive("coat", coat)
    return raised_wire_capacitance(length, radius, height)


def buried_wire_capacitance(
    length: ArrayLike, radius: ArrayLike, coat: ArrayLike, coat_eps: ArrayLike
) -> Array:
    """Capacitance C = 2π εᵢε₀ l / ln((r+d)/r) in F of a buried, insulated wire.

    l is its `length`, r its `radius` and d the thickness of its `coat`, in m. εᵢ = `coat_eps` is
    the coat's relative permittivity.
    """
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

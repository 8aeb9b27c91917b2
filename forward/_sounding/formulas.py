"""Closed forms and series for soundings with a finite MN. All broadcast over their arguments."""

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, non_negative, positive, require

_IMAGES_PER_BLOCK = 4096
_MOST_IMAGES = 50_000_000


def two_layer_resistivity(
    ab2: ArrayLike, mn2: ArrayLike, rho1: ArrayLike, rho2: ArrayLike, h: ArrayLike
) -> Array:
    """Apparent resistivity (Ω·m) of a symmetric array over two layers, by the image series.

    The potential is U(r) = (Iρ₁/2π) [1/r + 2 Σ kⁿ / √(r² + (2nh)²)], with k = (ρ₂−ρ₁)/(ρ₂+ρ₁) and
    the top layer's thickness h. Lengths are in m. `mn2 = 0` gives the ideal array, ρ₁ [1 + 2 Σ kⁿ /
    (1 + (4nh/AB)²)^1.5].
    """
    outer, inner = positive("AB/2", ab2), non_negative("MN/2", mn2)
    require(inner < outer, inner, "MN/2 must be smaller than AB/2")
    top, bottom = positive("rho1", rho1), positive("rho2", rho2)
    reflection = (bottom - top) / (bottom + top)
    return np.asarray(top * (1 + 2 * _images(inner / outer, reflection, positive("h", h) / outer)))


def resistivity_error(
    mn_over_ab: ArrayLike, ab_over_h: ArrayLike, rho2_over_rho1: ArrayLike
) -> Array:
    """The relative change δk = ρk/ρk_ideal − 1 of apparent resistivity that a finite MN causes.

    ρk is `two_layer_resistivity`, and ρk_ideal is the same with MN → 0.
    """
    h = 2 / positive("AB/h", ab_over_h)
    measured = two_layer_resistivity(1, _ratio(mn_over_ab), 1, rho2_over_rho1, h)
    return np.asarray(measured / two_layer_resistivity(1, 0, 1, rho2_over_rho1, h) - 1)


def field_error(
    mn_over_ab: ArrayLike, ab_over_h: ArrayLike = 1.0, rho2_over_rho1: ArrayLike = 1.0
) -> Array:
    """The relative error of ΔU/MN as a measure of the field at the centre of the array.

    δE = (1 + δk)/(1 − ξ²) − 1, with ξ = MN/AB and the `resistivity_error` δk. The defaults give
    uniform ground, where δE = ξ²/(1 − ξ²).
    """
    ratio = _ratio(mn_over_ab)
    return np.asarray(
        (1 + resistivity_error(ratio, ab_over_h, rho2_over_rho1)) / (1 - ratio**2) - 1
    )


def thin_sheet_resistivity(ab2: ArrayLike, mn2: ArrayLike, conductance: ArrayLike) -> Array:
    """Apparent resistivity (Ω·m) over a thin sheet of conductance S (siemens) on an insulator.

    ΔU = I/(πS) · ln((1+ξ)/(1−ξ)) with ξ = MN/AB. The ideal array gives (AB/2)/S.
    """
    outer = positive("AB/2", ab2)
    ratio = _ratio(non_negative("MN/2", mn2) / outer)
    averaging = np.divide(np.arctanh(ratio), ratio, out=np.ones_like(ratio), where=ratio > 0)
    return np.asarray(outer / positive("conductance", conductance) * (1 - ratio**2) * averaging)


def disc_potential_ratio(distance: ArrayLike, radius: ArrayLike) -> Array:
    """Potential of a disc electrode over that of a point source: arcsin(r₀/r) / (r₀/r).

    r₀ is the disc's radius, and r the distance from its centre along the surface, in m.
    """
    size = positive("the electrode radius", radius) / positive("the distance", distance)
    require(size <= 1, size, "the electrode radius over the distance must not exceed 1")
    return np.asarray(np.arcsin(size) / size)


def rod_potential_ratio(distance: ArrayLike, depth: ArrayLike) -> Array:
    """Potential of a rod electrode over that of a point source: arsinh(d/r) / (d/r).

    d is the depth of the rod's tip, and r the distance from the rod along the surface, in m.
    """
    size = positive("the electrode depth", depth) / positive("the distance", distance)
    return np.asarray(np.arcsinh(size) / size)


def _ratio(mn_over_ab: ArrayLike) -> Array:
    ratio = non_negative("MN/AB", mn_over_ab)
    require(ratio < 1, ratio, "MN/AB must be below 1")
    return ratio


def _images(ratio: Array, reflection: Array, h: Array) -> Array:
    """Σ kⁿ × (voltage of image n over that of the source), with lengths in units of AB/2."""
    ratio, reflection, h = (x[..., None] for x in np.broadcast_arrays(ratio, reflection, h))
    total = np.zeros(ratio.shape[:-1])
    for first in range(1, _MOST_IMAGES, _IMAGES_PER_BLOCK):
        n = np.arange(first, first + _IMAGES_PER_BLOCK)
        near, far = np.hypot(1 - ratio, 2 * n * h), np.hypot(1 + ratio, 2 * n * h)
        # 1/near − 1/far without the subtraction, so that MN = 0 needs no case of its own.
        terms = reflection**n * 2 * (1 - ratio**2) / (near * far * (near + far))
        total += terms.sum(axis=-1)
        if np.all(np.abs(terms[..., -1]) * n[-1] < 1e-12 * np.abs(0.5 + total)):
            return total
    raise InputError("the image series does not converge at this contrast; use Sounding")

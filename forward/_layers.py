"""A stack of layers: its parameters, derived quantities and DC resistivity transform."""

import numpy as np

from rhofit.forward._checks import Array, InputError
from rhofit.forward._operator import Parameter


def layer_parameters(layers: int) -> tuple[Parameter, ...]:
    """rho1…rhoN, then h1…h(N−1)."""
    if layers < 1:
        raise InputError(f"layers must be at least 1, not {layers}")
    resistivities = [Parameter(f"rho{i}", "Ω·m", 0) for i in range(1, layers + 1)]
    return (*resistivities, *(Parameter(f"h{i}", "m", 0) for i in range(1, layers)))


def layer_derived(layers: int) -> tuple[Parameter, ...]:
    """Depth to the base, conductance h/ρ and transverse resistance h·ρ of each finite layer."""
    units = {"depth": "m", "conductance": "S", "transverse_resistance": "Ω·m²"}
    return tuple(
        Parameter(f"{name}{i}", unit, 0) for name, unit in units.items() for i in range(1, layers)
    )


def derive_layers(rho: Array, thickness: Array) -> Array:
    return np.hstack([thickness.cumsum(axis=1), thickness / rho[:, :-1], thickness * rho[:, :-1]])


def resistivity_transform(rho: Array, thickness: Array, wavenumbers: Array) -> Array:
    """T(λ) at the surface, shaped (n_models, n_wavenumbers)."""
    # Carried as T/ρ of the layer at hand and updated in place: this loop is the cost of a fit.
    ratio = np.ones((len(rho), len(wavenumbers)))
    tanh, denominator = np.empty_like(ratio), np.empty_like(ratio)
    for i in reversed(range(thickness.shape[1])):
        ratio *= (rho[:, i + 1] / rho[:, i])[:, None]
        np.tanh(np.multiply(thickness[:, i, None], wavenumbers, out=tanh), out=tanh)
        np.multiply(ratio, tanh, out=denominator)
        denominator += 1
        ratio += tanh
        ratio /= denominator
    ratio *= rho[:, :1]
    return ratio


def transform_derivatives(rho: Array, thickness: Array, wavenumbers: Array) -> Array:
    """∂T/∂(rho1…, h1…), shaped (n_parameters, n_models, n_wavenumbers)."""
    layers = rho.shape[1]
    derivatives = np.empty((2 * layers - 1, len(rho), len(wavenumbers)))
    derivatives[layers - 1] = 1
    below = rho[:, -1:]
    for i in reversed(range(layers - 1)):
        own = rho[:, i, None]
        ratio = below / own
        tanh = np.tanh(thickness[:, i, None] * wavenumbers)
        inverse = 1 / (1 + ratio * tanh)
        passed_up = (1 - tanh * tanh) * inverse * inverse
        above = (ratio + tanh) * inverse
        derivatives[i + 1 : layers] *= passed_up
        derivatives[layers + i + 1 :] *= passed_up
        derivatives[i] = above - ratio * passed_up
        derivatives[layers + i] = (1 - ratio * ratio) * passed_up * (own * wavenumbers)
        below = own * above
    return derivatives

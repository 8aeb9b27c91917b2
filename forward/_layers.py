"""A stack of layers: its parameters, derived quantities and DC resistivity transform."""

from collections.abc import Iterable

import numpy as np

from rhofit._base.checks import Array, InputError
from rhofit.forward._operator import Operator, Parameter


def layer_parameters(layers: int) -> tuple[Parameter, ...]:
    """rho1…rhoN, then h1…h(N−1)."""
    if layers < 1:
        raise InputError(f"layers must be at least 1, not {layers}")
    resistivities = [Parameter(f"rho{i}", "Ω·m", 0) for i in range(1, layers + 1)]
    return (*resistivities, *(Parameter(f"h{i}", "m", 0) for i in range(1, layers)))


class LayeredOperator(Operator):
    """An operator whose parameters are rho1…rhoN (Ω·m), h1…h(N−1) (m), and then any `others`.

    For each layer above the half-space it derives the depth to its base (m), its conductance h/ρ
    (S) and its transverse resistance h·ρ (Ω·m²). A subclass calls this `__init__`, and defines
    `predict`.
    """

    def __init__(self, layers: int, others: Iterable[Parameter] = ()) -> None:
        self.layers, self.parameters = layers, (*layer_parameters(layers), *others)
        units = {"depth": "m", "conductance": "S", "transverse_resistance": "Ω·m²"}
        self.derived = tuple(
            Parameter(f"{name}{i}", unit, 0)
            for name, unit in units.items()
            for i in range(1, layers)
        )

    def split(self, values: Array) -> tuple[Array, Array]:
        """The resistivities and the thicknesses of a batch of models, from the top down."""
        return values[:, : self.layers], values[:, self.layers : 2 * self.layers - 1]

    def derive(self, values: Array) -> Array:
        rho, h = self.split(values)
        return np.hstack([h.cumsum(axis=1), h / rho[:, :-1], h * rho[:, :-1]])


def without_padding(rho: Array, thickness: Array) -> tuple[Array, Array]:
    """Without the deepest layers that in every model only repeat the one above."""
    differs = np.append(True, (rho[:, 1:] != rho[:, :-1]).any(axis=0))
    count = np.flatnonzero(differs)[-1] + 1
    return rho[:, :count], thickness[:, : count - 1]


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
    by_rho, by_thickness = derivatives[:layers], derivatives[layers:]
    tanh = np.tanh(thickness.T[:, :, None] * wavenumbers)
    # On the way up, each layer's own derivatives and the share that it passes on from below.
    passed = 1 - tanh * tanh
    by_rho[-1] = ratio = np.ones((len(rho), 1))
    for i in reversed(range(layers - 1)):
        ratio = ratio * (rho[:, i + 1] / rho[:, i])[:, None]
        inverse = 1 / (1 + ratio * tanh[i])
        passed[i] *= inverse * inverse
        through = ratio * passed[i]
        np.subtract(passed[i], ratio * through, out=by_thickness[i])
        ratio = (ratio + tanh[i]) * inverse
        np.subtract(ratio, through, out=by_rho[i])
    for i in range(1, layers - 1):
        passed[i] *= passed[i - 1]
    by_rho[1:] *= passed
    by_thickness[1:] *= passed[:-1]
    by_thickness *= rho.T[:-1, :, None] * wavenumbers
    return derivatives

"""The DC sounding over N layers."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError
from rhofit._base.threads import by_blocks
from rhofit.forward._hankel import HankelGrid
from rhofit.forward._layers import (
    LayeredOperator,
    resistivity_transform,
    transform_derivatives,
    without_padding,
)
from rhofit.forward._operator import Parameter
from rhofit.forward._sounding.arrays import Electrodes
from rhofit.forward._sounding.formulas import disc_potential_ratio, rod_potential_ratio

# Keeps the recursion's work arrays in the processor's cache.
_MODELS_PER_BLOCK = 128
# So large that T(λ) is ρ₁ whatever the layers.
_SURFACE_WAVENUMBER = 1e30


class Sounding(LayeredOperator):
    """Apparent resistivity (Ω·m) of `layers` layers, with the true MN on every reading.

    The parameters are rho1…rhoN and h1…h(N−1). `segments` numbers each reading's MN segment from
    0 and adds the factors shift1, shift2… that multiply those segments. `disc_radius` or
    `rod_depth` (m) gives the current electrodes a size, which corrects the top layer's 1/r term.
    """

    def __init__(
        self,
        electrodes: Electrodes,
        layers: int,
        *,
        segments: ArrayLike | None = None,
        disc_radius: float | None = None,
        rod_depth: float | None = None,
    ) -> None:
        self.electrodes = electrodes
        self._segments = None if segments is None else checked_segments(segments, len(electrodes))
        count = 0 if self._segments is None else self._segments.max() + 1
        shifts = (Parameter(f"shift{i + 1}", "", 0) for i in range(count))
        super().__init__(layers, shifts)
        wavenumbers, matrix = array_matrix(electrodes)
        self._wavenumbers = np.append(wavenumbers, _SURFACE_WAVENUMBER)
        self._matrix = np.vstack([matrix, _size_correction(electrodes, disc_radius, rod_depth)])

    def predict(self, values: Array) -> Array:
        rhoa = self._unshifted(values)
        return rhoa if self._segments is None else rhoa * self._shifts(values)

    def jacobian(self, values: Array) -> Array:
        derivatives = transform_derivatives(*self.split(values), self._wavenumbers)
        by_layer = (derivatives @ self._matrix).transpose(1, 2, 0)
        if self._segments is None:
            return np.asarray(by_layer)
        membership = np.eye(self._segments.max() + 1)[self._segments]
        # ρa is homogeneous of degree one in the resistivities, which saves a forward run.
        rhoa = by_layer[:, :, : self.layers] @ values[:, : self.layers, None]
        return np.concatenate([by_layer * self._shifts(values)[:, :, None], rhoa * membership], 2)

    def _shifts(self, values: Array) -> Array:
        return values[:, 2 * self.layers - 1 :][:, self._segments]

    def _unshifted(self, values: Array) -> Array:
        def block(models: Array) -> Array:
            stack = without_padding(*self.split(models))
            return np.asarray(resistivity_transform(*stack, self._wavenumbers) @ self._matrix)

        return by_blocks(block, values, _MODELS_PER_BLOCK)


def array_matrix(electrodes: Electrodes) -> tuple[Array, Array]:
    """Wavenumbers λ and the matrix M for which T(λ) @ M is each reading's apparent resistivity."""
    return _array_matrix(np.array([getattr(electrodes, name) for name in "abmn"]).tobytes())


# The stations of a survey, and the layer counts that `auto` tries, mostly share a geometry.
@lru_cache(maxsize=8)
def _array_matrix(positions: bytes) -> tuple[Array, Array]:
    electrodes = Electrodes(*np.frombuffer(positions).reshape(4, -1))
    distances, signs = electrodes.distances, electrodes.signs
    grid = HankelGrid(distances[signs != 0])
    weights = np.zeros((*distances.shape, len(grid.wavenumbers)))
    for rows, transform in ((electrodes.ideal, grid.field), (~electrodes.ideal, grid.potential)):
        if (used := rows[:, None] & (signs != 0)).any():
            weights[used] = transform(distances[used]) * signs[used][:, None]
    matrix = weights.sum(axis=1).T / electrodes.half_space_response
    matrix.flags.writeable = grid.wavenumbers.flags.writeable = False
    return grid.wavenumbers, matrix


def _size_correction(electrodes: Electrodes, radius: float | None, depth: float | None) -> Array:
    """What the size of A and B adds to the apparent resistivity, in units of ρ₁."""
    if radius is None and depth is None:
        return np.zeros(len(electrodes))
    if radius is not None and depth is not None:
        raise InputError("give a disc radius or a rod depth, not both")
    distances = np.minimum(electrodes.distances, 1e30)
    if radius is not None:
        if radius >= distances.min():
            raise InputError(
                f"discs of radius {radius:g} m would touch M or N, {distances.min():g} m away"
            )
        potential = disc_potential_ratio(distances, radius)
        field = 1 / np.sqrt(1 - (radius / distances) ** 2)
    else:
        assert depth is not None
        potential = rod_potential_ratio(distances, depth)
        field = 1 / np.hypot(1, depth / distances)
    ideal = electrodes.ideal[:, None]
    excess = np.where(ideal, (field - 1) / distances**2, (potential - 1) / distances)
    return np.asarray((electrodes.signs * excess).sum(axis=1) / electrodes.half_space_response)


def checked_segments(segments: ArrayLike, readings: int) -> Array:
    labels = np.array(segments)
    if labels.shape != (readings,) or labels.dtype.kind not in "iu" or labels.min() < 0:
        raise InputError(f"segments must be {readings} whole numbers from 0, one a reading")
    return labels

"""The two coupling models over layers, with the geometry folded into matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._ac import wires
from rhofit.forward._ac.formulas import propagation
from rhofit.forward._ac.kernels import galvanic_kernel, wire_kernel_derivatives, wire_kernels
from rhofit.forward._ac.layout import Layout, PublishedArray
from rhofit.forward._hankel import HankelGrid
from rhofit.forward._sounding.arrays import Electrodes
from rhofit.forward._sounding.operator import array_matrix

Bands = Mapping[float, Array]
"""The readings at each frequency."""

FITTED_OFFSETS = (0.05, 500.0)
OFFSET_NODES = np.geomspace(*FITTED_OFFSETS, 49)


class PublishedCoupling:
    def __init__(self, electrodes: Electrodes, bands: Bands) -> None:
        self.array, self._bands = PublishedArray(electrodes), bands
        self.wavenumbers, matrix = array_matrix(electrodes)
        self.matrices = {frequency: matrix[:, rows] for frequency, rows in bands.items()}

    def respond(self, rho: Array, thickness: Array, frequency: float, _: Array | None) -> Array:
        direct = galvanic_kernel(rho, thickness, self.wavenumbers) @ self.matrices[frequency]
        return np.asarray(
            direct * self.array.ratio(propagation(frequency / direct), self._bands[frequency])
        )


class CableCoupling:
    """Without an offset or a route, matrices for a range of offsets are interpolated."""

    def __init__(self, layout: Layout, bands: Bands, offset: Any, route: Any) -> None:
        offsets = OFFSET_NODES if offset is None and route is None else [offset]
        rules = [rule for each in offsets for rule in layout.cable_rules(each, route)]
        distances, table = wires.tabulated(rules)
        grid = HankelGrid(np.append(distances, layout.distances[layout.signs != 0]))
        self.wavenumbers = grid.wavenumbers
        galvanic = _galvanic_weights(layout, grid)
        inductive = ((table * distances) @ grid.potential(distances)).reshape(-1, *galvanic.shape)
        self.matrices = {f: (galvanic[rows], inductive[:, rows]) for f, rows in bands.items()}

    def respond(
        self, rho: Array, thickness: Array, frequency: float, offset: Array | None
    ) -> Array:
        galvanic, inductive = self.matrices[frequency]
        q, p = wire_kernels(rho, thickness, self.wavenumbers, frequency)
        induced = _applied(inductive[0], p) if offset is None else _at_offsets(inductive, p, offset)
        return (_applied(galvanic, q) + induced).T

    def with_derivatives(self, rho: Array, thickness: Array, frequency: float) -> Array:
        """(model, reading, ·) as in `wire_kernel_derivatives`, for a cable whose place is known."""
        galvanic, inductive = self.matrices[frequency]
        kernels = wire_kernel_derivatives(rho, thickness, self.wavenumbers, frequency)
        q, p = (x.reshape(-1, len(self.wavenumbers)) for x in kernels)
        flat = _applied(galvanic, q) + _applied(inductive[0], p)
        return np.asarray(flat.reshape(len(flat), -1, len(rho)).transpose(2, 0, 1))


def _galvanic_weights(layout: Layout, grid: HankelGrid) -> Array:
    """Rows that turn Q's kernel into each reading's apparent resistivity."""
    weights = np.zeros((*layout.distances.shape, len(grid.wavenumbers)))
    ideal = layout.electrodes.ideal[:, None]
    for rows, transform in ((ideal, grid.field), (~ideal, grid.potential)):
        if (used := rows & (layout.signs != 0)).any():
            weights[used] = transform(layout.distances[used])
    return np.asarray(np.einsum("re,rew->rw", layout.signs / layout.response[:, None], weights))


def _applied(weights: Array, kernel: Array) -> Array:
    """weights @ kernel.T as a real product, which is half the work of a complex one."""
    return np.asarray((weights @ np.ascontiguousarray(kernel.T).view(float)).view(complex))


def _at_offsets(weights: Array, kernel: Array, offset: Array) -> Array:
    position = np.log(offset / OFFSET_NODES[0]) / np.log(OFFSET_NODES[1] / OFFSET_NODES[0])
    first, shares = wires.stencil(position, len(OFFSET_NODES))
    induced = np.empty((weights.shape[1], len(kernel)), dtype=complex)
    for node in np.unique(first):
        models = first == node
        at_nodes = _applied(weights[node : node + wires.STENCIL], kernel[models])
        induced[:, models] = (at_nodes * shares[models].T[:, None, :]).sum(axis=0)
    return induced

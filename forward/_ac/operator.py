"""The sounding over N layers on alternating current."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError
from rhofit._base.threads import by_blocks
from rhofit.forward._ac.coupling import FITTED_OFFSETS, CableCoupling, PublishedCoupling
from rhofit.forward._ac.layout import Layout, chosen_ab_offset, chosen_coupling, per_reading
from rhofit.forward._impedance.formulas import relaxation
from rhofit.forward._layers import LayeredOperator, without_padding
from rhofit.forward._operator import Parameter
from rhofit.forward._sounding.arrays import Electrodes
from rhofit.forward._sounding.operator import checked_segments

# Keeps the recursion's work arrays in the processor's cache.
_MODELS_PER_BLOCK = 48


class AcSounding(LayeredOperator):
    """Complex apparent resistivity K·V/I (Ω·m) of `layers` layers, at each reading's `frequency`.

    K is the DC geometric factor, `frequency` is in Hz, and the time factor is exp(+iωt), so a
    voltage that leads the current has a positive phase. `modulus` drops the phase. The parameters
    are rho1…rhoN and h1…h(N−1); `segments` adds shift1, shift2… as in `Sounding`.

    `coupling` has no default, but a cable offset or route chooses "cable".

    "cable"
        Sunde's mutual impedance of grounded wires, with a straight wire from M to N along x.
        The cable runs parallel to it, `cable_offset` (m) away. Or it runs from A through the
        (x, y) corners of `cable_route` to B; a list of such routes gives one a reading. With
        neither, `cable_offset` is a parameter. The cable to a remote B leaves at right angles,
        from the middle of MN or from the last corner.
        A and B stand at y = `ab_offset` (m), and K is that of the true distances. It defaults to
        a stated `cable_offset`: one straight cable, with MN beside it. `ab_offset=0` keeps the
        four electrodes in line, with leads at right angles to the cable; that is the default
        with a route or a fitted offset.
    "published"
        The DC apparent resistivity times `four_pole_ratio` or `three_pole_ratio` at its own wave
        parameter.

    Each layer j in `polarizable`, counted from 1, gains mj, tauj and alphaj, and the resistivity
    ρ(ω) = rhoj [1 − m (1 − 1/(1 + (iωτ)^α))].
    """

    def __init__(
        self,
        electrodes: Electrodes,
        layers: int,
        *,
        frequency: ArrayLike,
        coupling: str | None = None,
        cable_offset: float | None = None,
        cable_route: ArrayLike | Sequence[ArrayLike] | None = None,
        ab_offset: float | None = None,
        polarizable: Sequence[int] = (),
        segments: ArrayLike | None = None,
        modulus: bool = False,
    ) -> None:
        self.electrodes, self._modulus = electrodes, modulus
        self._polarizable = _checked_layers(polarizable, layers)
        self._segments = None if segments is None else checked_segments(segments, len(electrodes))
        frequencies = per_reading("the frequency", frequency, len(electrodes))
        self._bands = {float(f): np.flatnonzero(frequencies == f) for f in np.unique(frequencies)}
        cable = chosen_coupling(coupling, cable_offset, cable_route, ab_offset) == "cable"
        ab_offset = chosen_ab_offset(cable_offset, ab_offset)
        self._coupling = (
            CableCoupling(Layout(electrodes, ab_offset), self._bands, cable_offset, cable_route)
            if cable
            else PublishedCoupling(electrodes, self._bands)
        )
        self._fits_offset = cable and cable_offset is None and cable_route is None
        count = 0 if self._segments is None else self._segments.max() + 1
        others = (
            *(p for layer in self._polarizable for p in _cole_cole_parameters(layer)),
            *(Parameter(f"shift{i + 1}", "", 0) for i in range(count)),
            *[Parameter("cable_offset", "m", *FITTED_OFFSETS)] * self._fits_offset,
        )
        super().__init__(layers, others)

    def predict(self, values: Array) -> Array:
        rhoa = np.empty((len(values), len(self.electrodes)), dtype=complex)
        # Models with like offsets share their interpolation matrices, so they go in one block.
        order = np.argsort(values[:, -1]) if self._fits_offset else np.arange(len(values))
        rhoa[order] = by_blocks(self._unshifted, values[order], _MODELS_PER_BLOCK)
        if self._segments is not None:
            rhoa *= values[:, 2 * self.layers - 1 + 3 * len(self._polarizable) + self._segments]
        return np.abs(rhoa) if self._modulus else rhoa

    def jacobian(self, values: Array) -> Array | None:
        coupling = self._coupling
        if self._polarizable or self._fits_offset or not isinstance(coupling, CableCoupling):
            return None
        # The readings themselves, and then their derivatives by the layers.
        both = np.empty((len(values), len(self.electrodes), 2 * self.layers), dtype=complex)
        for frequency, rows in self._bands.items():
            both[:, rows] = coupling.with_derivatives(*self.split(values), frequency)
        rhoa, slopes = both[:, :, :1], both[:, :, 1:]
        if self._segments is not None:
            shifts = values[:, 2 * self.layers - 1 + self._segments, None]
            membership = np.eye(self._segments.max() + 1)[self._segments]
            slopes = np.concatenate([slopes * shifts, rhoa * membership], axis=2)
        return (slopes * (np.abs(rhoa) / rhoa)).real if self._modulus else slopes

    def _unshifted(self, values: Array) -> Array:
        rhoa = np.empty((len(values), len(self.electrodes)), dtype=complex)
        offset = values[:, -1] if self._fits_offset else None
        for frequency, rows in self._bands.items():
            stack = without_padding(self._resistivities(values, frequency), self.split(values)[1])
            rhoa[:, rows] = self._coupling.respond(*stack, frequency, offset)
        return rhoa

    def _resistivities(self, values: Array, frequency: float) -> Array:
        if not self._polarizable:
            return values[:, : self.layers]
        rho = values[:, : self.layers].astype(complex)
        for i, layer in enumerate(self._polarizable):
            first = 2 * self.layers - 1 + 3 * i
            m, tau, alpha = values[:, first : first + 3].T
            rho[:, layer - 1] *= 1 - m * relaxation(np.array(2j * np.pi * frequency), tau, alpha)
        return rho


def _cole_cole_parameters(layer: int) -> tuple[Parameter, ...]:
    return (
        Parameter(f"m{layer}", "", 0, 1),
        Parameter(f"tau{layer}", "s", 0),
        Parameter(f"alpha{layer}", "", 0, 1),
    )


def _checked_layers(polarizable: Sequence[int], layers: int) -> tuple[int, ...]:
    named = np.atleast_1d(polarizable).tolist()
    for layer in named:
        if layer not in range(1, layers + 1):
            raise InputError(
                f"layer {layer} cannot be polarizable among {layers} layer{'s' * (layers > 1)}; "
                "count from 1, and give the number of layers"
            )
    return tuple(sorted({int(layer) for layer in named}))

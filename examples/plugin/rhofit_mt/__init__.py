"""The model `mt`: layered ground from a spectrum of the surface impedance E/H, in ohms.

The time factor is exp(+iωt), so uniform ground has a phase of +45°.
"""

import cmath
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rhofit import InputError
from rhofit.forward import LayeredOperator
from rhofit.plugin import LayeredModel, SpectrumReadings

Array = NDArray[Any]
MU0 = 4e-7 * math.pi


class SurfaceImpedance(LayeredOperator):
    """E/H (Ω) of a plane wave at each `frequency` (Hz), by Wait's recursion from the bottom up."""

    def __init__(self, frequency: Array, layers: int) -> None:
        super().__init__(layers)
        self.omega_mu = 2 * np.pi * MU0 * np.array(frequency)

    def predict(self, values: Array) -> Array:
        rho, thickness = self.split(values)
        intrinsic = np.sqrt(1j * self.omega_mu * rho.T[:, :, None])
        impedance: Array = intrinsic[-1]
        for i in reversed(range(self.layers - 1)):
            own, t = intrinsic[i], np.tanh(intrinsic[i] * (thickness[:, [i]] / rho[:, [i]]))
            impedance = own * (impedance + own * t) / (own + impedance * t)
        return impedance


def one_model(
    rho: Array, thickness: Array, layers: int, _: float, roots: Array, out: Array
) -> None:
    """ln |Z| and then the phase, for numba. `roots` has one row, of √(ωμ₀/2)."""
    count = roots.shape[1]
    for j in range(count):
        root = roots[0, j] * (1 + 1j)
        impedance = root * math.sqrt(rho[layers - 1])
        for i in range(layers - 2, -1, -1):
            own = root * math.sqrt(rho[i])
            echo = (impedance - own) * cmath.exp(-2 * own * (thickness[i] / rho[i]))
            impedance = own * (impedance + own + echo) / (impedance + own - echo)
        out[j], out[count + j] = math.log(abs(impedance)), cmath.phase(impedance)


class ImpedanceReadings(SpectrumReadings):
    def prepare(self, data: xr.Dataset, options: Mapping[str, Any]) -> xr.Dataset:
        data = super().prepare(data, options)
        if "real" in data and min(data["real"].median(), data["imag"].median()) <= 0:
            raise InputError(
                "over layers the phase lies between 0 and 90°, and here it does not. Use "
                "--phase-sign reverse if it is near −45°, or --reversed if it is near −135°"
            )
        return data


class Magnetotellurics(LayeredModel):
    name = "mt"
    readings = ImpedanceReadings(band=(1e-1, 1e4))
    # A conductive cover shows even where it is far thinner than the skin depth.
    shallowest_boundary = 0.02

    def operator(self, data: xr.Dataset, options: Mapping[str, Any]) -> SurfaceImpedance:
        return SurfaceImpedance(data["frequency"].values, options["layers"])

    def apparent(self, geometry: Mapping[str, Array], values: Array) -> tuple[Array, Array]:
        """The skin depth, and Cagniard's apparent resistivity."""
        omega_mu = 2 * np.pi * MU0 * geometry["frequency"]
        resistivity = np.abs(values) ** 2 / omega_mu
        return np.sqrt(2 * resistivity / omega_mu), resistivity

    def kernel(self, operator: Any, thinnest: float) -> tuple[Callable[..., None], Array]:
        return one_model, np.sqrt(operator.omega_mu / 2)

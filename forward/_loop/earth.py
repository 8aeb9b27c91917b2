"""The impedance of the wire and a layered earth to each current, with displacement currents."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.interpolate import make_interp_spline

from rhofit._base.checks import Array
from rhofit.forward._ground import Conductivity
from rhofit.forward._loop import sunde
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.nodes import ANGLE
from rhofit.forward._loop.outline import outline_of
from rhofit.forward._loop.published import MU0, Ground, shunt_admittance, skin_factor
from rhofit.forward._loop.site import Site


class Kernels:
    """What the outline's `Weights` multiply, at the nodes `s`, which lie at `ANGLE`.

    A loop of another size has the same weights, at wavenumbers that are smaller by that factor.
    """

    def __init__(self, loop: Layout, s: Array) -> None:
        self._loop, self._s, self._conductivity = loop, s, Conductivity(s, loop.ground)
        self._wavenumbers = outline_of(loop).wavenumbers

    def at(self, site: Site) -> tuple[Array, Array]:
        """Impedances per metre: those that currents and charges meet, shaped (model, which of the
        two, row of weights, node), and the insulation's for the mean capacitance."""
        s, loop, rows = self._s, self._loop, len(self._wavenumbers) + 2
        layers = [self._conductivity(x[:, None], site.permittivity, site.soil) for x in site.rho.T]
        kernels = np.empty((len(site.rho), 2, rows, len(s)), dtype=complex)
        lengths = (x.astype(float) for x in (site.thickness, site.height[:, 0], site.size[:, 0]))
        sunde.fill(self._wavenumbers, s, np.stack(layers, axis=2), *lengths, kernels)
        # The static weights are for the stated height; another changes only the nearest field.
        height = loop.height * site.size
        wire = site.wire_resistance
        if loop.skin_effect:
            wire = wire * np.exp(_skin_table()(np.log(np.abs(s) * MU0 / (np.pi * wire))))
        kernels[:, 0, -1] = wire + s * (MU0 / (2 * np.pi) * np.log(2 * height / site.wire_radius))
        kernels[:, 1, -1] = kernels[:, 1, -2] * (np.log(height / site.height) / np.pi)
        leakage = shunt_admittance(s, Ground(site.rho, site.capacitance, site.alpha))
        return kernels, 1 / (leakage * site.size**2)


@cache
def _skin_table() -> Callable[[Array], Array]:
    """ln of the wire's impedance over its resistance against ln |q²|: Bessel functions are slow."""
    logs = np.arange(-30, 30, 0.1)
    factors = skin_factor(np.exp((logs + 1j * ANGLE) / 2))
    table: Callable[[Array], Array] = make_interp_spline(logs, np.log(factors))
    return table

"""The impedance of the wire and a layered earth to each current, with displacement currents."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.interpolate import make_interp_spline

from rhofit._base.checks import Array
from rhofit.forward._ground import Conductivity
from rhofit.forward._induction import carried_up, complex_tanh, vertical_wavenumber
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.modal import EPS0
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
        self._wavenumbers = outline_of(loop).wavenumbers[:, None, None]

    def at(self, site: Site) -> tuple[Array, Array, Array]:
        """Impedances per metre: those that currents meet and those that charges meet, each shaped
        (row of weights, model, node), and the insulation's for the mean capacitance."""
        s, loop = self._s, self._loop
        series, shunt = self._sunde(site)
        series[:-1] *= s * MU0
        # The static weights are for the stated height; another changes only the nearest field.
        height = loop.height * site.size
        wire = site.wire_resistance
        if loop.skin_effect:
            wire = wire * np.exp(_skin_table()(np.log(np.abs(s) * MU0 / (np.pi * wire))))
        series[-1] = wire + s * (MU0 / (2 * np.pi) * np.log(2 * height / site.wire_radius))
        shunt[-1] = shunt[-2] * (np.log(height / site.height) / np.pi)
        shunt *= site.size**-2
        leakage = shunt_admittance(s, Ground(site.rho, site.capacitance, site.alpha))
        return series, shunt, 1 / (leakage * site.size**2)

    def _sunde(self, site: Site) -> tuple[Array, Array]:
        """Sunde's P/sμ₀ and Q less their limits at large λ, then those limits, then a spare row."""
        s, wavenumbers = self._s, self._wavenumbers / site.size
        admittivity = np.array(
            [self._conductivity(rho[:, None], site.permittivity, site.soil) for rho in site.rho.T]
        )
        squares, thickness = wavenumbers**2, site.thickness.T[:, :, None]
        te, tm = _surface(squares, s * MU0, admittivity, thickness)
        air = vertical_wavenumber(squares, s * s * MU0 * EPS0)
        te += air
        np.reciprocal(te, out=te)
        tm += s * EPS0 * np.reciprocal(air)
        np.reciprocal(tm, out=tm)
        tm -= te * (s * MU0)
        induction, spreading = np.empty((2, len(te) + 2, *te.shape[1:]), dtype=complex)
        induction[-2], spreading[-2] = 0.5, 1 / (admittivity[0] + s * EPS0)
        decay = np.exp(-2 * wavenumbers * site.height)
        te -= 0.5 / wavenumbers
        np.multiply(te, decay * wavenumbers, out=induction[:-2])
        tm *= 1 / wavenumbers
        tm -= spreading[-2]
        np.multiply(tm, decay, out=spreading[:-2])
        return induction, spreading


def weighted(weights: Array, kernel: Array) -> Array:
    """(column of weights, model, node)."""
    flat = weights.T @ kernel.reshape(len(kernel), -1).view(float)
    return np.asarray(flat.view(complex).reshape(-1, *kernel.shape[1:]))


def _surface(
    squares: Array, s_mu: Array, admittivity: Array, thickness: Array
) -> tuple[Array, ...]:
    """The TE wavenumber and the TM admittance at the surface."""
    te = vertical_wavenumber(squares, s_mu * admittivity[-1])
    tm = admittivity[-1] * np.reciprocal(te)
    for own, depth in zip(admittivity[-2::-1], thickness[::-1], strict=True):
        u = vertical_wavenumber(squares, s_mu * own)
        tanh = complex_tanh(u, depth)
        te, tm = carried_up(te, u, tanh), carried_up(tm, own * np.reciprocal(u), tanh)
    return te, tm


@cache
def _skin_table() -> Callable[[Array], Array]:
    """ln of the wire's impedance over its resistance against ln |q²|: Bessel functions are slow."""
    logs = np.arange(-30, 30, 0.1)
    factors = skin_factor(np.exp((logs + 1j * ANGLE) / 2))
    table: Callable[[Array], Array] = make_interp_spline(logs, np.log(factors))
    return table

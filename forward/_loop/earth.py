"""What the wire and a layered earth set against each current, with displacement currents."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from rhofit._base.checks import Array
from rhofit.forward._ground import constant_conductivity
from rhofit.forward._induction import carried_up, complex_tanh, vertical_wavenumber
from rhofit.forward._layers import layer_parameters
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.modal import EPS0
from rhofit.forward._loop.nodes import ANGLE
from rhofit.forward._loop.outline import Weights, outline_of
from rhofit.forward._loop.published import GROUND, MU0, Ground, shunt_admittance, skin_factor
from rhofit.forward._operator import Parameter

SETTINGS = (
    Parameter("permittivity", "", 1),
    Parameter("wire_radius", "m", 0),
    Parameter("wire_resistance", "Ω/m", 0),
    Parameter("height", "m", 0),
)
"""Stated in a `Loop`, and parameters of the full model so that a fit can doubt them."""


def full_parameters(layers: int) -> tuple[Parameter, ...]:
    earth = GROUND[:1] if layers == 1 else layer_parameters(layers)
    return (*earth, *GROUND[1:], *SETTINGS, Parameter("terminal_capacitance", "F", 0))


class Site(NamedTuple):
    """A batch of the `full_parameters`: a column each, or one for each layer."""

    rho: Array
    thickness: Array
    capacitance: Array
    alpha: Array
    permittivity: Array
    wire_radius: Array
    wire_resistance: Array
    height: Array
    terminal_capacitance: Array

    @classmethod
    def of(cls, values: Array, layers: int) -> "Site":
        rest = values.T[2 * layers - 1 : 2 * layers + 6, :, None]
        return cls(values[:, :layers], values[:, layers : 2 * layers - 1], *rest)


class Couplings:
    """Impedances per metre at the nodes `s`, which lie at `ANGLE`, for the pairs in `weights`.

    The first pairs are the currents of wavenumbers `own` with themselves; the wire adds to those.
    """

    def __init__(self, loop: Layout, s: Array, weights: Weights, own: Array) -> None:
        wavenumbers = outline_of(loop).wavenumbers
        self._loop, self._wavenumbers, self._s = loop, wavenumbers, s
        self._weights, self._squares = weights, own[:, None, None] ** 2
        self._air = np.sqrt(wavenumbers[:, None, None] ** 2 + s * s * MU0 * EPS0)
        self._air_admittance = s * EPS0 / self._air

    def at(self, site: Site) -> tuple[Array, Array]:
        """The series impedance and the one that charges meet, each shaped (pair, model, node)."""
        s, count = self._s, len(self._squares)
        induction, spreading = self._kernels(site)
        series = _weighted(self._weights.induction, induction) * (s * MU0)
        shunt = _weighted(self._weights.spreading, spreading)
        # The static weights are for the stated height; another changes only the nearest field.
        lifted = np.log(self._loop.height / site.height) / np.pi
        inductance = MU0 / (2 * np.pi) * np.log(2 * self._loop.height / site.wire_radius)
        wire = site.wire_resistance
        if self._loop.skin_effect:
            wire = wire * np.exp(_skin_table()(np.log(np.abs(s) * MU0 / (np.pi * wire))))
        series[:count] += wire + s * inductance
        insulation = 1 / shunt_admittance(s, Ground(site.rho, site.capacitance, site.alpha))
        shunt[:count] += self._squares * (insulation + lifted * spreading[-1])
        return series, shunt

    def _kernels(self, site: Site) -> tuple[Array, Array]:
        """Sunde's P/sμ₀ and Q less their limits at large λ, and in a last row those limits."""
        s, wavenumbers = self._s, self._wavenumbers[:, None, None]
        admittivity = constant_conductivity(s, site.rho.T[:, :, None], site.permittivity)
        te, tm = _surface(wavenumbers**2, s * MU0, admittivity, site.thickness.T[:, :, None])
        te += self._air
        np.reciprocal(te, out=te)
        tm += self._air_admittance
        np.reciprocal(tm, out=tm)
        tm -= te * (s * MU0)
        induction, spreading = np.empty((2, len(te) + 1, *te.shape[1:]), dtype=complex)
        induction[-1], spreading[-1] = 0.5, 1 / (admittivity[0] + s * EPS0)
        decay = np.exp(-2 * wavenumbers * site.height)
        te -= 0.5 / wavenumbers
        np.multiply(te, decay * wavenumbers, out=induction[:-1])
        tm *= 1 / wavenumbers
        tm -= spreading[-1]
        np.multiply(tm, decay, out=spreading[:-1])
        return induction, spreading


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


def _weighted(weights: Array, kernel: Array) -> Array:
    flat = weights.T @ kernel.reshape(len(kernel), -1).view(float)
    return np.asarray(flat.view(complex).reshape(-1, *kernel.shape[1:]))


@cache
def _skin_table() -> Callable[[Array], Array]:
    """ln of the wire's impedance over its resistance against ln |q²|: Bessel functions are slow."""
    logs = np.arange(-30, 30, 0.1)
    factors = skin_factor(np.exp((logs + 1j * ANGLE) / 2))
    table: Callable[[Array], Array] = make_interp_spline(logs, np.log(factors))
    return table

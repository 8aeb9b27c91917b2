"""The published model of a loop: two shorted transmission lines, each half the perimeter long."""

from typing import NamedTuple

import numpy as np
from scipy.special import ive

from rhofit._base.checks import Array
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.series import Frequencies, quick_exp
from rhofit.forward._operator import Parameter

MU0 = 4e-7 * np.pi
OMEGA_REF = 2 * np.pi * 1e4
MUTUAL_CONSTANT = 24e-7
_LEAKAGE = 1e-11
_LARGE_ARGUMENT = 1e4
_POLE_STEPS = 14
GROUND = (
    Parameter("rho", "Ω·m", 0),
    Parameter("capacitance", "F/m", 0),
    Parameter("alpha", "", 0, 1),
)


class Ground(NamedTuple):
    """The unknowns of a batch of models, each as a column."""

    rho: Array
    capacitance: Array
    alpha: Array

    @classmethod
    def of(cls, values: Array) -> "Ground":
        return cls(*values.T[:3, :, None])


class Response(NamedTuple):
    shape: Array
    """Current at each position over that entering the wire: (position, model, frequency)."""
    impedance: Array
    """Between the terminals, without a damping resistor: (model, frequency)."""


def wire_impedance(loop: Layout, s: Array) -> Array:
    """Internal impedance per metre of a round wire."""
    if not loop.skin_effect:
        return np.full(s.shape, loop.wire_resistance, dtype=complex)
    return loop.wire_resistance * skin_factor(np.sqrt(s * MU0 / (np.pi * loop.wire_resistance)))


def skin_factor(q: Array) -> Array:
    """(q/2) I₀(q)/I₁(q)."""
    large = np.abs(q) > _LARGE_ARGUMENT
    moderate = np.where(large, 1, q)
    ratio = np.where(large, 1 + 0.5 / q, ive(0, moderate) / ive(1, moderate))
    return q / 2 * ratio


def shunt_admittance(s: Array, ground: Ground) -> Array:
    return np.asarray(
        _LEAKAGE + OMEGA_REF * ground.capacitance * np.exp(ground.alpha * np.log(s / OMEGA_REF))
    )


def external_impedance(loop: Layout, s: Array, rho: Array) -> Array:
    """Per metre: the wire with its image at a complex depth, and the other half of the loop."""
    depth = np.sqrt(rho) / np.sqrt(s * MU0)
    height = loop.height + depth * loop.earth_return
    z = s * MU0 / (2 * np.pi) * np.log(2 * height / loop.wire_radius)
    if not loop.mutual_coupling:
        return z
    w = np.sqrt(9 + 4 * loop.area / np.pi / depth**2)
    return np.asarray(z + s * mutual_inductance(loop) * (3 - w) / (3 + w))


def mutual_inductance(loop: Layout) -> float:
    """What the coupling of the two halves takes from the inductance per metre, at most."""
    radius = np.sqrt(loop.area / np.pi)
    return float(MUTUAL_CONSTANT * radius * np.exp(-3 * loop.height / radius) / loop.perimeter)


def standing_wave(exponent: Array, positions: Array) -> tuple[Array, Array]:
    """cosh Γ(l − x)/cosh Γl and tanh Γl for `exponent` = Γl, from decaying exponentials."""
    half_way = quick_exp(-exponent)
    round_trip = half_way * half_way
    scale = np.reciprocal(1 + round_trip)
    shape = np.empty((len(positions), *exponent.shape), dtype=complex)
    for row, position in zip(shape, np.minimum(positions, 1 - positions), strict=True):
        if position == 0:
            row[...] = 1
        elif position == 0.5:
            np.multiply(half_way, 2 * scale, out=row)
        else:
            waves = quick_exp(-2 * position * exponent) + quick_exp((2 * position - 2) * exponent)
            np.multiply(waves, scale, out=row)
    return shape, (1 - round_trip) * scale


class PublishedLine:
    def __init__(self, loop: Layout, frequencies: Frequencies, positions: Array) -> None:
        self._loop, self._frequencies, self._positions = loop, frequencies, positions
        self._wire = wire_impedance(loop, frequencies.nodes)

    def respond(self, values: Array) -> Response:
        s, spread, ground = self._frequencies.nodes, self._frequencies.spread, Ground.of(values)
        root_z = np.sqrt(self._wire + external_impedance(self._loop, s, ground.rho))
        root_y = np.sqrt(shunt_admittance(s, ground))
        # Γ/s varies slowly, so it interpolates better than Γ.
        exponent = spread(root_z * root_y * (self._loop.perimeter / 2 / s)) * self._frequencies.s
        shape, tanh = standing_wave(exponent, self._positions)
        return Response(shape, spread(2 * root_z / root_y) * tanh)


def published_pole(loop: Layout, ground: Ground) -> Array:
    """The s, as a column, at which the open loop rings: Γl = iπ/2."""
    s = np.full(ground.rho.shape, 2j * np.pi / loop.typical_period)
    for _ in range(_POLE_STEPS):
        z = wire_impedance(loop, s) + external_impedance(loop, s, ground.rho)
        s = towards_pole(s, z, shunt_admittance(s, ground), loop.perimeter)
    return s


def towards_pole(s: Array, z: Array, y: Array, perimeter: float) -> Array:
    """One step of the iteration s = iπ/(P√(LC)), with the complex L = z/s and C = y/s."""
    return 1j * np.pi / (perimeter * np.sqrt(z / s) * np.sqrt(y / s))

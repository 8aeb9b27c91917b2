"""A single-turn loop on the ground: its description, and what follows from it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, positive
from rhofit.forward._loop import published as line
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.modal import ModalLine, modal_pole
from rhofit.forward._loop.published import Ground, PublishedLine
from rhofit.forward._loop.series import Frequencies
from rhofit.forward._operator import Parameter

GROUND = (
    Parameter("rho", "Ω·m", 0),
    Parameter("capacitance", "F/m", 0),
    Parameter("alpha", "", 0, 1),
)


class LineParameters(NamedTuple):
    """Per metre: z = resistance + iω·inductance and y = conductance + iω·capacitance."""

    resistance: Array
    inductance: Array
    conductance: Array
    capacitance: Array


class Ringing(NamedTuple):
    """The current rings as e^(−t/decay_time) cos 2π·frequency·t; Q = π·frequency·decay_time."""

    frequency: Array
    decay_time: Array
    quality_factor: Array
    matching_resistance: Array
    """The resistor (Ω) across the terminals that ends the current soonest."""


@dataclass(frozen=True, kw_only=True)
class Loop(Layout):
    """A single-turn loop of insulated wire over uniform ground, in SI units.

    side, radius
        Give one: the side of a square, the two sides of a rectangle, or the radius of a circle.
    wire_radius, wire_resistance, height
        The conductor's radius, its DC resistance per metre, and its axis's height above ground.
    damping
        The resistor (Ω) across the terminals, if there is one.
    coupling
        "published": two shorted transmission lines. "modal": a ring of the same perimeter, from
        first principles, on ground of relative `permittivity`.
    earth_return, skin_effect, mutual_coupling
        Without them the wire's image lies in a perfect conductor, its resistance is that at DC,
        and the two halves of the loop do not couple. The modal model always couples them.

    The methods take the ground's resistivity `rho` (Ω·m), and the wire's `capacitance` C (F/m) and
    exponent `alpha` in y = G + ω₀C(iω/ω₀)^α, with ω₀ = 2π·10 kHz. Arrays of them broadcast.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.coupling == "modal" and not self.mutual_coupling:
            raise InputError("mutual coupling can be switched off only in the published model")
        over_conductor = line.MU0 / (2 * np.pi) * math.log(2 * self.height / self.wire_radius)
        bare = self.coupling == "published" and self.mutual_coupling and not self.earth_return
        if bare and over_conductor <= line.mutual_inductance(self):
            raise InputError(
                "without the earth return, mutual coupling makes the inductance of so low a wire "
                "negative; switch both off"
            )

    def line_parameters(
        self, frequency: ArrayLike, *, rho: ArrayLike, capacitance: ArrayLike, alpha: ArrayLike = 1
    ) -> LineParameters:
        """R (Ω/m), L (H/m), G (S/m) and C (F/m) of the published model at `frequency` (Hz)."""
        if self.coupling != "published":
            raise InputError("only the published model is a line with parameters per metre")
        omega = 2 * np.pi * positive("the frequency", frequency)
        s, *unknowns = np.broadcast_arrays(1j * omega, *_checked(rho, capacitance, alpha))
        z = line.wire_impedance(self, s) + line.external_impedance(self, s, unknowns[0])
        y = line.shunt_admittance(s, Ground(*unknowns))
        return LineParameters(z.real, z.imag / omega, y.real, y.imag / omega)

    def ringing(self, *, rho: ArrayLike, capacitance: ArrayLike, alpha: ArrayLike = 1) -> Ringing:
        """The fundamental of the open loop, whatever its `damping`: frequency (Hz), decay (s), Q.

        For constant line parameters the frequency is 1/(2P√(LC)) and the matching resistor
        2√(L/C). The latter is evaluated as 2π/(P|y|) at the ringing frequency.
        """
        columns = np.broadcast_arrays(*_checked(rho, capacitance, alpha))
        ground = Ground(*(column.reshape(-1, 1) for column in columns))
        with np.errstate(all="ignore"):
            s = pole(self, ground)
        if not np.all((s.real < 0) & (s.imag > -s.real)):
            raise InputError("the loop is too heavily damped to ring at these values")
        admittance = np.abs(line.shunt_admittance(1j * s.imag, ground))
        matching = 2 * np.pi / (self.perimeter * admittance)
        values = (s.imag / (2 * np.pi), -1 / s.real, -0.5 * s.imag / s.real, matching)
        return Ringing(*(value.reshape(columns[0].shape)[()] for value in values))

    def lumped_ringing(
        self, *, rho: ArrayLike, capacitance: ArrayLike, alpha: ArrayLike = 1
    ) -> Ringing:
        """The same for one coil LP and one capacitor CP, the circuit often assumed for a loop.

        With the line parameters at the true ringing frequency, it rings at 1/(2πP√(LC)), π times
        too slowly, and is critically damped by ½√(L/C), a quarter of the matching resistor.
        """
        given: dict[str, Any] = {"rho": rho, "capacitance": capacitance, "alpha": alpha}
        r, inductance, g, c = self.line_parameters(self.ringing(**given).frequency, **given)
        rate = 0.5 * (r / inductance + g / c)
        squared = (self.perimeter**-2 + r * g) / (inductance * c) - rate**2
        if np.any(squared <= 0):
            raise InputError("the lumped circuit is too heavily damped to ring at these values")
        omega = np.sqrt(squared)
        critical = 0.5 * np.sqrt(inductance / c)
        return Ringing(omega / (2 * np.pi), 1 / rate, omega / (2 * rate), critical)


def make_line(loop: Loop, frequencies: Frequencies, positions: Array) -> PublishedLine | ModalLine:
    return (ModalLine if loop.coupling == "modal" else PublishedLine)(loop, frequencies, positions)


def pole(loop: Loop, ground: Ground) -> Array:
    return (modal_pole if loop.coupling == "modal" else line.published_pole)(loop, ground)


def _checked(rho: ArrayLike, capacitance: ArrayLike, alpha: ArrayLike) -> tuple[Array, ...]:
    return positive("rho", rho), positive("capacitance", capacitance), GROUND[2].check(alpha)

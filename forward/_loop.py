"""A single-turn loop on the ground: its description, and what follows from it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rhofit.forward import _loop_line as line
from rhofit.forward._checks import Array, InputError, positive, require_known
from rhofit.forward._loop_line import Ground, PublishedLine
from rhofit.forward._loop_modal import ModalLine, modal_pole
from rhofit.forward._loop_series import Frequencies
from rhofit.forward._operator import Parameter

COUPLINGS = ("published", "modal")
GROUND = (
    Parameter("rho", "Ω·m", 0),
    Parameter("capacitance", "F/m", 0),
    Parameter("alpha", "", 0, 1),
)
# Waves run along a wire on the ground at about a third of the speed of light.
_TYPICAL_SPEED = 1e8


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
class Loop:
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

    side: float | tuple[float, float] | None = None
    radius: float | None = None
    wire_radius: float
    wire_resistance: float
    height: float
    damping: float | None = None
    coupling: str = "published"
    permittivity: float = 10.0
    earth_return: bool = True
    skin_effect: bool = True
    mutual_coupling: bool = True

    def __post_init__(self) -> None:
        if (self.side is None) == (self.radius is None):
            raise InputError("give the loop's side (--side) or its radius (--radius), one of them")
        needed = ("wire_radius", "wire_resistance", "height", "permittivity")
        for name in (*needed, "radius", "damping"):
            if name in needed or getattr(self, name) is not None:
                value = positive(name.replace("_", " "), getattr(self, name))
                if value.ndim:
                    raise InputError(f"{name.replace('_', ' ')} must be one number")
                object.__setattr__(self, name, float(value))
        if self.side is not None:
            sides = positive("the side", self.side).ravel().tolist()
            if len(sides) not in (1, 2):
                raise InputError("give one side for a square, or two for a rectangle")
            object.__setattr__(self, "side", sides[0] if len(sides) == 1 else tuple(sides))
        require_known("coupling", [self.coupling], COUPLINGS)
        self._check_proportions()

    def _check_proportions(self) -> None:
        if self.height < self.wire_radius:
            raise InputError(
                f"the height of the wire's axis, {self.height:g} m, is less than its radius, "
                f"{self.wire_radius:g} m; both are in metres"
            )
        if self.height > self.perimeter / 50:
            raise InputError(
                f"a height of {self.height:g} m is not small beside a perimeter of "
                f"{self.perimeter:g} m, as the models need; both are in metres"
            )
        if self.coupling == "modal" and not self.mutual_coupling:
            raise InputError("mutual coupling can be switched off only in the published model")
        over_conductor = line.MU0 / (2 * np.pi) * math.log(2 * self.height / self.wire_radius)
        bare = self.coupling == "published" and self.mutual_coupling and not self.earth_return
        if bare and over_conductor <= line.mutual_inductance(self):
            raise InputError(
                "without the earth return, mutual coupling makes the inductance of so low a wire "
                "negative; switch both off"
            )

    @property
    def perimeter(self) -> float:
        if self.radius is not None:
            return 2 * math.pi * self.radius
        return float(2 * np.resize(np.array(self.side), 2).sum())

    @property
    def area(self) -> float:
        if self.radius is not None:
            return math.pi * self.radius**2
        return float(np.resize(np.array(self.side), 2).prod())

    @property
    def typical_period(self) -> float:
        """The ringing period (s) to within a factor of about two: 20 ns a metre of perimeter."""
        return 2 * self.perimeter / _TYPICAL_SPEED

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

"""A single-turn loop on the ground: its description, and what follows from it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, positive
from rhofit.forward._loop import published as line
from rhofit.forward._loop.full import FullLine, full_pole
from rhofit.forward._loop.layout import Layout
from rhofit.forward._loop.modal import ModalLine, modal_pole
from rhofit.forward._loop.published import GROUND, Ground, PublishedLine, Response
from rhofit.forward._loop.series import Frequencies
from rhofit.forward._loop.site import nominal_values

_LINES: dict[str, type[PublishedLine | ModalLine]] = {
    "published": PublishedLine,
    "modal": ModalLine,
}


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
    """A single-turn loop of insulated wire on the ground, in SI units.

    side, radius, corners
        Give one: the side of a square or the two sides of a rectangle, the radius of a circle, or
        the x and y of each corner in the order of the wire.
    wire_radius, wire_resistance, height
        The conductor's radius, its DC resistance per metre, and its axis's height above ground.
    damping
        The resistor (Ω) across the terminals, if there is one.
    coupling
        "published": two shorted transmission lines. "modal": a ring of the same perimeter, from
        first principles, on ground of relative `permittivity`. "full": the true outline, with
        displacement currents. Its operators add the parameters terminal_capacitance (F),
        permittivity, wire_radius, wire_resistance and height; a call may leave them out.
    layers
        1 to 3, in the full model. With several, rho1… and h1… replace rho in its operators.
    terminals
        Their distance (m) from a corner along the first side, in the full model.
    ground, uneven, uncertain_size
        In the full model, these add parameters that a call may leave out. "soil" adds those of a
        ground whose ρ and ε change with frequency; rho is then the value at 100 Hz. An uneven
        wire's capacitance varies along it, by wander times the Fourier terms wander_cos1… and
        wander_sin1…. The last adds size, the factor by which the loop is larger than stated.
    earth_return, skin_effect, mutual_coupling
        Without them the wire's image lies in a perfect conductor, its resistance is that at DC,
        and the two halves of the loop do not couple. The full model needs the first, and only
        the published one can do without the last.

    The methods take a uniform ground's `rho` (Ω·m), and the wire's `capacitance` C (F/m) and
    exponent `alpha` in y = G + ω₀C(iω/ω₀)^α, with ω₀ = 2π·10 kHz. Arrays of them broadcast.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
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
        """Frequency (Hz), decay time (s) and Q of the open loop's fundamental mode.

        The `damping` resistor is ignored. For constant line parameters and a perimeter P, the
        frequency is 1/(2P√(LC)) and the matching resistor 2√(L/C). The latter is evaluated as
        2π/(P|y|) at the ringing frequency.
        """
        columns = np.broadcast_arrays(*_checked(rho, capacitance, alpha))
        ground = Ground(*(column.reshape(-1, 1) for column in columns))
        uniform = replace(self, layers=1)
        stated = [np.full_like(ground.rho, x) for x in nominal_values(uniform).values()]
        with np.errstate(all="ignore"):
            s = pole(uniform, np.hstack([*ground, *stated]))
        if not np.all((s.real < 0) & (s.imag > -s.real)):
            raise InputError("the loop is too heavily damped to ring at these values")
        admittance = np.abs(line.shunt_admittance(1j * s.imag, ground))
        matching = 2 * np.pi / (self.perimeter * admittance)
        values = (s.imag / (2 * np.pi), -1 / s.real, -0.5 * s.imag / s.real, matching)
        return Ringing(*(value.reshape(columns[0].shape)[()] for value in values))

    def lumped_ringing(
        self, *, rho: ArrayLike, capacitance: ArrayLike, alpha: ArrayLike = 1
    ) -> Ringing:
        """`ringing` for one coil LP and one capacitor CP, the circuit often assumed for a loop.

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


def spectrum_line(loop: Loop, s: Array) -> PublishedLine | ModalLine | FullLine:
    if loop.coupling == "full":
        return FullLine.for_spectrum(loop, s)
    return _LINES[loop.coupling](loop, Frequencies.exactly(s), np.empty(0))


class SeriesLines:
    """The loop's response at the frequencies of several Fourier series."""

    def __init__(self, loop: Loop, series: Sequence[Frequencies], positions: Array) -> None:
        self._lines: list[tuple[PublishedLine | ModalLine | FullLine, int]] = []
        for _, alike in groupby(series, key=lambda each: len(each.s)):
            if loop.coupling == "full":
                # Series of one length share the work at the nodes.
                rows = np.array([each.s for each in alike])
                self._lines.append((FullLine.for_series(loop, rows, positions), len(rows)))
            else:
                self._lines += [(_LINES[loop.coupling](loop, each, positions), 1) for each in alike]

    def respond(self, values: Array) -> Iterator[Response]:
        for each, count in self._lines:
            shape, impedance = each.respond(values)
            length = impedance.shape[-1] // count
            for first in range(0, count * length, length):
                own = ..., slice(first, first + length)
                yield Response(shape[own], impedance[own])


def pole(loop: Loop, values: Array) -> Array:
    """The s at which the open loop rings, as a column, for a batch of its `site_parameters`."""
    if loop.coupling == "full":
        return full_pole(loop, values)
    return (modal_pole if loop.coupling == "modal" else line.published_pole)(
        loop, Ground.of(values)
    )


def _checked(rho: ArrayLike, capacitance: ArrayLike, alpha: ArrayLike) -> tuple[Array, ...]:
    return positive("rho", rho), positive("capacitance", capacitance), GROUND[2].check(alpha)

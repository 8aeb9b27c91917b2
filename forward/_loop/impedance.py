"""The impedance at a loop's terminals, and what both of the loop's operators share."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, positive
from rhofit.forward._loop.circuit import Circuit
from rhofit.forward._loop.earth import Site
from rhofit.forward._loop.loop import Loop, nominal_values, pole, site_parameters, spectrum_line
from rhofit.forward._operator import Operator, Parameter

# Keeps the work arrays in the processor's cache.
_MODELS_PER_BLOCK = 48


class LoopOperator(Operator):
    loop: Loop
    nominal: dict[str, float]
    """The values of the parameters that a call may leave out."""
    derived = (Parameter("ring_frequency", "Hz", 0), Parameter("decay_time", "s", 0))

    def __call__(self, **values: ArrayLike) -> Array:
        return super().__call__(**{**self.nominal, **values})

    def derive(self, values: Array) -> Array:
        s = pole(self.loop, values)
        return np.hstack([np.abs(s.imag) / (2 * np.pi), 1 / np.abs(s.real)])

    def _circuit(self, values: Array) -> Circuit:
        loop = self.loop
        if loop.coupling != "full":
            return Circuit(loop.damping, loop.wire_resistance * loop.perimeter)
        site = Site.of(values, loop.layers)
        resistance = site.wire_resistance * loop.perimeter
        return Circuit(loop.damping, resistance, site.terminal_capacitance)


class LoopImpedance(LoopOperator):
    """The complex impedance (Ω) between the terminals of `loop` at each `frequency` (Hz).

    It is 2√(z/y)·tanh(P√(zy)/2) in the published model, in parallel with the damping resistor if
    there is one. An inductive phase is positive. The parameters are rho, capacitance and alpha,
    and those that the full model adds (see `Loop`).
    """

    def __init__(self, loop: Loop, frequency: ArrayLike) -> None:
        self.loop, self.parameters, self.nominal = loop, site_parameters(loop), nominal_values(loop)
        self._s = 2j * np.pi * vector("frequency", positive("the frequency", frequency))
        self._line = spectrum_line(loop, self._s)

    def predict(self, values: Array) -> Array:
        impedance = np.vstack([self._line.respond(values[at]).impedance for at in blocks(values)])
        return np.asarray(impedance * self._circuit(values).divider(self._s, impedance))


def blocks(values: Array) -> Iterator[slice]:
    return (slice(i, i + _MODELS_PER_BLOCK) for i in range(0, len(values), _MODELS_PER_BLOCK))


def vector(name: str, values: Array) -> Array:
    if values.ndim > 1 or not values.size:
        raise InputError(f"the {name} must be a list of numbers, not of shape {values.shape}")
    return np.atleast_1d(values)

"""The impedance at a loop's terminals, and what both of the loop's operators share."""

from string import digits

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, positive
from rhofit._base.threads import by_blocks
from rhofit.forward._ground import SOIL
from rhofit.forward._loop.circuit import Circuit
from rhofit.forward._loop.loop import Loop, pole, spectrum_line
from rhofit.forward._loop.published import GROUND
from rhofit.forward._loop.site import Site, nominal_values, site_parameters
from rhofit.forward._loop.switch import SHAPE
from rhofit.forward._loop.wander import SINES, TERMS, UNEVENNESS, WANDER, unevenness
from rhofit.forward._operator import Operator, Parameter, Structure

# Keeps the work arrays in the processor's cache.
MODELS_PER_BLOCK = 64
_RINGING = Parameter("ring_frequency", "Hz", 0), Parameter("decay_time", "s", 0)
_PINNED = {"capacitance", "alpha", "capacitor", "esr"}
_PINNED |= {"current", "t0", "baseline", "gain", "delay", "offset"}
_STEP = 1e-6
_SCALES = {"terminal_capacitance": 1e-9, "esr": 1.0} | {parameter.name: 10.0 for parameter in SHAPE}
_SCALES |= dict.fromkeys(("current", "baseline", "gain", "offset"), 1.0)
_SCALES |= {parameter.name: 1.0 for parameter in (*SOIL, *WANDER)}


class LoopOperator(Operator):
    nominal: dict[str, float]
    """The values of the parameters that a call may leave out."""
    derived: tuple[Parameter, ...] = _RINGING

    def __init__(self, loop: Loop) -> None:
        conductances = (Parameter(f"conductance{i}", "S", 0) for i in range(1, loop.layers))
        self.loop, self.derived = loop, (*_RINGING, *[UNEVENNESS] * loop.uneven, *conductances)

    @property
    def _structure(self) -> Structure:  # type: ignore[override]
        """The ringing's frequency and decay pin the capacitances and the losses."""
        pinned = tuple(p.name for p in self.parameters if {p.name, p.name.rstrip(digits)} & _PINNED)
        return Structure(pinned, (WANDER[0].name,), TERMS, SINES, ("dispersion", "polarisation"))

    def __call__(self, **values: ArrayLike) -> Array:
        return super().__call__(**{**self.nominal, **values})

    def derive(self, values: Array) -> Array:
        s = pole(self.loop, values)
        wire = [unevenness(Site.of(values, self.loop).wander)] if self.loop.uneven else []
        layers = self.loop.layers
        conductances = values[:, layers : 2 * layers - 1] / values[:, : layers - 1]
        return np.hstack([np.abs(s.imag) / (2 * np.pi), 1 / np.abs(s.real), *wire, conductances])

    def jacobian(self, values: Array) -> Array | None:
        """Differences, with steps that stay above rounding where a parameter is zero."""
        if self.loop.coupling != "full":
            return None
        scales = _SCALES | dict.fromkeys(("t0", "delay", "ramp"), self.loop.typical_period)
        least = [scales.get(p.name, scales.get(p.name.rstrip(digits), 0)) for p in self.parameters]
        steps = _STEP * np.maximum(np.abs(values), least)
        steps *= np.where(values + steps > [p.upper for p in self.parameters], -1, 1)
        # The site's parameters come last, so that the rows before them share its work.
        moves = np.eye(values.shape[1] + 1, values.shape[1])[::-1]
        moved = values[:, None] + steps[:, None] * moves
        predicted = self.predict(moved.reshape(-1, values.shape[1])).reshape(
            len(values), len(moves), -1
        )
        return np.asarray((predicted[:, :0:-1] - predicted[:, :1]).swapaxes(1, 2) / steps[:, None])

    def _circuit(self, values: Array) -> Circuit:
        loop = self.loop
        if loop.coupling != "full":
            return Circuit(loop.damping, loop.wire_resistance * loop.perimeter)
        site = Site.of(values, loop)
        resistance = site.wire_resistance * site.size * loop.perimeter
        return Circuit(loop.damping, resistance, site.terminal_capacitance)


class LoopImpedance(LoopOperator):
    """The complex impedance (Ω) between the terminals of `loop` at each `frequency` (Hz).

    It is 2√(z/y)·tanh(P√(zy)/2) in the published model, in parallel with the damping resistor if
    there is one. An inductive phase is positive. The parameters are rho, capacitance and alpha,
    and those that the full model adds (see `Loop`).
    """

    parameters: tuple[Parameter, ...] = GROUND

    def __init__(self, loop: Loop, frequency: ArrayLike) -> None:
        super().__init__(loop)
        self.parameters, self.nominal = site_parameters(loop), nominal_values(loop)
        self._s = 2j * np.pi * vector("frequency", positive("the frequency", frequency))
        self._line = spectrum_line(loop, self._s)

    def predict(self, values: Array) -> Array:
        impedance = by_blocks(lambda x: self._line.respond(x).impedance, values, MODELS_PER_BLOCK)
        return np.asarray(impedance * self._circuit(values).divider(self._s, impedance))


def vector(name: str, values: Array) -> Array:
    if values.ndim > 1 or not values.size:
        raise InputError(f"the {name} must be a list of numbers, not of shape {values.shape}")
    return np.atleast_1d(values)

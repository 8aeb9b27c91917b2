"""The operator for an insulated wire on the ground."""

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, positive
from rhofit.forward._impedance.contact import line_factor
from rhofit.forward._impedance.formulas import (
    REFERENCE,
    cole_cole_line,
    imaginary_power,
    laplace,
)
from rhofit.forward._operator import Operator, Parameter

_LINE = (
    Parameter("capacitance", "F/m", 0),
    Parameter("alpha", "", 0, 1),
    Parameter("earth_resistance", "Ω", 0),
    Parameter("shunt", "Ω", 0),
)
_STRAY = (Parameter("stray_capacitance", "F", 0),)
_GROUNDING = (Parameter("grounding_capacitance", "F", 0), Parameter("grounding_alpha", "", 0, 1))
_SERIES = (Parameter("wire_resistance", "Ω/m", 0), Parameter("inductance", "H/m", 0))
_ONE_HERTZ = 2 * np.pi


class WireLine(Operator):
    """`line_impedance` (Ω) of a wire of the given `length` (m), and what laying it adds.

    stray
        The leads' `stray_capacitance` (F) across the terminals.
    complex_grounding
        In series with the `shunt`, the electrode's surface, whose admittance is
        ω₁ · `grounding_capacitance` · (iω/ω₁)^`grounding_alpha`, with ω₁ = 2π · 1 Hz. Fits keep
        that capacitance above the wire's own at 1 Hz.
    distributed
        A transmission line, with `wire_resistance` (Ω/m) and `inductance` (H/m) along it.

    Derived: `x` and `tau` of Z = R̃ + (iωX)^−α = R̃ [1 + (iωτ)^−α] and, if the wire's `height` (m)
    is given, the ground's resistivity `rho` = R̃ πl / ln(l/2h).
    """

    parameters: tuple[Parameter, ...] = _LINE

    def __init__(
        self,
        frequency: ArrayLike,
        length: float,
        *,
        height: float | None = None,
        stray: bool = False,
        complex_grounding: bool = False,
        distributed: bool = False,
    ) -> None:
        self._s = np.atleast_1d(laplace(frequency))
        self._length = float(positive("length", length))
        if height is not None and not 0 < 20 * height <= length:
            raise InputError(
                f"the height must be positive and under a twentieth of the length, not {height:g} m"
            )
        self._factor = None if height is None else line_factor(length, 2 * height)
        self.parameters = (
            _LINE + _STRAY * stray + _GROUNDING * complex_grounding + _SERIES * distributed
        )
        ground = [] if height is None else [Parameter("rho", "Ω·m", 0)]
        self.derived = (Parameter("tau", "s", 0), Parameter("x", "s·Ω^(−1/α)", 0), *ground)

    def predict(self, values: Array) -> Array:
        capacitance, alpha, resistance, shunt, *extras = values.T[:, :, None]
        line = self._s, capacitance * self._length, alpha, resistance
        if not extras:
            return cole_cole_line(*line, shunt)
        named = {p.name: x for p, x in zip(self.parameters[len(_LINE) :], extras, strict=True)}
        leak, end = 1 / cole_cole_line(*line, np.array(np.inf)), self._far_end(shunt, named)
        if "inductance" in named:
            series = (named["wire_resistance"] + self._s * named["inductance"]) * self._length
            admittance = _line_admittance(series, leak, end)
        else:
            admittance = leak + end
        return np.asarray(1 / (admittance + self._s * named.get("stray_capacitance", 0)))

    def derive(self, values: Array) -> Array:
        capacitance, alpha, resistance = values.T[:3]
        x = (capacitance * self._length * REFERENCE) ** (1 / alpha) / REFERENCE
        ground = [] if self._factor is None else [resistance / self._factor]
        return np.column_stack([resistance ** (1 / alpha) * x, x, *ground])

    def margins(self, values: Array) -> Array:
        """Wire and electrode have the same form and could swap, so the latter is the larger."""
        if _GROUNDING[0] not in self.parameters:
            return super().margins(values)
        wire = values[:, 0] * self._length * (REFERENCE / _ONE_HERTZ) ** (1 - values[:, 1])
        return np.asarray(np.log(values[:, self.parameters.index(_GROUNDING[0])] / wire)[:, None])

    def _far_end(self, shunt: Array, named: dict[str, Array]) -> Array:
        """The grounding's admittance."""
        if "grounding_alpha" not in named:
            return 1 / shunt
        power = imaginary_power(self._s.imag / _ONE_HERTZ, named["grounding_alpha"])
        surface = _ONE_HERTZ * named["grounding_capacitance"] * power
        return np.asarray(surface / shunt / (surface + 1 / shunt))


def _line_admittance(series: Array, leak: Array, end: Array) -> Array:
    """At the start of a uniform line with these totals, loaded by the admittance `end`."""
    turn = np.sqrt(series * leak) + 1e-100
    shrinkage = np.tanh(turn) / turn
    return np.asarray((end + leak * shrinkage) / (1 + end * series * shrinkage))

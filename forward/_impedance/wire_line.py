"""The operator for an insulated wire on the ground."""

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, positive
from rhofit.forward._impedance.contact import line_factor
from rhofit.forward._impedance.formulas import (
    REFERENCE,
    STRAY,
    imaginary_power,
    insulation_impedance,
    laplace,
)
from rhofit.forward._induction import complex_tanh
from rhofit.forward._operator import Operator, Parameter

_LINE = (
    Parameter("capacitance", "F/m", 0),
    Parameter("alpha", "", 0, 1),
    Parameter("earth_resistance", "Ω", 0),
    Parameter("shunt", "Ω", 0),
)
_GROUNDING = (Parameter("grounding_capacitance", "F", 0), Parameter("grounding_alpha", "", 0, 1))
_SERIES = (Parameter("wire_resistance", "Ω/m", 0), Parameter("inductance", "H/m", 0))
_ONE_HERTZ = 2 * np.pi
Columns = dict[str, Array]
"""A batch's values by name, each a column."""


def wire_factor_at(length: float, height: float) -> float:
    if not 0 < 20 * height <= length:
        raise InputError(
            f"the height must be positive and under a twentieth of the length, not {height:g} m"
        )
    return float(line_factor(length, 2 * height))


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
        self._factor = None if height is None else wire_factor_at(length, height)
        self.parameters = (
            _LINE + (STRAY,) * stray + _GROUNDING * complex_grounding + _SERIES * distributed
        )
        ground = [] if height is None else [Parameter("rho", "Ω·m", 0)]
        self.derived = (Parameter("tau", "s", 0), Parameter("x", "s·Ω^(−1/α)", 0), *ground)

    def predict(self, values: Array) -> Array:
        named = self._columns(values)
        return self._at_meter(named, self._admittance(named, named["earth_resistance"]))

    def derive(self, values: Array) -> Array:
        named = self._columns(values)
        named |= self._ground(named)
        power = 1 / named["alpha"]
        named["x"] = (named["capacitance"] * self._length * REFERENCE) ** power / REFERENCE
        named["tau"] = named["earth_resistance"] ** power * named["x"]
        return np.hstack([named[quantity.name] for quantity in self.derived])

    def margins(self, values: Array) -> Array:
        """Keeps the electrode's capacitance above the wire's, lest the two swap roles."""
        if _GROUNDING[0] not in self.parameters:
            return super().margins(values)
        wire = values[:, 0] * self._length * (REFERENCE / _ONE_HERTZ) ** (1 - values[:, 1])
        return np.asarray(np.log(values[:, self.parameters.index(_GROUNDING[0])] / wire)[:, None])

    def _columns(self, values: Array) -> Columns:
        return {p.name: x for p, x in zip(self.parameters, values.T[:, :, None], strict=True)}

    def _ground(self, named: Columns) -> Columns:
        """What follows from the parameters that describe the ground."""
        return {} if self._factor is None else {"rho": named["earth_resistance"] / self._factor}

    def _admittance(self, named: Columns, earth: Array) -> Array:
        """Between the wire's near end and distant ground, with `earth` (Ω) behind its coat."""
        total = named["capacitance"] * self._length
        leak = 1 / (earth + insulation_impedance(self._s, total, named["alpha"]))
        end = self._far_end(named)
        if "inductance" not in named:
            return np.asarray(leak + end)
        series = (named["wire_resistance"] + self._s * named["inductance"]) * self._length
        return _line_admittance(series, leak, end)

    def _at_meter(self, named: Columns, admittance: Array) -> Array:
        return np.asarray(1 / (admittance + self._s * named.get(STRAY.name, 0)))

    def _far_end(self, named: Columns) -> Array:
        """The grounding's admittance."""
        shunt = named["shunt"]
        if "grounding_alpha" not in named:
            return 1 / shunt
        power = imaginary_power(self._s.imag / _ONE_HERTZ, named["grounding_alpha"])
        surface = _ONE_HERTZ * named["grounding_capacitance"] * power
        return np.asarray(surface / shunt / (surface + 1 / shunt))


def _line_admittance(series: Array, leak: Array, end: Array) -> Array:
    """At the start of a uniform line with these totals, loaded by the admittance `end`."""
    turn = np.sqrt(series * leak) + 1e-100
    shrinkage = complex_tanh(turn, 1.0) / turn
    return np.asarray((end + leak * shrinkage) / (1 + end * series * shrinkage))

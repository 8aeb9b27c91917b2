"""The operator for an insulated wire on the ground."""

import numpy as np
from numpy.typing import ArrayLike

from rhofit._base.checks import Array, InputError, positive
from rhofit.forward._impedance.contact import line_factor
from rhofit.forward._impedance.formulas import REFERENCE, cole_cole_line, laplace
from rhofit.forward._operator import Operator, Parameter


class WireLine(Operator):
    """`line_impedance` (Ω) of a wire of the given `length` (m).

    Derived: `x` and `tau` of Z = R̃ + (iωX)^−α = R̃ [1 + (iωτ)^−α] and, if the wire's `height` (m)
    is given, the ground's resistivity `rho` = R̃ πl / ln(l/2h).
    """

    parameters = (
        Parameter("capacitance", "F/m", 0),
        Parameter("alpha", "", 0, 1),
        Parameter("earth_resistance", "Ω", 0),
        Parameter("shunt", "Ω", 0),
    )

    def __init__(self, frequency: ArrayLike, length: float, *, height: float | None = None) -> None:
        self._s = np.atleast_1d(laplace(frequency))
        self._length = float(positive("length", length))
        if height is not None and not 0 < 20 * height <= length:
            raise InputError(
                f"the height must be positive and under a twentieth of the length, not {height:g} m"
            )
        self._factor = None if height is None else line_factor(length, 2 * height)
        ground = [] if height is None else [Parameter("rho", "Ω·m", 0)]
        self.derived = (Parameter("tau", "s", 0), Parameter("x", "s·Ω^(−1/α)", 0), *ground)

    def predict(self, values: Array) -> Array:
        capacitance, alpha, resistance, shunt = values.T[:, :, None]
        return cole_cole_line(self._s, capacitance * self._length, alpha, resistance, shunt)

    def derive(self, values: Array) -> Array:
        capacitance, alpha, resistance, _ = values.T
        x = (capacitance * self._length * REFERENCE) ** (1 / alpha) / REFERENCE
        ground = [] if self._factor is None else [resistance / self._factor]
        return np.column_stack([resistance ** (1 / alpha) * x, x, *ground])

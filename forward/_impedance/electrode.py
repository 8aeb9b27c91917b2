"""The operator for a capacitive electrode."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import epsilon_0

from rhofit._base.checks import Array, InputError, positive, require_known
from rhofit.forward._ground import Conductivity
from rhofit.forward._impedance import contact, love
from rhofit.forward._impedance.formulas import STRAY, exact_disc, laplace
from rhofit.forward._operator import Operator, Parameter

SHAPES = ("disc", "wire", "buried-wire", "hemisphere")


class CapacitiveElectrode(Operator):
    """Impedance (Ω) of an insulated electrode over ground of given `rho` and relative `eps`.

    The parameter `height` (m) is the gap under a "disc", the height of a "wire"'s axis, or the
    thickness of the insulation, of permittivity `coat_eps`, on a "buried-wire" or a "hemisphere".
    Wires need a `length`. A disc is `exact`, or else the published approximation.

    With `ground="soil"`, rho is the value at 100 Hz and eps the limit at high frequency, and the
    parameters of docs/ground.md follow. `stray` adds the leads' `stray_capacitance` (F).
    """

    def __init__(
        self,
        frequency: ArrayLike,
        shape: str,
        radius: float,
        *,
        length: float | None = None,
        coat_eps: float | None = None,
        exact: bool = True,
        ground: str = "constant",
        stray: bool = False,
    ) -> None:
        require_known("shape", [shape], SHAPES)
        for name, value, needed in (
            ("length", length, "wire" in shape),
            ("coat_eps", coat_eps, shape in ("buried-wire", "hemisphere")),
        ):
            if needed != (value is not None):
                raise InputError(f"the shape {shape} {'needs' if needed else 'takes no'} {name}")
        self.shape, self.exact = shape, exact and shape == "disc"
        self._s = np.atleast_1d(laplace(frequency))
        self._radius = float(positive("radius", radius))
        self._length = float(positive("length", 1.0 if length is None else length))
        self._coat_eps = float(positive("coat_eps", 1.0 if coat_eps is None else coat_eps))
        if length is not None and length <= 2 * radius:
            raise InputError(f"a wire of radius {radius:g} m must be longer than {length:g} m")
        heights = {
            "disc": (love.LOWEST * radius, love.HIGHEST * radius) if exact else (0, np.inf),
            "wire": (radius, self._length / 2),
        }.get(shape, (0, np.inf))
        self._conductivity, self._stray = Conductivity(self._s, ground), stray
        self.parameters = (
            Parameter("rho", "Ω·m", 0),
            Parameter("eps", "", 1),
            Parameter("height", "m", *heights),
            *self._conductivity.parameters,
            *[STRAY] * stray,
        )

    def predict(self, values: Array) -> Array:
        rho, eps, height = values.T[:3, :, None]
        conductivity = self._conductivity(rho, eps, values[:, 3 : values.shape[1] - self._stray])
        if self.exact:
            own = exact_disc(self._s, self._radius, height / self._radius, conductivity)
        else:
            capacitance, factor = self._lumped(height)
            own = 1 / (self._s * capacitance) + factor / conductivity
        return np.asarray(own / (1 + own * self._s * values[:, -1:])) if self._stray else own

    def _lumped(self, height: Array) -> tuple[Array, Array | float]:
        r, length = self._radius, self._length
        if self.shape == "disc":
            gain = contact.edge_gain(height / r)
            return epsilon_0 * np.pi * r**2 / height * gain, 1 / (4 * r * np.sqrt(gain))
        if self.shape == "wire":
            return contact.wire_over_plane(length, r, height), contact.line_factor(
                length, 2 * height
            )
        if self.shape == "buried-wire":
            return contact.coaxial(length, r, height, self._coat_eps), contact.line_factor(
                length, r
            )
        return contact.cap_capacitance(r, height, self._coat_eps), 1 / (2 * np.pi * r)

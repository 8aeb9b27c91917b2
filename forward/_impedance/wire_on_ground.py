"""The operator for a wire on ground that has a permittivity, and may be dispersive."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import mu_0

from rhofit._base.checks import Array, require_known
from rhofit.forward._ground import Conductivity
from rhofit.forward._impedance.formulas import REFERENCE
from rhofit.forward._impedance.wire_line import Columns, WireLine, wire_factor_at
from rhofit.forward._operator import Parameter

TERMINALS = ("stake", "dipole", "unknown")
_RHO, _RESISTANCE = Parameter("rho", "Ω·m", 0), Parameter("earth_resistance", "Ω", 0)
_SHARES = (Parameter("earth_return_share", "", 0), Parameter("distributed_share", "", 0))
# Where only the size of a wire's factor matters, and not its value.
_TYPICAL_HEIGHT_PER_LENGTH = 1e-4
_LEAST_RHO = 1e-30


def dipole_factor(length: float, height: float) -> float:
    """G of either wire of a dipole. The other wire, in line with it, lowers G by ln 2/(πl)."""
    return wire_factor_at(length, height) - float(np.log(2) / (np.pi * length))


class WireOnGround(WireLine):
    """A `WireLine` whose earth resistance is Gρ̂(s), measured against another `terminal`.

    "stake"
        An electrode of `stake_factor` K (1/m) adds Kρ̂ in series. Derived: R̃ = (G + K)ρ.
    "unknown"
        The same, but R̃ is the parameter. ρ is derived if the wire's `height` is given.
    "dipole"
        A second, equal wire doubles the impedance. Each has the `wire_factor` G, and R̃ = Gρ.

    Along a distributed line the current returns at the complex depth √(ρ̂/sμ₀), so the inductance
    is L − η μ₀/4π · ln(sρ/ω_ref ρ̂). η is the `earth_return_share`, which is 1 for an endless line.
    G holds for an even charge, which a resonance does not have. So only the `distributed_share` of
    Gρ̂ lies along the line, and the rest in series with it.
    """

    def __init__(
        self,
        frequency: ArrayLike,
        length: float,
        *,
        ground: str,
        terminal: str,
        height: float | None = None,
        **extras: bool,
    ) -> None:
        require_known("terminal", [terminal], TERMINALS)
        line = WireLine(frequency, length, height=height, **extras)
        self._s, self._length = line._s, length
        self._conductivity = Conductivity(self._s, ground)
        self._own_factor = wire_factor_at(length, height or _TYPICAL_HEIGHT_PER_LENGTH * length)
        size, follows = (_RESISTANCE, _RHO) if terminal == "unknown" else (_RHO, _RESISTANCE)
        self.parameters = (
            *(size if own == _RESISTANCE else own for own in line.parameters),
            *_SHARES * extras.get("distributed", False),
            Parameter("wire_factor" if terminal == "dipole" else "stake_factor", "1/m", 0),
            Parameter("eps", "", 0),
            *self._conductivity.parameters,
        )
        self.derived = (*line.derived[:2], *[follows] * (height is not None))

    def predict(self, values: Array) -> Array:
        named = self._columns(values)
        soil = values[:, len(self.parameters) - len(self._conductivity.parameters) :]
        rho = np.maximum(self._ground(named)["rho"], _LEAST_RHO)
        resistivity = 1 / self._conductivity(rho, named["eps"], soil)
        if "inductance" in named:
            rise = mu_0 / (4 * np.pi) * _logarithm(self._s / REFERENCE * rho / resistivity)
            named["inductance"] = named["inductance"] - named["earth_return_share"] * rise
        own = named.get("wire_factor", self._own_factor) * resistivity
        along = own * named.get("distributed_share", 1)
        wire = 1 / self._admittance(named, along) + (own - along)
        other = named["stake_factor"] * resistivity if "stake_factor" in named else wire
        return self._at_meter(named, 1 / (wire + other))

    def _ground(self, named: Columns) -> Columns:
        factor = named.get("wire_factor", self._own_factor) + named.get("stake_factor", 0)
        if "rho" in named:
            return {"rho": named["rho"], "earth_resistance": factor * named["rho"]}
        return {"rho": named["earth_resistance"] / factor}


def _logarithm(z: Array) -> Array:
    """Several times as fast as NumPy's complex one."""
    return np.asarray(np.log(np.abs(z)) + 1j * np.angle(z))

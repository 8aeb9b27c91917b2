"""What lies across a loop's terminals, and what is recorded."""

from dataclasses import dataclass

import numpy as np

from rhofit._base.checks import Array
from rhofit.forward._loop.layout import Layout

SIGNALS = {"current": "A", "voltage": "V", "rogowski": "V"}
ROGOWSKI_INDUCTANCE = 1e-6


@dataclass(frozen=True)
class Circuit:
    """The circuit of one trace. The arrays are columns, or plain numbers."""

    damping: float | None
    resistance: Array | float
    """The DC resistance of the whole wire."""
    terminal_capacitance: Array | float = 0.0
    capacitor: Array | None = None
    esr: Array | float = 0.0

    def divider(self, s: Array, impedance: Array) -> Array | float:
        """The share of the source's current that enters a wire of this `impedance`."""
        across = s * self.terminal_capacitance + (0 if self.damping is None else 1 / self.damping)
        if self.capacitor is not None:
            across = across + s / (s * self.esr + 1 / self.capacitor)
        return np.reciprocal(1 + impedance * across) if across.any() else 1.0

    def transfer(self, signal: str, s: Array, shape: Array, impedance: Array) -> Array:
        """The signal for a source that drives a steady ampere through the wire."""
        entering = self.divider(s, impedance)
        if self.damping is not None:
            entering = entering * (1 + self.resistance / self.damping)
        if signal == "rogowski":
            return np.asarray(shape * entering * (ROGOWSKI_INDUCTANCE * s))
        return np.asarray((impedance if signal == "voltage" else shape) * entering)

    def steady(self, signal: str) -> Array | float:
        return {"current": 1.0, "voltage": self.resistance, "rogowski": 0.0}[signal]


def typical_period(loop: Layout, capacitor: float) -> float:
    """`loop.typical_period` with a capacitor (F) across the terminals."""
    lumped = 2 * np.pi * np.sqrt(loop.typical_inductance * capacitor)
    return float(np.hypot(loop.typical_period, lumped))

"""The built-in models. Each module named here defines `MODEL`, and is imported on first use."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rhofit._models.base import Model

REGISTRY = {
    "sounding": ("sounding.model", "DC sounding over layers, with the true MN."),
    "ac-sounding": ("ac.model", "Sounding over layers on alternating current."),
    "wire-line": ("spectra.wire_line", "Impedance of an insulated wire on the ground."),
    "electrode": ("spectra.electrode", "Impedance of a capacitive electrode."),
    "cole-cole": ("spectra.cole_cole", "Pelton relaxations in a sample's spectrum."),
    "debye": ("spectra.debye.model", "A distribution of relaxation times in a spectrum."),
    "loop": ("loop.ringdown", "Current in a loop after turn-off."),
    "loop-impedance": ("loop.impedance", "Impedance of a loop at its terminals."),
}


def get_model(name: str) -> "Model":
    from rhofit._base.checks import require_known

    require_known("model", [name], REGISTRY)
    model: Model = import_module(f"rhofit._models.{REGISTRY[name][0]}").MODEL
    return model

"""The built-in models. Each module named here defines `MODEL`, and is imported on first use."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rhofit._models.base import Model

REGISTRY = {
    "sounding": ("sounding", "DC sounding over layers, with the true MN."),
    "ac-sounding": ("ac_sounding", "Sounding over layers on alternating current."),
    "wire-line": ("wire_line", "Impedance of an insulated wire on the ground."),
    "electrode": ("electrode", "Impedance of a capacitive electrode."),
    "cole-cole": ("cole_cole", "Pelton relaxations in a sample's spectrum."),
    "loop": ("loop", "Current in a loop after turn-off."),
    "loop-impedance": ("loop_impedance", "Impedance of a loop at its terminals."),
}


def get_model(name: str) -> "Model":
    from rhofit.forward._checks import require_known

    require_known("model", [name], REGISTRY)
    model: Model = import_module(f"rhofit._models.{REGISTRY[name][0]}").MODEL
    return model

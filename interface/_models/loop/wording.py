"""A loop's result in words."""

from rhofit._models.layers.wording import layer_stack
from rhofit._models.wording import Wording, sentence
from rhofit._plots.view import TermView


def _answer(view: TermView) -> str:
    if view.options.get("layers", 1) > 1:
        ground = layer_stack(view)
    else:
        ground = sentence(view, {"rho": "the resistivity of the ground under the loop"})
    ringing = {
        "ring_frequency": "the open loop's ringing frequency",
        "decay_time": "its decay time",
    }
    return f"{ground} {sentence(view, ringing)}".strip()


WORDING = Wording(
    {
        "rho": "Resistivity of the ground",
        "rho#": "Resistivity of layer #",
        "h#": "Thickness of layer #",
        "capacitance": "Capacitance of the wire to ground",
        "alpha": "Cole–Cole exponent of that capacitance",
        "unevenness": "Relative scatter of that capacitance along the wire",
        "ring_frequency": "Ringing frequency of the open loop",
        "decay_time": "Decay time of the open loop",
    },
    {
        "terminal_capacitance": "Capacitance of switch and probe",
        "permittivity": "Relative permittivity of the ground",
        "dispersion": "Dispersion of the soil",
        "dispersion_exponent": "Exponent of that dispersion",
        "size": "Size of the loop over that stated",
        "wire_radius": "Radius of the conductor",
        "wire_resistance": "Resistance of the wire",
        "height": "Height of the wire",
        "current": "Steady current",
        "t0": "Start of the turn-off",
        "ramp": "Length of the turn-off",
        "ramp_bend": "Bend of the turn-off",
        "ramp_ease": "S-shape of the turn-off",
        "ramp_tail": "Tail of the turn-off",
        "baseline": "Offset of the recorder",
        "gain#": "Gain of trace #",
        "delay#": "Delay of trace #",
        "offset#": "Offset of trace #",
        "capacitor#": "Capacitor of trace #",
        "esr#": "Series resistance of capacitor #",
    },
    _answer,
)

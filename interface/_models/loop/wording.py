"""A loop's result in words."""

from collections.abc import Iterator

from rhofit._models.loop.review import likely_values
from rhofit._models.soil import SOIL_DOUBT, SOIL_LABELS
from rhofit._models.wording import Wording, sentence
from rhofit._plots.view import TermView

_UNCHECKED = (
    "This method has not yet been checked against a measurement. It has been tested only on "
    "simulated loops, so confirm the resistivity in another way before you rely on it."
)
_RINGING = {"ring_frequency": "the open loop's ringing frequency", "decay_time": "its decay time"}


def _answer(view: TermView) -> str:
    layers = view.options.get("layers", 1)
    ground = _layered(view, layers) if layers > 1 else _uniform(view)
    return " ".join(filter(None, [*ground, sentence(view, _RINGING)]))


def _layered(view: TermView, layers: int) -> Iterator[str]:
    for i, layer in enumerate(("the top layer", "the second layer")[: layers - 1], start=1):
        thickness = "its thickness" if view.row(f"rho{i}") else f"the thickness of {layer}"
        yield sentence(view, {f"rho{i}": f"the resistivity of {layer}", f"h{i}": thickness})
    yield sentence(view, {f"rho{layers}": "the resistivity of the ground below"})


def _uniform(view: TermView) -> Iterator[str]:
    yield sentence(view, {"rho": "the resistivity of the ground under the loop"})
    if depth := view.entry("averaging_depth"):
        yield f"That is a mean over about the top {depth:g} m."
    if not (farads := view.entry("suggested_capacitor")) or not (rho := view.row("rho")):
        return
    if len(values := likely_values(view.entry("rho_modes"))) > 1:
        listed = " and ".join(f"{float(f'{x:.2g}'):g}" for x in values)
        doubt = f"allows separate values, near {listed} Ω·m"
    elif rho["status"].endswith("limit"):
        doubt = "gives only a limit"
    else:
        doubt = "gives only a wide range"
    size = f"{1e9 * farads:g} nF" if farads < 1e-6 else f"{1e6 * farads:g} µF"
    yield f"The open loop {doubt}: to settle it, record again with {size} across the terminals."


WORDING = Wording(
    {
        "rho": "Resistivity of the ground",
        "rho#": "Resistivity of layer #",
        "h#": "Thickness of layer #",
        "conductance#": "Conductance of layer #",
        "capacitance": "Capacitance of the wire to ground",
        "alpha": "Cole–Cole exponent of the wire's capacitance",
        "unevenness": "Relative scatter of the capacitance along the wire",
        "ring_frequency": "Ringing frequency of the open loop",
        "decay_time": "Decay time of the open loop",
    },
    {
        "terminal_capacitance": "Capacitance of switch and probe",
        "permittivity": "Relative permittivity of the ground",
        **SOIL_LABELS,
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
    caveat=_UNCHECKED,
)
STUDY_WORDING = Wording(
    {name: WORDING.main[name] for name in ("rho", "rho#", "h#", "conductance#")},
    {**WORDING.main, **WORDING.other}
    | {"side": "Side of the loop", "radius": "Radius of the loop", "capacitor": "Capacitors"},
    caveat=_UNCHECKED,
)
DOUBTS = SOIL_DOUBT | {
    "wander.*": "the wire's unevenness",
    "size": "the loop's size",
    "ramp.*": "the shape of the turn-off",
    r"current|t0|baseline|(gain|delay|offset)\d+": "the recorder's scale, clock and offset",
    r"capacitor\d+": "the capacitors' values",
    r"esr\d+": "the capacitors' series resistance",
}

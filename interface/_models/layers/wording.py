"""A sounding in words, and as one row a layer."""

from functools import partial

import numpy as np

from rhofit._base.checks import Array
from rhofit._models.wording import Wording
from rhofit._plots.quantities import Entry, best_guess
from rhofit._plots.view import TermView
from rhofit.inverse._results.text import rounded

_BEDROCK, _MUCH = np.log(2), np.log(5)
_brief = partial(best_guess, brief=True)


def _entry(view: TermView, name: str, unit: str) -> Entry:
    """A value that was held fixed has an interval of no width."""
    if row := view.row(name):
        return row
    return dict.fromkeys(("lower", "median", "upper"), view.best_value(name)) | {
        "unit": unit,
        "status": "resolved",
    }


def layer_stack(view: TermView) -> str:
    layers = view.options["layers"]
    rho = [_entry(view, f"rho{i}", "Ω·m") for i in range(1, layers + 1)]
    depths = [_entry(view, f"depth{i}", "m") for i in range(1, layers)]
    stack = [f"{_brief(a)} down to {_brief(b)}" for a, b in zip(rho, depths, strict=False)]
    contrasts = np.diff(np.log([entry["median"] for entry in rho]))
    text = ", over ".join([*stack, _last_layer(rho[-1], contrasts)])
    text = f"About {text}" if text[0].isdigit() else text[0].upper() + text[1:]
    if deepest := view.entry("depth_of_investigation"):
        other = " else" * any(depth["median"] > deepest for depth in depths)
        text += f"; nothing{other} is resolved below {rounded(deepest, 9 * deepest)} m"
    conductances = (
        f" The conductance of layer {i} is {_brief(_entry(view, f'conductance{i}', 'S'))}."
        for i in _conductors(contrasts)
    )
    return f"{text}.{''.join(conductances)}"


def _last_layer(rho: Entry, contrasts: Array) -> str:
    if not len(contrasts):
        return f"{_brief(rho)}, the same at all depths"
    if rho["status"] == "resolved" or abs(contrasts[-1]) < _MUCH:
        return _brief(rho)
    return f"much more {'resistive' if contrasts[-1] > 0 else 'conductive'} ground, {_brief(rho)}"


def _conductors(contrasts: Array) -> list[int]:
    """The layer over a resistive basement, and any that lies between two more resistive ones."""
    return [
        i + 1
        for i, contrast in enumerate(contrasts)
        if contrast > _BEDROCK and (i == len(contrasts) - 1 or (i > 0 and contrasts[i - 1] < 0))
    ]


def _table(view: TermView) -> tuple[list[list[str]], list[str]]:
    layers, surface = view.options["layers"], view.description.get("altitude")
    heading = ["Layer", "Resistivity", "Thickness", "Depth to its base"]
    rows, shown = [heading + ["Altitude of its base"] * (surface is not None)], []
    for i in range(1, layers + 1):
        shown += [f"rho{i}", f"h{i}", f"depth{i}"]
        rows.append([str(i), best_guess(_entry(view, f"rho{i}", "Ω·m"))])
        if i < layers:
            depth = _entry(view, f"depth{i}", "m")
            rows[-1] += [best_guess(_entry(view, f"h{i}", "m")), best_guess(depth)]
            rows[-1] += [] if surface is None else [best_guess(_altitude(depth, surface))]
        rows[-1] += ["—"] * (len(rows[0]) - len(rows[-1]))
    return rows, shown


def _altitude(depth: Entry, surface: float) -> Entry:
    mirrored = {"upper limit": "lower limit", "lower limit": "upper limit"}
    ends = {"lower": "upper", "median": "median", "upper": "lower"}
    status = mirrored.get(depth["status"], depth["status"])
    return {key: surface - depth[end] for key, end in ends.items()} | {
        "unit": "m",
        "status": status,
    }


WORDING = Wording(
    {
        "depth_to_above_#": "Depth to ground above # Ω·m",
        "depth_to_below_#": "Depth to ground below # Ω·m",
        "conductance_to_#": "Conductance down to # m",
        "m#": "Chargeability of layer #",
        "tau#": "Relaxation time of layer #",
        "alpha#": "Cole–Cole exponent of layer #",
    },
    {
        "rho#": "Resistivity of layer #",
        "h#": "Thickness of layer #",
        "depth#": "Depth to the base of layer #",
        "conductance#": "Conductance of layer #",
        "transverse_resistance#": "Transverse resistance of layer #",
        "shift#": "Factor on MN segment #",
        "cable_offset": "Distance of the cable from MN",
    },
    layer_stack,
    _table,
)
